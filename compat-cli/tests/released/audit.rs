use serde_json::{Value, json};

use crate::{Folder, assert_any_fits, assert_fits};

const RULES: &str = "erlang-version upgrade-path required-feature-flag conf-syntax unknown-setting \
    invalid-value deprecated-feature mixed-erlang node-count leader-locator guest-user \
    memory-watermark disk-free-limit data-directory vm-flag vm-defaults-replaced queue-limit \
    queue-limit-conflict password-hash default-password credential-validator firehose";

/// The arguments that audit one flaw, and the folder that holds it.
type Input = (String, Folder);

fn file(flag: &str, name: &str, content: impl ToString) -> Input {
    (format!("--target 4.0.5 {flag} {name}"), Folder::new().with(name, content.to_string() + "\n"))
}

fn conf(text: &str) -> Input {
    file("--conf", "rabbitmq.conf", text)
}

fn env(text: &str) -> Input {
    file("--env", "rabbitmq-env.conf", text)
}

/// A whole export, with `lists` in place of its own.
fn definitions(lists: Value) -> Input {
    let mut export = json!({
        "rabbit_version": "4.0.5",
        "vhosts": [{"name": "/"}],
        "users": [{"name": "app", "password": "long-and-unusual", "tags": ["administrator"]}],
        "permissions": [{"user": "app", "vhost": "/", "configure": ".*", "write": ".*", "read": ".*"}],
    });
    for (name, list) in lists.as_object().unwrap() {
        export[name] = list.clone();
    }
    file("--definitions", "definitions.json", export)
}

fn queues(arguments: Value) -> Value {
    json!([{"vhost": "/", "name": "q", "durable": true, "auto_delete": false, "arguments": arguments}])
}

fn policies(definition: Value) -> Value {
    json!([{"vhost": "/", "name": "p", "pattern": "^q$", "apply-to": "queues", "priority": 0, "definition": definition}])
}

/// Nodes that run these releases and Erlang versions, with one feature flag off if it is named.
fn cluster(nodes: &[(&str, &str)], disabled: &str) -> Input {
    let names: Vec<_> = (0..nodes.len()).map(|n| format!("rabbit@n{n}")).collect();
    let versions = nodes.iter().map(|(r, e)| json!({"rabbitmq_version": r, "erlang_version": e}));
    let mut status = json!({"disk_nodes": names, "running_nodes": names,
                            "versions": names.iter().zip(versions).collect::<Value>()});
    if !disabled.is_empty() {
        status["feature_flags"] = json!([{"name": disabled, "state": "disabled"}]);
    }
    file("--status", "status.json", status)
}

fn audit((args, folder): &Input, more: &str, code: i32) -> Value {
    let report = folder.json(&format!("audit {args} {more}"), code);
    let finding = json!({
        "rule": "<string>", "severity": "<string>", "message": "<string>", "fix": "<string>",
        "commands": ["<string>"], "link": "<string>", "file": "<string|null>", "line": "<number|null>",
        "vhost": "<string|null>", "kind": "<string|null>", "name": "<string|null>",
    });
    assert_fits(
        &report,
        json!({"target": "<string>", "findings": [finding], "allowed": ["<string>"],
               "not_checked": [{"rule": "<string|null>", "reason": "<string>"}],
               "errors": "<number>", "warnings": "<number>", "notes": "<number>", "undecided": "<bool>"}),
    );
    report
}

#[test]
fn every_rule_is_listed_explained_and_can_be_allowed() {
    let folder = Folder::new();
    let listed = folder.json("rules", 0);
    let report = audit(
        &conf("heartbeat = 30"),
        &format!("--deny-warnings --allow {}", RULES.replace(' ', ",")),
        0,
    );
    for name in RULES.split(' ') {
        let rule = json!({"name": name, "summary": "<string>", "explanation": "<string>", "link": "<string>"});
        assert_any_fits(&listed["rules"], rule.clone());
        assert_fits(&folder.json(&format!("rules {name}"), 0)["rules"][0], rule);
        assert_any_fits(&report["allowed"], json!(name));
    }
}

