use compat_answers::{Concern, is_ignored};
use compat_runtime::Topic;
use compat_runtime::broker::Behaviour;
use compat_runtime::capabilities::{Capabilities, Provided};

use crate::effective::context::Context;
use crate::effective::limits::has_own_rule;
use crate::effective::mirroring::is_mirroring_key;
use crate::effective::plugins::is_policy_key_or_argument;
use crate::effective::values;
use crate::finding::Severity::Error;
use crate::finding::{Audience, Findings, Needs, Rule};
use crate::model::{Cause, Key, Policy, Scalar, Subject};
use crate::remedy::{Edit, Remedy, Safety};

pub(super) static RULE: Rule = Rule {
    name: "invalid-policy",
    summary: "A policy or operator policy that the target refuses",
    explanation: "Errors, because the import fails: the pattern does not compile or is too long; \
        `apply-to` is unknown; the definition is empty; a value is of the wrong type or range; \
        keys clash or lack one another; or a key is one of RabbitMQ's own, and not for this kind \
        of policy or this release. `missing-plugin` judges other keys.",
    link: "https://www.rabbitmq.com/docs/policies",
    needs: Needs::Files,
    audience: Audience::Everyone,
};

const UPSTREAMS: &str = "federation-upstream-pattern";

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    let Some((definitions, release)) = context.objects(Topic::Registry, out) else { return };
    for policy in &definitions.policies {
        if out.is_swamped(Error) {
            return;
        }
        let refusal = |(cause, fix): Refusal| {
            Error.finding(format!("{cause}, so the import of this policy fails"), fix)
        };
        let mut refusals: Vec<_> = whole(context, policy)
            .into_iter()
            .map(|(key, cause)| refusal(cause).about(Subject::key(key)))
            .collect();
        for (key, value) in policy.definition.iter() {
            let Some(cause) = one_key(context, release, policy, (key, value), out) else {
                continue;
            };
            let takes = |other| takes(Capabilities::of(other), policy, key, value);
            refusals.push(
                refusal(cause).about(Subject::key(key)).per_patch_if(context.patch_may_take(takes)),
            );
        }
        let upstreams = policy
            .definition
            .get(UPSTREAMS)
            .and_then(Scalar::as_str)
            .filter(|_| !policy.is_operator());
        let patterns = [("pattern", Some(&*policy.pattern)), (UPSTREAMS, upstreams)];
        let patterns = patterns
            .into_iter()
            .filter_map(|(key, pattern)| values::bad_pattern(release, key, pattern?));
        for finding in refusals.into_iter().chain(patterns) {
            out.add(definitions.place(&policy.at), finding);
        }
    }
}

/// A cause and its fix.
type Refusal = (String, Remedy);

fn takes(release: Capabilities, policy: &Policy, key: &str, value: &Scalar) -> bool {
    let fits = |accepts| values::refusal(accepts, key, value, &policy.definition).is_none();
    release.provider(policy.kind_of_key(), key).is_some()
        && release.policy_value(key).is_none_or(fits)
}

fn one_key(
    context: &Context<'_>,
    release: Capabilities,
    policy: &Policy,
    (key, value): (&str, &Scalar),
    out: &mut Findings,
) -> Option<Refusal> {
    if release.provider(policy.kind_of_key(), key).is_some() {
        let accepts = release.policy_value(key);
        if accepts.is_none() {
            out.cannot_tell(
                Cause::NoFact,
                format!("the data does not say which values {key} takes"),
            );
        }
        let accepts = accepts.filter(|_| !has_own_rule(policy.at.kind, key))?;
        return values::refusal(accepts, key, value, &policy.definition).map(|(cause, fix)| {
            let is_idle = is_ignored(&Concern::PolicyKey(key.to_owned()), context.target);
            (cause, if is_idle { Safety::Safe.edit(Edit::remove_key(key)) } else { fix.into() })
        });
    }
    // `deprecated-feature` reports removed mirroring, and `queue-limit` an overflow out of place.
    let mirrors =
        is_mirroring_key(key) && release.provider(Provided::PolicyKey, "ha-mode").is_none();
    if mirrors || key == Key::Overflow.name() || !is_policy_key_or_argument(key) {
        return None;
    }
    let bare = key
        .strip_prefix("x-")
        .filter(|bare| release.provider(policy.kind_of_key(), bare).is_some());
    let fix = match bare {
        Some(bare) if policy.definition.get(bare).is_none() => {
            Safety::Unsafe.edit(Edit::rename_key(key, bare))
        }
        None if release.provider(Provided::PolicyKey, key).is_some() => "set it in a policy".into(),
        _ => Safety::Unsafe.edit(Edit::remove_key(key)),
    };
    Some((format!("RabbitMQ {} has no {} key {key}", context.judged_by(), policy.at.kind), fix))
}

