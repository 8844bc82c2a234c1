//! The table of clients, as one release meets it.

use compat_runtime::Verdict;
use compat_runtime::broker::Broker;
use compat_runtime::clients::{self, Ecosystem, Evidence, Need, Tried};
use serde::Serialize;

use super::breaks::{Break, describe};

/// What one release does to a stretch of versions of one package.
#[derive(Debug, Serialize)]
pub struct Standing {
    /// Where the package is published.
    pub ecosystem: Ecosystem,
    /// Its name there.
    pub name: &'static str,
    /// The oldest version.
    pub from: &'static str,
    /// The newest version.
    pub to: &'static str,
    /// Whether they work.
    #[serde(flatten)]
    pub verdict: Verdict,
    /// What the release refuses them.
    pub causes: Vec<Cause>,
    /// How much of the package this speaks for.
    pub tried: Tried,
    /// The same in words.
    pub does: &'static str,
    /// Whether it was measured or read.
    pub evidence: Evidence,
    /// The probe, or what was read.
    pub source: &'static str,
}

/// A [`Break`], as it is printed.
#[derive(Debug, Serialize)]
pub struct Cause {
    #[serde(flatten)]
    need: Need,
    /// The oldest release that refuses it.
    pub since: compat_runtime::ReleaseVersion,
    /// The version of the package that does without it.
    pub mended_in: Option<&'static str>,
    /// The setting that permits it.
    pub permitted_by: Option<String>,
}

impl From<&Break> for Cause {
    fn from(one: &Break) -> Self {
        let (mended_in, permitted_by) = (one.mended_in(), one.permit_key());
        Self { need: one.need, since: one.first_release(), mended_in, permitted_by }
    }
}

impl Cause {
    /// What is refused, as a noun phrase.
    pub fn what(&self) -> String {
        describe(self.need)
    }
}

impl Standing {
    /// Every run of every package, by ecosystem and name.
    pub fn all(broker: Broker) -> Vec<Self> {
        let runs = clients::all().flat_map(|it| it.runs().iter().map(move |run| (it, run)));
        let mut all: Vec<_> = runs
            .map(|(client, run)| Self {
                ecosystem: client.ecosystem(),
                name: client.name(),
                from: run.first(),
                to: run.last(),
                verdict: client.check_run(run, broker),
                causes: Break::of_run(client, run, broker).iter().map(Cause::from).collect(),
                tried: client.tried(),
                does: client.does(),
                evidence: client.evidence(),
                source: client.source(),
            })
            .collect();
        all.sort_by_key(|row| (row.ecosystem, row.name.to_lowercase()));
        all
    }

    /// The versions, as `0.8.0 to 0.10.5`.
    pub fn versions(&self) -> String {
        super::verdict::stretch(self.from, self.to)
    }
}
