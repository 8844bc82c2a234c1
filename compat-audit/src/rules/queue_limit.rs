use std::rc::Rc;

use compat_runtime::capabilities::Provided;
use foldhash::HashSet;

use crate::effective::context::Context;
use crate::effective::limits::{Accepted, DEAD_LETTERING, definitions};
use crate::effective::plugins::Provider;
use crate::effective::queue_type::QueueType;
use crate::effective::queues::{LIMITS, ResolvedQueue};
use crate::finding::Severity::{Error, Warning};
use crate::finding::{Audience, Finding, Findings, Needs, Rule};
use crate::model::{Key, Policy, Subject, clipped};

pub(super) static RULE: Rule = Rule {
    name: "queue-limit",
    summary: "A length limit that is invalid, or that the queue's type does not honour",
    explanation: "Errors, because the import fails: `max-length` or `max-length-bytes` is not a \
        whole number from 0; `overflow` is unknown, or is in an operator policy before 3.12.7; a \
        stream has `x-max-length` or `x-overflow`. Warnings: a quorum queue has \
        `reject-publish-dlx`, and drops from the head instead; `reject-publish-dlx` has no \
        dead-letter exchange; a policy with a limit is skipped whole, because the queue's type \
        lacks one of its keys.",
    link: "https://www.rabbitmq.com/docs/maxlength",
    needs: Needs::Files,
    audience: Audience::Production,
};

const NO_EXCHANGE: &str =
    "overflow is reject-publish-dlx with no dead-letter exchange, so rejected messages are lost";

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    let Some(definitions) = definitions(context, out) else { return };

    let applied: HashSet<*const Policy> = context
        .queues
        .iter()
        .flat_map(|queue| [queue.policy, queue.operator_policy])
        .flatten()
        .map(std::ptr::from_ref)
        .collect();
    let (in_arguments, in_policies) =
        (Accepted::in_arguments(context), Accepted::in_policies(context));
    for policy in &definitions.policies {
        for (key, value) in LIMITS.into_iter().filter_map(|key| Some((key, policy.get(key)?))) {
            let fix = in_policies.invalid(key, value, out);
            let mut add = |finding| out.add(definitions.place(&policy.at), finding);
            if let Some(fix) = fix {
                add(Error
                    .finding(format!("{key} is {value}, so the import of this policy fails"), fix)
                    .about(Subject::key(key.name())));
            } else if key == Key::Overflow
                && policy.is_operator()
                && context.provider(Provided::OperatorPolicyKey, key.name()) == Provider::Gone
            {
                add(Error
                    .finding(
                        format!(
                            "an operator policy of RabbitMQ {} cannot set overflow",
                            context.target
                        ),
                        "set it in a policy",
                    )
                    .about(Subject::key(key.name())));
            } else if value.is_one_of(&[DEAD_LETTERING])
                && !policy.is_operator()
                && policy.get(Key::DeadLetterExchange).is_none()
                && !applied.contains(&std::ptr::from_ref(policy))
            {
                add(Warning.finding(NO_EXCHANGE, "add dead-letter-exchange, or use reject-publish"));
            }
        }
    }
    for resolved in context.queues.iter() {
        if out.is_swamped(Error) {
            return;
        }
        for finding in queue_findings(resolved, &in_arguments, out) {
            out.add(definitions.place(&resolved.queue.at), finding);
        }
    }
}

fn queue_findings(
    resolved: &ResolvedQueue<'_>,
    accepted: &Accepted,
    out: &mut Findings,
) -> Vec<Finding> {
    let (kind, mut findings) = (resolved.kind, Vec::new());
    for (key, value) in
        LIMITS.into_iter().filter_map(|key| Some((key, resolved.queue.argument(key)?)))
    {
        if kind == QueueType::Stream && key != Key::MaxLengthBytes {
            findings.push(
                Error
                    .finding(
                        format!("a stream refuses x-{key}, so the import fails"),
                        "limit it with x-max-length-bytes or x-max-age",
                    )
                    .about(Subject::key(key.argument())),
            );
        } else if let Some(fix) = accepted.invalid(key, value, out) {
            findings.push(
                Error
                    .finding(format!("x-{key} is {value}, so the import of this queue fails"), fix)
                    .about(Subject::key(key.argument())),
            );
        }
    }
    if resolved.value(Key::Overflow).is_some_and(|overflow| overflow.is_one_of(&[DEAD_LETTERING])) {
        if kind == QueueType::Quorum {
            findings.push(Warning.finding(
                "a quorum queue does not honour reject-publish-dlx, and \
                drops its oldest messages instead",
                "use reject-publish",
            ));
        } else if kind == QueueType::Classic && resolved.value(Key::DeadLetterExchange).is_none() {
            findings.push(
                Warning.finding(NO_EXCHANGE, "add a dead-letter exchange, or use reject-publish"),
            );
        }
    }
    if let Some((policy, key)) = resolved.passed_over {
        let message = format!(
            "a {kind} does not support {key}, so it does not get the limit of {} {:?}",
            policy.at.kind,
            clipped(&policy.at.name)
        );
        findings.push(
            Warning
                .finding(
                    message,
                    "give this queue type a policy of its own, and narrow the other with apply-to",
                )
                .about(Subject::Object(Rc::clone(&policy.at.name))),
        );
    }
    findings
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::check;
    use crate::case::{one_queue, policy, queue, rule};

    #[test]
    fn limits_are_judged_by_value_and_queue_type() {
        let arguments = |arguments| one_queue(check, arguments, &[], None);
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
        arguments(json!({"x-max-length": 0, "x-overflow": "reject-publish-dlx",
            "x-dead-letter-exchange": ""}))
        .is_quiet();

        let by_policy = |arguments, pattern, definition| {
            one_queue(check, arguments, &[policy("p", pattern, 0, definition)], None)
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
        let operator = one_queue(check, json!({}), &[], Some(json!({"overflow": "drop-head"})));
        operator.on("3.12.6").finds(&["error…cannot set overflow"]);
        operator.on("3.12.7").is_quiet();
    }

    #[test]
    fn default_queue_type_decides_for_queues_that_could_have_it() {
        let arguments = json!({"x-overflow": "reject-publish-dlx", "x-dead-letter-exchange": "x"});
        let queues = json!([queue("a", arguments.clone()), {"vhost": "/", "name": "b",
            "auto_delete": true, "arguments": arguments}]);
        let case = rule(check).definitions(json!({"queues": queues, "vhosts": [{"name": "/",
            "metadata": {"default_queue_type": "quorum"}}]}));
        case.finds(&["warning…queue \"a\": a quorum queue"]);
    }
}
