//! The rules, inputs and JSON fields that `audit` gained.

use serde_json::{Value, json};

use crate::{
    Folder, assert_fits, assert_no_item, expect_item, export, finding_shape, omission_shape,
    unknown_release_shape,
};

const RULES: &str = "env-syntax invalid-variable setting-conflict unknown-module missing-file \
    missing-plugin boot-import missing-reference invalid-definition invalid-user \
    invalid-permission invalid-policy invalid-exchange invalid-queue invalid-binding \
    invalid-parameter changed-default image-refusal floating-tag known-advisory not-loaded";
const STATUS: &str = "Versions\n\nrabbit@a: RabbitMQ 3.13.7 on Erlang 26.2.5\n";
const LOADS: &str = "load_definitions = /etc/rabbitmq/definitions.json\n";

#[track_caller]
fn audit(folder: &Folder, args: &str, code: i32) -> Value {
    let report = folder.json(&format!("audit --target 4.0.5 {args}"), code);
    let shape = json!({
        "target": "4.0.5", "judged_by": null, "remarks": ["<string>"],
        "findings": [finding_shape()], "not_checked": [omission_shape()],
        "files": [{"path": "<string>", "read_as": "<string>"}],
    });
    assert_fits(&report, shape);
    report
}

fn file(name: &str, content: &str) -> Folder {
    Folder::new().with(name, content)
}

fn definitions(lists: Value) -> Folder {
    Folder::new().with("definitions.json", export(lists))
}

fn exchanges(kind: &str, arguments: Value) -> Value {
    json!([{
        "vhost": "/", "name": "x", "type": kind, "durable": true, "auto_delete": false,
        "internal": false, "arguments": arguments,
    }])
}

fn queues(vhost: &str, arguments: Value) -> Value {
    json!([{"vhost": vhost, "name": "q", "durable": true, "auto_delete": false, "arguments": arguments}])
}

/// The audit of the folder has an error of `rule` at `place`, and `--allow` silences it.
#[track_caller]
fn assert_error(folder: Folder, rule: &str, mut place: Value) {
    (place["rule"], place["severity"]) = (json!(rule), json!("error"));
    expect_item(&audit(&folder, ".", 1)["findings"], place);
    let allowed = audit(&folder, &format!(". --allow {rule}"), 0);
    assert_no_item(&allowed["findings"], json!({"rule": rule}));
}

#[test]
fn every_added_rule_is_listed_explained_and_can_be_allowed() {
    let folder = file("rabbitmq.conf", "heartbeat = 30\n");
    let listed = folder.json("rules", 0);
    let report = audit(&folder, &format!(". --allow {}", RULES.replace(' ', ",")), 0);
    for name in RULES.split(' ') {
        let rule = json!({"name": name, "summary": "<string>", "explanation": "<string>", "link": "<string>"});
        expect_item(&listed["rules"], rule.clone());
        assert_fits(&folder.json(&format!("rules {name}"), 0)["rules"][0], rule);
        expect_item(&report["allowed"], json!(name));
    }
}

#[test]
fn space_around_an_assignment_breaks_the_env_script() {
    let folder = file("rabbitmq-env.conf", "NODENAME = rabbit@a\n");
    assert_error(folder, "env-syntax", json!({"line": 1}));
}

#[test]
fn port_that_is_no_number_is_an_invalid_variable() {
    let folder = file("rabbitmq-env.conf", "NODE_PORT=none\n");
    assert_error(folder, "invalid-variable", json!({"line": 1}));
}

#[test]
fn two_listeners_on_one_port_conflict() {
    let folder = file("rabbitmq.conf", "listeners.tcp.a = 5672\nlisteners.tcp.b = 5672\n");
    assert_error(folder, "setting-conflict", json!({}));
}

#[test]
fn misspelt_discovery_backend_is_an_unknown_module() {
    let folder = file("rabbitmq.conf", "cluster_formation.peer_discovery_backend = clasic\n")
        .with("enabled_plugins", "[].\n");
    assert_error(folder, "unknown-module", json!({"line": 1}));
}

#[test]
fn exchange_type_needs_its_plugin() {
    let folder = definitions(json!({"exchanges": exchanges("x-consistent-hash", json!({}))}));
    let place = json!({"kind": "exchange", "vhost": "/", "name": "x"});
    assert_error(folder.with("enabled_plugins", "[].\n"), "missing-plugin", place);
}

#[test]
fn import_backend_without_its_path_stops_the_boot() {
    let folder = file("rabbitmq.conf", "definitions.import_backend = local_filesystem\n");
    assert_error(folder, "boot-import", json!({}));
}

#[test]
fn vhost_that_boot_definitions_lack_is_a_missing_reference() {
    let folder = definitions(json!({"queues": queues("absent", json!({}))}));
    let place = json!({"kind": "queue", "vhost": "absent", "name": "q"});
    assert_error(folder.with("rabbitmq.conf", LOADS), "missing-reference", place);
}

#[test]
fn null_argument_is_an_invalid_definition() {
    let folder = definitions(json!({"queues": queues("/", json!({"colour": null}))}));
    assert_error(folder, "invalid-definition", json!({"kind": "queue", "name": "q"}));
}

#[test]
fn unknown_limit_makes_a_user_invalid() {
    let user =
        json!({"name": "app", "password": "unusual", "tags": [], "limits": {"max-moons": 1}});
    let place = json!({"kind": "user", "name": "app"});
    assert_error(definitions(json!({"users": [user]})), "invalid-user", place);
}

