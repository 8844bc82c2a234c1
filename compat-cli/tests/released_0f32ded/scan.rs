//! `scan`: its kinds of deployment, flags, comments, exit codes and rules.

use serde_json::{Value, json};

use crate::{
    Folder, assert_fits, assert_no_item, compose, expect_item, export, finding_shape, mounting,
    omission_shape, unknown_release_shape,
};

const POD: &str = "apiVersion: v1
kind: Pod
metadata: {name: mq}
spec:
  containers:
  - name: mq
    image: rabbitmq:4.0.5
    volumeMounts: [{name: conf, mountPath: /etc/rabbitmq/rabbitmq.conf, subPath: rabbitmq.conf}]
  volumes: [{name: conf, configMap: {name: conf}}]
---
apiVersion: v1
kind: ConfigMap
metadata: {name: conf}
data:
  rabbitmq.conf: |
    heartbeat = soon
";

const CLUSTER: &str = "apiVersion: rabbitmq.com/v1beta1
kind: RabbitmqCluster
metadata: {name: mq}
spec:
  image: rabbitmq:4.2.9-management
  rabbitmq:
    additionalConfig: |
      heartbeat = soon
";

const VALUES: &str = "image:
  repository: bitnami/rabbitmq
  tag: 4.0.5
auth:
  username: app
  erlangCookie: long-and-unusual
extraConfiguration: |
  heartbeat = soon
";

#[track_caller]
fn scan(folder: &Folder, args: &str, code: i32) -> Value {
    let report = folder.json(&format!("scan {args}"), code);
    let deployment = json!({
        "name": "<string>", "kind": "<string>", "file": "<string>", "line": "<number>",
        "image": "<string>", "release": "<string|null>", "target": "<string|null>",
        "findings": [finding_shape()], "not_checked": [omission_shape()], "undecided": "<bool>",
    });
    let shape = json!({
        "deployments": [deployment], "unread": [{"file": "<string>", "message": "<string>"}],
        "errors": "<number>", "warnings": "<number>", "notes": "<number>", "undecided": "<bool>",
    });
    assert_fits(&report, shape);
    report
}

/// The one deployment that the folder holds.
#[track_caller]
fn deployment(folder: &Folder, args: &str, code: i32) -> Value {
    let report = scan(folder, args, code);
    assert_eq!(report["deployments"].as_array().unwrap().len(), 1, "{report:#}");
    report["deployments"][0].clone()
}

#[track_caller]
fn findings(folder: &Folder, args: &str, code: i32) -> Value {
    deployment(folder, args, code)["findings"].clone()
}

fn bad_value(file: &str, line: usize) -> Value {
    json!({"rule": "invalid-value", "severity": "error", "file": file, "line": line})
}

fn service(image: &str, more: &str) -> Folder {
    Folder::new().with("compose.yaml", compose(image, more))
}

#[test]
fn compose_service_is_judged_on_its_mounted_file() {
    let found = deployment(&mounting("\nheartbeat = soon\n"), "", 1);
    let shape = json!({
        "name": "mq", "kind": "compose", "file": "compose.yaml", "line": 3,
        "image": "rabbitmq:4.0.5", "release": "4.0.5", "target": "4.0.5", "undecided": false,
    });
    assert_fits(&found, shape);
    expect_item(&found["findings"], bad_value("rabbitmq.conf", 2));
}

#[test]
fn dockerfile_is_judged_on_what_it_copies() {
    let folder = Folder::new()
        .with("Dockerfile", "FROM rabbitmq:4.0.5\nCOPY rabbitmq.conf /etc/rabbitmq/\n")
        .with("rabbitmq.conf", "heartbeat = soon\n");
    let found = deployment(&folder, "", 1);
    assert_fits(&found, json!({"kind": "dockerfile", "file": "Dockerfile", "line": 1}));
    expect_item(&found["findings"], bad_value("rabbitmq.conf", 1));
}

