//! `reviewed/charts.json`: what each version of the Helm charts that `scan` models brings and does.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::{ReviewedFile, repeated};
use crate::ReleaseVersion;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ChartsFile {
    pub format: u32,
    pub charts: Vec<ChartHistory>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ChartHistory {
    pub publisher: ChartPublisher,
    /// The chart's folder, at the last commit that was read.
    pub source: String,
    /// Nothing is known of a later version.
    pub newest: ChartVersion,
    /// The first version that has each habit.
    pub habits: BTreeMap<Habit, ChartVersion>,
    /// Oldest first. Nothing is known of a version before the first.
    pub images: Vec<DefaultImage>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ChartPublisher {
    Bitnami,
    CloudPirates,
}

/// Something that a chart writes into `rabbitmq.conf` from some version on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Habit {
    /// The path of the definitions to import.
    NamesDefinitions,
    /// That path as `definitions.local.path`.
    NamesImportBackend,
    /// `tcp_listen_options.*`.
    TunesListeners,
    /// `cluster_formation.target_cluster_size_hint`.
    HintsClusterSize,
    /// The address type and the service of peer discovery.
    NamesPeerService,
    /// `queue_leader_locator`.
    LocatesLeaders,
    /// `log.*`.
    SetsLogging,
    /// `total_memory_available_override_value`.
    OverridesMemory,
}

/// The release in the default image, `from` one version of the chart until the next entry.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DefaultImage {
    pub from: ChartVersion,
    pub brings: ReleaseVersion,
}

/// Major, minor and patch.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(try_from = "String")]
pub struct ChartVersion(pub [u64; 3]);

impl TryFrom<String> for ChartVersion {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let numbers: Option<Vec<u64>> = text.split('.').map(|part| part.parse().ok()).collect();
        let version = numbers.and_then(|numbers| numbers.try_into().ok());
        version.map(Self).ok_or_else(|| format!("{text:?} is no version like \"16.0.14\""))
    }
}

impl ReviewedFile for ChartsFile {
    const PATH: &'static str = "reviewed/charts.json";

    fn flaw(&self) -> Option<String> {
        if let Some(chart) = repeated(&self.charts, |a, b| a.publisher == b.publisher) {
            return Some(format!("{:?} has two entries", chart.publisher));
        }
        self.charts.iter().find_map(|ChartHistory { publisher, newest, habits, images, .. }| {
            let mut versions = images.iter().map(|image| &image.from).chain(habits.values());
            if !images.is_sorted_by(|a, b| a.from < b.from) {
                return Some(format!("the images of {publisher:?} are not oldest first"));
            }
            versions
                .any(|version| version > newest)
                .then(|| format!("{publisher:?} has a version past its newest"))
        })
    }
}
