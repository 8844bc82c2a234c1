use serde_json::{Value, json};

use super::cluster::{Cluster, List, connection};
use super::{assert_start, audit, told, unseen};
use crate::harness::pinned::run;
use crate::http::response;

const RULE: &str = "client-frame-max";

fn old(number: usize) -> Value {
    connection(number, "amqplib", "0.10.5", 4096)
}

fn sound(number: usize) -> Value {
    connection(number, "Pika", "1.3.2", 131_072)
}

fn changed(mut connection: Value, field: &str, value: Value) -> Value {
    connection[field] = value;
    connection
}

#[test]
fn small_frame_max_is_an_error_from_the_release_that_refuses_it() {
    let served = Cluster::on("4.0.5").with([old(1), old(2), sound(3)]).serve();
    let quiet = audit(&served, "4.0.5", "").assert(0, &[]);
    assert_eq!((told(&quiet, RULE).len(), unseen(&quiet, RULE).as_str()), (0, ""));
    let refused = audit(&served, "4.1.5", "").assert(1, &[]);
    assert_eq!(
        told(&refused, RULE),
        [
            "error: 2 connections of \"amqplib 0.10.5\" (such as user \"app\" from \"10.0.0.5\") agreed on \
          frame_max 4096, and RabbitMQ 4.1.5 refuses a client that asks for less than 8192; update \
          amqplib to 0.10.6 or later, or set frame_max to at least 8192 in the client"
        ]
    );
    let finding = &refused.findings(RULE)[0];
    assert_eq!(
        ["subject", "kind", "vhost", "name"].map(|key| &finding[key]),
        ["amqplib 0.10.5", "connection", "shop", "10.0.0.5:1 -> 10.0.0.1:5672"]
    );
    audit(&served, "4.1.5", "--allow client-frame-max").assert(0, &[]);
}

#[test]
fn update_is_named_only_where_the_size_is_the_packages_default() {
    let chosen =
        [connection(1, "amqplib", "0.10.7", 4096), connection(2, "amqplib", "0.10.7", 5000)];
    let unnamed = changed(old(3), "client_properties", json!([]));
    let served = Cluster::on("4.0.5").with([&chosen[..], &[unnamed]].concat()).serve();
    let lines = told(&audit(&served, "4.1.5", ""), RULE);
    assert_start(
        &lines,
        &[
            "error: 1 connection of an unnamed client (user",
            "error: 2 connections of \"amqplib 0.10.7\"",
        ],
    );
    assert!(
        lines[1].contains("as low as 4096") && !lines.concat().contains("update"),
        "{lines:#?}"
    );
}

#[test]
fn other_protocols_and_no_limit_are_not_held_to_the_least() {
    let others = ["AMQP 1-0", "AMQP 1.0", "MQTT 3.1.1", "STOMP 1.2", "stream", "Direct 0-9-1"];
    let mut all: Vec<_> =
        others.iter().zip(1..).map(|(name, n)| changed(old(n), "protocol", json!(name))).collect();
    let sizes = [json!(0), json!(8192), json!("unknown"), json!(null), json!(1u64 << 40)];
    all.extend(sizes.into_iter().zip(10..).map(|(size, n)| changed(old(n), "frame_max", size)));
    let run = audit(&Cluster::on("4.0.5").with(all).serve(), "4.1.5", "").assert(0, &[]);
    assert_eq!(unseen(&run, RULE), "");
}

#[test]
fn properties_of_a_client_can_neither_hide_it_nor_reach_the_terminal() {
    let deep = (0..100).fold(json!(1), |inner, _| json!({"a": inner}));
    let served = Cluster::on("4.0.5")
        .with([
            changed(old(1), "client_properties", json!({"product": deep, "version": 3})),
            connection(2, &format!("\u{1b}[2J\n\u{202e}{}", "x".repeat(5000)), "1", 4096),
        ])
        .serve();
    let text = run(&format!("audit --url {} --target 4.1.5", served.url))
        .assert(1, &["an unnamed client", "x…"]);
    assert!(
        !text.stdout.contains(['\u{1b}', '\u{202e}']) && !text.stdout.contains(&"x".repeat(256))
    );
}

#[test]
fn fifty_thousand_connections_are_paged_and_grouped() {
    let item = |n: usize| match n {
        49_999 => connection(n, "last", "1", 4096),
        _ if n.is_multiple_of(10) => old(n),
        _ => sound(n),
    };
    let connections = List { len: 50_000, item: Box::new(item) };
    let served = Cluster { connections, ..Cluster::on("4.0.5") }.serve();
    let run = audit(&served, "4.1.5", "").assert(1, &[]);
    assert_start(
        &told(&run, RULE),
        &["error: 5000 connections of \"amqplib", "error: 1 connection of \"last 1\""],
    );
    assert_eq!(unseen(&run, RULE), "");
    let asked = served.asked("connections");
    assert!(asked.len() == 100 && asked.iter().all(|target| target.contains("&columns=")));
}

