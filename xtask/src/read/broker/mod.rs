//! What each tag's broker accepts and requires: settings, feature flags and deprecated features.

mod code;
mod datatype;
mod features;
mod files;
mod grammar;
mod module;
mod schema;
mod settings;

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context, Result};
use compat_data::ReleaseVersion;
use compat_data::files::{Fact, Gap, Spans};
pub(crate) use files::Files;
pub use module::Module;
pub use schema::Schema;

use super::Parsed;
use crate::gaps;
use crate::git::Repo;
use crate::snapshot::BrokerFacts;

/// Reads the facts of `tags`, which are oldest first. Only a failure of git is an error.
pub(crate) fn read(repo: &mut Repo, tags: &[(ReleaseVersion, Files)]) -> Result<BrokerFacts> {
    let (mut schemas, mut makefiles) =
        (Parsed::new(Schema::parse), Parsed::new(grammar::cuttlefish_version));
    let mut features = features::Reader::new();
    let (mut settings, mut parsers) = (Tally::default(), Tally::default());
    let (mut flags, mut deprecated) = (Tally::default(), Tally::default());
    let mut all_gaps = Vec::new();
    for &(version, ref files) in tags {
        let mut gaps = Vec::new();
        let mut read_tag = || -> Result<()> {
            settings.add(version, settings::read(repo, files, &mut schemas, &mut gaps)?);
            parsers.add(version, grammar::read(repo, files, &mut makefiles, &mut gaps)?);
            let declared = features.read(repo, files, &mut gaps)?;
            flags.add(version, declared.flags);
            deprecated.add(version, declared.deprecated);
            Ok(())
        };
        read_tag().with_context(|| format!("v{version}"))?;
        all_gaps.extend(gaps.into_iter().map(|gap| Gap { releases: vec![version], ..gap }));
    }
    let covers: Vec<_> = tags.iter().map(|(version, _)| *version).collect();
    Ok(BrokerFacts {
        gaps: gaps::merged(all_gaps),
        parsers: parsers.into_facts(&covers),
        feature_flags: flags.into_facts(&covers),
        deprecated_features: deprecated.into_facts(&covers),
        settings: settings.into_facts(&covers),
        covers,
    })
}

/// Each distinct fact, and the releases that it was seen in.
struct Tally<T>(BTreeMap<T, BTreeSet<ReleaseVersion>>);

impl<T> Default for Tally<T> {
    fn default() -> Self {
        Self(BTreeMap::new())
    }
}

impl<T: Ord> Tally<T> {
    fn add(&mut self, version: ReleaseVersion, facts: impl IntoIterator<Item = T>) {
        for fact in facts {
            self.0.entry(fact).or_default().insert(version);
        }
    }

    fn into_facts(self, all: &[ReleaseVersion]) -> Vec<Fact<T>> {
        let fact = |(value, seen): (T, BTreeSet<_>)| Fact {
            value,
            releases: Spans::select(all, |version| seen.contains(&version)),
        };
        self.0.into_iter().map(fact).collect()
    }
}
