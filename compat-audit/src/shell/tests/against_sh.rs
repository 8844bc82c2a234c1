//! Generated scripts, walked and also run. They name only files in their own temporary folder.

use std::collections::BTreeSet;
use std::fs;
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::process::{Command, Stdio};

use fastrand::Rng;

use super::walk;
use crate::shell::UNKNOWN;
use crate::shell::parse::{self, Unparsed};

/// The `sh` of macOS is Bash 3.2. Its dash is the `sh` of Debian and Ubuntu.
const SH: &str = if cfg!(target_os = "macos") { "dash" } else { "sh" };

/// In these, `%N` is a variable, `%W` a word, `%F` a file, `%T` a condition and `%S` a statement.
const WORDS: &str =
    r#"x|y|'p q'|$%N|"$%N"|"${%N:-d}"|${%N:+e}|"${%N:=z}"|${%N#?}|"$1"|"$#"|$(echo x)|''|x$%N"#;
const FILES: &str = r#"f|g|h|"f$%N"|"g$1""#;
const CONDITIONS: &str =
    r#"[ -e yes ]|[ -e no ]|[ -e f ]|[ "$%N" = x ]|[ -n "$%N" ]|true|false|! [ -e no ]"#;
const SIMPLE: [&str; 24] = [
    "%N=%W",
    "%N=%W",
    "%N=%W %N=%W",
    "export %N=%W",
    "export %N",
    "unset %N",
    "%N=%W true",
    "%N=%W :",
    "%N=%W fun %W",
    "fun %W %W",
    "echo a >%F",
    ">>%F %N=%W",
    "touch %F",
    "set -- %W %W",
    "set -a",
    "read %N <&-",
    ": $((%N = 1))",
    "eval '%N=x'",
    "command export %N=y",
    "%T && exit",
    "%T && exec true",
    "%T && return",
    "%T || return 1",
    "%T",
];
const COMPOUND: [&str; 20] = [
    "(%S; %S)",
    "( cd sub && %S )",
    "{ %S; %S; }",
    "{ %S; } >%F",
    "{ %S; } <no",
    "{ %S; } | { %S; }",
    "{ %S; } & wait",
    "%T && { %S; } && { %S; }",
    "%T && { %S; } || { %S; }",
    "if %T; then %S; %S; fi",
    "if %S; then %S; elif %T; then %S; else %S; fi",
    "case %W in x) %S;; y|p*) %S;; *) %S;; esac",
    "for %N in %W %W; do %S; %T && continue; %S; %T && break; %S; done",
    "for i in $(echo 1 2 3); do %S; %S; done",
    "for i in 1 2; do while %T; do %S; break; done; done",
    "%N=$( %S; %S )",
    ": \"${%N:-$( %S )}\"",
    "{ : <<E\n$(touch %F) `touch %F`\nE\n}",
    "{ : <<'E' >%F\n%N=no\nE\n}",
    "(trap 'touch h' EXIT; %S)",
];

fn fill(template: &str, rng: &mut Rng, depth: u8) -> String {
    let mut parts = template.split('%');
    let mut text = parts.next().unwrap().to_owned();
    for part in parts {
        let choices: Vec<_> = match &part[..1] {
            "N" => vec!["A", "B", "C"],
            "W" => WORDS.split('|').collect(),
            "F" => FILES.split('|').collect(),
            "T" => CONDITIONS.split('|').collect(),
            _ if depth > 0 && rng.bool() => COMPOUND.to_vec(),
            _ => SIMPLE.to_vec(),
        };
        let chosen = rng.choice(choices).unwrap();
        // The space keeps two parentheses from being read as arithmetic.
        let gap = if part.starts_with('S') { " " } else { "" };
        text.extend([gap, &fill(chosen, rng, depth.saturating_sub(1)), &part[1..]]);
    }
    text
}

/// `RMQ_COMPAT_SCRIPTS` asks for a longer run.
fn count(usual: usize) -> usize {
    std::env::var("RMQ_COMPAT_SCRIPTS").map_or(usual, |count| count.parse().unwrap())
}

