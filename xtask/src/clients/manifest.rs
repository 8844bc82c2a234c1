//! `xtask/clients/manifest.json`: which packages are measured, and with what beside them.

use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use compat_data::Tried;
use serde::Deserialize;

use crate::{store, workspace_root};

/// A package manager whose packages can be installed here.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Manager {
    Npm,
    Pip,
    Cargo,
}

impl Manager {
    /// The ending of its probes' files.
    pub(super) fn extension(self) -> &'static str {
        match self {
            Self::Npm => "mjs",
            Self::Pip => "py",
            Self::Cargo => "rs",
        }
    }
}

/// A package, spelt as the table spells it.
#[derive(Debug, Deserialize)]
#[serde(try_from = "String")]
pub(super) struct Package {
    pub id: String,
    pub manager: Manager,
    pub name: String,
    /// The path of its probe in the repository.
    pub probe: String,
}

impl TryFrom<String> for Package {
    type Error = anyhow::Error;

    fn try_from(id: String) -> Result<Self> {
        let (folder, name) = id.split_once('/').unwrap_or_default();
        let manager = match folder {
            "npm" => Manager::Npm,
            "pypi" => Manager::Pip,
            "cargo" => Manager::Cargo,
            _ => bail!("{id:?} does not start with npm/, pypi/ or cargo/"),
        };
        let stem = name.trim_start_matches('@').replace('/', "-");
        let probe = format!("xtask/clients/{folder}/{stem}.{}", manager.extension());
        Ok(Self { name: name.to_owned(), id, manager, probe })
    }
}

/// One line of the manifest.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Subject {
    pub package: Package,
    pub tried: Tried,
    pub does: String,
    #[serde(default)]
    pub through: Vec<String>,
    /// What else the probe needs installed, each as arguments of the package manager.
    #[serde(default)]
    pub with: Vec<String>,
    /// The package's extras or Cargo features.
    #[serde(default)]
    pub features: Vec<String>,
    /// What the probe does differently when `INSTEAD` is set.
    pub instead: Option<String>,
}

impl Subject {
    pub(super) fn probe(&self) -> PathBuf {
        workspace_root().join(&self.package.probe)
    }
}

pub(super) fn load() -> Result<Vec<Subject>> {
    let path = workspace_root().join("xtask/clients/manifest.json");
    serde_json::from_str(&store::read(&path)?).with_context(|| path.display().to_string())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_package_has_a_probe_that_knows_its_way_out() {
        for subject in load().unwrap() {
            let probe = store::read(&subject.probe()).unwrap();
            assert_eq!(probe.contains("INSTEAD"), subject.instead.is_some(), "{subject:?}");
        }
    }

    #[test]
    fn package_of_another_ecosystem_is_refused() {
        assert!(Package::try_from("gem/bunny".to_owned()).is_err());
        assert!(Package::try_from("amqplib".to_owned()).is_err());
    }
}
