//! Lists and installs real releases, through the package managers as they are configured.
//!
//! This needs the network, so none of a package's code runs here: npm's install scripts are off,
//! Python packages come as wheels, and a crate is compiled in a namespace without a network.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use compat_data::PackageVersion;
use jiff::ToSpan;
use jiff::civil::Date;
use serde::Deserialize;
use tempfile::TempDir;

use super::manifest::{Manager, Package, Subject};
use crate::program::stdout_of;
use crate::workspace_root;

/// How far back releases are measured.
pub(super) const YEARS: i8 = 5;

/// One version of a package, with its probe. Dropping it removes both.
pub(super) struct Installed {
    pub folder: TempDir,
    pub command: Vec<OsString>,
}

pub(super) struct Installer {
    /// Holds the Python tools and the crates' build folder between runs.
    cache: PathBuf,
    node: OsString,
    /// Later releases are ignored, so a sample gets the dependencies that the table was measured with.
    as_of: Date,
}

impl Installer {
    pub(super) fn new(as_of: Date) -> Result<Self> {
        let cache = workspace_root().join("target/clients");
        let node = stdout_of(Command::new("node").args(["--print", "process.execPath"]))?;
        let installer = Self { cache, node: node.trim().into(), as_of };
        if !installer.tool("uv").exists() {
            stdout_of(
                Command::new("python3").args(["-m", "venv"]).arg(installer.cache.join("python")),
            )?;
            // This pip lists releases by date, and uv installs many times faster than it.
            let mut pip = Command::new(installer.tool("pip"));
            stdout_of(pip.args(["install", "--quiet", "--no-compile", "pip>=26", "uv"]))?;
        }
        Ok(installer)
    }

    fn tool(&self, name: &str) -> PathBuf {
        self.cache.join("python/bin").join(name)
    }

    /// The final releases from the one that was current five years ago, oldest first.
    pub(super) fn versions(&self, package: &Package) -> Result<Vec<String>> {
        let days = [self.as_of.checked_sub(YEARS.years())?, self.as_of];
        let dated = match package.manager {
            Manager::Npm => npm_releases(&package.name)?,
            Manager::Cargo => crate_releases(&package.name)?,
            Manager::Pip => {
                // pip fails where nothing is that old.
                let old = self.pip_releases(&package.name, days[0]).unwrap_or_default();
                return Ok(window(&old, self.pip_releases(&package.name, days[1])?));
            }
        };
        let [old, all] = days.map(|day| {
            let day = day.to_string();
            let by_then =
                dated.iter().filter(|(_, time)| time.get(..10).is_some_and(|at| *at <= *day));
            by_then.map(|(version, _)| version.clone()).collect::<Vec<_>>()
        });
        Ok(window(&old, all))
    }

    fn pip_releases(&self, name: &str, day: Date) -> Result<Vec<String>> {
        #[derive(Deserialize)]
        struct Index {
            versions: Vec<String>,
        }
        let mut pip = Command::new(self.tool("pip"));
        pip.args(["index", "versions", "--json", "--ignore-requires-python", name]);
        let index = stdout_of(pip.args(["--uploaded-prior-to", &end_of(day)]))?;
        Ok(serde_json::from_str::<Index>(&index)?.versions)
    }

    /// Takes the newest dependencies of `age` years before the table's date.
    pub(super) fn install(&self, subject: &Subject, version: &str, age: i8) -> Result<Installed> {
        let before = end_of(self.as_of.checked_sub(age.years())?);
        let folder = tempfile::Builder::new().prefix("probe").tempdir()?;
        let (at, package) = (folder.path(), &subject.package);
        let probe = format!("probe.{}", package.manager.extension());
        fs::copy(subject.probe(), at.join(&probe)).with_context(|| package.probe.clone())?;
        let command = match package.manager {
            Manager::Npm => {
                let mut npm = Command::new("npm");
                npm.args(["install", "--ignore-scripts", "--no-audit", "--no-fund", "--prefix"])
                    .arg(at);
                npm.args(["--before", &before, &format!("{}@{version}", package.name)]);
                stdout_of(npm.args(&subject.with))?;
                vec![self.node.clone(), probe.into()]
            }
            Manager::Pip => {
                let mut uv = Command::new(self.tool("uv"));
                uv.args(["pip", "install", "--quiet", "--no-build", "--python"])
                    .arg(self.tool("python"));
                uv.args(["--exclude-newer", &before, "--target"]).arg(at);
                uv.arg(format!("{}[{}]=={version}", package.name, subject.features.join(",")));
                stdout_of(uv.args(&subject.with))?;
                // With -S it sees only what stands beside the probe.
                vec![self.tool("python").into(), "-Su".into(), probe.into()]
            }
            Manager::Cargo => vec![self.compile(subject, version, at)?.into()],
        };
        Ok(Installed { folder, command })
    }

