//! `reviewed/plugins.json`: plugins that no release ships, and the releases that their builds are for.

use std::fmt;

use serde::Deserialize;

use super::{ReviewedFile, repeated};
use crate::{ReleaseVersion, Series};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PluginsFile {
    pub format: u32,
    pub plugins: Vec<CommunityPlugin>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CommunityPlugin {
    pub name: String,
    /// Its repository, whose tags the builds were read from.
    pub source: String,
    #[serde(default)]
    pub needs_mnesia: bool,
    #[serde(default)]
    pub unmaintained: bool,
    /// What to do without it, as a verb phrase.
    pub instead: Option<String>,
    /// Oldest first.
    pub builds: Vec<Builds>,
}

/// Builds that have the same `broker_version_requirements`.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Builds {
    pub versions: Vec<String>,
    pub requires: Vec<Requirement>,
}

/// One entry of `broker_version_requirements`. A node matches it from that patch to the end of its series.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(try_from = "String")]
pub struct Requirement {
    series: Series,
    /// `None` for a letter, as in `3.10.x`. A node sorts that after every number, so no patch matches.
    first_patch: Option<u16>,
}

impl Requirement {
    /// `None` where it is not known what a node makes of the text.
    pub fn parse(text: &str) -> Option<Self> {
        // A preview comes before its release, so the same releases match.
        let numbers = text.split('-').next().filter(|_| !text.contains('+'))?;
        let mut parts = numbers.strip_prefix('v').unwrap_or(numbers).split('.');
        let [major, minor, patch, fourth] = [(); 4].map(|()| parts.next().unwrap_or("0"));
        let series = Series::new(major.parse().ok()?, minor.parse().ok()?);
        let is_past_the_patch = fourth.parse::<u16>().ok()? > 0;
        let first_patch = match patch {
            "x" | "X" => None,
            _ => Some(patch.parse::<u16>().ok()?.checked_add(is_past_the_patch.into())?),
        };
        parts.next().is_none().then_some(Self { series, first_patch })
    }

    /// Whether `release` takes a build that declares `all`. An empty list suits every release.
    pub fn admit(all: &[Self], release: ReleaseVersion) -> bool {
        let matches = |one: &Self| {
            one.series == release.series()
                && one.first_patch.is_some_and(|first| first <= release.patch())
        };
        all.is_empty() || all.iter().any(matches)
    }
}

impl TryFrom<String> for Requirement {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        Self::parse(&text).ok_or_else(|| format!("{text:?} is no requirement like \"4.1.0\""))
    }
}

impl fmt::Display for Requirement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let series = self.series;
        match self.first_patch {
            Some(0) => write!(f, "{series}"),
            Some(patch) => write!(f, "{series} from {series}.{patch}"),
            None => write!(f, "{series}.x, a form that matches no release"),
        }
    }
}

impl CommunityPlugin {
    /// What the build `version` declares. Some builds have a commit's id after their tag.
    pub fn requirements(&self, version: &str) -> Option<&[Requirement]> {
        let is_commit = |id: &str| id.len() >= 7 && id.bytes().all(|byte| byte.is_ascii_hexdigit());
        let tag = version
            .rsplit_once(['.', '-'])
            .filter(|(_, id)| is_commit(id))
            .map_or(version, |(tag, _)| tag);
        let builds =
            self.builds.iter().find(|builds| builds.versions.iter().any(|known| known == tag))?;
        Some(&builds.requires)
    }

    /// The newest build that names `release` among those that it is for.
    pub fn build_for(&self, release: ReleaseVersion) -> Option<&str> {
        let suits = |builds: &&Builds| {
            !builds.requires.is_empty() && Requirement::admit(&builds.requires, release)
        };
        self.builds.iter().rfind(suits)?.versions.last().map(String::as_str)
    }
}

impl ReviewedFile for PluginsFile {
    const PATH: &'static str = "reviewed/plugins.json";

    fn flaw(&self) -> Option<String> {
        if let Some(plugin) = repeated(&self.plugins, |a, b| a.name == b.name) {
            return Some(format!("{} has two entries", plugin.name));
        }
        self.plugins.iter().find_map(|CommunityPlugin { name, builds, .. }| {
            let versions: Vec<_> = builds.iter().flat_map(|builds| &builds.versions).collect();
            let is_bare = |version: &str| version.starts_with(|first: char| first.is_ascii_digit());
            if let Some(version) = versions.iter().find(|version| !is_bare(version)) {
                return Some(format!(
                    "the build {version:?} of {name} does not start with a digit"
                ));
            }
            repeated(&versions, |a, b| a == b)
                .map(|version| format!("{name} lists the build {version} twice"))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::super::read;
    use super::{PluginsFile, Requirement};

    #[test]
    fn requirement_matches_from_its_patch_to_the_end_of_its_series() {
        for (text, taken) in [
            ("4.1.0", true),
            ("4.1.3", true),
            ("4.1", true),
            ("v4.1.0", true),
            ("4.1.3-rc.1", true),
            ("4.1.2.9", true),
            ("4.1.3.1", false),
            ("4.1.4", false),
            ("4.0.0", false),
            ("4", false),
            ("4.1.x", false),
        ] {
            let all = [Requirement::parse(text).unwrap()];
            assert_eq!(Requirement::admit(&all, "4.1.3".parse().unwrap()), taken, "{text}");
        }
        for text in ["", "4.x", ">= 4.0", "4.1.0+1", "4.1.0.0.0", "4.1.65535.1"] {
            assert_eq!(Requirement::parse(text), None, "{text}");
        }
    }

    #[test]
    fn damaged_entry_is_refused_by_name() {
        for (builds, cause) in [
            (r#"{"versions":["1","1"],"requires":[]}"#, "a lists the build 1 twice"),
            (r#"{"versions":["v1"],"requires":[]}"#, "does not start with a digit"),
            (r#"{"versions":["1"],"requires":["soon"]}"#, "is no requirement"),
        ] {
            let json = format!(
                r#"{{"format":1,"plugins":[{{"name":"a","source":"","builds":[{builds}]}}]}}"#
            );
            let error = read::<PluginsFile>(&json).unwrap_err().to_string();
            assert!(error.contains(cause), "{error}");
        }
    }
}
