use std::process::Stdio;

use compat_runtime::MATRIX;

use crate::harness::pinned::{self, command};
use crate::harness::{Run, root, run};

#[test]
fn plan_goes_through_the_newest_release_of_each_needed_series() {
    let stops = |args| -> Vec<String> {
        let plan = pinned::run(&format!("plan {args} --json")).assert(0, &[]).json();
        plan["hops"]
            .as_array()
            .unwrap()
            .iter()
            .map(|hop| hop["to"].as_str().unwrap().to_owned())
            .collect()
    };
    assert_eq!(stops("3.10.8 4.3.5"), ["3.11.28", "3.12.14", "3.13.7", "4.2.9", "4.3.5"]);
    assert_eq!(stops("3.11.5 3.12"), ["3.11.28", "3.12.14"]);
    assert_eq!(stops("4.1.8 4.3.5"), ["4.2.9", "4.3.5"]);
    assert_eq!(stops("3.9.13 latest").last().unwrap(), "4.3.5");
    run("plan 4.2.99 4.2").assert(3, &["4.2.99 is not in the data"]);
    run("plan 4.2.99 3.8.0").assert(1, &["downgrades"]);
}

#[test]
fn json_export_is_the_matrix_file_byte_for_byte() {
    for (args, file) in [
        ("", "compat-data/compatibility.json"),
        ("--matrix compat-cli/tests/data/matrix.json", "compat-cli/tests/data/matrix.json"),
    ] {
        let expected = std::fs::read_to_string(root().join(file)).unwrap().replace("\r\n", "\n");
        assert_eq!(run(&format!("export --format json {args}")).stdout, expected);
    }
}

#[test]
fn tables_have_a_row_for_each_release() {
    let release = MATRIX.lookup("4.0.0").unwrap();
    let (erlang, origin) = (release.erlang(), release.origin());
    let day = release.released().map(|day| day.to_string()).unwrap_or_default();
    let csv = run("export --format csv")
        .assert(0, &[&format!("\n4.0.0,\"{erlang}\",\"[1.13.4,1.18.0)\",{origin},26.0,{day}\n")]);
    assert_eq!(csv.stdout.lines().count(), MATRIX.releases().len() + 1);
    let markdown = run("export --format markdown").assert(
        0,
        &[&format!("\n| 4.0.0 | {erlang} | [1.13.4,1.18.0) | {origin} | 26.0 | {day} |\n")],
    );
    assert_eq!(markdown.stdout.lines().count(), MATRIX.releases().len() + 2);
    let html = pinned::run("export --format html").assert(0, &["4.0.4 – 4.0.9"]).stdout;
    assert!(!html.contains("src=") && !html.contains("href=") && !html.contains("url("));
}

#[test]
fn json_works_on_every_command() {
    for (args, key) in [
        ("export --format csv", "content"),
        ("completions zsh", "content"),
        ("rules", "rules"),
        ("export", "4.2.4"),
    ] {
        assert!(!run(&format!("{args} --json")).assert(0, &[]).json()[key].is_null(), "{args}");
    }
}

#[test]
fn cluster_is_judged_node_by_node_and_as_a_whole() {
    let check = |status: &str| Run::of(&mut command("check --status -"), status);
    let (old, new) =
        ("r@a: RabbitMQ 3.12.14 on Erlang 26.2.5\n", "r@b: RabbitMQ 4.0.5 on Erlang 27.1\n");
    check(&format!("{old}{new}")).assert(
        1,
        &["supported: r@a", "supported: r@b", "error: RabbitMQ 3.12.14 and 4.0.5 cannot share"],
    );
    check(&format!("{}{new}", old.replace("12.14", "13.7")))
        .assert(0, &["warning: the nodes run on different Erlang/OTP majors"]);
    check(&format!("Disk Nodes\nr@b\nr@c\nVersions\n{new}"))
        .assert(3, &["cannot tell: r@c", "is the node down?"]);
}

#[test]
fn colour_is_used_only_when_asked_for() {
    let coloured = |variables: &[(&str, &str)]| {
        Run::of(command("show 4.2.4").envs(variables.iter().copied()), "").stdout.contains('\x1b')
    };
    assert!(coloured(&[("CLICOLOR_FORCE", "1")]));
    assert!(!coloured(&[]) && !coloured(&[("CLICOLOR_FORCE", "1"), ("NO_COLOR", "1")]));
}

#[test]
fn closed_pipe_is_quiet_and_keeps_the_verdict() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = command("check 4.2.4 --erlang 28.1")
        .stdout(writer)
        .stderr(Stdio::piped())
        .output()
        .unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(1), Vec::new()));
}