#[test]
fn pattern_that_does_not_compile_makes_a_permission_invalid() {
    let permission = json!({
        "user": "app", "vhost": "/", "exchange": "amq.topic", "configure": ".*", "write": "*",
        "read": ".*",
    });
    for (list, kind) in [("permissions", "permission"), ("topic_permissions", "topic-permission")] {
        let folder = definitions(json!({list: [permission]}));
        assert_error(folder, "invalid-permission", json!({"kind": kind, "vhost": "/"}));
    }
}

#[test]
fn negative_time_to_live_makes_a_policy_invalid() {
    let policy = json!({
        "vhost": "/", "name": "p", "pattern": "^q$", "apply-to": "queues", "priority": 0,
        "definition": {"message-ttl": -1},
    });
    let place = json!({"kind": "policy", "name": "p"});
    assert_error(definitions(json!({"policies": [policy]})), "invalid-policy", place);
}

#[test]
fn two_things_to_hash_make_an_exchange_invalid() {
    let both = json!({"hash-header": "h", "hash-property": "message_id"});
    let folder = definitions(json!({"exchanges": exchanges("x-consistent-hash", both)}))
        .with("enabled_plugins", "[rabbitmq_consistent_hash_exchange].\n");
    assert_error(folder, "invalid-exchange", json!({"kind": "exchange", "name": "x"}));
}

#[test]
fn negative_time_to_live_makes_a_queue_invalid() {
    let folder = definitions(json!({"queues": queues("/", json!({"x-message-ttl": -1}))}));
    assert_error(folder, "invalid-queue", json!({"kind": "queue", "name": "q"}));
}

#[test]
fn unknown_match_makes_a_binding_invalid() {
    let binding = json!({
        "vhost": "/", "source": "x", "destination": "q", "destination_type": "queue",
        "routing_key": "", "arguments": {"x-match": "some"},
    });
    let folder = definitions(json!({
        "exchanges": exchanges("headers", json!({})), "queues": queues("/", json!({})),
        "bindings": [binding],
    }));
    assert_error(folder, "invalid-binding", json!({"kind": "binding", "vhost": "/"}));
}

#[test]
fn upstream_without_a_uri_is_an_invalid_parameter() {
    let upstream = json!({"vhost": "/", "component": "federation-upstream", "name": "u", "value": {"expires": 9}});
    let folder = definitions(json!({"parameters": [upstream]}))
        .with("enabled_plugins", "[rabbitmq_federation].\n");
    assert_error(folder, "invalid-parameter", json!({"kind": "parameter", "name": "u"}));
}

#[test]
fn finding_names_a_vhost_or_a_global_parameter_as_its_kind() {
    let folder = definitions(json!({"vhosts": [{"name": "/"}, {}], "global_parameters": [{}]}));
    let (report, _) = folder.json_and_code("audit --target 4.0.5 .");
    for kind in ["vhost", "global-parameter"] {
        expect_item(&report["findings"], json!({"rule": "invalid-definition", "kind": kind}));
    }
}

#[test]
fn changed_defaults_and_advisories_are_notes() {
    let folder = file("status.txt", STATUS).with("rabbitmq.conf", "heartbeat = 30\n");
    for rule in ["changed-default", "known-advisory"] {
        expect_item(&audit(&folder, ".", 0)["findings"], json!({"rule": rule, "severity": "note"}));
        let allowed = audit(&folder, &format!(". --allow {rule}"), 0);
        assert_no_item(&allowed["findings"], json!({"rule": rule}));
    }
}

#[test]
fn file_is_told_by_its_usual_name_and_the_report_says_how_it_was_read() {
    let definitions = export(json!({})).to_string();
    for (flag, name, content, read_as) in [
        ("", "rabbitmq.conf", "heartbeat = 30\n", "rabbitmq-conf"),
        ("", "advanced.config", "[].\n", "advanced-config"),
        ("", "rabbitmq-env.conf", "NODE_PORT=5672\n", "shell-script"),
        ("--env", "broker.env", "RABBITMQ_NODE_PORT=5672\n", "env-file"),
        ("", "definitions.json", &definitions, "definitions"),
        ("", "enabled_plugins", "[rabbitmq_management].\n", "enabled-plugins"),
        ("", "rabbit@a-feature_flags", "[].\n", "feature-flags"),
        ("", "status.txt", STATUS, "status"),
    ] {
        let args = format!("audit --target 4.0.5 {flag} {name}");
        let (report, _) = file(name, content).json_and_code(&args);
        expect_item(&report["files"], json!({"path": name, "read_as": read_as}));
    }
}

#[test]
fn flags_name_the_lists_of_plugins_and_of_feature_flags() {
    let folder = definitions(json!({"exchanges": exchanges("x-consistent-hash", json!({}))}))
        .with("none", "[].\n")
        .with("one", "[rabbitmq_consistent_hash_exchange].\n")
        .with("flags", "[quorum_queue].\n");
    audit(&folder, "definitions.json --enabled-plugins none", 1);
    audit(&folder, "definitions.json --enabled-plugins one", 0);
    let missing = json!({"rule": "required-feature-flag", "severity": "error"});
    expect_item(&audit(&folder, "--feature-flags flags", 1)["findings"], missing);
}

#[test]
fn unknown_patch_names_the_release_that_stood_in() {
    let folder = file("rabbitmq.conf", "heartbeat = 30\n");
    let (report, _) = folder.json_and_code("audit --target 3.12.99 .");
    assert_fits(&report, json!({"target": "3.12.99", "judged_by": "3.12.14", "errors": 0}));
    expect_item(&report["remarks"], json!("<string>"));
    assert_fits(&folder.json("audit --target 99.0.0 .", 3), unknown_release_shape());
}
