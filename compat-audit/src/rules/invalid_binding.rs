use compat_runtime::capabilities::Limit;

use crate::effective::context::Context;
use crate::effective::queue_type::QueueType;
use crate::finding::{Audience, Finding, Findings, Needs, Rule};
use crate::model::{Binding, RoutingKey};

pub(super) static RULE: Rule = Rule {
    name: "invalid-binding",
    summary: "A binding whose key or arguments its exchange refuses",
    explanation: "Errors, because the import fails: an unknown `x-match` on a headers exchange; \
        more `#` in a topic key than the target allows; a key on a consistent-hash exchange that \
        is not a weight within its limit; a key, or a destination other than a classic queue, on a \
        local-random exchange; an unknown `destination_type`. Releases that leave such a binding \
        out and go on get a note.",
    link: "https://www.rabbitmq.com/docs/exchanges",
    needs: Needs::Files,
    audience: Audience::Everyone,
};

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    let Some(definitions) = context.definitions(out) else { return };
    let limit = |limit| context.capabilities.and_then(|release| release.limit(limit));
    let limits =
        Limits { wildcards: limit(Limit::HashWildcards), weight: limit(Limit::HashWeight) };
    for binding in &definitions.bindings {
        if let Some(finding) = refusal(context, binding, &limits) {
            out.add(definitions.place(&binding.at), finding);
        }
    }
}

struct Limits {
    wildcards: Option<u64>,
    weight: Option<u64>,
}

fn refusal(context: &Context<'_>, binding: &Binding, limits: &Limits) -> Option<Finding> {
    let refused = |cause: &str, fix| Some(context.refused_binding(cause, fix));
    if !binding.known_destination {
        return refused("destination_type is unknown", "use queue or exchange");
    }
    let (vhost, key) = (&*binding.at.vhost, binding.key);
    match context.existing.exchange(vhost, &binding.exchange)? {
        "headers"
            if !binding.arguments.get("x-match")?.is_one_of(&[
                "all",
                "any",
                "all-with-x",
                "any-with-x",
            ]) =>
        {
            refused("x-match is unknown", "use all, any, all-with-x or any-with-x")
        }
        "topic" => {
            let (Some(most), RoutingKey::Words { hashes }) = (limits.wildcards, key) else {
                return None;
            };
            let cause = (hashes > most).then(|| format!("the key has more than {most} #"))?;
            refused(&cause, "split it into several bindings")
        }
        "x-consistent-hash" => match (key, limits.weight) {
            (RoutingKey::Number(weight @ 1..), Some(most)) if weight.unsigned_abs() > most => {
                refused(&format!("the weight is above {most}"), "scale the weights down")
            }
            (RoutingKey::Number(1..), _) => None,
            _ => refused("the key is not a weight from 1", "use a key like \"1\""),
        },
        "x-local-random" if key != RoutingKey::Empty => {
            refused("a local-random exchange takes no key", "make the key empty")
        }
        "x-local-random"
            if !binding.to_queue
                || context.existing.queue(vhost, &binding.at.name)? != QueueType::Classic =>
        {
            refused("a local-random exchange routes only to classic queues", "bind a classic queue")
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::check;
    use crate::case::{Case, queue, rule};

    #[expect(clippy::needless_pass_by_value)]
    fn bound(kind: &str, key: &str, arguments: Value) -> Case {
        rule(check).definitions(json!({
            "exchanges": [{"vhost": "/", "name": "x", "type": kind}],
            "queues": [queue("q", json!({"x-queue-type": "quorum"}))],
            "bindings": [{"vhost": "/", "source": "x", "destination": "q",
                "destination_type": "queue", "routing_key": key, "arguments": arguments}],
        }))
    }

    #[test]
    fn key_and_arguments_are_judged_by_the_exchange() {
        bound("headers", "", json!({"x-match": "some"})).finds(&["error…x-match is unknown"]);
        bound("headers", "", json!({"x-match": "some"}))
            .on("3.12.14")
            .finds(&["note…leaves this binding out"]);
        bound("direct", "", json!({"x-match": "some"})).is_quiet();
        bound("topic", "#.a.#.#", json!({})).is_quiet();
        bound("topic", "#.a.#.#", json!({})).on("4.3.5").finds(&["error…more than 2 #"]);
        bound("x-consistent-hash", "a", json!({})).finds(&["error…not a weight"]);
        bound("x-consistent-hash", "10001", json!({})).is_quiet();
        bound("x-consistent-hash", "10001", json!({})).on("4.3.5").finds(&["error…above 10000"]);
        bound("x-local-random", "", json!({})).finds(&["error…only to classic queues"]);
    }
}
