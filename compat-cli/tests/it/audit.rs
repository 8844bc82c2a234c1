use serde_json::json;

use crate::harness::Run;
use crate::harness::pinned::{command, run};

/// The arguments that audit one of the sample deployments.
pub(crate) fn sample(name: &str) -> String {
    let dir = format!("examples/{name}");
    format!(
        "audit --conf {dir} --env {dir}/rabbitmq-env.conf --definitions {dir}/definitions.json \
         --status {dir}/cluster_status.txt --memory 8GiB"
    )
}

#[test]
fn careless_sample_gets_findings_from_each_of_its_files() {
    let report =
        run(&format!("{} --target 4.3.5 --json", sample("careless"))).assert(1, &[]).json();
    let findings = report["findings"].as_array().unwrap();
    for name in ["rabbitmq.conf", "rabbitmq-env.conf", "definitions.json"] {
        assert!(
            findings
                .iter()
                .filter_map(|found| found["file"].as_str())
                .any(|file| { file.replace('\\', "/") == format!("examples/careless/{name}") }),
            "{name}"
        );
    }
    assert!(findings.iter().any(|found| found["kind"] == "node"));
}

#[test]
fn production_sample_has_no_finding_and_is_audited_against_its_own_release() {
    for (target, audited) in [("", "4.2.9"), ("--target 4.3.5", "4.3.5")] {
        let report = run(&format!(
            "{} {target} --deny-warnings --allow changed-default --json",
            sample("production")
        ))
        .assert(0, &[])
        .json();
        assert_eq!((&report["target"], &report["findings"]), (&json!(audited), &json!([])));
    }
}

#[test]
fn exit_code_follows_severity_and_doubt() {
    let audit = |args: &str, conf| Run::of(&mut command(&format!("audit --conf - {args}")), conf);
    audit("--target 4.0.5", "heartbeat = 1")
        .assert(0, &["warning[disk-free-limit]", "not checked:"]);
    audit("--target 4.0.5 --deny-warnings", "heartbeat = 1").assert(1, &[]);
    audit("--target 4.0.5", "heartbeat = x").assert(1, &["standard input:1"]);
    audit("--target 4.0.5 --allow invalid-value", "heartbeat = x")
        .assert(0, &["turned off by --allow [invalid-value]"]);
    audit("--target 4.0.5 --erlang 26", "").assert(3, &["cannot tell for a part"]);
    audit("--target 4.99.0", "").assert(3, &["4.99.0 is not in"]);
    audit("", "").assert(2, &["name one with --target"]);
    audit("--target 4.0.5 --allow nothing", "").assert(2, &["possible values"]);
    audit("--target 4.0.5 --env -", "").assert(2, &["only one input"]);
    run("audit --target 4.0.5").assert(2, &["nothing to audit"]);
}

#[test]
fn repeated_findings_are_grouped_in_text_and_whole_in_json() {
    let queue = |n: i32| {
        json!({"vhost": "/", "name": format!("q{n}"), "durable": false,
        "arguments": {"x-max-length": -n}})
    };
    let definitions = json!({"queues": (1..=500).map(queue).collect::<Vec<_>>()}).to_string();
    let audit = |args| {
        Run::of(&mut command(&format!("audit --target 4.0.5 --definitions - {args}")), &definitions)
    };
    let text = audit("")
        .assert(1, &["and 495 more\n", "and 490 more of queue-limit", "500 errors, 500 warnings"]);
    assert!(text.stdout.lines().count() < 100);
    assert_eq!(audit("--json").findings("queue-limit").len(), 500);
}

#[test]
fn names_from_a_file_cannot_drive_the_terminal() {
    let definitions =
        json!({"users": [{"name": "a\u{1b}[2J\n\u{202E}", "password": "guest", "tags": ""}]})
            .to_string();
    let run = Run::of(&mut command("audit --target 4.0.5 --definitions -"), definitions)
        .assert(0, &["change_password 'a\u{FFFD}[2J\u{FFFD}\u{FFFD}'"]);
    assert!(!run.stdout.contains(['\u{1b}', '\u{202E}']));
}

