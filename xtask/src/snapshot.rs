//! What the sources said, kept so that the data files can be made again without them.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result};
use compat_data::files::capabilities::Capabilities;
use compat_data::files::reviewed::code::CodeDigest;
use compat_data::files::{
    self, DeprecatedFeature, ElixirSupport, Fact, FeatureFlag, GapRecord, Parser, Setting, Support,
    Upgrade,
};
use compat_data::{Date, ReleaseVersion, Severity, Version};
use serde::{Deserialize, Serialize};

use crate::store;

pub(crate) const FILE: &str = "snapshot.json";

/// Format 1 had no gaps and no rows before 3.9, so it reads as this one with none.
pub(crate) const FORMAT: u32 = 2;

/// The oldest release that is read from the page. Older rows name no releases, only series.
pub(crate) const FIRST_LISTED: ReleaseVersion = ReleaseVersion::new(3, 6, 0);

/// The oldest tag that is read.
pub(crate) const FIRST_RELEASE: ReleaseVersion = ReleaseVersion::new(3, 9, 0);

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Snapshot {
    pub(crate) format: u32,
    pub(crate) which_erlang: Sourced<Vec<Row>>,
    pub(crate) upgrades: Sourced<Vec<Upgrade>>,
    pub(crate) calendar: Sourced<Calendar>,
    pub(crate) elixir: Sourced<Vec<ElixirSupport>>,
    /// Older snapshots and websites have none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) advisories: Option<Sourced<Vec<Advisory>>>,
    /// Those of the pages.
    #[serde(default)]
    pub(crate) gaps: Vec<GapRecord>,
    /// Oldest first.
    pub(crate) tags: Vec<TagFacts>,
    pub(crate) broker: BrokerFacts,
}

impl Snapshot {
    pub(crate) fn load(data: &Path) -> Result<Self> {
        let path = data.join(FILE);
        let read = files::parse_up_to(FORMAT, &store::read(&path)?);
        Ok(Self { format: FORMAT, ..read.with_context(|| path.display().to_string())? })
    }

    /// The day of the newest tag or table revision. Nothing later is known.
    pub(crate) fn as_of(&self) -> Result<Date> {
        let commits = self.tags.iter().map(|tag| &tag.commit).chain(&self.which_erlang.commit);
        commits.map(|commit| commit.date).max().context("the snapshot holds no tag")
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Commit {
    pub(crate) id: String,
    pub(crate) date: Date,
}

/// What one page said, and the commit that last changed it. A loose file has no commit.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Sourced<T> {
    pub(crate) commit: Option<Commit>,
    pub(crate) says: T,
}

/// A row of the compatibility table.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Row {
    pub(crate) releases: Vec<ReleaseVersion>,
    pub(crate) minimum: Version,
    /// The last supported series, without its `.x`.
    pub(crate) maximum: Version,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) partial: Vec<PartialNote>,
}

/// A note in a row that speaks of partial support.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct PartialNote {
    pub(crate) line: usize,
    /// The major that it is about, if it names one.
    pub(crate) erlang: Option<u16>,
}

/// A security advisory of the server, with its ranges as they were typed.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Advisory {
    pub(crate) id: String,
    pub(crate) cve: Option<String>,
    pub(crate) severity: Severity,
    pub(crate) published: Date,
    pub(crate) url: String,
    pub(crate) vulnerable: String,
    pub(crate) patched: String,
    /// Kept only for a gap to point at, since each new advisory moves all the others.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) line: Option<usize>,
}

/// The dates that the website states.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Calendar {
    pub(crate) released: BTreeMap<ReleaseVersion, Date>,
    pub(crate) community_support: Vec<Support>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct TagFacts {
    pub(crate) version: ReleaseVersion,
    pub(crate) commit: Commit,
    pub(crate) elixir: String,
    pub(crate) otp_minimum: Option<Version>,
    pub(crate) notes: Notes,
}

/// The Erlang/OTP bounds that a release's notes state.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Notes {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) minimum: Option<Version>,
    /// The last supported series, without its `.x`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) maximum: Option<Version>,
}

/// What the tags' schemas and module attributes declare.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct BrokerFacts {
    pub(crate) covers: Vec<ReleaseVersion>,
    #[serde(default)]
    pub(crate) gaps: Vec<GapRecord>,
    pub(crate) parsers: Vec<Fact<Parser>>,
    pub(crate) feature_flags: Vec<Fact<FeatureFlag>>,
    pub(crate) deprecated_features: Vec<Fact<DeprecatedFeature>>,
    pub(crate) settings: Vec<Fact<Setting>>,
    #[serde(flatten)]
    pub(crate) capabilities: Capabilities,
    /// Those of the code that reviewed facts rest on. Older snapshots have none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) digests: Vec<CodeDigest>,
}
