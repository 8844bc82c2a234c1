//! Pins what the command prints. `SNAPSHOTS=overwrite` accepts a change.
//!
//! The commands run on a fixed matrix, and what still follows the data is masked.

use std::fmt::Write;

use crate::audit::sample;
use crate::harness::pinned::run;
use crate::harness::root;
use crate::moving::masked;

const FIXED: &str = "--matrix compat-cli/tests/data/matrix.json";

fn assert_transcript(name: &str, commands: &[&str]) {
    let mut transcript = String::new();
    for args in commands {
        let run = run(args);
        let _ = writeln!(
            transcript,
            "$ rmq-compat {args}\n{}{}[exit {}]\n",
            run.stdout, run.stderr, run.code
        );
    }
    let expected = snapbox::Data::read_from(
        &root().join(format!("compat-cli/tests/snapshots/{name}.txt")),
        None,
    );
    snapbox::assert_data_eq!(masked(&transcript), expected.raw());
}

#[test]
fn check() {
    assert_transcript(
        "check",
        &[
            "check 4.2.4 --erlang 27.1 --elixir 1.18.2",
            "check 4.2.4 --erlang 26.0",
            "check 4.2.4 --erlang 25.3",
            "check 4.2.4 --erlang 26",
            "check 4.2.4 --erlang 28.0-rc1",
            "check 4.2.4 --erlang 27.1 --elixir 1.14.5",
            "check 4.2.4 --erlang 13.1.5",
            "check rabbitmq:4.0-management --erlang 27.1",
            "check 3.12.14 --erlang 1:25.2.3+dfsg-1+deb12u4",
            "check 3.12.15 --erlang 26.2",
            "check 4.1.0-rc.1 --erlang 27.1",
            "check 4.2.4",
            "check --status examples/careless/cluster_status.txt",
            "check --status examples/careless/cluster_status.txt 4.0.5 --json",
            &format!("check 4.2.9 --erlang 26.2.5 {FIXED}"),
            &format!("check 4.2.4 --erlang 27.1 {FIXED}"),
        ],
    );
}

#[test]
fn releases() {
    assert_transcript(
        "releases",
        &[
            "show 4.1.5",
            "show 3.10.8 --json",
            "show 3.12.15 --json",
            "list --series 4.0 --erlang 27.1",
            "list --series 4.0 --erlang 26",
            &format!("list --series 4.9 --json {FIXED}"),
            "diff 3.12.13 3.12.14",
            "diff 4.0.4 4.0.5 --json",
            "diff 3.10.8 4.0.5",
            "setting amqp1_0.default_user",
            "setting amqp1_0.default_vhost --json",
            "setting hartbeat",
        ],
    );
}

#[test]
fn upgrades() {
    assert_transcript(
        "upgrades",
        &[
            "plan 3.10.8 4.0.5 --erlang 25.2.3",
            "plan 3.11.5 3.12 --json",
            "plan 4.0.5 4.0.5",
            "plan 4.0.5 3.13.7",
            &format!("plan 3.13.7 4.3 {FIXED}"),
            &format!("plan 4.3.5 latest --json {FIXED}"),
            "pin 4.2.4 --for apt",
            "pin 4.2.4 --for dnf",
            "pin 3.13 --for mise",
            "pin 4.2.4 --for asdf --json",
        ],
    );
}

#[test]
fn audit() {
    assert_transcript(
        "audit",
        &[
            &format!("{} --target 4.0.5", sample("careless")),
            "audit --target 4.0.5 --conf examples/careless --allow guest-user,node-count --json",
            "rules node-count",
            "rules node-count --json",
        ],
    );
}

#[test]
fn help() {
    let commands = [
        "",
        "check",
        "show",
        "list",
        "pin",
        "plan",
        "audit",
        "rules",
        "diff",
        "setting",
        "export",
        "completions",
    ];
    assert_transcript(
        "help",
        &commands.map(|name| format!("{name} --help")).each_ref().map(|args| args.trim_start()),
    );
}
