//! What a plan says of each hop, and of one deployment.

use serde_json::{Value, json};

use crate::harness::Run;
use crate::harness::pinned::{command, run};

/// The end of each hop that has an item of `list` whose `field` holds `words`, once for each.
fn hops_with(plan: &Value, list: &str, field: &str, words: &str) -> Vec<String> {
    let hops = plan["hops"].as_array().unwrap().iter();
    let each =
        hops.flat_map(|hop| hop[list].as_array().unwrap().iter().map(move |item| (hop, item)));
    let series = |hop: &Value| hop["to"].as_str().unwrap().rsplit_once('.').unwrap().0.to_owned();
    each.filter(|(_, item)| item[field].as_str().unwrap().contains(words))
        .map(|(hop, _)| series(hop))
        .collect()
}

fn with_input(args: &str, input: &str) -> Run {
    Run::of(&mut command(args), input).assert(0, &[])
}

#[test]
fn each_change_stands_at_the_hop_that_brings_it() {
    let plan = run("plan 3.12.14 4.3.5 --json").json();
    for (words, series) in [
        ("classic queue mirroring: removed", "4.2"),
        ("default of max_message_size changes from 128 MiB", "4.2"),
        ("delivery limit to 20", "4.2"),
        ("from Mnesia to Khepri", "4.2"),
        ("Khepri stops being optional", "4.3"),
        ("transient non-exclusive queues: denied", "4.3"),
        ("cluster_partition_handling", "4.3"),
        ("mqtt.subscription_ttl is removed", "3.13"),
    ] {
        assert_eq!(hops_with(&plan, "changes", "message", words), [series], "{words}");
    }
    let short = run("plan 3.13.7 4.3.5").assert(
        0,
        &[
            "mirroring",
            "max_message_size",
            "delivery limit",
            "Khepri",
            "transient non-exclusive",
            "--verbose",
        ],
    );
    assert!(!short.stdout.contains("mqtt.default_user"));
    run("plan 3.13.7 4.3.5 --verbose").assert(0, &["mqtt.default_user", "see: https://"]);
    run("plan 3.13.2 4.2").assert(0, &["latest patch release of 3.13"]);
    assert_eq!(run("diff 3.13.7 4.2.9 --json").json()["changes"], plan["hops"][1]["changes"]);
}

#[test]
fn hop_counts_the_advisories_that_it_closes_and_leaves() {
    let ids = |release: &str| -> Vec<Value> {
        let listed = crate::harness::run(&format!("advisories {release} --json")).json();
        listed["advisories"]
            .as_array()
            .unwrap()
            .iter()
            .map(|advisory| advisory["id"].clone())
            .collect()
    };
    let (before, after) = (ids("4.2.4"), ids("4.3.5"));
    let balance = &run("plan 4.2.4 4.3.5 --json").json()["hops"][0]["advisories"];
    assert_eq!(balance["remaining"], after.len());
    assert!(
        balance["closed"]
            .as_u64()
            .is_some_and(|closed| (1..=before.len() as u64).contains(&closed))
    );
}

#[test]
fn settings_of_the_deployment_choose_its_changes() {
    let conf = "max_message_size = 1000\nmqtt.default_user = a\ndeprecated_features.permit.global_qos = true\n";
    let plan = with_input("plan 3.12.14 4.3.5 --json --conf -", conf).json();
    for (subject, hops) in [
        ("max_message_size", 0),
        ("vm_memory_high_watermark", 1),
        ("mqtt.default_user", 1),
        ("mqtt.subscription_ttl", 0),
        ("global_qos", 0),
    ] {
        let is_it = |change: &&Value| change["subject"] == subject;
        let changes = plan["hops"]
            .as_array()
            .unwrap()
            .iter()
            .flat_map(|hop| hop["changes"].as_array().unwrap());
        assert_eq!(changes.filter(is_it).count(), hops, "{subject}");
    }
    assert_eq!(hops_with(&plan, "findings", "rule", ""), ["4.2"]);
    assert_eq!(plan["hops"][1]["findings"][0]["line"], 2);
}

#[test]
fn ignored_setting_that_is_set_shows_without_verbose() {
    let key = "vm_memory_high_watermark_paging_ratio";
    assert!(!run("plan 3.13.7 4.0").stdout.contains(key));
    with_input("plan 3.13.7 4.0 --conf -", &format!("{key} = 0.5")).assert(0, &[key]);
}

#[test]
fn finding_stands_once_at_the_first_hop_that_it_blocks() {
    let definitions = json!({
        "policies": [{"vhost": "/", "name": "p", "pattern": "", "definition": {"ha-mode": "all"}}],
        "queues": [{"vhost": "/", "name": "q", "durable": false, "auto_delete": false}],
    });
    let plan =
        with_input("plan 3.12.14 4.3.5 --json --definitions -", &definitions.to_string()).json();
    assert_eq!(hops_with(&plan, "findings", "message", "mirroring"), ["4.2"]);
    assert_eq!(hops_with(&plan, "findings", "message", "transient"), ["4.3"]);
    assert_eq!(hops_with(&plan, "changes", "subject", "delivery-limit"), ["4.2"]);
}

#[test]
fn node_gives_the_start_and_only_a_flag_that_it_has_off_blocks() {
    let status = "Versions\nr@a: RabbitMQ 3.11.28 on Erlang 25.3\nFeature flags\n\
        Flag: stream_single_active_consumer, state: disabled\n\
        Flag: classic_queue_type_delivery_support, state: enabled\n";
    let plan = with_input("plan 4.3.5 --json --status -", status).json();
    assert_eq!(plan["hops"][0]["from"], "3.11.28");
    assert_eq!(hops_with(&plan, "findings", "message", "stream_single_active_consumer"), ["3.12"]);
    assert!(hops_with(&plan, "findings", "message", "message_containers").is_empty());
    with_input("plan 3.12.14 4.3.5 --status -", status)
        .assert(0, &["a node runs RabbitMQ 3.11.28"]);
    run("plan 4.3.5").assert(2, &["found no release in use"]);
}

#[test]
fn runbook_has_check_boxes_and_keeps_names_as_text() {
    let definitions = json!({"policies": [{"vhost": "/", "name": "<b>[x](y)", "pattern": "",
        "definition": {"ha-mode": "all"}}]});
    let runbook =
        with_input("plan 3.13.7 4.0 --format markdown --definitions -", &definitions.to_string());
    runbook.assert(
        0,
        &[
            "# RabbitMQ 3.13.7 to 4.0",
            "### Fix first\n\n- [ ] classic queue mirroring",
            r"\<b>\[x\](y)",
            "- [ ] upgrade each node",
        ],
    );
    run("plan 3.13.7 4.0 --format markdown --json").assert(2, &["conflicts"]);
}
