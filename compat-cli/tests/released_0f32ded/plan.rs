//! The inputs, formats and JSON fields that `plan` and `diff` gained.

use serde_json::{Value, json};

use crate::{
    Folder, assert_fits, change_shape, expect_item, export, finding_shape, omission_shape,
};

/// The first hop of a plan. A plan exits 0 whatever it finds.
#[track_caller]
fn first_hop(folder: &Folder, args: &str) -> Value {
    let plan = folder.json(&format!("plan {args}"), 0);
    let advisories = json!({
        "closed": "<number>", "opened": "<number>", "remaining": "<number>",
        "not_assessed": "<number>",
    });
    let hop = json!({
        "advisories": advisories, "changes": [change_shape()], "not_compared": "<string|null>",
        "findings": [finding_shape()], "undecided": "<bool>",
    });
    let shape = json!({"notes": ["<string>"], "not_checked": [omission_shape()], "hops": [hop]});
    assert_fits(&plan, shape);
    plan["hops"][0].clone()
}

#[test]
fn hop_lists_what_changes() {
    let hop = first_hop(&Folder::new(), "3.13.7 4.0.5");
    assert_fits(&hop, json!({"to": "4.0.5", "not_compared": null, "undecided": false}));
    let mirroring = json!({"kind": "deprecated-feature", "subject": "classic_queue_mirroring"});
    expect_item(&hop["changes"], mirroring);
    for kind in ["step", "changed-default", "behaviour"] {
        expect_item(&hop["changes"], json!({"kind": kind}));
    }
    let closed = &first_hop(&Folder::new(), "4.2.5 4.2.6")["advisories"]["closed"];
    assert!(closed.as_u64().unwrap() > 0);
}

#[test]
fn diff_lists_what_changes() {
    let diff = Folder::new().json("diff 3.13.7 4.0.5", 0);
    assert_fits(&diff, json!({"notes": ["<string>"], "changes": [change_shape()]}));
    for kind in ["removed-setting", "ignored-setting", "refused-policy-key", "refused-value"] {
        expect_item(&diff["changes"], json!({"kind": kind}));
    }
}

#[test]
fn each_input_is_judged_at_the_hop_that_it_blocks() {
    let policy = json!({
        "vhost": "/", "name": "p", "pattern": "^q$", "apply-to": "queues", "priority": 0,
        "definition": {"ha-mode": "all"},
    });
    let exchange = json!({
        "vhost": "/", "name": "x", "type": "x-consistent-hash", "durable": true,
        "auto_delete": false, "internal": false, "arguments": {},
    });
    let folder = Folder::new()
        .with("hashing.json", export(json!({"exchanges": [exchange]})))
        .with("rabbitmq.conf", "classic_queue.default_version = 1\n")
        .with("advanced.config", "[{rabbit, [{tcp_listeners, [5672, 5672]}]}].\n")
        .with("enabled_plugins", "[].\n")
        .with("rabbitmq-env.conf", "NODE_PORT=none\n")
        .with("definitions.json", export(json!({"policies": [policy]})))
        .with("flags", "[quorum_queue].\n");
    for (input, rule) in [
        ("--conf rabbitmq.conf --memory 8GiB", "invalid-value"),
        ("--advanced-config advanced.config", "setting-conflict"),
        ("--definitions hashing.json --enabled-plugins enabled_plugins", "missing-plugin"),
        ("--env rabbitmq-env.conf", "invalid-variable"),
        ("--definitions definitions.json", "deprecated-feature"),
        ("--feature-flags flags", "required-feature-flag"),
    ] {
        let hop = first_hop(&folder, &format!("3.13.7 4.0.5 {input}"));
        expect_item(&hop["findings"], json!({"rule": rule, "severity": "error"}));
    }
}

#[test]
fn status_gives_the_start_and_its_erlang() {
    let folder = Folder::new().piping("Versions\n\nrabbit@a: RabbitMQ 3.13.7 on Erlang 26.1\n");
    let shape = json!({"from": "3.13.7", "to": "4.0.5", "erlang_change": "required"});
    assert_fits(&first_hop(&folder, "4.0.5 --status -"), shape);
}

#[test]
fn plan_may_start_before_the_matrix_or_on_an_unknown_patch() {
    for from in ["3.8.9", "3.12.99"] {
        assert_eq!(first_hop(&Folder::new(), &format!("{from} 4.0.5"))["from"], from);
    }
}

#[test]
fn plan_prints_as_text_json_or_markdown() {
    let folder = Folder::new();
    let plan = |flags: &str| folder.text(&format!("plan 3.12.14 4.0.5 {flags}"), 0);
    assert_eq!(plan("--format text"), plan(""));
    assert_eq!(plan("--format json"), plan("--json"));
    assert_eq!(plan("-v"), plan("--verbose"));
    assert!(plan("--verbose").len() > plan("").len());

    let runbook = plan("--format markdown");
    assert!(runbook.starts_with("# "), "{runbook}");
    assert!(["3.12.14", "3.13.7", "4.0.5"].iter().all(|stop| runbook.contains(stop)), "{runbook}");
}
