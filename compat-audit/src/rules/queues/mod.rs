//! Queue length limits.

mod resolve;

use std::collections::HashSet;

use resolve::{LIMITS, ResolvedQueue};
pub(super) use resolve::{QueueType, Resolved};

use super::{Context, Rule};
use crate::model::{Definitions, Key, Policy, Scalar};
use crate::report::Severity::{Error, Warning};
use crate::report::{Finding, Findings};

pub(super) static QUEUE_LIMIT: Rule = Rule {
    name: "queue-limit",
    summary: "A length limit that is invalid, or that the queue's type does not honour",
    explanation: "Errors, because the import fails: `max-length` or `max-length-bytes` is not a whole number from 0; \
        `overflow` is unknown, or is in an operator policy before 3.12.7; a stream has `x-max-length` or `x-overflow`. \
        Warnings: a quorum queue has `reject-publish-dlx`, and drops from the head instead; `reject-publish-dlx` has no \
        dead-letter exchange; a policy with a limit is skipped whole, because the queue's type lacks one of its keys.",
    link: "https://www.rabbitmq.com/docs/maxlength",
    check: queue_limit,
};

pub(super) static QUEUE_LIMIT_CONFLICT: Rule = Rule {
    name: "queue-limit-conflict",
    summary: "An argument, a policy and an operator policy that disagree on a limit",
    explanation: "A warning, with the value in effect. Of each kind of policy one applies: the one of highest priority whose \
        vhost, pattern and `apply-to` match, and whose keys the queue's type supports. The lowest length wins, except that \
        a policy wins over a stream's argument. For `overflow` an operator policy wins over a policy; the argument wins on \
        a classic queue, and loses on a quorum queue. Between policies of equal priority the broker's choice is not defined.",
    link: "https://www.rabbitmq.com/docs/policies",
    check: queue_limit_conflict,
};

const DEAD_LETTERING: &str = "reject-publish-dlx";
const NO_EXCHANGE: &str =
    "overflow is reject-publish-dlx with no dead-letter exchange, so rejected messages are lost";

/// What `key` needs, if `value` is not that.
fn invalid(key: Key, value: &Scalar) -> Option<&'static str> {
    match key {
        Key::Overflow if value.is_one_of(&["drop-head", "reject-publish", DEAD_LETTERING]) => None,
        Key::Overflow => Some("use drop-head, reject-publish or reject-publish-dlx"),
        _ if value.as_integer().is_some_and(|number| number >= 0) => None,
        _ => Some("use a whole number from 0, without quotes"),
    }
}

fn definitions<'a>(context: &'a Context<'_>, out: &mut Findings) -> Option<&'a Definitions> {
    let definitions = context.definitions("policies and queues", out)?;
    for policy in &context.queues.unreadable {
        out.skip(format!(
            "{}: its pattern cannot be matched here",
            definitions.place_of_policy(policy)
        ));
    }
    Some(definitions)
}

fn queue_limit(context: &Context<'_>, out: &mut Findings) {
    let Some(definitions) = definitions(context, out) else { return };
    out.skip("policy keys and queue arguments other than limits, locators and mirroring");
    let applied: HashSet<*const Policy> = context
        .queues
        .iter()
        .flat_map(|queue| [queue.policy, queue.operator_policy])
        .flatten()
        .map(std::ptr::from_ref)
        .collect();
    for policy in &definitions.policies {
        let mut add = |finding| out.add(definitions.place_of_policy(policy), finding);
        for (key, value) in LIMITS.into_iter().filter_map(|key| Some((key, policy.get(key)?))) {
            if let Some(fix) = invalid(key, value) {
                add(Error
                    .finding(format!("{key} is {value}, so the import of this policy fails"), fix));
            } else if key == Key::Overflow && policy.operator && !context.since(3, 12, 7) {
                add(Error.finding(
                    "an operator policy can set overflow only from 3.12.7",
                    "set it in a policy",
                ));
            } else if value.is_one_of(&[DEAD_LETTERING])
                && !policy.operator
                && policy.get(Key::DeadLetterExchange).is_none()
                && !applied.contains(&std::ptr::from_ref(policy))
            {
                add(Warning.finding(NO_EXCHANGE, "add dead-letter-exchange, or use reject-publish"));
            }
        }
    }
    for resolved in context.queues.iter() {
        for finding in queue_findings(context, resolved) {
            out.add(definitions.place_of_queue(resolved.queue), finding);
        }
    }
}

fn queue_findings(context: &Context<'_>, resolved: &ResolvedQueue<'_>) -> Vec<Finding> {
    let (kind, mut findings) = (resolved.kind, Vec::new());
    for (key, value) in
        LIMITS.into_iter().filter_map(|key| Some((key, resolved.queue.argument(key)?)))
    {
        if kind == QueueType::Stream && key != Key::MaxLengthBytes {
            findings.push(Error.finding(
                format!("a stream refuses x-{key}, so the import fails"),
                "limit it with x-max-length-bytes or x-max-age",
            ));
        } else if let Some(fix) = invalid(key, value) {
            findings.push(
                Error
                    .finding(format!("x-{key} is {value}, so the import of this queue fails"), fix),
            );
        }
    }
    if resolved.value(Key::Overflow).is_some_and(|overflow| overflow.is_one_of(&[DEAD_LETTERING])) {
        if kind == QueueType::Quorum {
            findings.push(Warning.finding("a quorum queue does not honour reject-publish-dlx, and drops its oldest messages instead", "use reject-publish"));
        } else if kind == QueueType::Classic && resolved.value(Key::DeadLetterExchange).is_none() {
            findings.push(
                Warning.finding(NO_EXCHANGE, "add a dead-letter exchange, or use reject-publish"),
            );
        }
    }
    if let Some((policy, key)) = resolved
        .passed_over
        .and_then(|policy| Some((policy, kind.unsupported_key(policy, context.target)?)))
    {
        let message = format!(
            "a {kind} does not support {key}, so it does not get the limit of {} {:?}",
            policy.kind(),
            policy.name
        );
        findings.push(Warning.finding(
            message,
            "give this queue type a policy of its own, and narrow the other with apply-to",
        ));
    }
    findings
}

fn queue_limit_conflict(context: &Context<'_>, out: &mut Findings) {
    let Some(definitions) = definitions(context, out) else { return };
    for resolved in context.queues.iter().filter(|resolved| resolved.kind != QueueType::Other) {
        let mut add = |finding| out.add(definitions.place_of_queue(resolved.queue), finding);
        if let Some((first, second)) = resolved.tie {
            let message = format!(
                "{} {:?} and {:?} have the same priority and different limits, and the broker may pick either",
                first.kind(),
                first.name,
                second.name
            );
            add(Warning.finding(message, "give them different priorities"));
            continue;
        }
        for key in LIMITS {
            let sources = resolved.sources(key);
            let stated = || sources.iter().flatten();
            let Some(effective) = resolved.value(key) else { continue };
            if stated().all(|value| *value == effective)
                || stated().any(|value| invalid(key, value).is_some())
            {
                continue;
            }
            let label = |policy: Option<&Policy>| {
                policy.map(|policy| format!("{} {:?}", policy.kind(), policy.name))
            };
            let names = [
                Some("argument".to_owned()),
                label(resolved.policy),
                label(resolved.operator_policy),
            ];
            let each: Vec<_> = sources
                .iter()
                .zip(names)
                .filter_map(|(value, name)| Some(format!("{} by {}", (*value)?, name?)))
                .collect();
            add(Warning.finding(
                format!("{key} is {}; in effect is {effective}", each.join(", ")),
                "set it in one place, or make them agree",
            ));
        }
    }
}