#[test]
fn list_without_end_stops_at_the_limit_and_counts_a_repeated_connection_once() {
    let page = json!({"page_count": 1_000_000, "items": [old(1)]}).to_string();
    let served = Cluster::on("4.0.5").answering("connections", "200 OK", &page).serve();
    let run = audit(&served, "4.1.5", "");
    assert_start(&told(&run, RULE), &["error: 1 connection of"]);
    assert_eq!(unseen(&run, RULE), "open connections past the limit of 100000");
    assert_eq!(served.asked("connections").len(), 200);
}

#[test]
fn later_page_that_vanishes_is_no_failure_and_one_that_fails_is_told() {
    for (status, said) in
        [("400 Bad Request", ""), ("503 Busy", "the rest of the open connections")]
    {
        let first = json!({"page_count": 2, "items": [old(1)]}).to_string();
        let proxy = Box::new(move |target: &str| {
            let query = target.strip_prefix("/api/connections?")?;
            Some(if query.starts_with("page=1&") {
                response("200 OK", &first)
            } else {
                response(status, "")
            })
        });
        let run =
            audit(&Cluster { proxy, ..Cluster::on("4.0.5") }.serve(), "4.1.5", "").assert(1, &[]);
        assert_eq!(unseen(&run, RULE).split(':').next(), Some(said));
    }
}

#[test]
fn endpoint_that_fails_is_told_and_keeps_the_exit_code() {
    let failures = [
        ("401 No", ""),
        ("403 No", "<html>"),
        ("404 No", ""),
        ("500 No", ""),
        ("200 OK", "{}"),
        ("200 OK", "[{"),
    ];
    for (status, body) in failures {
        let paths = ["connections", "channels", "deprecated-features/used"];
        let cluster =
            paths.iter().fold(Cluster::on("4.0.5"), |it, path| it.answering(path, status, body));
        let run = audit(&cluster.serve(), "4.1.5", "").assert(0, &[]);
        let said = unseen(&run, RULE) + &unseen(&run, "deprecated-feature");
        assert!(paths.iter().all(|path| said.contains(&format!("/api/{path}:"))), "{said}");
        assert!(!said.contains("check the port"), "{said}");
    }
}

#[test]
fn user_who_sees_only_their_own_connections_is_told_so() {
    let cluster =
        Cluster::on("4.0.5").answering("nodes", "401 No", r#"{"reason": "Not monitor user"}"#);
    let run = audit(&cluster.serve(), "4.1.5", "").assert(3, &[]);
    assert!(unseen(&run, RULE).starts_with("the connections of other users"));
    assert!(unseen(&run, "deprecated-feature").contains("the channels of other users"));
}

#[test]
fn connections_that_the_statistics_lack_are_never_taken_for_none() {
    let off = || Cluster { has_statistics: false, ..Cluster::on("4.0.5") };
    let by_name = json!({"name": "c", "vhost": "shop", "user": "app"});
    for (cluster, said) in [
        (off().with([by_name]), "open connections: the node's statistics are off"),
        (Cluster { unlisted: 2, ..off() }, "open connections: the node's statistics are off"),
        (Cluster { unlisted: 2, ..Cluster::on("4.0.5") }, "2 of the open connections"),
    ] {
        let run = audit(&cluster.serve(), "4.1.5", "").assert(0, &[]);
        assert!(unseen(&run, RULE).starts_with(said), "{run:#?}");
    }
    // Newer releases list them in full while the collector runs.
    let run = audit(&off().with([old(1)]).serve(), "4.1.5", "")
        .assert(1, &["open channels: the node's statistics"]);
    assert_eq!(unseen(&run, RULE), "");
}

#[test]
fn whole_list_in_place_of_a_page_is_read() {
    let cluster =
        Cluster::on("4.0.5").answering("connections", "200 OK", &json!([old(1)]).to_string());
    audit(&cluster.serve(), "4.1.5", "").assert(1, &[RULE]);
}

#[test]
fn second_node_of_a_cluster_is_asked_only_if_the_first_could_not_tell() {
    let with_one = || Cluster::on("4.0.5").with([old(1)]).serve();
    for (first, asked) in [
        (with_one(), 0),
        (Cluster { has_statistics: false, ..Cluster::on("4.0.5") }.with([old(1)]).serve(), 1),
    ] {
        let second = with_one();
        let run = audit(&first, "4.1.5", &format!("--url {}", second.url));
        assert_start(&told(&run, RULE), &["error: 1 connection of"]);
        assert_eq!(second.asked("connections").len(), asked);
    }
}

#[test]
fn release_without_facts_keeps_its_exit_code_and_is_not_asked_for_deprecations() {
    let [idle, busy] = [vec![], vec![old(1)]].map(|open| Cluster::on("3.10.8").with(open).serve());
    assert_eq!(
        audit(&busy, "3.10.8", "").json()["not_checked"],
        audit(&idle, "3.10.8", "").json()["not_checked"]
    );
    assert!(busy.asked("deprecated-features").is_empty());
}

#[test]
fn check_and_advisories_read_no_connections() {
    let served = Cluster::on("4.0.5").with([old(1)]).serve();
    run(&format!("check --url {}", served.url)).assert(0, &[]);
    crate::harness::run(&format!("advisories --url {}", served.url));
    assert_eq!(served.asked(""), ["/api/overview", "/api/nodes"].repeat(2));
}
