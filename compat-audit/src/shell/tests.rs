use super::*;

#[cfg(unix)]
mod against_sh;

/// Records what a script does. `start` halts the walk, and `touch` writes its arguments.
#[derive(Default)]
struct Recorder {
    seen: Vec<String>,
    programs: Vec<String>,
    written: Vec<String>,
    /// What each call of `show` is given: its arguments, and then `A`, `B` and `C` as it inherits them.
    shown: Vec<(bool, Vec<Option<String>>)>,
    is_lost: bool,
}

impl World for Recorder {
    fn observe(&mut self, call: &Call<'_>) {
        let words: Vec<_> = call.words.iter().map(Expanded::text).collect();
        self.seen.push(format!("{}: {}", call.line, words.join("|")));
    }

    fn run(&mut self, call: &Call<'_>) -> Outcome {
        let words: Vec<_> = call.words.iter().map(Expanded::text).collect();
        let doubt = if call.is_certain() { "" } else { "?" };
        self.programs.push(words.join(" ").replace(UNKNOWN, "_") + doubt);
        match words[0] {
            "start" => return Outcome::Halts,
            "touch" => words[1..].iter().for_each(|path| self.write(call.folder(), path)),
            "./show" | "show" => {
                let inherited = ["A", "B", "C"].map(|wanted| {
                    let found = call.environment().find(|(name, _)| *name == wanted);
                    let value = found.map_or("unset", |(_, value)| value);
                    (!value.contains(UNKNOWN) && !call.may_inherit_more()).then(|| value.to_owned())
                });
                let given = call.words[1..].iter().map(|word| word.known().map(str::to_owned));
                self.shown.push((call.is_certain(), given.chain(inherited).collect()));
            }
            _ => {}
        }
        Outcome::Returns
    }

    fn write(&mut self, folder: &str, path: &str) {
        self.written.push(format!("{folder}/{path}"));
    }

    fn lose_track(&mut self) {
        self.is_lost = true;
    }
}

fn walk(script: &str, is_vital: bool) -> Recorder {
    let (mut recorder, budget) = (Recorder::default(), ShellBudget::new(100_000));
    Shell::new(&mut recorder, &budget, Unlisted::Unset).run(script, "", &[], is_vital);
    recorder
}

#[test]
fn caller_sees_each_simple_command_with_its_words_and_line() {
    let script = "V='4.1 x'\nup() {\n  docker run \\\n \"mq:$V\" $1\n}\nif true; then up 'a b'; fi";
    assert_eq!(walk(script, false).seen, ["6: true", "6: up|a b", "3: docker|run|mq:4.1 x|a|b"]);
}

#[test]
fn program_is_certain_only_if_it_runs_on_every_way() {
    for (script, programs) in [
        ("a && b", "a, b"),
        ("a && b; c", "a, b?, c"),
        ("a || exit 1; b", "a, b"),
        ("a || exit 0; b", "a, b?"),
        ("if a; then exec start; fi; b; start; c", "a, start?, b?, start?"),
        ("a & start & b", "a?, start?"),
        ("(a && exit; start); b", "a, start?, b?"),
        ("f() { a && return; exit; }; f; b", "a, b?"),
        ("for x in 1 2; do a $x; done", "a 1, a 2"),
        ("X=1 X=2 a; Y=${Y:=z} a; b \"$X\" $Y", "a, a, b  _"),
        ("x=1; while a $x; do x=2; done", "a 1?, a _?"),
        ("f() { :; }; set -- x; if a; then f y; X=1 b; fi; c \"$@\" $X", "a, b?, c x"),
        ("trap 'a $X' EXIT; trap b TERM; X=1", "a 1?"),
        ("a <<E; b\n$(c)\nE\nd <<'E'\n$(e)\nE", "c?, a, b, d"),
        ("[[ $(a) =~ (x) ]] && b <(c) &>/dev/null; d", "a?, c?, b _?, d"),
    ] {
        assert_eq!(walk(script, true).programs.join(", "), programs, "{script}");
    }
}

#[test]
fn script_that_cannot_be_followed_may_do_anything() {
    let doubling = format!("A=xx; {}", "A=$A$A; ".repeat(64));
    let rounds = format!("{}:{}", "for i in 1 2 3 4; do ".repeat(20), "; done".repeat(20));
    for script in ["fi", "eval \"$(a)\"", "f() { f; f; }; f", "((i++))", &doubling, &rounds] {
        assert!(walk(script, false).is_lost, "{script}");
    }
}

#[test]
fn work_grows_with_the_length_of_the_script() {
    for unit in ["V#=1; (W=2); ", "a && V#=1; ", "a | b <<E\n$V#\nE\n", "while a; do V#=1; done; "]
    {
        let steps = |count: usize| {
            let script: String =
                (0..count).map(|n| unit.replace('#', &format!("{n:04}"))).collect();
            let (mut recorder, budget) = (Recorder::default(), ShellBudget::new(100_000));
            Shell::new(&mut recorder, &budget, Unlisted::Unset).run(&script, "", &[], false);
            assert!(!recorder.is_lost, "{unit}");
            budget.steps()
        };
        assert!(steps(1_000) <= 11 * steps(100), "{unit}");
    }
}

#[test]
fn deepest_walk_fits_a_small_stack() {
    let nested = format!("{}f{}", "a \"$(".repeat(30), ")\"".repeat(30));
    let scripts = [format!("f() {{ eval '{nested}'; }}; f"), "f() { a && f || b; }; f".to_owned()];
    let thread = std::thread::Builder::new().stack_size(1 << 20);
    let are_lost = thread.spawn(move || scripts.iter().all(|script| walk(script, false).is_lost));
    assert!(are_lost.unwrap().join().unwrap());
}
