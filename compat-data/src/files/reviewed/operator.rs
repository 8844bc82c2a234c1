//! `reviewed/operator.json`: what each version of the Kubernetes cluster operator does.

use serde::Deserialize;

use super::ReviewedFile;
use crate::ReleaseVersion;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct OperatorFile {
    pub format: u32,
    /// Its repository, whose tags were read.
    pub source: String,
    /// The newest of those tags.
    pub read_up_to: ReleaseVersion,
    /// Oldest first.
    pub default_images: Vec<DefaultImage>,
    /// It mounts `ca.crt` only if `caSecretName` is set. Before, it mounted the whole Secret.
    pub mounts_only_asked_keys: Onset,
    /// It refuses an `envConfig` that substitutes a command.
    pub refuses_substitution: Onset,
    /// Its start-up probe asks the management API.
    pub probes_over_http: Onset,
    /// The first RabbitMQ release that answers that probe.
    pub probe_needs: Onset,
}

/// What a cluster without an image gets, from one version of the operator until the next entry.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DefaultImage {
    pub from: ReleaseVersion,
    pub image: String,
}

/// The first version that does something, and the file that shows it.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Onset {
    pub from: ReleaseVersion,
    pub source: String,
}

impl OperatorFile {
    /// `None` for a version outside those that were read.
    pub fn default_image(&self, operator: ReleaseVersion) -> Option<&str> {
        let entry = self.default_images.iter().rfind(|entry| entry.from <= operator)?;
        (operator <= self.read_up_to).then_some(&entry.image)
    }
}

impl ReviewedFile for OperatorFile {
    const PATH: &'static str = "reviewed/operator.json";

    fn flaw(&self) -> Option<String> {
        let images = &self.default_images;
        let early = images.iter().zip(images.iter().skip(1)).find(|(a, b)| a.from >= b.from);
        let unread = images.iter().find(|entry| entry.from > self.read_up_to);
        let entry = early.map(|(_, later)| later).or(unread)?;
        Some(format!("the default image from {} is out of order, or past read_up_to", entry.from))
    }
}
