use super::*;
use crate::model::Environment;

fn env(name: &str, text: &str) -> Result<Environment, String> {
    let mut deployment = Deployment::default();
    let document = Document::from_bytes(name, text).unwrap();
    read(&mut deployment, &document).map_err(|error| error.to_string())?;
    Ok(deployment.env.unwrap())
}

fn value(env: &Environment, name: &str) -> Option<String> {
    let value = env.get(name).map_or("", |found| found.assignment.value.expose());
    env.doubt(name).is_none().then(|| value.to_owned())
}

#[test]
fn container_value_runs_to_the_end_of_its_line() {
    let env = env("a.env", "\u{FEFF}# c\r\nA=+S 4; x \r\nB=\"q\" # c\nC=it's\nD=$A\nE\n").unwrap();
    let values = ["A", "B", "C", "D", "E"].map(|name| value(&env, name));
    assert_eq!(
        values.each_ref().map(Option::as_deref),
        [Some("+S 4; x"), Some("q"), Some("it's"), None, None]
    );
}

#[test]
fn what_is_not_known_is_doubted_with_its_line() {
    for code in [
        "A=$(hostname)",
        "A=$((1 + 1))",
        "A=${OTHER:-x}",
        "A=~/x",
        "[ -f /x ] && A=2",
        "case $OTHER in x) A=2;; esac",
        "for i in $OTHER; do A=2; done",
        ". /etc/more",
        "grep -q x /y || return\nA=2",
    ] {
        let doubt = env("e.sh", &format!("A=1\n{code}\n")).unwrap().doubt("A");
        assert!(doubt.is_some_and(|doubt| doubt.starts_with("e.sh:2: ")), "{code}");
    }
}

#[test]
fn inherited_prefixed_variable_beats_only_the_bare_name() {
    let mut deployment = Deployment::default();
    for name in ["RABBITMQ_A", "RABBITMQ_B", "C"] {
        inherit(&mut deployment, name, Some("old"), "pod", None);
    }
    let script = Document::from_bytes("e", "A=new RABBITMQ_B=new RABBITMQ_C=$C-new").unwrap();
    read_shell(&mut deployment, &script).unwrap();
    let values = ["A", "B", "C"].map(|name| deployment.variable(name).unwrap().value.expose());
    assert_eq!(values, ["old", "new", "old-new"]);
}

#[test]
fn files_past_a_limit_are_refused() {
    let refusal = |text: String| env("e.sh", &text).unwrap_err();
    assert!(refusal(format!("A=xx\n{}", "A=$A$A\n".repeat(64))).contains("limit of 1 MiB"));
    for opener in ["$(", "${A:-", "( ", "if :; then ", "$(: ')' ", "f() ", "A=(", "if : fi; then "]
    {
        assert!(refusal(opener.repeat(5_000)).contains("the limit of"), "{opener}");
    }
    assert!(refusal("f() { f; }; f".to_owned()).contains("limit of 64 levels"));
    assert!(env("a.env", "heartbeat = 30").unwrap_err().contains("is it an env file?"));
}

#[test]
fn damaged_files_are_survived() {
    let sample = "export A=\"+S \\\n4\" B=${A%% *} # c\nif [ -n \"$A\" ]; \
        then P='hunter2'; fi\ncase $B in +*) C=$(x);; esac\n";
    crate::input::assert_survives_damage(sample, read_shell);
    crate::input::assert_survives_damage(sample, read_container);
}

#[cfg(unix)]
fn statement(rng: &mut fastrand::Rng, depth: u8) -> String {
    const PIECES: &str = concat!(
        r#"x|a/b.c|'q $A'|"d $B"|$A.|${B}|\ |\$|"\"\a"|${C:-"e f"}|${C-u}|${A:+y$B}|"#,
        r#""${B:=z}"|${A#*/}|${A##*[a-c]}|${B%.*}|"${B%%"."*}"|${#C}|''|7"#
    );
    let pieces: Vec<_> = PIECES.split('|').collect();
    let word: String = (0..rng.u8(1..4)).map(|_| pieces[rng.usize(..pieces.len())]).collect();
    let [name, other] = [(); 2].map(|()| ["A", "B", "C"][rng.usize(..3)]);
    let test = ["-n", "-z", "x =", "! x !="][rng.usize(..4)];
    let test = format!("[ {test} \"${other}\" ]");
    let kind = rng.u8(..if depth == 0 { 5 } else { 9 });
    let mut inner = || statement(rng, depth - 1);
    match kind {
        0 | 1 => format!("{name}={word}"),
        2 => format!("{name}=~/{word} {other}=${name}"),
        3 => format!("export {name}=\"${other}\" {other}=x"),
        4 => format!("unset {name}"),
        5 => format!(
            "if {test}; then {}; elif ! test \"${name}\"; then {}; else {}\nfi",
            inner(),
            inner(),
            inner()
        ),
        6 => format!("{test} && {} || {}", inner(), inner()),
        7 => format!("case ${name} in x|'') {};; *[/7]*) {};; esac", inner(), inner()),
        _ => format!("{{ {}; }} # c\n:", inner()),
    }
}

#[cfg(unix)]
#[test]
fn generated_scripts_give_the_values_that_sh_gives() {
    let mut rng = fastrand::Rng::with_seed(12);
    for _ in 0..300 {
        let body: Vec<_> = (0..6).map(|_| statement(&mut rng, 2)).collect();
        let script = format!("HOME=/h A=a/b.c B=x; unset C\n{}\n:\n", body.join("\n"));
        let shown = format!("{script}printf '%s|' \"$A\" \"$B\" \"$C\"");
        // The `sh` of macOS is bash 3.2. Its dash is the `sh` of Debian and Ubuntu.
        let shell = if cfg!(target_os = "macos") { "dash" } else { "sh" };
        let real = std::process::Command::new(shell).args(["-c", &shown]).output().unwrap();
        let env = env("e.sh", &script).unwrap();
        let ours = ["A", "B", "C"].map(|name| value(&env, name).unwrap_or("?".into()) + "|");
        assert_eq!(ours.concat(), String::from_utf8_lossy(&real.stdout), "{script}");
        assert!(env.faults.is_empty(), "{script}");
    }
}
