//! What people hand to the command, and what they hand on from it to other programs.

use std::fs;

use serde_json::{Value, json};

use crate::harness::Run;
use crate::harness::pinned::{MATRIX, command, run};

fn audit_json(flag: &str, input: &str) -> Run {
    Run::of(&mut command(&format!("audit --json --target 4.0.5 --{flag} -")), input)
}

#[test]
fn status_gives_the_same_findings_in_every_unit() {
    let findings = |disk: &str, memory: &str| {
        let status = format!(
            "Status of node r@a ...\nRabbitMQ version: 4.0.5\nErlang configuration: Erlang/OTP 27 [erts-15.2]\n\
             Memory high watermark setting: 0.6 of available memory, computed to: {memory}\n\
             Low free disk space watermark: {disk}\n"
        );
        audit_json("status", &status).json()["findings"].clone()
    };
    let default = findings("0.05 gb", "4.0 gb");
    assert!(default.to_string().contains("50 MB"), "{default}");
    assert_eq!(findings("50000000 bytes", "4000000000 bytes"), default);
    assert_eq!(findings("5.0e4 kilobytes", "4.0e6 kilobytes"), default);
    assert_eq!(findings("47.6837 mib", "3814.6973 mib"), default);
}

#[test]
fn name_with_a_leading_dash_is_no_option_in_a_command() {
    let definitions = json!({
        "queues": [{"vhost": "-v", "name": "-q", "durable": true}],
        "bindings": [{"vhost": "-v", "source": "amq.rabbitmq.trace", "destination": "-q", "destination_type": "queue"}],
    });
    let findings = audit_json("definitions", &definitions.to_string()).findings("firehose");
    let command = findings[0]["commands"][0].as_str().unwrap();
    assert_eq!(
        shlex::split(command).unwrap(),
        ["rabbitmqctl", "delete_queue", "--vhost=-v", "--", "-q"]
    );
}

#[test]
fn json_escapes_every_control_character_and_keeps_the_name() {
    let name = "a\u{9B}2J\u{7F}\u{202E}é";
    let run = audit_json(
        "definitions",
        &json!({"queues": [{"vhost": "/", "name": name, "durable": false}]}).to_string(),
    );
    assert!(run.stdout.contains(r"a\u009b2J\u007f\u202eé"), "{run:?}");
    assert!(
        run.json()["findings"].as_array().unwrap().iter().any(|finding| finding["name"] == name)
    );
}

#[test]
fn order_of_a_matrix_matters_only_to_its_validation() {
    let entries: serde_json::Map<String, Value> =
        serde_json::from_str(&fs::read_to_string(MATRIX).unwrap()).unwrap();
    let mut sorted: Vec<_> =
        entries.iter().map(|(key, entry)| format!("{key:?}: {entry}")).collect();
    sorted.sort();
    let sorted = format!("{{{}}}", sorted.join(",\n"));
    assert_eq!(Run::of(&mut command("list --matrix -"), &sorted), run("list"));
    assert!(compat_data::matrix::parse(&sorted).is_err());
}

#[test]
fn folder_and_files_stand_for_their_flags() {
    let [conf, env, definitions, status] =
        ["rabbitmq.conf", "rabbitmq-env.conf", "definitions.json", "cluster_status.txt"]
            .map(|name| format!("examples/careless/{name}"));
    let findings = |args: &str| {
        run(&format!("audit --json --target 4.0.5 {args}"))
            .assert(1, &[])
            .stdout
            .replace(r"\\", "/")
    };
    let by_flags = findings(&format!(
        "--conf {conf} --env {env} --definitions {definitions} --status {status}"
    ));
    assert_eq!(findings("examples/careless"), by_flags);
    assert_eq!(findings(&format!("{status} {definitions} {env} {conf}")), by_flags);
    run("audit --target 4.0.5 Cargo.toml")
        .assert(2, &["Cargo.toml: this is no file with a name like"]);
    run("audit --target 4.0.5 docs").assert(2, &["docs: this folder has no file"]);
}

#[test]
fn yaml_as_configuration_gets_one_message() {
    let run = audit_json("conf", "services:\n  mq:\n    image: rabbitmq:4\n")
        .assert(2, &["this file is YAML", "scan"]);
    assert_eq!(run.stderr.lines().count(), 1);
}
