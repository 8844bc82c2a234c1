//! A plan, as every format has it.

use compat_answers::{Hop, Task, When};
use compat_audit::report::Group;
use compat_runtime::{Date, ReleaseVersion};
use serde::Serialize;

use crate::formats::omission::NotChecked;
use crate::formats::report::{each_place, plural};

#[derive(Serialize)]
pub(super) struct Plan {
    #[serde(skip)]
    pub(super) from: ReleaseVersion,
    pub(super) hops: Vec<AuditedHop>,
    pub(super) warnings: Vec<String>,
    pub(super) notes: Vec<String>,
    /// What the inputs did not show, at any hop.
    pub(super) not_checked: Vec<NotChecked>,
    pub(super) data_date: Date,
}

#[derive(Serialize)]
pub(super) struct AuditedHop {
    #[serde(flatten)]
    pub(super) hop: Hop,
    pub(super) steps: Vec<Task>,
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
                last.hop.to,
                plural(self.hops.len(), "hop")
            ),
        }
    }
}

/// The heading of a run of tasks, such as `before, on 3.13.7`.
pub(super) fn heading(Task { when, on, .. }: &Task) -> String {
    match when {
        When::Before => format!("before, on {on}"),
        When::During => format!("during, from {on}"),
        When::After => format!("after, on {on}"),
    }
}

pub(super) fn share_a_heading(first: &Task, second: &Task) -> bool {
    (first.when, first.on) == (second.when, second.on)
}

impl AuditedHop {
    /// What the lists of changes and findings do not cover.
    pub(super) fn doubts(&self) -> impl Iterator<Item = &str> {
        self.hop
            .not_compared
            .as_deref()
            .into_iter()
            .chain(self.undecided.then_some("a part of the input cannot be judged for this hop"))
    }
}
