use std::collections::{BTreeMap, BTreeSet};

use compat_data::ReleaseVersion;
use compat_data::files::{Fact, Spans};

/// Each distinct fact, and the releases that it was seen in.
pub(super) struct Tally<T>(BTreeMap<T, BTreeSet<ReleaseVersion>>);

impl<T> Default for Tally<T> {
    fn default() -> Self {
        Self(BTreeMap::new())
    }
}

impl<T: Ord> Tally<T> {
    pub(super) fn add(&mut self, version: ReleaseVersion, facts: impl IntoIterator<Item = T>) {
        for fact in facts {
            self.0.entry(fact).or_default().insert(version);
        }
    }

    pub(super) fn has(&self, fact: &T) -> bool {
        self.0.contains_key(fact)
    }

    pub(super) fn into_facts(self, all: &[ReleaseVersion]) -> Vec<Fact<T>> {
        let fact = |(value, seen): (T, BTreeSet<_>)| Fact {
            value,
            releases: Spans::select(all, |version| seen.contains(&version)),
        };
        self.0.into_iter().map(fact).collect()
    }
}
