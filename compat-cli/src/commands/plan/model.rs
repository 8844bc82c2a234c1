//! A plan, as every format has it.

use compat_answers::{self as answers, AdvisoryBalance, Effect};
use compat_audit::report::{Blockers, Group};
use compat_runtime::broker::{Behaviour, FeatureFlag};
use compat_runtime::upgrade::{ErlangChange, Step};
use compat_runtime::{Date, Interval, ReleaseVersion};
use serde::Serialize;

use crate::formats::omission::NotChecked;
use crate::formats::report::{each_place, plural};

pub(super) const ENABLE_FLAGS: &str = "rabbitmqctl enable_feature_flag all";

#[derive(Serialize)]
pub(super) struct Plan {
    #[serde(skip)]
    pub(super) from: ReleaseVersion,
    pub(super) hops: Vec<Hop>,
    pub(super) warnings: Vec<String>,
    pub(super) notes: Vec<String>,
    /// What the inputs did not show, at any hop.
    pub(super) not_checked: Vec<NotChecked>,
    pub(super) data_date: Date,
}

#[derive(Serialize)]
pub(super) struct Hop {
    pub(super) from: ReleaseVersion,
    pub(super) to: ReleaseVersion,
    pub(super) erlang: Interval,
    erlang_change: ErlangChange,
    shared_erlang: Option<Interval>,
    feature_flags: Option<Vec<&'static str>>,
    pub(super) advisories: AdvisoryBalance,
    pub(super) changes: Vec<Effect>,
    pub(super) not_compared: Option<String>,
    #[serde(serialize_with = "each_place")]
    pub(super) findings: Vec<Group>,
    pub(super) undecided: bool,
}

impl Plan {
    pub(super) fn title(&self) -> String {
        match self.hops.last() {
            None => format!("nothing to do: RabbitMQ {} is the target", self.from),
            Some(last) => format!(
                "RabbitMQ {} to {} takes {}",
                self.from,
                last.to,
                plural(self.hops.len(), "hop")
            ),
        }
    }
}

impl Hop {
    pub(super) fn new(step: &Step, changes: Vec<Effect>, blockers: Blockers) -> Self {
        let (from, to) = (step.from(), step.to().version());
        Self {
            from,
            to,
            erlang: step.to().bootable_erlang(),
            erlang_change: step.erlang_change(),
            shared_erlang: step.shared_erlang(),
            feature_flags: answers::flags_to_enable(from, to)
                .map(|flags| flags.into_iter().map(FeatureFlag::name).collect()),
            advisories: answers::advisory_balance(from, to),
            changes,
            not_compared: answers::not_compared(from, to),
            findings: blockers.groups,
            undecided: blockers.undecided,
        }
    }

    pub(super) fn about_erlang(&self) -> String {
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

    pub(super) fn has_flags(&self) -> bool {
        Behaviour::HasFeatureFlags.holds_for(self.from)
    }

    pub(super) fn about_flags(&self) -> Option<String> {
        let flags = self.feature_flags.as_ref().filter(|flags| !flags.is_empty())?;
        Some(format!("{} requires: {}", self.to, flags.join(", ")))
    }

    /// What the lists of changes and findings do not cover.
    pub(super) fn doubts(&self) -> impl Iterator<Item = &str> {
        self.not_compared
            .as_deref()
            .into_iter()
            .chain(self.undecided.then_some("a part of the input cannot be judged for this hop"))
    }
}
