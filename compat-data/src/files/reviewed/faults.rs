//! `reviewed/faults.json`: faults of particular releases that stop a boot.

use serde::Deserialize;

use super::ReviewedFile;
use crate::files::Spans;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FaultsFile {
    pub format: u32,
    pub faults: Vec<KnownFault>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct KnownFault {
    pub when: Trigger,
    /// The releases whose source has the fault.
    pub releases: Spans,
    /// Those on which a real node was seen to fail.
    pub seen_on: Option<Spans>,
    /// What happens, in words that follow the name of a release.
    pub says: String,
    pub way_out: String,
    pub link: String,
}

/// What a deployment must have for a fault to show.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Trigger {
    /// On Mnesia, each boot imports a binding to a stream.
    BoundStream,
    /// Each boot imports the folder that `definitions.local.path` names.
    LocalFolder,
}

impl ReviewedFile for FaultsFile {
    const PATH: &'static str = "reviewed/faults.json";
}
