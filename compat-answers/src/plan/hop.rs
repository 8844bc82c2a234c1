//! One upgrade of a plan.

use compat_runtime::broker::{Behaviour, FeatureFlag};
use compat_runtime::upgrade::{ErlangChange, Step};
use compat_runtime::{Interval, ReleaseVersion};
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
    erlang_change: ErlangChange,
    shared_erlang: Option<Interval>,
    feature_flags: Option<Vec<&'static str>>,
    /// What it does to the advisories.
    pub advisories: AdvisoryBalance,
    /// What it changes for an operator.
    pub changes: Vec<Effect>,
    /// What `changes` lacks.
    pub not_compared: Option<String>,
}

impl Hop {
    pub(super) fn new(step: &Step) -> Self {
        let (from, to) = (step.from(), step.to().version());
        Self {
            from,
            to,
            erlang: step.to().bootable_erlang(),
            erlang_change: step.erlang_change(),
            shared_erlang: step.shared_erlang(),
            feature_flags: flags_to_enable(from, to)
                .map(|flags| flags.into_iter().map(FeatureFlag::name).collect()),
            advisories: advisory_balance(from, to),
            changes: effects(from, to),
            not_compared: not_compared(from, to),
        }
    }

    /// Whether Erlang must change, and when it can.
    pub fn about_erlang(&self) -> String {
        let how = self.shared_erlang.map_or_else(
            || "no version suits both releases, so change both in the same restart".to_owned(),
            |shared| format!("that can be done beforehand, to {shared:#}"),
        );
        match self.erlang_change {
            ErlangChange::NotNeeded => "Erlang can stay".to_owned(),
            ErlangChange::Depends => {
                format!("Erlang must change if it is outside that range; {how}")
            }
            ErlangChange::Required => format!("Erlang must change; {how}"),
        }
    }

    /// Whether the release before has feature flags at all.
    pub fn has_flags(&self) -> bool {
        Behaviour::HasFeatureFlags.holds_for(self.from)
    }

    /// The flags that the release after newly requires, in words.
    pub fn about_flags(&self) -> Option<String> {
        let flags = self.feature_flags.as_ref().filter(|flags| !flags.is_empty())?;
        Some(format!("{} requires: {}", self.to, flags.join(", ")))
    }
}
