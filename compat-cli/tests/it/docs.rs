//! The commands in the README, the docs and `--help` work as shown.

use crate::harness::{documented_commands, root, run};

#[cfg(unix)]
#[test]
fn console_blocks_show_what_the_command_prints_and_its_exit_code() {
    use std::os::unix::fs::symlink;
    use std::path::Path;
    use std::process::Command;

    use crate::harness::{BINARY, Run, code_blocks};

    /// What follows an example's output, before its exit code. An example without it exits with 0.
    const ASKS_FOR_CODE: &str = "\n$ echo $?\n";

    // Examples write files, so they run in a folder of their own.
    let dir = tempfile::tempdir().unwrap();
    for folder in ["examples", "compat-data"] {
        symlink(root().join(folder), dir.path().join(folder)).unwrap();
    }
    let transcripts = format!("\n{}", code_blocks("console").concat()).replace("\\\n", "");
    let transcripts = transcripts.replace(ASKS_FOR_CODE, "\0");
    let examples: Vec<_> = transcripts.split("\n$ ").skip(1).collect();
    assert!(examples.len() > 5);
    for example in examples {
        let (example, code) = example.split_once('\0').unwrap_or((example, "0"));
        let (line, shown) = example.split_once('\n').unwrap_or((example, ""));
        let mut shell = Command::new("/bin/sh");
        shell.args(["-c", &format!("exec 2>&1; {line}")]).current_dir(dir.path());
        let ran = Run::of(shell.env_clear().env("PATH", Path::new(BINARY).parent().unwrap()), "");
        let transcript = |text: &str| format!("$ {line}\n{}\n", text.trim_end());
        snapbox::assert_data_eq!(transcript(&ran.stdout), transcript(shown));
        assert_eq!(ran.code.to_string(), code.trim(), "`$ echo $?` must follow `{line}`");
    }
}

/// `xtask`'s tests run `regen` and `validate`, and the tests with real brokers run those that
/// need one. `.ci` must hold each of the rest.
#[test]
fn every_sh_block_is_run_somewhere() {
    let scripts = std::fs::read_dir(root().join(".ci")).unwrap();
    let scripts: String =
        scripts.map(|entry| std::fs::read_to_string(entry.unwrap().path()).unwrap()).collect();
    for line in documented_commands() {
        let elsewhere = [
            "cargo xtask regen",
            "cargo xtask validate",
            "cargo xtask preview",
            "cargo xtask confirm",
            "rmq-compat ",
            "rabbitmqctl ",
        ]
        .iter()
        .any(|start| line.starts_with(start));
        assert!(
            elsewhere
                || line == "bash .ci/run"
                || scripts.lines().any(|ran| ran.trim().starts_with(&line)),
            "nothing runs `{line}`"
        );
    }
}

#[test]
fn examples_in_help_are_valid_usage() {
    let help = std::fs::read_to_string(root().join("compat-cli/tests/snapshots/help.txt")).unwrap();
    let examples: Vec<_> = help
        .lines()
        .filter(|line| line.starts_with("  "))
        .filter_map(|line| line.split_once("rmq-compat "))
        .filter(|(before, _)| !before.ends_with('`'))
        .collect();
    assert!(examples.len() > 15);
    for (_, example) in examples {
        // The matrix is read after the arguments and before all else, so nothing is reached.
        let args = example.split(['|', '>']).next().unwrap();
        run(&format!("{args} --matrix no-such-file")).assert(2, &["no-such-file: cannot read"]);
    }
}
