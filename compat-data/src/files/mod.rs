//! The project's own data files: what `xtask` writes and `compat-macros` reads.
//!
//! `docs/data-files.md` describes each field.

pub mod advisories;
pub mod capabilities;
mod spans;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
pub use spans::{Fact, Spans};

use crate::{
    Datatype, Date, Interval, Origin, Phase, ReleaseVersion, Series, Stability, Topic, Version,
};

pub const MATRIX: &str = "compatibility.json";
pub const LEGACY_MATRIX: &str = "compatibility-legacy.json";
pub const RELEASES: &str = "releases.json";
pub const SETTINGS: &str = "settings.json";
pub const FEATURES: &str = "features.json";
pub const CAPABILITIES: &str = "capabilities.json";
pub const ADVISORIES: &str = "advisories.json";
pub const GAPS: &str = "gaps.json";
pub const BEHAVIOURS: &str = "reviewed/behaviours.json";

/// The format version of these files.
pub const FORMAT: u32 = 1;

/// Reads a file that has a `format` field, and refuses one of another version.
pub fn parse<T: DeserializeOwned>(json: &str) -> Result<T, serde_json::Error> {
    parse_up_to(FORMAT, json)
}

/// Reads a file of any format from 1 to `newest`.
pub fn parse_up_to<T: DeserializeOwned>(newest: u32, json: &str) -> Result<T, serde_json::Error> {
    #[derive(Deserialize)]
    struct Header {
        format: u32,
    }
    match serde_json::from_str::<Header>(json)?.format {
        known if (1..=newest).contains(&known) => serde_json::from_str(json),
        other => Err(serde::de::Error::custom(format_args!(
            "format {other} is unknown: this release of rmq-compat reads up to format {newest}"
        ))),
    }
}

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

#[derive(Debug, Deserialize)]
pub struct BehavioursFile {
    pub behaviours: Vec<Behaviour>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Behaviour {
    pub name: String,
    pub releases: Spans,
    pub says: String,
    pub source: String,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct GapsFile {
    pub format: u32,
    pub gaps: Vec<Gap>,
}

/// Something that a source says, and no reader understood.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Gap {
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

#[derive(Debug, Serialize, Deserialize)]
pub struct SettingsFile {
    pub format: u32,
    pub parsers: Vec<Fact<Parser>>,
    pub settings: Vec<Fact<Setting>>,
}

/// The library that reads `rabbitmq.conf`. Its grammar has grown over time.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Parser {
    pub cuttlefish: Version,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Setting {
    pub key: String,
    pub plugin: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub datatypes: Vec<Datatype>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub choices: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub min: Option<i64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max: Option<i64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub validators: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub refused_values: Vec<String>,
    #[serde(default, skip_serializing_if = "core::ops::Not::not")]
    pub refused: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub replacement: Option<String>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct FeaturesFile {
    pub format: u32,
    /// The releases that this file and `settings.json` speak for.
    pub covers: Vec<ReleaseVersion>,
    /// Those of which a gap hides some names. A reader that ignores gaps must not use them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub covers_in_part: Vec<ReleaseVersion>,
    pub feature_flags: Vec<Fact<FeatureFlag>>,
    pub deprecated_features: Vec<Fact<DeprecatedFeature>>,
}

impl FeaturesFile {
    /// Every release that has facts, oldest first.
    pub fn releases(&self) -> Vec<ReleaseVersion> {
        let mut all = [self.covers.as_slice(), &self.covers_in_part].concat();
        all.sort();
        all
    }
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct FeatureFlag {
    pub name: String,
    pub plugin: String,
    pub stability: Stability,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct DeprecatedFeature {
    pub name: String,
    pub plugin: String,
    pub phase: Phase,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn another_format_is_refused_before_its_fields_are_read() {
        let error = parse::<SettingsFile>(r#"{"format": 2}"#).unwrap_err();
        assert!(error.to_string().starts_with("format 2 is unknown"), "{error}");
        assert!(parse::<SettingsFile>(r#"{"format": 1, "parsers": [], "settings": []}"#).is_ok());
    }
}
