use std::rc::Rc;

use crate::effective::context::Context;
use crate::effective::limits::{Accepted, definitions};
use crate::effective::memo::Memo;
use crate::effective::queue_type::QueueType;
use crate::effective::queues::{LIMITS, ResolvedQueue};
use crate::finding::Severity::Warning;
use crate::finding::{Audience, Finding, Findings, Needs, Rule};
use crate::model::{Policy, Subject, clipped};

pub(super) static RULE: Rule = Rule {
    name: "queue-limit-conflict",
    summary: "An argument, a policy and an operator policy that disagree on a limit",
    explanation: "A warning, with the value in effect. Of each kind of policy one applies: the one \
        of highest priority whose vhost, pattern and `apply-to` match, and whose keys the queue's \
        type supports. The lowest length wins, except that a policy wins over a stream's argument. \
        For `overflow` an operator policy wins over a policy; the argument wins on a classic \
        queue, and loses on a quorum queue. Between policies of equal priority the broker's choice \
        is not defined.",
    link: "https://www.rabbitmq.com/docs/policies",
    needs: Needs::Files,
    audience: Audience::Production,
};

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    let Some(definitions) = definitions(context, out) else { return };
    let (in_arguments, in_policies) =
        (Accepted::in_arguments(context), Accepted::in_policies(context));
    let accepted = [&in_arguments, &in_policies, &in_policies];
    let mut judged = Memo::new();
    for resolved in context.queues.iter().filter(|resolved| resolved.kind != QueueType::Other) {
        let ResolvedQueue { queue, kind, policy, operator_policy, tie, .. } = *resolved;
        let policies = [policy, operator_policy, tie.map(|tie| tie.0), tie.map(|tie| tie.1)];
        let alike = (
            Rc::as_ptr(&queue.arguments),
            kind,
            policies.map(|policy| policy.map(std::ptr::from_ref)),
        );
        for finding in judged.get(alike, || conflicts(resolved, &accepted)) {
            out.add(definitions.place(&queue.at), finding.clone());
        }
    }
}

fn conflicts(resolved: &ResolvedQueue<'_>, accepted: &[&Accepted; 3]) -> Vec<Finding> {
    let mut findings = Vec::new();
    if let Some((first, second)) = resolved.tie {
        let message = format!(
            "{} {:?} and {:?} have the same priority and different limits, and the broker may pick either",
            first.at.kind,
            clipped(&first.at.name),
            clipped(&second.at.name)
        );
        return vec![Warning.finding(message, "give them different priorities")];
    }
    for key in LIMITS {
        let sources = resolved.sources(key);
        let stated = || sources.iter().flatten();
        let Some(effective) = resolved.value(key) else { continue };
        if sources
            .iter()
            .zip(accepted)
            .any(|(value, it)| value.is_some_and(|value| !it.takes(key, value)))
            || stated().all(|value| *value == effective)
        {
            continue;
        }
        let label = |policy: Option<&Policy>| {
            policy.map(|policy| format!("{} {:?}", policy.at.kind, clipped(&policy.at.name)))
        };
        let names =
            [Some("argument".to_owned()), label(resolved.policy), label(resolved.operator_policy)];
        let each: Vec<_> = sources
            .iter()
            .zip(names)
            .filter_map(|(value, name)| Some(format!("{} by {}", (*value)?, name?)))
            .collect();
        findings.push(
            Warning
                .finding(
                    format!("{key} is {}; in effect is {effective}", each.join(", ")),
                    "set it in one place, or make them agree",
                )
                .about(Subject::key(key.name())),
        );
    }
    findings
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::check;
    use crate::case::{one_queue, policy};

    #[test]
    fn disagreement_names_the_value_in_effect() {
        let length = |length: i32| json!({"max-length": length});
        let case = |arguments, policies: &[Value], operator| {
            one_queue(check, arguments, policies, operator)
        };
        case(json!({"x-max-length": 9}), &[policy("p", "^q$", 0, length(3))], Some(length(5)))
            .finds(&[
                "warning…max-length is 9 by argument, 3 by policy \"p\", 5 by operator policy \
                 \"op\"; in effect is 3",
            ]);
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
        let limited = |name, pattern, priority| {
            policy(name, pattern, priority, json!({"max-length": priority}))
        };
        let changed = |mut policy: Value, key: &str, value| {
            policy[key] = value;
            policy
        };
        let case =
            |policies: &[Value]| one_queue(check, json!({"x-max-length": 99}), policies, None);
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
}
