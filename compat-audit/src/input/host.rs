//! Tells a file that is not there from one that this user may not see.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use crate::input::conf;
use crate::model::Deployment;

/// Whether a file is at `path`. One that cannot even be looked at counts, so that reading it tells why.
pub(super) fn is_there(path: &Path) -> bool {
    fs::metadata(path).map_or_else(|error| !is_absence(&error), |found| !found.is_dir())
}

/// Whether `file` opens. If not, the result is undecided.
pub(super) fn is_readable(deployment: &mut Deployment, file: &Path) -> bool {
    File::open(file).map_err(|error| refused(deployment, file, &error)).is_ok()
}

/// The files in a folder, or those that match a pattern. `None`, and undecided, if they are hidden.
pub(super) fn list(deployment: &mut Deployment, path: &Path) -> Option<Vec<PathBuf>> {
    let pattern = if path.is_dir() { path.join("*") } else { path.to_owned() };
    if !pattern.to_string_lossy().contains('*') {
        return Some(Vec::from_iter(is_there(path).then_some(pattern)));
    }
    let dir = pattern.parent()?;
    // Through the dot, because a folder may be listed and yet not entered.
    match fs::read_dir(dir.join(".")) {
        Err(error) if !is_absence(&error) => {
            refused(deployment, dir, &error);
            None
        }
        _ => conf::glob(&pattern).map_err(|error| deployment.doubt(error.to_string())).ok(),
    }
}

fn is_absence(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory)
}

fn refused(deployment: &mut Deployment, path: &Path, error: &io::Error) {
    let advice = match error.kind() {
        ErrorKind::PermissionDenied => "; run this as root or as the node's user",
        _ => "",
    };
    deployment.doubt(format!("{}: cannot read: {error}{advice}", path.display()));
}
