//! The length limits of queues.

use crate::effective::context::Context;
use crate::finding::Findings;
use crate::model::{Cause, Definitions, Key, Scalar};

pub(crate) const DEAD_LETTERING: &str = "reject-publish-dlx";

/// What `key` needs, if `value` is not that.
pub(crate) fn invalid(key: Key, value: &Scalar) -> Option<&'static str> {
    match key {
        Key::Overflow if value.is_one_of(&["drop-head", "reject-publish", DEAD_LETTERING]) => None,
        Key::Overflow => Some("use drop-head, reject-publish or reject-publish-dlx"),
        _ if value.as_integer().is_some_and(|number| number >= 0) => None,
        _ => Some("use a whole number from 0, without quotes"),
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
    let mut own = super::queues::LIMITS.into_iter().chain([Key::LeaderLocator, Key::MasterLocator]);
    match kind {
        Kind::Queue => own.any(|own| own.argument() == key),
        Kind::Policy | Kind::OperatorPolicy => own.any(|own| own.name() == key),
        _ => false,
    }
}
