use serde_json::{Value, json};

use crate::{Case, policy, queue, rule};

/// One queue named `q`, with policies and an operator policy's definition.
fn one_queue(
    name: &'static str,
    arguments: Value,
    policies: &[Value],
    operator: Option<Value>,
) -> Case {
    let parameter = |definition| json!({"vhost": "/", "name": "op", "component": "operator_policy", "value": policy("", "", 0, definition)});
    rule(name).definitions(json!({"queues": [queue("q", arguments)], "policies": policies, "parameters": Vec::from_iter(operator.map(parameter))}))
}

#[test]
fn queue_limit() {
    let arguments = |arguments| one_queue("queue-limit", arguments, &[], None);
    for bad in [
        json!({"x-max-length": -1}),
        json!({"x-max-length": "5"}),
        json!({"x-max-length-bytes": 1.5}),
        json!({"x-overflow": "drop"}),
    ] {
        arguments(bad).finds(&["error…import of this queue fails"]);
    }
    arguments(json!({"x-queue-type": "stream", "x-max-length": 5, "x-max-length-bytes": 5}))
        .finds(&["error…a stream refuses x-max-length,"]);
    arguments(json!({"x-queue-type": "quorum", "x-overflow": "reject-publish-dlx"}))
        .finds(&["warning…does not honour"]);
    arguments(json!({"x-overflow": "reject-publish-dlx"}))
        .finds(&["warning…no dead-letter exchange"]);
    arguments(json!({"x-max-length": 0, "x-overflow": "reject-publish-dlx", "x-dead-letter-exchange": ""})).is_quiet();

    let by_policy = |arguments, pattern, definition| {
        one_queue("queue-limit", arguments, &[policy("p", pattern, 0, definition)], None)
    };
    by_policy(json!({}), "", json!({"max-length": "5"}))
        .finds(&["error…import of this policy fails"]);
    by_policy(json!({"x-queue-type": "stream"}), "", json!({"max-length": 5}))
        .finds(&["warning…a stream does not support max-length"]);
    by_policy(json!({}), "other", json!({"overflow": "reject-publish-dlx"}))
        .finds(&["warning…policy \"p\": …no dead-letter exchange"]);
    by_policy(
        json!({"x-dead-letter-exchange": "x"}),
        "",
        json!({"overflow": "reject-publish-dlx"}),
    )
    .is_quiet();
    let operator = one_queue("queue-limit", json!({}), &[], Some(json!({"overflow": "drop-head"})));
    operator.on("3.12.6").finds(&["error…only from 3.12.7"]);
    operator.on("3.12.7").is_quiet();
}

#[test]
fn default_queue_type_decides_for_queues_that_could_have_it() {
    let arguments = json!({"x-overflow": "reject-publish-dlx", "x-dead-letter-exchange": "x"});
    let queues = json!([queue("a", arguments.clone()), {"vhost": "/", "name": "b", "auto_delete": true, "arguments": arguments}]);
    let case = rule("queue-limit").definitions(json!({"queues": queues, "vhosts": [{"name": "/", "metadata": {"default_queue_type": "quorum"}}]}));
    case.finds(&["warning…queue \"a\": a quorum queue"]);
}

#[test]
fn queue_limit_conflict() {
    let length = |length: i32| json!({"max-length": length});
    let case = |arguments, policies: &[Value], operator| {
        one_queue("queue-limit-conflict", arguments, policies, operator)
    };
    case(json!({"x-max-length": 9}), &[policy("p", "^q$", 0, length(3))], Some(length(5)))
        .finds(&["warning…max-length is 9 by argument, 3 by policy \"p\", 5 by operator policy \"op\"; in effect is 3"]);
    case(json!({"x-max-length": 3}), &[policy("p", "^q$", 0, length(3))], Some(length(3)))
        .is_quiet();
    case(
        json!({"x-queue-type": "stream", "x-max-length-bytes": 1}),
        &[policy("p", "", 0, json!({"max-length-bytes": 2}))],
        None,
    )
    .finds(&["warning…in effect is 2"]);
    let overflow = |kind| {
        case(
            json!({"x-queue-type": kind, "x-overflow": "drop-head"}),
            &[policy("p", "", 0, json!({"overflow": "reject-publish"}))],
            None,
        )
    };
    overflow("classic").finds(&["warning…in effect is \"drop-head\""]);
    overflow("quorum").finds(&["warning…in effect is \"reject-publish\""]);
}

#[test]
fn policies_are_matched_as_the_broker_matches_them() {
    let limited =
        |name, pattern, priority| policy(name, pattern, priority, json!({"max-length": priority}));
    let changed = |mut policy: Value, key: &str, value| {
        policy[key] = value;
        policy
    };
    let case = |policies: &[Value]| {
        one_queue("queue-limit-conflict", json!({"x-max-length": 99}), policies, None)
    };
    case(&[
        limited("low", "q", 1),
        limited("winner", "^(?!amq\\.)", 2),
        limited("other name", "^r", 3),
        changed(limited("other vhost", "", 4), "vhost", json!("v")),
        changed(limited("other type", "", 5), "apply-to", json!("quorum_queues")),
        policy("unsupported key", "", 6, json!({"max-length": 6, "delivery-limit": 1})),
    ])
    .finds(&["warning…2 by policy \"winner\""]);
    case(&[limited("low", "", 1), policy("no limit", "", 2, json!({"expires": 1}))]).is_quiet();
    case(&[limited("a", "", 1), policy("b", "", 1, json!({"max-length": 7}))])
        .finds(&["warning…may pick either"]);
    case(&[limited("low", "", 1), limited("odd", "(*ANY)q(?C1", 2)])
        .skips("skipped: …policy \"odd\": its pattern cannot be matched");
}
