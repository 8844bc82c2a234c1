//! `advisories.json`: the server's security advisories, and the releases that each is about.

use serde::{Deserialize, Serialize};

use crate::{Date, ReleaseVersion, Series, Severity};

/// The releases from the first up to, but without, the second.
pub type Run = (ReleaseVersion, Option<ReleaseVersion>);

#[derive(Debug, Serialize, Deserialize)]
pub struct AdvisoriesFile {
    pub format: u32,
    /// `None` if the list was never read.
    pub as_of: Option<Date>,
    /// Worst first, then newest first.
    pub advisories: Vec<Advisory>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Advisory {
    pub id: String,
    pub cve: Option<String>,
    pub severity: Severity,
    pub published: Date,
    pub url: String,
    pub affected: Vec<Run>,
    /// What a range that could not be read may touch.
    pub in_doubt: Vec<Run>,
    pub patched: Vec<ReleaseVersion>,
    /// The oldest series that is known to have had community support on the day `published`.
    pub supported_from: Option<Series>,
}
