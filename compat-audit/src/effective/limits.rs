//! The length limits of queues.

use compat_runtime::capabilities::Accepts;

use crate::effective::context::Context;
use crate::effective::values::{describe, is_accepted};
use crate::finding::Findings;
use crate::model::{Cause, Definitions, Key, Scalar};

pub(crate) const DEAD_LETTERING: &str = "reject-publish-dlx";

/// The keys that `queue-limit` and `leader-locator` judge.
const OWN_RULE: [Key; 5] =
    [Key::MaxLength, Key::MaxLengthBytes, Key::Overflow, Key::LeaderLocator, Key::MasterLocator];

/// What the target takes for some keys, as arguments of a queue or in a policy. It is looked up
/// once, since there may be a million queues.
pub(crate) struct Accepted([(Key, Option<&'static Accepts>); 5]);

impl Accepted {
    pub(crate) fn in_arguments(context: &Context<'_>) -> Self {
        Self(
            OWN_RULE
                .map(|key| (key, context.nearest.and_then(|it| it.argument_value(key.argument())))),
        )
    }

    pub(crate) fn in_policies(context: &Context<'_>) -> Self {
        Self(OWN_RULE.map(|key| (key, context.nearest.and_then(|it| it.policy_value(key.name())))))
    }

    fn find(&self, key: Key) -> Option<&'static Accepts> {
        self.0.iter().find(|(own, _)| *own == key)?.1
    }

    /// What `key` takes, or else a record that the data withholds it.
    pub(crate) fn of(&self, key: Key, out: &mut Findings) -> Option<&'static Accepts> {
        let accepts = self.find(key);
        if accepts.is_none() {
            out.cannot_tell(
                Cause::NoFact,
                format!("the data does not say which values {key} takes"),
            );
        }
        accepts
    }

    /// Whether `key` is known to take `value`.
    pub(crate) fn takes(&self, key: Key, value: &Scalar) -> bool {
        self.find(key).is_some_and(|accepts| is_accepted(accepts, value))
    }

    /// What `key` needs, if `value` is known not to be that.
    pub(crate) fn invalid(&self, key: Key, value: &Scalar, out: &mut Findings) -> Option<String> {
        let accepts = self.of(key, out).filter(|accepts| !is_accepted(accepts, value))?;
        Some(match accepts.words {
            [others @ .., last] if !others.is_empty() => {
                format!("use {} or {last}", others.join(", "))
            }
            _ => format!("use {}", describe(accepts)),
        })
    }
}

pub(crate) fn definitions<'a>(
    context: &'a Context<'_>,
    out: &mut Findings,
) -> Option<&'a Definitions> {
    let definitions = context.definitions(out)?;
    for policy in &context.queues.unreadable {
        out.skip(
            Cause::PastLimit,
            format!(
                "{}: its pattern cannot be matched here, or not within the limit of work",
                definitions.place(&policy.at)
            ),
        );
    }
    Some(definitions)
}

/// Whether `queue-limit` or `leader-locator` judges this argument of a queue, or key of a policy.
pub(crate) fn has_own_rule(kind: crate::model::Kind, key: &str) -> bool {
    use crate::model::Kind;
    let mut own = OWN_RULE.into_iter();
    match kind {
        Kind::Queue => own.any(|own| own.argument() == key),
        Kind::Policy | Kind::OperatorPolicy => own.any(|own| own.name() == key),
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::case::{policy, queue, rule};
    use crate::rules::CHECKS;

    /// All rules, as if the data withheld what the limits and locators take.
    fn withheld(context: &Context<'_>, out: &mut Findings) {
        let mut context = Context::new(context.deployment, context.catalog, context.target);
        context.nearest = None;
        for check in CHECKS {
            check(&context, out);
        }
    }

    #[test]
    fn value_whose_row_is_withheld_is_undecided() {
        for key in OWN_RULE {
            let by_argument = json!({"queues": [queue("q", json!({key.argument(): "odd"}))]});
            let by_policy = json!({"policies": [policy("p", "", 0, json!({key.name(): "odd"}))]});
            for definitions in [by_argument, by_policy] {
                let out = rule(withheld).definitions(definitions).findings();
                let doubt = format!("the data does not say which values {key} takes");
                assert!(out.omissions.contains(&Cause::NoFact.hides(doubt)), "{key}");
                assert!(out.found.keys().all(|finding| !finding.message.contains("odd")), "{key}");
            }
        }
    }

    #[test]
    fn series_before_the_data_takes_what_the_oldest_known_one_does() {
        let case = rule(|context, _| {
            let accepted = Accepted::in_arguments(context);
            assert!(accepted.takes(Key::MaxLength, &Scalar::Integer(0)));
            assert!(!accepted.takes(Key::MaxLength, &Scalar::Integer(-1)));
        });
        case.on("3.10.25").is_quiet();
    }
}
