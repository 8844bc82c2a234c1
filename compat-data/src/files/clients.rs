//! `clients.json` and `reviewed/clients.json`: what the versions of a client need of a broker.

use serde::{Deserialize, Serialize};

use super::reviewed::{self, ReviewedFile, repeated};
use crate::{Date, Ecosystem, PackageVersion, ReleaseVersion, Tried};

/// The clients that were run against real nodes.
pub const MEASURED: &str = "clients.json";
/// The clients that were read from their sources.
pub const READ: &str = "reviewed/clients.json";
/// The `frame_max` that a node offers by default. A client that takes it has none in the file.
pub const OFFERED_FRAME_MAX: u32 = 131_072;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ClientsFile {
    pub format: u32,
    pub as_of: Date,
    /// The real nodes that the probes met.
    pub brokers: Vec<ReleaseVersion>,
    /// The deprecated features that were looked for.
    pub features: Vec<String>,
    pub clients: Vec<Client>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Client {
    /// An ecosystem, a slash and a name.
    pub package: String,
    pub tried: Tried,
    /// What was tried, as a verb phrase.
    pub does: String,
    /// The packages that it connects through, whose versions are chosen apart from its own.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub through: Vec<String>,
    pub source: String,
    /// Oldest first.
    pub runs: Vec<Run>,
}

/// Versions that behave alike. Both ends belong to it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Run {
    pub from: String,
    pub to: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub frame_max: Option<u32>,
    /// The deprecated features without which what was tried fails.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub uses: Vec<String>,
    /// A change in the application that avoids the break.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub instead: Option<String>,
    /// The versions that were really run or read.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub probed: Vec<String>,
}

/// The ecosystem and the name in `npm/amqplib`.
pub fn split(package: &str) -> Option<(Ecosystem, &str)> {
    let (kind, name) = package.split_once('/').filter(|(_, name)| !name.is_empty())?;
    Some((*Ecosystem::ALL.iter().find(|known| known.to_string() == kind)?, name))
}

impl ClientsFile {
    /// Reads and checks either file. An error gives the line or the package.
    pub fn read(json: &str) -> Result<Self, serde_json::Error> {
        reviewed::read(json)
    }
}

impl ReviewedFile for ClientsFile {
    const PATH: &'static str = READ;

    fn flaw(&self) -> Option<String> {
        let twice = repeated(&self.clients, |a, b| a.key() == b.key());
        let flaw = self.clients.iter().find_map(|client| Some((client, client.flaw(self)?)));
        let (client, flaw) = flaw.or(twice.map(|it| (it, "it is listed twice".to_owned())))?;
        Some(format!("{}: {flaw}", client.package))
    }
}

impl Client {
    /// What all spellings of its package share.
    pub fn key(&self) -> Option<Vec<u8>> {
        split(&self.package).map(|(ecosystem, name)| ecosystem.key(name).collect())
    }

    fn flaw(&self, file: &ClientsFile) -> Option<String> {
        if let Some(bad) = self.through.iter().chain([&self.package]).find(|it| split(it).is_none())
        {
            return Some(format!("{bad:?} is not a package such as \"npm/amqplib\""));
        }
        let mut previous = None;
        for run in &self.runs {
            let name = format!("the run from {} to {}", run.from, run.to);
            let Some((from, to)) = run.ends() else {
                return Some(format!("{name} has an end that is not a version"));
            };
            let is_inside =
                |text: &String| PackageVersion::parse(text).is_some_and(|v| from <= v && v <= to);
            let flaw = match () {
                () if to < from || previous >= Some(from) => "is out of order",
                () if !run.probed.iter().all(is_inside) => "does not hold a version that it probed",
                () if run.uses.iter().any(|used| !file.features.contains(used)) => {
                    "uses a feature that is not in \"features\""
                }
                () if run.frame_max.is_some_and(|size| !(1..OFFERED_FRAME_MAX).contains(&size)) => {
                    "has a frame_max that is not below the node's offer"
                }
                () => {
                    previous = Some(to);
                    continue;
                }
            };
            return Some(format!("{name} {flaw}"));
        }
        self.runs.is_empty().then(|| "it has no run".to_owned())
    }
}

impl Run {
    /// The first and the last version.
    pub fn ends(&self) -> Option<(PackageVersion, PackageVersion)> {
        PackageVersion::parse(&self.from).zip(PackageVersion::parse(&self.to))
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::ClientsFile;

    fn flaw(packages: &[&str], runs: &Value) -> Option<String> {
        let client = |package| json!({"package": package, "tried": "connect", "does": "", "source": "", "runs": runs});
        let file = json!({"format": 1, "as_of": "2026-01-01", "brokers": [], "features": ["known"],
            "clients": packages.iter().map(client).collect::<Value>()});
        ClientsFile::read(&file.to_string()).err().map(|error| error.to_string())
    }

    #[test]
    fn damaged_entry_is_refused_by_its_package() {
        let good =
            json!([{"from": "1.0", "to": "1.4", "uses": ["known"]}, {"from": "2", "to": "2"}]);
        assert_eq!(flaw(&["pypi/a-b", "npm/a-b"], &good), None);
        assert_eq!(flaw(&["pypi/a-b", "pypi/A_b"], &good).unwrap(), "pypi/A_b: it is listed twice");
        assert!(flaw(&["hex/a"], &good).unwrap().contains("not a package"));
        for (runs, words) in [
            (json!([]), "no run"),
            (json!([{"from": "2", "to": "1"}]), "out of order"),
            (json!([{"from": "1", "to": "2"}, {"from": "2", "to": "3"}]), "out of order"),
            (json!([{"from": "1.x", "to": "2"}]), "not a version"),
            (json!([{"from": "1", "to": "2", "probed": ["3"]}]), "that it probed"),
            (json!([{"from": "1", "to": "2", "uses": ["other"]}]), "uses a feature"),
            (json!([{"from": "1", "to": "2", "frame_max": 0}]), "frame_max"),
        ] {
            let flaw = flaw(&["npm/a"], &runs).unwrap();
            assert!(flaw.starts_with("npm/a: ") && flaw.contains(words), "{flaw}");
        }
    }
}
