//! Where the node keeps its files: by its variables, or else under the installation's prefix.

use std::path::{Path, PathBuf};

use crate::input::disk::Disk;
use crate::model::{Deployment, Found};

/// A place where the node looks for a file.
pub(in crate::input) struct Location {
    pub(in crate::input) path: PathBuf,
    /// A file that is not here is nowhere else.
    pub(in crate::input) is_certain: bool,
}

impl Location {
    /// The path with `ending` added to its name.
    pub(in crate::input) fn with(&self, ending: &str) -> PathBuf {
        let mut path = self.path.clone().into_os_string();
        path.push(ending);
        path.into()
    }
}

/// What the start scripts leave the node with.
pub(in crate::input) struct Layout<'a> {
    pub(in crate::input) disk: &'a dyn Disk,
    /// The folder in which the node starts, if that is known.
    pub(in crate::input) start: Option<PathBuf>,
    /// The installation's folder.
    pub(in crate::input) home: Option<PathBuf>,
    /// `SYS_PREFIX`, if the installation's own script gave it.
    pub(in crate::input) prefix: Option<PathBuf>,
    /// No script that may set a variable went unread.
    pub(in crate::input) is_complete: bool,
}

impl Layout<'_> {
    /// The place that `variable` names, or else `default` in the folder of the configuration.
    pub(in crate::input) fn config(
        &self,
        deployment: &mut Deployment,
        variable: &str,
        default: &str,
    ) -> Option<Location> {
        self.locate(deployment, variable, "etc", default)
    }

    /// The folder that holds the data directories.
    pub(in crate::input) fn data(&self, deployment: &mut Deployment) -> Option<Location> {
        let default = if cfg!(windows) { "db" } else { "mnesia" };
        self.locate(deployment, "MNESIA_BASE", "var/lib", default)
    }

    fn locate(
        &self,
        deployment: &mut Deployment,
        variable: &str,
        under: &str,
        default: &str,
    ) -> Option<Location> {
        if deployment.variable(variable).is_some() {
            return self.named(deployment, variable);
        }
        let is_known = self.prefix.is_some() || cfg!(windows) && self.home.is_some();
        let path = self.base(deployment, under).join(default);
        Some(Location {
            path,
            is_certain: is_known && self.is_complete && Self::knows(deployment, variable),
        })
    }

    /// The place that `variable` names. `None` if it is not set, or its value cannot be known.
    pub(in crate::input) fn named(
        &self,
        deployment: &mut Deployment,
        variable: &str,
    ) -> Option<Location> {
        if !Self::knows(deployment, variable) {
            return None;
        }
        let assignment = deployment.variable(variable)?;
        let (path, place) = (Path::new(assignment.value.expose()), &assignment.place);
        // Only CONFIG_FILES is a pattern, and `conf::glob` reads * in its last part.
        let fixed = if variable == "CONFIG_FILES" { path.parent().unwrap_or(path) } else { path };
        let is_pattern = fixed.to_string_lossy().contains('*')
            || assignment.value.expose().contains(['?', '[', '{']);
        if is_pattern && self.disk.found(path) == Found::Nothing {
            let cause = format!("{place}: {variable} has a pattern that is not expanded here");
            unresolved(deployment, &cause);
            return None;
        }
        if path.has_root() || self.start.is_some() {
            return Some(Location {
                path: self.start.clone().unwrap_or_default().join(path).components().collect(),
                is_certain: self.is_complete,
            });
        }
        // A package starts the node in its home, and a person anywhere.
        let home = self.base(deployment, "var/lib");
        let start = if home.is_dir() && !path.exists() { home } else { PathBuf::from(".") };
        let path = start.join(path);
        let reason = format!(
            "{place}: {variable} is a relative path, so it depends on where the node is started"
        );
        deployment.doubt(reason);
        Some(Location { path, is_certain: false })
    }

    /// Whether the value of `variable`, or that it has none, is known. If not, the result is undecided.
    pub(in crate::input) fn knows(deployment: &mut Deployment, variable: &str) -> bool {
        let cause = deployment.env.as_ref().and_then(|env| env.doubt(variable));
        cause.inspect(|cause| unresolved(deployment, cause)).is_none()
    }

    /// The default folder under `etc` or `var/lib`. With no prefix known, the first usual one.
    pub(in crate::input) fn base(&self, deployment: &Deployment, under: &str) -> PathBuf {
        if cfg!(windows) && self.prefix.is_none() {
            let default =
                || Path::new(&std::env::var_os("APPDATA").unwrap_or_default()).join("RabbitMQ");
            return deployment
                .variable("BASE")
                .map_or_else(default, |base| base.value.expose().into());
        }
        let below = |prefix: &Path| prefix.join(under).join("rabbitmq");
        if let Some(prefix) = &self.prefix {
            return below(prefix);
        }
        let usual = ["/", "/opt/homebrew", "/usr/local"].map(Path::new);
        let mut dirs = self.home.as_deref().into_iter().chain(usual).map(below);
        dirs.find(|dir| dir.is_dir()).unwrap_or_else(|| below(Path::new("/")))
    }
}

fn unresolved(deployment: &mut Deployment, cause: &str) {
    deployment.doubt(format!("unresolved path: {cause}"));
}
