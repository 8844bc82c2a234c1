//! From mirrored queues to quorum queues.

use serde_json::{Value, json};

use super::Folder;
use crate::harness::Run;

fn queue(name: &str, arguments: &Value) -> Value {
    json!({"vhost": "/", "name": name, "durable": true, "auto_delete": false, "arguments": arguments})
}

fn policy(name: &str, pattern: &str, priority: i32, definition: &Value) -> Value {
    json!({"vhost": "/", "name": name, "pattern": pattern, "priority": priority, "apply-to": "queues",
        "definition": definition})
}

fn migrate(queues: &[Value], policies: &[Value]) -> (Value, Run) {
    let export = json!({"vhosts": [{"name": "/"}], "queues": queues, "policies": policies});
    let folder = Folder::new(&[("definitions.json", format!("{export:#}"))]);
    folder.run("audit . --target 4.0.5 --fix").assert(1, &["mended 0 findings"]);
    let run = folder
        .run("audit . --target 4.0.5 --fix --unsafe-fixes")
        .assert(0, &["new vhost or cluster", "same arguments"]);
    (serde_json::from_str(&folder.read("definitions.json")).unwrap(), run)
}

#[test]
fn only_a_queue_that_is_really_mirrored_and_can_be_one_becomes_a_quorum_queue() {
    let lazy =
        json!({"x-queue-mode": "lazy", "x-queue-master-locator": "min-masters", "x-expires": 9});
    let mut transient = queue("ha.transient", &json!({}));
    transient["durable"] = json!(false);
    let queues = [
        queue("ha.lazy", &lazy),
        queue("ha.hidden", &json!({})),
        queue("other", &json!({})),
        queue("ha.priority", &json!({"x-max-priority": 5})),
        transient,
    ];
    let policies = [
        policy("ha", "^ha", 0, &json!({"ha-mode": "all", "queue-mode": "lazy", "max-length": 7})),
        policy("above", "hidden", 1, &json!({"expires": 9})),
    ];
    let (mended, run) = migrate(&queues, &policies);
    let quorum =
        json!({"x-expires": 9, "x-queue-leader-locator": "balanced", "x-queue-type": "quorum"});
    assert_eq!(mended["queues"][0]["arguments"], quorum);
    assert_eq!(mended["queues"].as_array().unwrap()[1..], queues[1..]);
    assert_eq!(
        mended["policies"],
        json!([policy("ha", "^ha", 0, &json!({"max-length": 7})), policies[1]])
    );
    run.assert(0, &["\"ha.priority\" stays classic", "x-max-priority", "it is transient"]);
}

#[test]
fn queue_whose_mirroring_policy_ties_with_a_plain_one_stays_classic() {
    let mut policies = [
        policy("ha", "q", 0, &json!({"ha-mode": "all"})),
        policy("plain", "q", 0, &json!({"expires": 9})),
    ];
    for _ in 0..2 {
        let (mended, run) = migrate(&[queue("q", &json!({}))], &policies);
        assert_eq!(mended["queues"][0]["arguments"], json!({}));
        run.assert(0, &["stays classic", "tie in priority"]);
        policies.reverse();
    }
}

#[test]
fn emptied_policy_goes_unless_it_hides_another() {
    let mirror = |name| policy(name, "^q", 1, &json!({"ha-mode": "all"}));
    let (mended, _) = migrate(&[queue("q", &json!({}))], &[mirror("a"), mirror("b")]);
    assert_eq!(mended["policies"], json!([]));

    let below = policy("ttl", "", 0, &json!({"message-ttl": 1}));
    let (mended, _) = migrate(&[queue("q", &json!({}))], &[mirror("a"), below]);
    assert_eq!(mended["policies"][0]["definition"], json!({"queue-version": 2}));
}

#[test]
fn policy_that_newly_reaches_a_queue_is_named() {
    let queues = [queue("old", &json!({"x-queue-type": "quorum"}))];
    let (_, run) =
        migrate(&queues, &[policy("p", "", 0, &json!({"ha-mode": "all", "message-ttl": 1}))]);
    run.assert(0, &["queue \"old\" will have policy \"p\", in place of no policy"]);
}

#[test]
fn plan_warns_of_what_quorum_queues_bring() {
    let export = json!({"queues": [queue("q", &json!({}))], "policies": [policy("p", "", 0,
        &json!({"ha-mode": "all"}))]});
    let words = [
        "limit to 20",
        "global QoS",
        "one replica",
        "await_online_synchronized_mirror",
        "migrate-mcq-to-qq",
    ];
    Folder::new(&[("rabbitmq/definitions.json", export.to_string())])
        .run("plan 3.12.14 4.0.9 rabbitmq")
        .assert(0, &words);
}

#[test]
fn mirroring_that_works_is_not_removed_for_nothing() {
    let export = json!({"policies": [policy("p", "", 0, &json!({"ha-mode": "all"}))]}).to_string();
    let folder = Folder::new(&[("definitions.json", &export)]);
    folder.run("audit . --target 3.13.7 --fix --unsafe-fixes").assert(0, &["mended 0 findings"]);
    folder.run("audit . --target 4.0.5 --fix --unsafe-fixes").assert(0, &["will have one replica"]);
}
