//! `settings.json`, `features.json` and `reviewed/behaviours.json`.

use serde::{Deserialize, Serialize};

use super::reviewed::code::Code;
use super::reviewed::{ReviewedFile, repeated};
use super::spans::{Fact, Spans};
use crate::{Datatype, Phase, ReleaseVersion, Stability, Version};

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
    #[serde(default)]
    pub rests_on: Vec<Code>,
    /// Why `rests_on` is empty, though the source is an Erlang module.
    pub why_no_code: Option<String>,
}

impl ReviewedFile for BehavioursFile {
    const PATH: &'static str = super::BEHAVIOURS;

    fn flaw(&self) -> Option<String> {
        repeated(&self.behaviours, |a, b| a.name == b.name)
            .map(|line| format!("{} has two lines", line.name))
    }
}
