//! What each tag's broker accepts and requires: settings, features and capabilities.

mod applications;
mod capabilities;
mod code;
mod datatype;
mod digests;
mod excerpt;
mod features;
mod files;
mod grammar;
mod limits;
mod makefile;
mod module;
mod outline;
mod registry;
mod scan;
mod schema;
mod settings;
mod tally;

use std::collections::BTreeSet;

use anyhow::{Context, Result};
use compat_data::ReleaseVersion;
use compat_data::files::GapRecord;
use compat_data::files::reviewed::code::{Code, CodeDigest};
pub(crate) use digests::UNREADABLE;
pub use excerpt::definition;
pub(crate) use files::Files;
pub use makefile::Makefile;
pub use module::Module;
pub use outline::Outline;
pub use schema::Schema;
use tally::Tally;

use super::Parsed;
use crate::gaps;
use crate::git::Repo;
use crate::snapshot::BrokerFacts;

/// Reads the facts of `tags`, which are oldest first, and the digests of `code`.
/// Only a failure of git is an error.
pub(crate) fn read(
    repo: &mut Repo,
    tags: &[(ReleaseVersion, Files)],
    code: &BTreeSet<Code>,
) -> Result<BrokerFacts> {
    let (mut schemas, mut makefiles) =
        (Parsed::new(Schema::parse), Parsed::new(grammar::cuttlefish_version));
    let mut features = features::Reader::new();
    let (mut scanner, mut capabilities) = (scan::Scanner::default(), capabilities::Reader::new());
    let (mut settings, mut parsers) = (Tally::default(), Tally::default());
    let (mut flags, mut deprecated) = (Tally::default(), Tally::default());
    let (mut digester, mut digests) = (digests::Reader::new(code), Tally::default());
    let mut all_gaps = Vec::new();
    for &(version, ref files) in tags {
        let mut gaps = Vec::new();
        let mut read_tag = || -> Result<()> {
            let (own, variables) = settings::read(repo, files, &mut schemas, &mut gaps)?;
            settings.add(version, own);
            capabilities.add_variables(version, variables);
            parsers.add(version, grammar::read(repo, files, &mut makefiles, &mut gaps)?);
            let scans = scanner.scan(repo, &files.modules)?;
            capabilities.read(repo, (version, files), &scans, &mut gaps)?;
            let declared = features.read(repo, files, &scans, &mut gaps)?;
            digests.add(version, digester.read(repo, files)?);
            flags.add(version, declared.flags);
            deprecated.add(version, declared.deprecated);
            Ok(())
        };
        read_tag().with_context(|| format!("v{version}"))?;
        all_gaps.extend(gaps.into_iter().map(|gap| GapRecord { releases: vec![version], ..gap }));
    }
    let covers: Vec<_> = tags.iter().map(|(version, _)| *version).collect();
    let digests = digests.into_facts(&covers).into_iter().map(|fact| {
        let (code, digest) = fact.value;
        CodeDigest { code: code.clone(), digest, releases: fact.releases }
    });
    Ok(BrokerFacts {
        digests: digests.collect(),
        gaps: gaps::merged(all_gaps),
        parsers: parsers.into_facts(&covers),
        feature_flags: flags.into_facts(&covers),
        deprecated_features: deprecated.into_facts(&covers),
        settings: settings.into_facts(&covers),
        capabilities: capabilities.into_facts(&covers),
        covers,
    })
}
