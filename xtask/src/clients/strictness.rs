//! What the data files say that the strict node can refuse.

use std::path::Path;

use anyhow::{Context, Result};
use compat_data::files::FeaturesFile;
use compat_data::files::capabilities::CapabilitiesFile;
use compat_data::{Limit, Phase, ReleaseVersion};
use serde::de::DeserializeOwned;

use crate::store;

pub(super) struct Strictness {
    /// The deprecated features of the core.
    pub features: Vec<String>,
    /// Those of them that a setting can still permit, in the order in which they are tried.
    pub permittable: Vec<String>,
    pub least_frame_max: u64,
}

impl Strictness {
    pub(super) fn of(release: ReleaseVersion, data: &Path) -> Result<Self> {
        let facts = read::<FeaturesFile>(&data.join("features.json"))?.deprecated_features;
        let core = (facts.iter().filter(|fact| fact.releases.contains(release)))
            .map(|fact| &fact.value)
            .filter(|feature| feature.plugin == "rabbit");
        let permittable = core.clone().filter(|feature| feature.phase != Phase::Removed);
        let limits = read::<CapabilitiesFile>(&data.join("capabilities.json"))?.facts.limits;
        let least = (limits.iter())
            .find(|fact| {
                fact.value.limit == Limit::LeastFrameMax && fact.releases.contains(release)
            })
            .with_context(|| format!("capabilities.json lacks the least frame_max of {release}"))?;
        Ok(Self {
            features: core.map(|feature| feature.name.clone()).collect(),
            permittable: permittable.map(|feature| feature.name.clone()).collect(),
            least_frame_max: least.value.value,
        })
    }
}

fn read<T: DeserializeOwned>(path: &Path) -> Result<T> {
    serde_json::from_str(&store::read(path)?).with_context(|| path.display().to_string())
}