#[test]
fn workload_is_judged_on_its_config_map() {
    let found = deployment(&Folder::new().with("pod.yaml", POD), "", 1);
    assert_fits(&found, json!({"name": "mq", "kind": "kubernetes", "file": "pod.yaml", "line": 7}));
    expect_item(&found["findings"], bad_value("pod.yaml", 16));
}

#[test]
fn operator_cluster_is_judged_on_its_additional_config() {
    let found = deployment(&Folder::new().with("cluster.yaml", CLUSTER), "", 1);
    assert_fits(&found, json!({"name": "mq", "kind": "operator", "line": 5, "release": "4.2.9"}));
    expect_item(&found["findings"], bad_value("cluster.yaml", 8));
}

#[test]
fn values_of_bitnamis_chart_are_judged_on_their_extra_configuration() {
    let found = deployment(&Folder::new().with("values.yaml", VALUES), "", 1);
    assert_fits(&found, json!({"kind": "helm", "file": "values.yaml", "release": "4.0.5"}));
    expect_item(&found["findings"], bad_value("values.yaml", 8));
}

#[test]
fn paths_are_folders_files_or_standard_input() {
    let folder = Folder::new()
        .with("good/compose.yaml", compose("rabbitmq:4.0.5", ""))
        .with("bad/pod.yaml", POD)
        .piping(POD);
    for (paths, count, code) in
        [("good", 1, 0), ("bad/pod.yaml", 1, 1), ("good bad", 2, 1), (".", 2, 1), ("-", 1, 1)]
    {
        let report = scan(&folder, paths, code);
        assert_eq!(report["deployments"].as_array().unwrap().len(), count, "{paths}");
    }
    assert_eq!(folder.text("scan missing --json", 2), "");
}

#[test]
fn sound_deployment_exits_0_and_so_does_a_tree_without_a_broker() {
    let report = scan(&mounting("heartbeat = 30\n"), "", 0);
    assert_fits(&report, json!({"errors": 0, "warnings": 0, "undecided": false, "unread": []}));
    let report = scan(&service("postgres:17", ""), "", 0);
    assert_fits(&report, json!({"deployments": [], "errors": 0, "undecided": false}));
}

#[test]
fn unknown_release_is_undecided_and_an_error_wins_over_that() {
    let folder = service("rabbitmq:99.0.0", "");
    assert_fits(&deployment(&folder, "", 3), json!({"target": null, "undecided": true}));
    assert_fits(&folder.json("scan --target 99.0.0", 3), unknown_release_shape());
    let report = scan(&folder.with("pod.yaml", POD), "", 1);
    assert_fits(&report, json!({"errors": 1, "undecided": true}));
}

#[test]
fn broken_manifest_of_a_broker_is_listed_as_unread() {
    let report = scan(&service("rabbitmq:4.0.5", "    command: [\"never closed\n"), "", 3);
    expect_item(&report["unread"], json!({"file": "compose.yaml"}));
    assert_eq!(report["undecided"], true);
}

#[test]
fn target_replaces_the_release_of_the_image() {
    let folder = mounting("classic_queue.default_version = 1\n");
    findings(&folder, "", 1);
    for target in ["3.13.7", "3.13"] {
        let found = deployment(&folder, &format!("--target {target}"), 0);
        assert_fits(&found, json!({"release": "4.0.5", "target": "3.13.7"}));
    }
    let (report, _) = folder.json_and_code("scan --target latest");
    assert_eq!(report["deployments"][0]["target"], folder.json("show latest", 0)["version"]);
}

#[test]
fn kept_data_must_have_an_upgrade_path_to_the_target() {
    let kept = "    hostname: mq\n    volumes: [data:/var/lib/rabbitmq]\nvolumes: {data: {}}\n";
    let found = findings(&service("rabbitmq:3.12.14", kept), "--target 4.3.5", 1);
    expect_item(&found, json!({"rule": "upgrade-path", "severity": "error"}));
}

