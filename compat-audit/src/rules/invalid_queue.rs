use std::rc::Rc;

use compat_answers::{Concern, is_ignored};
use compat_runtime::Topic;
use compat_runtime::broker::Behaviour;
use compat_runtime::capabilities::Capabilities;

use crate::effective::context::Context;
use crate::effective::limits::has_own_rule;
use crate::effective::memo::Memo;
use crate::effective::queue_type::QueueType;
use crate::effective::queues::ResolvedQueue;
use crate::effective::values;
use crate::finding::Severity::Error;
use crate::finding::{Audience, Finding, Findings, Needs, Rule};
use crate::model::{Cause, Input, Key, Kind, Scalar, Subject, Table};
use crate::remedy::{Edit, ObjectEdit, Safety};

pub(super) static RULE: Rule = Rule {
    name: "invalid-queue",
    summary: "A queue with an argument or a property that its type refuses",
    explanation: "Errors: an argument that only other queue types take, or a value that the target \
        refuses, fails the import. A quorum queue or stream that is transient or auto-delete is \
        left out of it. A queue without `x-queue-type` has the default type of its vhost, or else \
        of the node. Limits and locators have rules of their own.",
    link: "https://www.rabbitmq.com/docs/queues#optional-arguments",
    needs: Needs::Files,
    audience: Audience::Everyone,
};

/// The stream checks this itself, even in releases that do not list it among a stream's arguments.
const FILTER_SIZE: &str = "x-stream-filter-size-bytes";

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    let Some((definitions, release)) = context.objects(Topic::QueueTypes, out) else { return };
    // Most queues share their arguments with many others.
    let mut judged = Memo::new();
    for resolved in context.queues.iter().filter(|resolved| !resolved.queue.at.is_reserved()) {
        if out.is_swamped(Error) {
            return;
        }
        let ResolvedQueue { queue, kind, kind_is_assumed, .. } = *resolved;
        let findings = judged.get((Rc::as_ptr(&queue.arguments), kind, kind_is_assumed), || {
            arguments(context, release, resolved, out)
        });
        for finding in findings {
            out.add(definitions.place(&queue.at), finding.clone());
        }
        if matches!(kind, QueueType::Quorum | QueueType::Stream)
            && (!queue.durable || queue.auto_delete)
        {
            let message =
                format!("a {kind} cannot be transient or auto-delete, so an import leaves it out");
            let fields = [("durable", "true"), ("auto_delete", "false")];
            let lasting =
                fields.map(|(field, json)| Edit::Object(ObjectEdit::SetField(field, json.into())));
            out.add(
                definitions.place(&queue.at),
                Error.finding(message, Safety::Unsafe.edits(lasting)),
            );
        }
    }
}

fn arguments(
    context: &Context<'_>,
    release: Capabilities,
    resolved: &ResolvedQueue<'_>,
    out: &mut Findings,
) -> Vec<Finding> {
    let table = &resolved.queue.arguments;
    let mut findings = refusals(release, resolved.kind, table, out);
    let takes = |other| {
        refusals(Capabilities::of(other), resolved.kind, table, &mut Findings::default()).is_empty()
    };
    if !findings.is_empty() && context.patch_may_take(takes) {
        findings = findings.into_iter().map(Finding::per_patch).collect();
    }
    if resolved.kind_is_assumed
        && QueueType::KNOWN.into_iter().any(|kind| refusals(release, kind, table, out).is_empty())
    {
        if !findings.is_empty() {
            out.skip(
                Cause::NotGiven(Input::ClusterDefinitions),
                "queues whose arguments suit only some default queue types",
            );
        }
        findings.clear();
    }
    let stands_for_default =
        [("undefined", Behaviour::TakesUndefinedQueueType), ("", Behaviour::TakesEmptyQueueType)];
    for (word, _) in
        stands_for_default.into_iter().filter(|(_, behaviour)| !context.target_does(*behaviour))
    {
        if resolved.queue.argument(Key::QueueType).is_some_and(|name| name.is_one_of(&[word])) {
            let message = format!("x-queue-type is {word:?}, so the import of this queue fails");
            findings.push(
                Error
                    .finding(
                        message,
                        Safety::Unsafe
                            .edit(Edit::remove_key(Key::QueueType.argument()))
                            .after("name a type, or "),
                    )
                    .about(Subject::key(Key::QueueType.argument()))
                    .per_patch(),
            );
        }
    }
    findings
}

