//! `releases.json` and `gaps.json`, which every build of `compat-runtime` reads.

use serde::{Deserialize, Serialize};

use crate::{Date, Interval, Origin, ReleaseVersion, Series, Topic, Version};

#[derive(Debug, Serialize, Deserialize)]
pub struct ReleasesFile {
    pub format: u32,
    pub as_of: Date,
    pub releases: Vec<Details>,
    pub community_support: Vec<Support>,
    pub upgrades: Vec<Upgrade>,
    pub elixir: Vec<ElixirSupport>,
    #[serde(default)]
    pub page_only: Vec<PageOnly>,
    #[serde(default)]
    pub partial_support: Vec<PartialSupport>,
}

/// A release that the table lists, and whose tag was not read.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct PageOnly {
    pub version: ReleaseVersion,
    pub erlang: Interval,
    pub commercial: bool,
    pub released: Option<Date>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct PartialSupport {
    pub erlang: Interval,
    pub limit: String,
    pub releases: Vec<ReleaseVersion>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct GapsFile {
    pub format: u32,
    pub gaps: Vec<GapRecord>,
}

/// Something that a source says, and no reader understood.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct GapRecord {
    pub topic: Topic,
    /// The one setting or name that is in doubt. Without it, any of the topic may be missing.
    pub subject: Option<String>,
    pub file: String,
    pub line: usize,
    pub cause: String,
    pub teach: String,
    /// Empty if the gap is not about particular releases.
    pub releases: Vec<ReleaseVersion>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Details {
    pub version: ReleaseVersion,
    pub origin: Origin,
    pub boot_minimum: Option<Version>,
    pub released: Option<Date>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Support {
    pub series: Series,
    pub ends: Date,
}

/// `from`, and each later release of its series, upgrades in place to the series `to`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Upgrade {
    pub from: ReleaseVersion,
    pub to: Series,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ElixirSupport {
    pub elixir: Interval,
    pub erlang: Interval,
}