#[test]
fn production_adds_warnings_and_deny_warnings_fails_on_them() {
    let folder = mounting("vm_memory_high_watermark.relative = 0.5\n");
    let advice = json!({"rule": "disk-free-limit", "severity": "warning"});
    assert_no_item(&findings(&folder, "--deny-warnings", 0), advice.clone());
    expect_item(&findings(&folder, "--production", 0), advice);
    findings(&folder, "--production --deny-warnings", 1);
}

#[test]
fn allow_turns_rules_off() {
    let folder = mounting("heartbeat = soon\nhartbeat = 30\n");
    let left = findings(&folder, "--allow invalid-value", 1);
    assert_no_item(&left, json!({"rule": "invalid-value"}));
    findings(&folder, "--allow invalid-value --allow unknown-setting", 0);
    findings(&folder, "--allow invalid-value,unknown-setting", 0);
    folder.text("scan --allow no-such-rule", 2);
}

#[test]
fn allow_comment_silences_its_rules_on_one_line() {
    for (conf, code) in [
        ("heartbeat = soon # rmq-compat: allow invalid-value\n", 0),
        ("# rmq-compat: allow invalid-value\nheartbeat = soon\n", 0),
        ("# rmq-compat: allow unknown-setting, invalid-value\nheartbeat = soon\n", 0),
        ("# rmq-compat: allow unknown-setting\nheartbeat = soon\n", 1),
        ("# rmq-compat: allow invalid-value\nheartbeat = soon\nchannel_max = many\n", 1),
    ] {
        findings(&mounting(conf), "", code);
    }
    let allowed = POD.replace("= soon", "= soon # rmq-compat: allow invalid-value");
    findings(&Folder::new().with("pod.yaml", allowed), "", 0);
}

#[test]
fn skip_comment_passes_over_a_file_and_never_over_standard_input() {
    for text in [format!("# rmq-compat: skip\n{POD}"), format!("{POD}# rmq-compat: skip\n")] {
        let folder = Folder::new().with("pod.yaml", &text).piping(&text);
        assert_fits(&scan(&folder, "", 0), json!({"deployments": []}));
        findings(&folder, "-", 1);
    }
}

#[track_caller]
fn assert_finds(folder: Folder, rule: &str, severity: &str) {
    let found = findings(&folder, "", i32::from(severity == "error"));
    expect_item(&found, json!({"rule": rule, "severity": severity}));
    assert_no_item(&findings(&folder, &format!("--allow {rule}"), 0), json!({"rule": rule}));
}

#[test]
fn variable_that_the_image_refuses_is_an_error() {
    let variable = "    environment: {RABBITMQ_VM_MEMORY_HIGH_WATERMARK: \"0.5\"}\n";
    assert_finds(service("rabbitmq:4.0.5", variable), "image-refusal", "error");
}

#[test]
fn floating_tag_is_a_note_and_stands_for_the_newest_release_that_it_covers() {
    let folder = service("rabbitmq:3.12-management", "");
    assert_eq!(deployment(&folder, "", 0)["release"], "3.12.14");
    assert_finds(folder, "floating-tag", "note");
}

#[test]
fn release_with_advisories_is_a_note() {
    assert_finds(service("rabbitmq:4.0.5", ""), "known-advisory", "note");
}

#[test]
fn definitions_that_nothing_loads_are_a_note() {
    let mount = "    volumes: [./definitions.json:/etc/rabbitmq/definitions.json]\n";
    let folder = service("rabbitmq:4.0.5", mount).with("definitions.json", export(json!({})));
    assert_finds(folder, "not-loaded", "note");
}

#[test]
fn setting_that_names_an_absent_file_is_an_error() {
    let folder = mounting("ssl_options.cacertfile = /etc/rabbitmq/absent.pem\n");
    assert_finds(folder, "missing-file", "error");
}
