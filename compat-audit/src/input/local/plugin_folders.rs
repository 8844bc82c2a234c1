//! The folders in which the node on this machine looks for plugins.

use std::fs;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use compat_input::read_file;

use crate::input::container::{Filesystem, Listing};
use crate::input::host::Host;
use crate::input::plugin_build::{self, Archive};
use crate::input::{Document, InputError};
use crate::model::{Deployment, Place};

/// A node that is installed under this folder also looks in its `plugins`, which outlasts an upgrade.
const PACKAGES: &str = "/usr/lib/rabbitmq";

pub(super) fn read(deployment: &mut Deployment, home: Option<&Path>) {
    let folders: Vec<PathBuf> = if let Some(variable) = deployment.variable("PLUGINS_DIR") {
        variable.literal().into_iter().flat_map(std::env::split_paths).collect()
    } else {
        let shared = home.filter(|home| home.starts_with(PACKAGES)).map(|_| Path::new(PACKAGES));
        shared.into_iter().chain(home).map(|folder| folder.join("plugins")).collect()
    };
    let names: Vec<_> =
        folders.iter().filter_map(|folder| folder.to_str()).map(str::to_owned).collect();
    if !names.is_empty() {
        plugin_build::search(deployment, &Host, &names);
    }
}

impl Filesystem for Host {
    fn look(&self, path: &str) -> (Listing, Option<Rc<str>>) {
        let Ok(entries) = fs::read_dir(path) else {
            return (
                if Path::new(path).is_file() { Listing::File } else { Listing::Nothing },
                None,
            );
        };
        let mut names: Vec<_> =
            entries.flatten().filter_map(|entry| entry.file_name().into_string().ok()).collect();
        names.sort();
        (Listing::Folder(names), None)
    }

    fn open(&self, path: &str, limit: u64) -> Result<Document, InputError> {
        // To open a pipe would wait for a writer.
        if !Path::new(path).is_file() {
            return Err(InputError::new(path, "no regular file"));
        }
        Document::open_as(path, Path::new(path), limit)
    }

    fn archive(&self, path: &str) -> Archive {
        let file = Some(Path::new(path)).filter(|file| file.is_file());
        let bytes = file.and_then(|file| read_file(file, plugin_build::MAX_BYTES).ok());
        Archive { place: Place::whole(&path.into()), bytes, ..Archive::default() }
    }
}
