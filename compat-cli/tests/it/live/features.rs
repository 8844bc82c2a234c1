use serde_json::{Value, json};

use super::cluster::{Cluster, List, connection};
use super::{assert_start, audit, told, unseen};
use crate::fix::Folder;
use crate::harness::pinned::run;

const RULE: &str = "deprecated-feature";
const TRANSIENT: &str = "transient_nonexcl_queues";

fn channel(number: usize, global: u32) -> Value {
    json!({"name": format!("c ({number:05})"), "vhost": "shop", "user": "app",
        "global_prefetch_count": global, "connection_details": {"peer_host": "10.0.0.5"}})
}

fn transient(name: &str) -> Value {
    json!({"vhost": "shop", "name": name, "durable": false, "auto_delete": true, "arguments": {}})
}

/// Gives a file of `text` to `flag`. The folder must outlive the run.
fn given(flag: &str, text: &str) -> (Folder, String) {
    let folder = Folder::new(&[("file", text.to_owned())]);
    let args = format!("{flag} '{}'", folder.path("file").display());
    (folder, args)
}

#[test]
fn global_prefetch_is_a_note_that_says_what_the_target_does() {
    let channels = List::of([channel(1, 10), channel(2, 0), channel(3, 1)]);
    let served = Cluster { channels, ..Cluster::on("4.0.5") }.serve();
    let what = "note: a global prefetch on 2 channels (such as user \"app\" from \"10.0.0.5\") is in use, and RabbitMQ";
    let on = |target, more: &str| told(&audit(&served, target, more), RULE);
    assert_start(&on("4.0.5", ""), &[&format!("{what} 4.0.5 deprecates it;")]);
    assert_start(
        &on("4.3.5", ""),
        &[&format!("{what} 4.3.5 denies it by default: the count then holds for each")],
    );
    let (_folder, permit) = given("--conf", "deprecated_features.permit.global_qos = true\n");
    assert_start(&on("4.3.5", &permit), &[&format!("{what} 4.3.5 deprecates it;")]);
}

#[test]
fn channel_whose_global_prefetch_is_not_shown_is_not_taken_to_have_none() {
    let channels = List::of([json!({"name": "c (1)", "vhost": "shop", "user": "app"})]);
    let run =
        audit(&Cluster { channels, ..Cluster::on("4.0.5") }.serve(), "4.1.5", "").assert(0, &[]);
    assert!(unseen(&run, RULE).starts_with("the global prefetch of open channels"));
}

#[test]
fn channels_past_the_last_global_prefetch_are_read_only_if_the_list_is_not_sorted() {
    let sorted: fn(usize) -> Value = |n| channel(2000 - n, (n < 600).into());
    let unsorted: fn(usize) -> Value = |n| channel(n, (n >= 1400).into());
    for (item, pages) in [(sorted, 2), (unsorted, 4)] {
        let channels = List { len: 2000, item: Box::new(item) };
        let served = Cluster { channels, ..Cluster::on("4.0.5") }.serve();
        assert_start(
            &told(&audit(&served, "4.0.5", ""), RULE),
            &["note: a global prefetch on 600 channels"],
        );
        assert_eq!(served.asked("channels").len(), pages);
    }
}

#[test]
fn reported_feature_is_an_error_only_where_the_target_denies_it() {
    let served = Cluster { in_use: vec![TRANSIENT, "of_a_plugin"], ..Cluster::on("4.0.5") }.serve();
    let permitted = audit(&served, "4.0.5", "").assert(0, &[]);
    assert_start(
        &told(&permitted, RULE),
        &["note: the node reports that transient_nonexcl_queues is in use"],
    );
    assert!(unseen(&permitted, RULE).contains("\"of_a_plugin\""));
    let denied = audit(&served, "4.3.5", "").assert(1, &["permit.transient_nonexcl_queues = true"]);
    assert_start(&told(&denied, RULE), &["error: the node reports"]);
    let (_folder, permit) =
        given("--conf", "deprecated_features.permit.transient_nonexcl_queues = true\n");
    assert_start(&told(&audit(&served, "4.3.5", &permit), RULE), &["note"]);
    audit(&served, "4.3.5", "--allow deprecated-feature").assert(0, &[]);
}

#[test]
fn use_that_the_definitions_show_is_told_once() {
    let queues = json!([transient("a"), transient("b")]);
    let served = Cluster { in_use: vec![TRANSIENT], queues, ..Cluster::on("4.0.5") }.serve();
    let names = |more: &str| -> Vec<_> {
        audit(&served, "4.3.5", more)
            .assert(1, &[])
            .findings(RULE)
            .iter()
            .map(|it| it["name"].clone())
            .collect()
    };
    assert_eq!(names(""), ["a", "b"]);
    let (_folder, file) = given("--definitions", &json!({"queues": [transient("b")]}).to_string());
    assert_eq!(names(&file), ["b", "a"]);
    assert_start(&told(&audit(&served, "4.0.5", ""), RULE), &["warning", "warning"]);
}

#[test]
fn mirroring_on_the_broker_is_a_note_beside_a_file_that_replaces_its_policies() {
    let served =
        Cluster { in_use: vec!["classic_queue_mirroring"], ..Cluster::on("3.13.7") }.serve();
    assert_start(&told(&audit(&served, "4.0.5", ""), RULE), &["error: the node reports"]);
    let (_folder, file) = given("--definitions", r#"{"policies": []}"#);
    assert_start(&told(&audit(&served, "4.0.5", &file), RULE), &["note: the node reports"]);
}

#[test]
fn node_that_uses_what_its_release_denies_by_default_has_permitted_it() {
    let served = Cluster {
        in_use: vec![TRANSIENT],
        queues: json!([transient("a")]),
        ..Cluster::on("4.3.5")
    }
    .serve();
    assert_start(&told(&audit(&served, "4.3.5", ""), RULE), &["warning"]);
    let (_folder, without) = given("--conf", "heartbeat = 30\n");
    assert_start(&told(&audit(&served, "4.3.5", &without), RULE), &["error"]);
}

#[test]
fn plan_puts_each_finding_at_the_hop_that_brings_it() {
    let cluster = Cluster {
        in_use: vec![TRANSIENT],
        channels: List::of([channel(1, 10)]),
        ..Cluster::on("3.13.7")
    };
    let served = cluster.with([connection(1, "amqplib", "0.10.5", 4096)]).serve();
    let plan = run(&format!("plan 4.3.5 --json --url {}", served.url)).assert(0, &[]).json();
    let hops = plan["hops"].as_array().unwrap();
    let series_with = |subject: &str| -> Vec<_> {
        let has = |hop: &&Value| {
            hop["findings"].as_array().unwrap().iter().any(|it| it["subject"] == subject)
        };
        hops.iter().filter(has).map(|hop| &hop["to"].as_str().unwrap()[..3]).collect()
    };
    let first_past_4_0 =
        hops.iter().map(|hop| &hop["to"].as_str().unwrap()[..3]).find(|to| *to > "4.0");
    assert_eq!(series_with("amqplib 0.10.5"), [first_past_4_0.unwrap()], "{plan:#}");
    assert_eq!([series_with(TRANSIENT), series_with("global_qos")], [["4.3"], ["4.3"]]);
    assert_eq!(served.asked("connections").len(), 1);
}
