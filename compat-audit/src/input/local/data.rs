//! The node's data directory, and the feature flags that it keeps beside it.

use std::path::{Path, PathBuf};

use super::machine;
use crate::input::disk::Disk;
use crate::input::feature_flags::ENDING as FLAGS;
use crate::input::host::Host;
use crate::input::start::layout::Layout;
use crate::input::{Document, feature_flags};
use crate::model::{Cause, DataDirectory, Deployment, Input, Owners, Place};

pub(super) fn read(deployment: &mut Deployment, layout: &Layout<'_>) {
    let base = layout.data(deployment).map(|base| base.path);
    let name = deployment.variable("NODENAME").map(|name| name.value.expose().to_owned());
    let node = NodeName::new(name.as_deref(), machine::short_name());
    let dir = layout.named(deployment, "MNESIA_DIR").map(|dir| dir.path).or_else(|| {
        let own = base.as_ref()?.join(&node.full);
        if own.is_dir() { Some(own) } else { base.clone() }
    });
    let is_own = dir != base;
    let owners = dir.as_deref().and_then(|dir| owners(dir, is_own));
    deployment.cookie = super::cookie::find(deployment, layout, dir.as_deref());
    deployment.data_directory = dir.and_then(|dir| {
        let filesystem = machine::filesystem(&dir)?;
        Some(DataDirectory { path: dir.display().to_string().into(), filesystem })
    });
    if deployment.feature_flags.is_some() || deployment.flags_on_disk.is_some() {
        return;
    }
    read_flags(deployment, layout, base, &node);
    // The name of a file of flags proves no data, and a variable may give it any name.
    deployment.owners = owners;
}

fn read_flags(
    deployment: &mut Deployment,
    layout: &Layout<'_>,
    base: Option<PathBuf>,
    node: &NodeName,
) {
    // Alone among these variables, it has no form without the prefix.
    let is_named = deployment
        .variable("FEATURE_FLAGS_FILE")
        .is_some_and(|variable| variable.key.starts_with("RABBITMQ_"));
    let file = if is_named {
        layout.named(deployment, "FEATURE_FLAGS_FILE").map(|file| file.path)
    } else {
        base.and_then(|base| node.flags_file(deployment, &base))
    };
    if let Some(file) = file.filter(|file| Host.is_there(file))
        && Host.is_readable(deployment, &file)
    {
        let read = Document::open(&file, feature_flags::MAX_BYTES)
            .and_then(|document| feature_flags::read(deployment, &document));
        if let Err(error) = read {
            deployment.doubt(error.to_string());
        }
        // A first boot that failed early leaves an empty list, and no data.
        deployment.flags_on_disk.take_if(|names| names.is_empty());
    }
}

/// The nodes that have data in `dir`, which is a node's own folder or the one that holds those.
fn owners(dir: &Path, is_own: bool) -> Option<Owners> {
    // Ra keeps its logs under the name of the node.
    let holders = if is_own {
        vec![dir.join("coordination"), dir.join("quorum")]
    } else {
        vec![dir.to_owned()]
    };
    let entries = holders.iter().filter_map(|holder| holder.read_dir().ok()).flatten().flatten();
    let mut names: Vec<_> = (entries.filter(|entry| entry.path().is_dir()))
        .filter_map(|entry| entry.file_name().into_string().ok())
        .filter(|name| {
            name.contains('@') && (is_own || dir.join(format!("{name}{FLAGS}")).is_file())
        })
        .collect();
    names.sort();
    names.dedup();
    let place = Place::file(&dir.display().to_string().into(), None);
    (!names.is_empty()).then(|| Owners { place, names, host: machine::short_name() })
}

struct NodeName {
    /// With the short name of the host, unless another is given.
    full: String,
    /// What is certain of the name, as a pattern.
    pattern: String,
}

impl NodeName {
    fn new(given: Option<&str>, host: Option<String>) -> Self {
        let host = host.unwrap_or_default();
        let (full, pattern) = match given {
            Some(name) if name.contains('@') => (name.to_owned(), name.to_owned()),
            Some(name) => (format!("{name}@{host}"), format!("{name}@*")),
            // A service may give the node a name that this process does not see.
            None => (format!("rabbit@{host}"), "*".to_owned()),
        };
        Self { full, pattern }
    }

    /// The file of this name, or of its long form, or else the only one that may be the node's.
    fn flags_file(&self, deployment: &mut Deployment, base: &Path) -> Option<PathBuf> {
        let own = base.join(format!("{}{FLAGS}", self.full));
        if own.is_file() {
            return Some(own);
        }
        let mut files = Host.list(deployment, &base.join(format!("{}{FLAGS}", self.pattern)))?;
        let long = format!("{}.", self.full);
        let is_long = |file: &PathBuf| {
            file.file_name().is_some_and(|n| n.to_string_lossy().starts_with(&long))
        };
        if files.iter().any(is_long) {
            files.retain(is_long);
        }
        if files.len() > 1 {
            let base = base.display();
            let what = format!(
                "{base}: holds the feature flags of several nodes, and no RABBITMQ_NODENAME is set"
            );
            deployment.omit(Cause::NotGiven(Input::FeatureFlags).hides(what));
            return None;
        }
        files.pop()
    }
}