/// `data-directory` is not here, because it depends on the machine's filesystems.
#[test]
fn each_rule_finds_its_flaw_and_allowing_it_silences_that() {
    let (new, old) = (("4.0.5", "27.1"), ("4.0.5", "26.2"));
    let line = json!({"file": "rabbitmq.conf", "line": 1});
    let object = |kind, name| json!({"kind": kind, "name": name, "vhost": "/"});
    let user = json!({"kind": "user", "name": "app"});
    let anywhere = json!({});
    let md5 = json!([{"name": "app", "password_hash": "AQIDBFLZzGfZ5In9aOrFYhSktD4=",
                      "hashing_algorithm": "rabbit_password_hashing_md5", "tags": []}]);
    let capped = json!([{"vhost": "/", "component": "operator_policy", "name": "o",
        "value": {"pattern": "^q$", "apply-to": "queues", "priority": 0, "definition": {"max-length": -1}}}]);
    let traced = json!([{"vhost": "/", "source": "amq.rabbitmq.trace", "destination": "q",
                         "destination_type": "queue", "routing_key": "#", "arguments": {}}]);
    for (rule, severity, place, input) in [
        (
            "erlang-version",
            "error",
            &json!({"kind": "node", "name": "rabbit@n0"}),
            cluster(&[("4.0.5", "26.1")], ""),
        ),
        ("upgrade-path", "error", &anywhere, cluster(&[("4.2.9", "27.1")], "")),
        (
            "required-feature-flag",
            "error",
            &anywhere,
            cluster(&[("3.13.7", "26.2")], "stream_filtering"),
        ),
        ("conf-syntax", "error", &line, conf("heartbeat")),
        ("unknown-setting", "error", &line, conf("hartbeat = 30")),
        ("invalid-value", "error", &line, conf("heartbeat = soon")),
        (
            "deprecated-feature",
            "error",
            &object("policy", "p"),
            definitions(json!({"policies": policies(json!({"ha-mode": "all"}))})),
        ),
        ("mixed-erlang", "warning", &anywhere, cluster(&[new, new, old], "")),
        ("node-count", "warning", &anywhere, cluster(&[new, new], "")),
        (
            "leader-locator",
            "error",
            &object("queue", "q"),
            definitions(json!({"queues": queues(json!({"x-queue-leader-locator": "near"}))})),
        ),
        ("guest-user", "warning", &anywhere, conf("loopback_users = none")),
        ("memory-watermark", "warning", &line, conf("vm_memory_high_watermark.relative = 0.9")),
        ("disk-free-limit", "warning", &line, conf("disk_free_limit.relative = 0.1")),
        (
            "vm-flag",
            "error",
            &json!({"file": "rabbitmq-env.conf", "line": 1}),
            env("SERVER_ADDITIONAL_ERL_ARGS=\"+stbt spread\""),
        ),
        (
            "vm-defaults-replaced",
            "warning",
            &anywhere,
            env("RABBITMQ_SERVER_ERL_ARGS=\"+P 2000000\""),
        ),
        (
            "queue-limit",
            "error",
            &object("queue", "q"),
            definitions(json!({"queues": queues(json!({"x-max-length": -1}))})),
        ),
        (
            "queue-limit",
            "error",
            &object("operator-policy", "o"),
            definitions(json!({"parameters": capped})),
        ),
        (
            "queue-limit-conflict",
            "warning",
            &object("queue", "q"),
            definitions(
                json!({"queues": queues(json!({"x-max-length": 9})), "policies": policies(json!({"max-length": 5}))}),
            ),
        ),
        ("password-hash", "warning", &user, definitions(json!({"users": md5}))),
        (
            "default-password",
            "warning",
            &user,
            definitions(json!({"users": [{"name": "app", "password": "guest", "tags": []}]})),
        ),
        ("credential-validator", "note", &anywhere, conf("heartbeat = 30")),
        (
            "firehose",
            "warning",
            &anywhere,
            definitions(json!({"queues": queues(json!({})), "bindings": traced})),
        ),
    ] {
        let mut finding = place.clone();
        (finding["rule"], finding["severity"]) = (json!(rule), json!(severity));
        assert_any_fits(&audit(&input, "", i32::from(severity == "error"))["findings"], finding);
        let allowed = audit(&input, &format!("--allow {rule} --allow data-directory"), 0);
        assert!(allowed["findings"].as_array().unwrap().iter().all(|found| found["rule"] != rule));
        assert_any_fits(&allowed["allowed"], json!(rule));
    }
}

#[test]
fn exit_code_follows_severity_and_doubt() {
    let sound = conf("heartbeat = 30");
    assert_fits(
        &audit(&sound, "--erlang 27.1", 0),
        json!({"target": "4.0.5", "errors": 0, "undecided": false}),
    );
    assert_any_fits(&audit(&sound, "", 0)["not_checked"], json!({"rule": "erlang-version"}));
    assert_fits(&audit(&sound, "--erlang 26", 3), json!({"errors": 0, "undecided": true}));
    assert_fits(&audit(&conf("heartbeat = soon"), "--erlang 26", 1), json!({"errors": 1}));
    audit(&conf("vm_memory_high_watermark.relative = 0.9"), "--deny-warnings", 1);
    audit(&definitions(json!({"queues": queues(json!({"x-queue-type": "quorum"}))})), "", 0);
}

#[test]
fn target_is_a_release_a_series_latest_or_what_runs() {
    let (_, folder) = cluster(&[("4.0.5", "27.1")], "");
    for (args, target) in [
        ("--status status.json", "4.0.5"),
        ("--target 40.1", "40.1.2"),
        ("--target latest", "40.2.1"),
    ] {
        assert_eq!(folder.json(&format!("audit {args} --erlang 24.0"), 1)["target"], target);
    }
}

#[test]
fn each_input_flag_is_read() {
    let high = json!({"rule": "memory-watermark", "severity": "warning"});
    let advanced = file(
        "--advanced-config",
        "advanced.config",
        "[{rabbit, [{vm_memory_high_watermark, 0.9}]}].",
    );
    assert_any_fits(&audit(&advanced, "", 0)["findings"], high.clone());
    let absolute = conf("vm_memory_high_watermark.absolute = 7GB");
    assert_any_fits(&audit(&absolute, "--memory 8GiB", 0)["findings"], high);

    let folder = Folder::new()
        .with("conf.d/10.conf", "heartbeat = soon\n")
        .with("later.conf", "heartbeat = 30\n")
        .with("stdin", "heartbeat = soon\n")
        .with("broker.env", "RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS=+stbt spread\n");
    for (args, code) in [
        ("--conf conf.d", 1),
        ("--conf conf.d --conf later.conf", 0),
        ("--conf -", 1),
        ("--env broker.env", 1),
    ] {
        folder.json(&format!("audit --target 4.0.5 {args}"), code);
    }
}