#[test]
fn sh_agrees_with_each_certain_variable_and_untouched_file() {
    let (mut rng, folder) = (Rng::with_seed(19), tempfile::tempdir().unwrap());
    let (work, show) = (folder.path().join("work"), folder.path().join("show"));
    let printer = "#!/bin/sh\nprintf '\\n@%s|%s|%s|%s|%s|%s' \"$@\" \"${A-unset}\" \"${B-unset}\" \"${C-unset}\"";
    fs::write(&show, printer).unwrap();
    fs::set_permissions(&show, fs::Permissions::from_mode(0o755)).unwrap();
    let path = format!("{}:/usr/bin:/bin", folder.path().display());
    let (scripts, mut certain_values, mut untouched_files) = (count(300), 0, 0);
    for _ in 0..scripts {
        let function = fill("local %N=%W; %S; %S", &mut rng, 1).replace("fun ", ": ");
        let body = fill("%S\n%S\n%S", &mut rng, 2);
        let script = format!(
            "A=x; export B=y\nfun() {{ {function}; }}\nmain() {{ {body}\n}}\nmain x\nshow \"$A\" \"$B\" \"$C\""
        );
        // With `sub/sub/sub`, each `cd` succeeds, as the walker assumes.
        fs::create_dir_all(work.join("sub/sub/sub")).unwrap();
        fs::write(work.join("yes"), "").unwrap();
        let mut sh = Command::new(SH);
        sh.args(["-c", &script]).current_dir(&work).env_clear().env("PATH", &path);
        let output = String::from_utf8(sh.stdin(Stdio::null()).output().unwrap().stdout).unwrap();
        let ours = walk(&script, false);
        assert!(!ours.is_lost, "{script}");

        if let Some((_, real)) = output.rsplit_once("\n@") {
            assert_eq!(ours.shown.len(), 1, "{script}");
            for (ours, real) in ours.shown[0].1.iter().zip(real.split('|')) {
                assert!(
                    ours.as_ref().is_none_or(|ours| ours == real),
                    "{ours:?}, {real}: {script}"
                );
                certain_values += usize::from(ours.is_some());
            }
        }
        let doubted: BTreeSet<_> = ours.written.iter().collect();
        let may_be_written = |file: &str| {
            doubted.iter().any(|path| {
                path.split_once(UNKNOWN).map_or(*path == file, |(start, _)| file.starts_with(start))
            })
        };
        untouched_files += usize::from(!may_be_written("/f"));
        for below in ["", "/sub", "/sub/sub"] {
            for entry in fs::read_dir(format!("{}{below}", work.display())).unwrap() {
                let name = entry.unwrap().file_name().into_string().unwrap();
                let is_new = name != "yes" && name != "sub";
                assert!(!is_new || may_be_written(&format!("{below}/{name}")), "{name}: {script}");
            }
        }
        fs::remove_dir_all(&work).unwrap();
    }
    // A walker that is never certain would pass the checks above.
    assert!(
        certain_values > 2 * scripts && untouched_files > scripts / 3,
        "{certain_values} {untouched_files}"
    );
}

#[test]
fn dash_agrees_with_each_certain_verdict_on_syntax() {
    // Where `sh` is Bash, it accepts more.
    let accepts = |script: &str| {
        let mut sh = Command::new(SH);
        let mut sh = sh.arg("-n").stdin(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        sh.stdin.take().unwrap().write_all(script.as_bytes()).unwrap();
        sh.wait().unwrap().success()
    };
    let (is_dash, mut rng) = (!accepts("A=(1)\n"), Rng::with_seed(20));
    let (scripts, mut refused) = (count(500), 0);
    for _ in 0..scripts {
        let mut script = fill("%S\n%S\n", &mut rng, 2);
        let at = rng.usize(..script.len() - 1);
        let end = (script.len() - 1).min(at + rng.usize(..4));
        let damage =
            ["", " ", "\n", ";", "\"", "'", "(", ")", "{", "}", "\\\n", "|", "#", "\r", "$"];
        script.replace_range(at..end, rng.choice(damage).unwrap());
        match parse::script(&script, 1) {
            Ok(parsed) if parsed.only_bash.is_none() && !walk(&script, false).is_lost => {
                assert!(accepts(&script) || has_flaw(&script), "{script}");
            }
            Err(Unparsed::Invalid(_)) if is_dash => {
                assert!(!accepts(&script), "{script}");
                refused += 1;
            }
            _ => {}
        }
    }
    assert!(!is_dash || refused > scripts / 5, "{refused}");
}

/// Dash reads past the closing brace of some malformed `${…}`, which the walker flags where it runs.
fn has_flaw(script: &str) -> bool {
    let is_sound = |rest: &str| {
        let rest = rest.trim_start_matches(|c: char| c.is_ascii_alphanumeric());
        ["}", ":-", ":+", ":=", "#"].iter().any(|modifier| rest.starts_with(modifier))
    };
    !script.split("${").skip(1).all(is_sound)
}
