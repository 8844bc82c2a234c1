//! What each tag's broker accepts and requires: settings, feature flags and deprecated features.

mod code;
mod datatype;
mod features;
mod module;
mod schema;
mod settings;

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context, Result};
use compat_data::files::{Fact, Parser, Spans};
use compat_data::{ReleaseVersion, Version};
pub use module::Module;
pub use schema::Schema;

use super::{Fault, Parsed};
use crate::git::{File, Oid, Repo};
use crate::snapshot::BrokerFacts;

/// The files of one tag that its facts come from. Test plugins live under `test/`, so their
/// flags are not among them.
pub(super) struct Files {
    schemas: Vec<File>,
    partials: Vec<File>,
    modules: Vec<File>,
    headers: Vec<File>,
    makefiles: Vec<File>,
}

impl Files {
    pub(super) fn locate(repo: &mut Repo, tree: &Oid) -> Result<Option<Self>> {
        let mut find = |patterns: &[&str]| -> Result<Vec<File>> {
            let found = patterns.iter().map(|pattern| repo.find(tree, pattern));
            Ok(found.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
        };
        let files = Self {
            schemas: find(&["deps/*/priv/schema/*.schema"])?,
            partials: find(&["deps/*/priv/schema/*.partial"])?,
            modules: find(&["deps/*/src/**/*.erl"])?,
            headers: find(&["deps/*/include/*.hrl", "deps/*/src/*.hrl"])?,
            makefiles: find(&[
                "rabbitmq-components.mk",
                "deps/rabbitmq_prelaunch/Makefile",
                "deps/rabbit/apps/*/Makefile",
            ])?,
        };
        Ok(Some(files).filter(|files| !files.schemas.is_empty()))
    }

    pub(super) fn all(&self) -> impl Iterator<Item = &File> {
        let Self { schemas, partials, modules, headers, makefiles } = self;
        [schemas, partials, modules, headers, makefiles].into_iter().flatten()
    }
}

/// Reads the facts of `tags`, which are oldest first.
pub(super) fn read(repo: &mut Repo, tags: &[(ReleaseVersion, Files)]) -> Result<BrokerFacts> {
    let (mut schemas, mut makefiles) =
        (Parsed::new(Schema::parse), Parsed::new(cuttlefish_version));
    let mut features = features::Reader::new();
    let (mut settings, mut parsers) = (Tally::default(), Tally::default());
    let (mut flags, mut deprecated) = (Tally::default(), Tally::default());
    for (version, files) in tags {
        let mut read_tag = || -> Result<()> {
            settings.add(*version, settings::read(repo, files, &mut schemas)?);
            let declared = features.read(repo, files)?;
            flags.add(*version, declared.flags);
            deprecated.add(*version, declared.deprecated);
            let mut cuttlefish = None;
            for file in &files.makefiles {
                cuttlefish = cuttlefish.or(*makefiles.get(repo, file)?);
            }
            let cuttlefish = cuttlefish.context("found no `dep_cuttlefish` in its makefiles")?;
            parsers.add(*version, [Parser { cuttlefish }]);
            Ok(())
        };
        read_tag().with_context(|| format!("v{version}"))?;
    }
    let covers: Vec<_> = tags.iter().map(|(version, _)| *version).collect();
    Ok(BrokerFacts {
        parsers: parsers.into_facts(&covers),
        feature_flags: flags.into_facts(&covers),
        deprecated_features: deprecated.into_facts(&covers),
        settings: settings.into_facts(&covers),
        covers,
    })
}

/// The application that a file under `deps/` belongs to.
fn plugin_of(file: &File) -> &str {
    file.path.split('/').nth(1).unwrap_or_default()
}

fn cuttlefish_version(makefile: &str) -> Result<Option<Version>, Fault> {
    let mut lines = makefile.lines().zip(1..);
    let Some((line, number)) = lines.find(|(line, _)| line.starts_with("dep_cuttlefish ")) else {
        return Ok(None);
    };
    let version =
        line.split_whitespace().last().and_then(|word| word.trim_start_matches('v').parse().ok());
    version.map(Some).ok_or_else(|| Fault::new(number, "`dep_cuttlefish` names no version"))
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