fn refusals(
    release: Capabilities,
    kind: QueueType,
    table: &Table,
    out: &mut Findings,
) -> Vec<Finding> {
    let own = kind.facts(release).map(|facts| facts.arguments);
    let mut findings = Vec::new();
    for (key, value) in table
        .iter()
        .filter(|(key, value)| !has_own_rule(Kind::Queue, key) && **value != Scalar::Null)
    {
        let takes = own.is_some_and(|own| own.contains(&key)) || key == Key::QueueType.argument();
        let others = release.queue_types().any(|other| other.arguments.contains(&key));
        let refusal = if others && !takes && own.is_some() {
            Some((
                format!("a {kind} refuses {key}"),
                Safety::Unsafe
                    .edit(Edit::remove_key(key))
                    .then(", or choose a queue type that takes it"),
            ))
        } else if takes || kind == QueueType::Stream && key == FILTER_SIZE {
            let accepts = release.argument_value(key);
            if accepts.is_none() && takes {
                out.cannot_tell(
                    Cause::NoFact,
                    format!("the data does not say which values {key} takes"),
                );
            }
            accepts.and_then(|accepts| values::refusal(accepts, key, value, table)).map(
                |(cause, fix)| {
                    let is_idle = is_ignored(&Concern::Argument(key.to_owned()), release.release());
                    (
                        cause,
                        if is_idle { Safety::Safe.edit(Edit::remove_key(key)) } else { fix.into() },
                    )
                },
            )
        } else {
            None
        };
        findings.extend(refusal.map(|(cause, fix)| {
            Error
                .finding(format!("{cause}, so the import of this queue fails"), fix)
                .about(Subject::key(key))
        }));
    }
    findings
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::check;
    use crate::case::{Case, queue, rule};

    fn in_vhost(default: &str, arguments: Value) -> Case {
        let vhost = json!({"name": "/", "metadata": {"default_queue_type": default}});
        rule(check).definitions(json!({"vhosts": [vhost], "queues": [queue("q", arguments)]}))
    }

    #[test]
    fn arguments_are_judged_by_type_and_value() {
        in_vhost("classic", json!({"x-max-priority": 255, "x-own": "any", "x-max-length": -1}))
            .is_quiet();
        in_vhost("quorum", json!({"x-max-priority": 5}))
            .finds(&["error…a quorum queue refuses x-max-priority"]);
        in_vhost("classic", json!({"x-message-ttl": "5"}))
            .finds(&["error…is \"5\"…a whole number from 0"]);
        in_vhost("classic", json!({"x-dead-letter-routing-key": "k"}))
            .finds(&["error…without x-dead-letter-exchange"]);
        in_vhost("stream", json!({"x-max-age": "7D"})).is_quiet();
        in_vhost("stream", json!({"x-max-age": "7d"})).finds(&["error…like 7D"]);
        let first_version = in_vhost("classic", json!({"x-queue-version": 1}));
        first_version.is_quiet();
        first_version.on("4.3.5").finds(&["error…remove x-queue-version"]);
        in_vhost("classic", json!({"x-queue-type": "undefined"})).on("3.13.0").finds(&["error"]);
    }

    #[test]
    fn default_type_of_an_unlisted_vhost_is_not_guessed() {
        let case = |arguments| rule(check).definitions(json!({"queues": [queue("q", arguments)]}));
        case(json!({"x-delivery-limit": 5})).skips("skipped: …default queue types");
        case(json!({"x-expires": 0})).finds(&["error…x-expires is 0"]);
    }

    #[test]
    fn replicated_queue_must_last() {
        let case = |arguments| {
            rule(check).definitions(
                json!({"queues": [{"name": "q", "auto_delete": true, "arguments": arguments}]}),
            )
        };
        case(json!({"x-queue-type": "quorum"})).finds(&["error…leaves it out"]);
        case(json!({})).is_quiet();
    }
}
