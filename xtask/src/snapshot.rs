//! What the sources said, kept so that the data files can be made again without them.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result};
use compat_data::files::{
    self, DeprecatedFeature, ElixirSupport, Fact, FeatureFlag, Parser, Setting, Support, Upgrade,
};
use compat_data::{Date, ReleaseVersion, Version};
use serde::{Deserialize, Serialize};

use crate::store;

pub(crate) const FILE: &str = "snapshot.json";

/// The oldest release that any data file covers.
pub(crate) const FIRST_RELEASE: ReleaseVersion = ReleaseVersion::new(3, 9, 0);

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Snapshot {
    pub(crate) format: u32,
    pub(crate) which_erlang: Sourced<Vec<Row>>,
    pub(crate) upgrades: Sourced<Vec<Upgrade>>,
    pub(crate) calendar: Sourced<Calendar>,
    pub(crate) elixir: Sourced<Vec<ElixirSupport>>,
    /// Oldest first.
    pub(crate) tags: Vec<TagFacts>,
    pub(crate) broker: BrokerFacts,
}

impl Snapshot {
    pub(crate) fn load(data: &Path) -> Result<Self> {
        let path = data.join(FILE);
        files::parse(&store::read(&path)?).with_context(|| path.display().to_string())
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
    pub(crate) parsers: Vec<Fact<Parser>>,
    pub(crate) feature_flags: Vec<Fact<FeatureFlag>>,
    pub(crate) deprecated_features: Vec<Fact<DeprecatedFeature>>,
    pub(crate) settings: Vec<Fact<Setting>>,
}