/// What is wrong with the policy apart from single keys, each with the key to look at.
fn whole(context: &Context<'_>, policy: &Policy) -> Vec<(&'static str, Refusal)> {
    let get = |key| policy.definition.get(key);
    let by_type = context.target_does(Behaviour::AppliesPoliciesByQueueType);
    let applies = match &*policy.apply_to {
        "all" | "exchanges" | "queues" => true,
        "classic_queues" | "quorum_queues" | "streams" => by_type,
        _ => false,
    };
    let scopes = if by_type {
        "use all, exchanges, queues, classic_queues, quorum_queues or streams"
    } else {
        "use all, exchanges or queues"
    };
    let has = |key| {
        context
            .capabilities
            .is_some_and(|release| release.provider(policy.kind_of_key(), key).is_some())
    };
    let mirrors_badly = has("ha-mode")
        && match (get("ha-mode").and_then(Scalar::as_str), get("ha-params")) {
            (Some("all"), params) => params.is_some(),
            (Some("exactly"), params) => !matches!(params, Some(Scalar::Integer(_))),
            (Some("nodes"), params) => !matches!(params, Some(Scalar::List { .. })),
            _ => false,
        };
    let retries = has("delayed-retry-type")
        && get("delayed-retry-type").is_some_and(|kind| !kind.is_one_of(&["disabled"]));
    let [least, most] =
        ["delayed-retry-min", "delayed-retry-max"].map(|key| get(key).and_then(Scalar::as_integer));
    [
        (!applies, "apply-to", "apply-to is unknown", scopes),
        (
            policy.definition.keys().next().is_none(),
            "definition",
            "the definition is empty",
            "remove the policy",
        ),
        (
            mirrors_badly,
            "ha-params",
            "ha-params does not fit ha-mode",
            "give none for all, a number for exactly, and a list for nodes",
        ),
        (
            retries && get("delayed-retry-min").is_none(),
            "delayed-retry-min",
            "delayed-retry-type is set without delayed-retry-min",
            "add it",
        ),
        (
            has("delayed-retry-max") && most.is_some() && most < least,
            "delayed-retry-max",
            "delayed-retry-max is below delayed-retry-min",
            "raise it",
        ),
    ]
    .into_iter()
    .filter(|(holds, ..)| *holds)
    .map(|(_, key, cause, fix)| (key, (cause.to_owned(), fix.into())))
    .collect()
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::check;
    use crate::case::{Case, one_queue, policy, rule};

    fn defining(definition: Value) -> Case {
        rule(check).definitions(json!({"policies": [policy("p", "", 0, definition)]}))
    }

    #[test]
    fn keys_and_values_are_those_of_the_target() {
        defining(json!({"message-ttl": 0, "acme-mode": 1, "ha-mode": "all"})).is_quiet();
        defining(json!({"expires": 0})).finds(&["error…expires is 0…from 1"]);
        defining(json!({"x-message-ttl": 1}))
            .finds(&["error…no policy key x-message-ttl…write message-ttl"]);
        defining(json!({"max-priority": 1})).finds(&["error…no policy key max-priority"]);
        defining(json!({})).finds(&["error…is empty"]);
        one_queue(check, json!({}), &[], Some(json!({"max-age": "1D"})))
            .finds(&["error…set it in a policy"]);
        defining(json!({"delivery-limit": -1})).is_quiet();
        defining(json!({"delivery-limit": -1})).on("3.13.7").finds(&["error"]);
    }

    #[test]
    fn keys_must_fit_each_other() {
        defining(json!({"ha-mode": "exactly"}))
            .on("3.12.14")
            .finds(&["error…ha-params does not fit"]);
        defining(json!({"ha-mode": "exactly", "ha-params": 2})).on("3.12.14").is_quiet();
        defining(json!({"delayed-retry-type": "all"}))
            .on("4.3.5")
            .finds(&["error…without delayed-retry-min"]);
        defining(json!({"federation-upstream": "a", "federation-upstream-set": "b"}))
            .finds(&["error…beside"]);
    }

    #[test]
    fn pattern_and_scope_are_checked() {
        let case = |pattern: &str, scope| {
            rule(check).definitions(json!({"policies": [{"name": "p", "pattern": pattern,
                "apply-to": scope, "definition": {"expires": 1}}]}))
        };
        case("*", "queue").finds(&["error…apply-to is unknown", "error…not a regular expression"]);
        case("", "streams").on("3.11.28").finds(&["error…use all, exchanges or queues"]);
        case(&"a".repeat(1025), "streams").is_quiet();
        case(&"a".repeat(1025), "streams").on("4.3.5").finds(&["error…limit of 1024 bytes"]);
    }
}
