use compat_runtime::broker::Behaviour;

use crate::effective::context::Context;
use crate::effective::limits::Accepted;
use crate::effective::queue_type::QueueType;
use crate::finding::Severity::{Error, Warning};
use crate::finding::{Audience, Findings, Needs, Rule};
use crate::model::{Key, Subject};

pub(super) static RULE: Rule = Rule {
    name: "leader-locator",
    summary: "A queue leader locator that the target refuses or ignores",
    explanation: "In a policy or a queue argument, an unknown value fails the import: an error. So \
        does the argument on a queue type that lacks it: `x-queue-master-locator` is for classic \
        queues, and they take `x-queue-leader-locator` only from 4.0. Warnings: an unknown value \
        in the `queue_leader_locator` setting, which falls back to `client-local`; an unknown \
        `x-queue-master-locator`; and the `queue_master_locator` setting, which 4.0 no longer \
        reads.",
    link: "https://www.rabbitmq.com/docs/clustering#replica-placement",
    needs: Needs::Files,
    audience: Audience::Everyone,
};

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    let merged = context.target_does(Behaviour::MergesLocators);
    let (in_arguments, in_policies) =
        (Accepted::in_arguments(context), Accepted::in_policies(context));
    // Any `x-queue-master-locator` is taken, but only the words that a policy takes have an effect.
    let words = |key, out: &mut Findings| {
        let accepted = if key == Key::LeaderLocator { &in_arguments } else { &in_policies };
        accepted.of(key, out).map(|accepts| accepts.words)
    };
    let fix = |known: &[&str]| {
        if known.contains(&"balanced") {
            "use client-local or balanced"
        } else {
            "use client-local or min-masters"
        }
    };
    let target = context.target;

    context.has_settings(out);
    for (key, locator) in
        [("queue_leader_locator", Key::LeaderLocator), ("queue_master_locator", Key::MasterLocator)]
    {
        let Some(setting) = context.deployment.setting(key) else { continue };
        if merged && key == "queue_master_locator" {
            out.on(
                setting,
                Warning.finding(
                    format!("RabbitMQ {target} ignores {key}"),
                    "set queue_leader_locator instead",
                ),
            );
        } else if let Some(value) = setting.literal()
            && let Some(known) = words(locator, out)
            && !known.contains(&value)
        {
            out.on(
                setting,
                Warning.finding(
                    format!("RabbitMQ {target} ignores this value of {key}, and uses client-local"),
                    fix(known),
                ),
            );
        }
    }

    let Some(definitions) = context.definitions(out) else { return };

    for policy in &definitions.policies {
        for key in [Key::LeaderLocator, Key::MasterLocator] {
            if let Some(value) = policy.get(key)
                && let Some(known) = in_policies.of(key, out).map(|accepts| accepts.words)
                && !value.is_one_of(known)
            {
                let message = format!("{key} is {value}, so RabbitMQ {target} refuses this policy");
                out.add(
                    definitions.place(&policy.at),
                    Error.finding(message, fix(known)).about(Subject::key(key.name())),
                );
            }
        }
    }
    for resolved in context.queues.iter() {
        if out.is_swamped(Error) {
            return;
        }
        let (queue, classic) = (resolved.queue, resolved.kind == QueueType::Classic);
        let place = || definitions.place(&queue.at);
        let kinds = [
            (Key::LeaderLocator, merged || !classic, Error, "refuses this queue"),
            (Key::MasterLocator, classic, Warning, "ignores it"),
        ];
        for (key, allowed, severity, effect) in kinds {
            if queue.argument(key).is_some() && !allowed && resolved.kind != QueueType::Other {
                let message = format!("RabbitMQ {target} refuses x-{key} on a {}", resolved.kind);
                let other =
                    if key == Key::LeaderLocator { Key::MasterLocator } else { Key::LeaderLocator };
                out.add(
                    place(),
                    Error
                        .finding(message, format!("use x-{other}"))
                        .about(Subject::key(key.argument())),
                );
            } else if let Some(value) = queue.argument(key)
                && let Some(known) = words(key, out)
                && !value.is_one_of(known)
            {
                out.add(
                    place(),
                    severity
                        .finding(
                            format!("x-{key} is {value}, so RabbitMQ {target} {effect}"),
                            fix(known),
                        )
                        .about(Subject::key(key.argument())),
                );
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::check;
    use crate::case::{policy, queue, rule};

    #[test]
    fn values_and_queue_types_depend_on_the_release() {
        let case = rule(check);
        let masters = case.conf("queue_leader_locator = min-masters");
        masters.on("3.13.7").finds(&["warning…ignores this value"]);
        masters.is_quiet();
        case.conf("queue_master_locator = min-masters")
            .finds(&["warning…ignores queue_master_locator"]);
        case.on("3.13.7").conf("queue_master_locator = min-masters").is_quiet();
        let by_policy = |value| {
            case.definitions(
                json!({"policies": [policy("p", "", 0, json!({"queue-leader-locator": value}))]}),
            )
        };
        by_policy("min-masters").finds(&["error…refuses this policy"]);
        by_policy("balanced").is_quiet();
        let by_argument = |arguments| case.definitions(json!({"queues": [queue("q", arguments)]}));
        by_argument(json!({"x-queue-leader-locator": "near"})).finds(&["error…refuses this queue"]);
        by_argument(json!({"x-queue-master-locator": "near"})).finds(&["warning…ignores it"]);
        by_argument(json!({"x-queue-type": "quorum", "x-queue-master-locator": "random"}))
            .finds(&["error…on a quorum queue"]);
        by_argument(json!({"x-queue-leader-locator": "balanced"}))
            .on("3.13.7")
            .finds(&["error…on a classic queue"]);
        by_argument(json!({"x-queue-leader-locator": "balanced"})).is_quiet();
    }
}
