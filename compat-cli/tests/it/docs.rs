//! The commands in the README, the docs and `--help` work as shown.

use std::process::Command;

use crate::harness::{BINARY, Run, code_blocks, documented_commands, pinned, root, run};
use crate::moving::masked;

/// Where the docs name the matrix. The examples find the pinned one there.
const MATRIX: &str = "compat-data/compatibility.json";

#[test]
fn console_blocks_show_what_the_command_prints() {
    let dir = tempfile::tempdir().unwrap();
    std::os::unix::fs::symlink(root().join("examples"), dir.path().join("examples")).unwrap();
    std::fs::create_dir(dir.path().join("compat-data")).unwrap();
    std::fs::copy(pinned::MATRIX, dir.path().join(MATRIX)).unwrap();
    std::os::unix::fs::symlink(BINARY, dir.path().join("rmq-compat")).unwrap();
    let transcripts = format!("\n{}", code_blocks("console").concat()).replace("\\\n", "");
    let examples: Vec<_> = transcripts.split("\n$ ").skip(1).collect();
    assert!(examples.len() > 5);
    for example in examples {
        let (line, shown) = example.split_once('\n').unwrap_or((example, ""));
        let flag =
            if line.contains("--matrix") { String::new() } else { format!("--matrix {MATRIX} ") };
        let line = line.replacen("rmq-compat ", &format!("rmq-compat {flag}"), 1);
        let mut shell = Command::new("/bin/sh");
        shell
            .args(["-c", &format!("{line} 2>&1")])
            .current_dir(dir.path())
            .env_clear()
            .env("PATH", dir.path());
        let lines = |text: &str| masked(&format!("{}\n", text.trim_end()));
        snapbox::assert_data_eq!(lines(&Run::of(&mut shell, "").stdout), lines(shown));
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