#[test]
fn planted_secrets_appear_in_no_output() {
    let validator = "credential_validator.validation_backend = rabbit_credential_validator_password_regexp\n\
        credential_validator.regexp = ^x";
    let planted = [
        (
            "--conf",
            format!(
                "default_pass = S3CRET#S3CRET\ndefault_pas = S3CRET\nS3CRET\nS3CRET==\n\
                 heartbeat = S3CRET\nqueue_leader_locator = S3CRET\n\
                 ssl_options.password = 'S3CRET' S3CRET\n{validator}"
            ),
        ),
        (
            "--env",
            "RABBITMQ_ERLANG_COOKIE=S3CRET\n\
            RABBITMQ_SERVER_ERL_ARGS=-setcookie S3CRET +P S3CRET\nDEFAULT_PASS=S3CRET\necho S3CRET"
                .to_owned(),
        ),
        ("--env", "A=\"S3CRET".to_owned()),
        (
            "--advanced-config",
            "[{rabbit, [{default_pass, <<\"S3CRET\">>}, {queue_leader_locator, \
            \"S3CRET\"}]}]."
                .to_owned(),
        ),
        ("--advanced-config", "[{rabbit, [{default_pass \"S3CRET\"}]}].".to_owned()),
        (
            "--definitions",
            json!({"users": [{"name": "u", "password_hash": "S3CRETAA"}, {"name": "v",
            "password_hash": "S3CRET!", "password": "S3CRET"}]})
            .to_string(),
        ),
        ("--definitions", json!({"users": ["S3CRET"]}).to_string()),
        (
            "--definitions",
            json!({"parameters": [{"name": "s", "component": "operator_policy",
            "value": "amqp://u:S3CRET@h"}]})
            .to_string(),
        ),
        ("--status", "Error: the cookie hash is S3CRET".to_owned()),
    ];
    let mut runs = vec![
        run("check http://u:S3CRET@localhost --erlang 27"),
        run("check --url amqp://u:S3CRET@localhost"),
        run("check --status http://u:S3CRET@localhost"),
    ];
    for (flag, content) in planted {
        runs.extend(["", "--json"].map(|json| {
            Run::of(&mut command(&format!("audit --target 4.0.5 {flag} - {json}")), &content)
        }));
    }
    for run in runs {
        let said = format!("{}{}", run.stdout, run.stderr);
        assert!(!said.is_empty() && !said.contains("S3CRET"), "{said}");
    }
}

#[test]
fn folder_of_definitions_is_imported_in_name_order() {
    let folder =
        crate::fix::Folder::new(&[("rabbitmq.conf", "load_definitions = /etc/rabbitmq/d")]);
    std::fs::create_dir(folder.path("d")).unwrap();
    let write = |name: &str, text| std::fs::write(folder.path(&format!("d/{name}")), text).unwrap();
    write("0.json", "{}");
    write(
        "1.json",
        r#"{"permissions": [{"user": "u", "vhost": "a", "configure": "", "write": "", "read": ""}]}"#,
    );
    write(
        "2.json",
        r#"{"vhosts": [{"name": "a"}], "users": [{"name": "u", "tags": [], "password_hash": ""}]}"#,
    );
    let audit = || folder.run("audit . --target 4.0.5 --definitions d");
    audit().assert(1, &["2.json, which is imported later"]);
    std::fs::rename(folder.path("d/1.json"), folder.path("d/3.json")).unwrap();
    audit().assert(0, &[]);
    write("4.json", "{");
    audit().assert(2, &["4.json"]);
}

#[test]
fn batch_file_of_windows_is_said_to_be_not_checked() {
    let folder =
        crate::fix::Folder::new(&[("rabbitmq-env-conf.bat", "set RABBITMQ_NODE_PORT=1\r\n")]);
    folder.run("audit . --target 4.0.5").assert(3, &["not checked", "a batch file of Windows"]);
}
