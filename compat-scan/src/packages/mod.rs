//! The versions of client libraries that lock files and exact pins name. Each ecosystem has a module.

mod cargo;
mod composer;
mod file;
mod gem;
mod golang;
mod gradle;
mod json;
mod maven;
mod names;
mod npm;
mod nuget;
mod pypi;
mod reading;
#[cfg(test)]
mod tests;
mod toml;
mod xml;

use std::path::Path;

use compat_runtime::clients::Ecosystem;
pub(crate) use file::{Content, PackageFile, Unread, is_installed};
use reading::{Fault, Reading};

type Reader = fn(&mut Reading<'_>) -> Result<(), Fault>;

/// How closely a file tells what is installed. The closest comes first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Role {
    /// A package manager wrote it.
    Lock,
    /// It can be installed as it stands, whatever lock file lies beside it.
    List,
    /// A lock file is made from it.
    Manifest,
}

/// What a file's name says of it.
#[derive(Clone, Copy)]
pub(crate) struct FileKind {
    ecosystem: Ecosystem,
    pub(crate) role: Role,
    read: Reader,
}

impl FileKind {
    /// `None` for a file that names no packages.
    pub(crate) fn of(path: &Path) -> Option<Self> {
        use Ecosystem::{Cargo, Composer, Gem, Golang, Maven, Npm, Nuget, Pypi};
        use Role::{List, Lock, Manifest};
        let name = path.file_name()?.to_str()?;
        let (stem, extension) = name.rsplit_once('.').unwrap_or((name, ""));
        let (ecosystem, role, read): (_, _, Reader) = match (stem, extension) {
            ("package-lock" | "npm-shrinkwrap", "json") => (Npm, Lock, npm::package_lock),
            ("yarn", "lock") => (Npm, Lock, npm::yarn_lock),
            ("pnpm-lock", "yaml") => (Npm, Lock, npm::pnpm_lock),
            ("bun", "lock") => (Npm, Lock, npm::bun_lock),
            ("package", "json") => (Npm, Manifest, npm::package_json),
            ("poetry" | "uv" | "pdm", "lock") => (Pypi, Lock, pypi::lock),
            (_, "toml") if stem.split('.').next() == Some("pylock") => (Pypi, Lock, pypi::lock),
            ("Pipfile", "lock") => (Pypi, Lock, pypi::pipfile_lock),
            (_, "txt" | "TXT" | "lock") if lists_requirements(path, stem) => {
                (Pypi, List, pypi::requirements)
            }
            (_, "in") if lists_requirements(path, stem) => (Pypi, Manifest, pypi::requirements),
            ("pyproject", "toml") => (Pypi, Manifest, pypi::pyproject),
            ("Pipfile", "") => (Pypi, Manifest, pypi::pipfile),
            ("setup", "cfg") => (Pypi, Manifest, pypi::setup_cfg),
            ("Cargo", "lock") => (Cargo, Lock, cargo::lock),
            ("pom", "xml") => (Maven, List, maven::pom),
            ("gradle", "lockfile") => (Maven, Lock, gradle::lockfile),
            ("build", "gradle") | ("build.gradle", "kts") => (Maven, Manifest, gradle::script),
            (_, "toml") if stem.ends_with(".versions") => (Maven, Manifest, gradle::catalog),
            ("packages.lock", "json") => (Nuget, Lock, nuget::lock),
            ("packages", "config") => (Nuget, List, nuget::packages_config),
            (_, "csproj" | "fsproj" | "vbproj")
            | ("Directory.Packages" | "Directory.Build", "props") => {
                (Nuget, Manifest, nuget::project)
            }
            ("Gemfile", "lock") | ("gems", "locked") => (Gem, Lock, gem::lock),
            ("composer", "lock") => (Composer, Lock, composer::lock),
            ("go", "mod") => (Golang, Lock, golang::go_mod),
            _ => return None,
        };
        Some(Self { ecosystem, role, read })
    }
}

fn lists_requirements(path: &Path, stem: &str) -> bool {
    let is_such = |name: &str| name.contains("requirements") || name.contains("constraints");
    is_such(&stem.to_ascii_lowercase())
        || path
            .parent()
            .is_some_and(|it| it.ends_with("requirements") || it.ends_with("constraints"))
}
