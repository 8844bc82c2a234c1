//! Seeded exports of a 3.13 node that mirrors queues, each with one vhost.

use fastrand::Rng;
use serde_json::{Value, json};

const NAMES: [&str; 4] = ["ha.orders", "ha.mail", "jobs.mail", "logs"];
/// Each pattern, with the names that it matches.
const PATTERNS: [(&str, &[&str]); 5] = [
    (".*", &NAMES),
    ("^(?!amq\\.)", &NAMES),
    ("^ha\\.", &["ha.orders", "ha.mail"]),
    ("mail$", &["ha.mail", "jobs.mail"]),
    ("^(logs|ha\\.orders)$", &["logs", "ha.orders"]),
];

/// Adds the fields of one of `choices` to `object`.
fn add(rng: &mut Rng, object: &mut Value, choices: &Value) {
    let fields = rng.choice(choices.as_array().unwrap()).unwrap();
    object.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
}

pub(super) fn export(rng: &mut Rng, vhost: &str) -> Value {
    let default = rng.choice([None, None, None, Some("classic"), Some("quorum")]).unwrap();
    let metadata = default.map_or(json!({}), |kind| json!({"default_queue_type": kind}));
    let names = rng.choose_multiple(NAMES, 3);
    let queues: Vec<_> = names.iter().map(|name| queue(rng, vhost, name, default)).collect();
    // No two are equal, since a node's choice between equals is not defined.
    let mut priorities = [-1, 0, 1, 5, 10];
    rng.shuffle(&mut priorities);
    let (mut policies, mut parameters) = (Vec::new(), Vec::new());
    for (index, priority) in priorities.into_iter().take(rng.usize(1..=4)).enumerate() {
        let (is_operators, mirrors) = (rng.u8(..5) == 0, index == 0 || rng.u8(..3) == 0);
        let reach = ["all", "all", "queues", "queues", "queues", "classic_queues", "quorum_queues"];
        let mut policy = json!({
            "pattern": rng.choice(PATTERNS).unwrap().0,
            "apply-to": rng.choice(reach),
            "priority": priority,
            "definition": definition(rng, index, mirrors, is_operators),
        });
        let name = format!("p{index}");
        if is_operators {
            let component = "operator_policy";
            parameters.push(
                json!({"vhost": vhost, "name": name, "component": component, "value": policy}),
            );
        } else {
            (policy["vhost"], policy["name"]) = (json!(vhost), json!(name));
            policies.push(policy);
        }
    }
    let vhosts = json!([{"name": vhost, "metadata": metadata}]);
    json!({"vhosts": vhosts, "queues": queues, "policies": policies, "parameters": parameters})
}

fn queue(rng: &mut Rng, vhost: &str, name: &str, default: Option<&str>) -> Value {
    let stated =
        rng.choice([None, None, None, Some("classic"), Some("classic"), Some("quorum")]).unwrap();
    let is_classic = stated.or(default) != Some("quorum");
    let mut arguments = stated.map_or(json!({}), |kind| json!({"x-queue-type": kind}));
    let of_any_type = json!([
        {}, {}, {"x-message-ttl": 60_000}, {"x-expires": 600_000}, {"x-single-active-consumer": true},
        {"x-max-length": 9, "x-overflow": "reject-publish"}, {"x-dead-letter-exchange": "dead"}, {"own": 1},
    ]);
    add(rng, &mut arguments, &of_any_type);
    if is_classic && rng.bool() {
        let of_classic = json!([
            {"x-queue-mode": "lazy"}, {"x-queue-mode": "default"}, {"x-queue-version": 2}, {"x-max-priority": 5},
            {"x-overflow": "reject-publish-dlx"}, {"x-queue-master-locator": "min-masters"},
            {"x-queue-master-locator": "client-local"}, {"x-queue-master-locator": "random"},
        ]);
        add(rng, &mut arguments, &of_classic);
    }
    let (transient, auto_delete) =
        (is_classic && rng.u8(..10) == 0, is_classic && rng.u8(..10) == 0);
    json!({"vhost": vhost, "name": name, "durable": !transient, "auto_delete": auto_delete, "arguments": arguments})
}

fn definition(rng: &mut Rng, index: usize, mirrors: bool, is_operators: bool) -> Value {
    let mut definition = json!({});
    if mirrors {
        let modes = json!([
            {"ha-mode": "all"}, {"ha-mode": "all", "ha-sync-mode": "automatic"}, {"ha-mode": "exactly", "ha-params": 2},
        ]);
        add(rng, &mut definition, &modes);
    }
    if !mirrors || rng.bool() {
        // The values differ between the policies of an export, so that each can be told by its effect.
        add(
            rng,
            &mut definition,
            &json!([{"max-length": 100 + index}, {"message-ttl": 1_000 + index}]),
        );
    }
    if !is_operators && rng.bool() {
        let others = json!([
            {"queue-mode": "lazy"}, {"queue-master-locator": "min-masters"}, {"queue-master-locator": "client-local"},
            {"overflow": "reject-publish"}, {"overflow": "reject-publish-dlx"}, {"dead-letter-exchange": "dead"},
            {"queue-version": 2},
        ]);
        add(rng, &mut definition, &others);
    }
    if mirrors && !is_operators {
        let tuning =
            json!([{}, {}, {"ha-promote-on-shutdown": "always"}, {"ha-sync-batch-size": 50}]);
        add(rng, &mut definition, &tuning);
    }
    definition
}

/// The policies of an export by name, or its operator policies.
pub(super) fn policies(export: &Value, of_operators: bool) -> impl Iterator<Item = (&str, &Value)> {
    let list = export[if of_operators { "parameters" } else { "policies" }].as_array().unwrap();
    list.iter().map(|it| (it["name"].as_str().unwrap(), it.get("value").unwrap_or(it)))
}

/// The definition that 3.13 applies to the classic queue `name`. Classic queues take every key above.
pub(super) fn winner<'a>(export: &'a Value, of_operators: bool, name: &str) -> Option<&'a Value> {
    let reaches = |policy: &&Value| {
        let matches = PATTERNS
            .iter()
            .any(|(pattern, names)| policy["pattern"] == *pattern && names.contains(&name));
        matches && policy["apply-to"] != "quorum_queues"
    };
    let candidates = policies(export, of_operators).map(|(_, policy)| policy).filter(reaches);
    candidates.max_by_key(|policy| policy["priority"].as_i64()).map(|policy| &policy["definition"])
}