    /// Default features are off, since they bring only TLS and take minutes to compile.
    fn compile(&self, subject: &Subject, version: &str, at: &Path) -> Result<PathBuf> {
        let name = format!("{}-{}", subject.package.name, version.replace(['.', '+'], "-"));
        let manifest = format!(
            "package = {{ name = 'probe', edition = '2024' }}\nbin = [{{ name = '{name}', path = 'probe.rs' }}]\n\
             profile.dev = {{ debug = false, incremental = false }}\n[workspace]\n"
        );
        fs::write(at.join("Cargo.toml"), manifest)?;
        let cargo =
            |args: &str| stdout_of(Command::new("cargo").args(args.split(' ')).current_dir(at));
        let add = format!("add {}@={version} --no-default-features", subject.package.name);
        // Older releases may lack the features.
        cargo(&format!("{add} --features={}", subject.features.join(",")))
            .or_else(|_| cargo(&add))?;
        for other in &subject.with {
            cargo(&format!("add {other}"))?;
        }
        cargo("fetch --target host-tuple")?;
        let target = self.cache.join("cargo");
        let mut build = Command::new("unshare");
        build
            .args(["--net", "cargo", "build", "--quiet", "--offline", "--target-dir"])
            .arg(&target);
        stdout_of(build.current_dir(at))?;
        Ok(target.join("debug").join(name))
    }
}

fn end_of(day: Date) -> String {
    format!("{day}T23:59:59Z")
}

/// Each version with the time of its release.
fn npm_releases(name: &str) -> Result<BTreeMap<String, String>> {
    #[derive(Deserialize)]
    struct View {
        versions: Vec<String>,
        time: BTreeMap<String, String>,
    }
    let view = stdout_of(Command::new("npm").args(["view", "--json", name, "versions", "time"]))?;
    let View { versions, mut time } = serde_json::from_str(&view)?;
    // A version that was withdrawn keeps its time.
    time.retain(|version, _| versions.contains(version));
    Ok(time)
}

/// No command of Cargo's lists versions, so this has it refresh its copy of the index, and reads that.
fn crate_releases(name: &str) -> Result<BTreeMap<String, String>> {
    #[derive(Deserialize)]
    struct Line {
        vers: String,
        yanked: bool,
        pubtime: String,
    }
    stdout_of(Command::new("cargo").args(["info", name]).current_dir(std::env::temp_dir()))?;
    let home = std::env::var_os("CARGO_HOME").map(PathBuf::from);
    let home =
        home.or_else(|| Some(std::env::home_dir()?.join(".cargo"))).context("no home folder")?;
    let (first, second) = name.get(..2).zip(name.get(2..4)).context("the name is too short")?;
    let mut releases = BTreeMap::new();
    for registry in fs::read_dir(home.join("registry/index"))? {
        let copy = fs::read(registry?.path().join(format!(".cache/{first}/{second}/{name}")));
        let copy = copy.unwrap_or_default();
        let lines = copy.split(|&byte| byte == 0).flat_map(serde_json::from_slice::<Line>);
        releases.extend(lines.filter(|line| !line.yanked).map(|line| (line.vers, line.pubtime)));
    }
    ensure!(!releases.is_empty(), "Cargo's copy of the index has no dated release of {name}");
    Ok(releases)
}

/// The final releases of `all` in order, from the highest of `old`.
fn window(old: &[String], all: Vec<String>) -> Vec<String> {
    let read = |text: &String| PackageVersion::parse(text).filter(|version| version.is_final());
    let floor = old.iter().filter_map(read).max();
    let ordered: BTreeMap<_, _> =
        all.into_iter().filter_map(|text| Some((read(&text)?, text))).collect();
    ordered
        .into_iter()
        .filter(|(version, _)| Some(*version) >= floor)
        .map(|(_, text)| text)
        .collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn window_starts_at_the_final_release_that_was_current_then() {
        let list = |text: &str| text.split(' ').map(str::to_owned).collect::<Vec<_>>();
        let all = list("1.10.0 1.9.0 2.0.0-rc.1 0.9.0 2.0.0");
        let old = list("0.9.0 1.9.0 2.0.0-rc.1");
        assert_eq!(super::window(&old, all.clone()), list("1.9.0 1.10.0 2.0.0"));
        assert_eq!(super::window(&[], all), list("0.9.0 1.9.0 1.10.0 2.0.0"));
    }
}
