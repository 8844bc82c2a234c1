//! One upgrade of a plan.

use compat_runtime::broker::{Behaviour, FeatureFlag};
use compat_runtime::upgrade::{ErlangChange, Step};
use compat_runtime::{Catalog, Interval, KnownRelease, ReleaseVersion};
use serde::Serialize;

use crate::advisories::{AdvisoryBalance, advisory_balance};
use crate::compare::flags_to_enable;
use crate::effects::{Effect, effects, not_compared};

/// An upgrade that RabbitMQ supports in one step, and what it changes.
#[derive(Debug, Serialize)]
pub struct Hop {
    /// The release before.
    pub from: ReleaseVersion,
    /// The release after.
    pub to: ReleaseVersion,
    /// What `to` runs on.
    pub erlang: Interval,
    pub(super) erlang_change: ErlangChange,
    pub(super) shared_erlang: Option<Interval>,
    /// The newest public patch of the series of `from`, if that is a later one.
    #[serde(skip)]
    pub(super) newest_patch: Option<KnownRelease>,
    feature_flags: Option<Vec<&'static str>>,
    /// What it does to the advisories.
    pub advisories: AdvisoryBalance,
    /// What it changes for an operator.
    pub changes: Vec<Effect>,
    /// What `changes` lacks.
    pub not_compared: Option<String>,
}

impl Hop {
    pub(super) fn new(step: &Step, catalog: Catalog<'_>) -> Self {
        let (from, to) = (step.from(), step.to().version());
        Self {
            from,
            to,
            erlang: step.to().bootable_erlang(),
            erlang_change: step.erlang_change(),
            shared_erlang: step.shared_erlang(),
            newest_patch: catalog
                .select(from.series().into())
                .next()
                .filter(|it| it.version() > from),
            feature_flags: flags_to_enable(from, to)
                .map(|flags| flags.into_iter().map(FeatureFlag::name).collect()),
            advisories: advisory_balance(from, to),
            changes: effects(from, to),
            not_compared: not_compared(from, to),
        }
    }

    /// Whether the Erlang/OTP in use will do.
    pub fn keeps_erlang(&self) -> bool {
        self.erlang_change == ErlangChange::NotNeeded
    }

    /// Whether the release before has feature flags at all.
    pub(super) fn has_flags(&self) -> bool {
        Behaviour::HasFeatureFlags.holds_for(self.from)
    }

    /// Whether the release after has them.
    pub(super) fn ends_with_flags(&self) -> bool {
        Behaviour::HasFeatureFlags.holds_for(self.to)
    }

    /// The flags that the release after newly requires, in words.
    pub(super) fn about_flags(&self) -> Option<String> {
        let flags = self.feature_flags.as_ref().filter(|flags| !flags.is_empty())?;
        Some(format!("{} requires: {}", self.to, flags.join(", ")))
    }
}
