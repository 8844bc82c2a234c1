//! This machine's filesystem. It tells a file that is not there from one that this user may not see.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use super::disk::{Disk, wildcard_matches};
use super::drafts::Drafts;
use super::{Document, InputError};
use crate::model::{Deployment, Found};

pub(super) struct Host;

impl Disk for Host {
    fn is_there(&self, path: &Path) -> bool {
        fs::metadata(path).map_or_else(|error| !is_absence(&error), |found| !found.is_dir())
    }

    fn is_readable(&self, deployment: &mut Deployment, file: &Path) -> bool {
        File::open(file)
            .map_err(|error| deployment.doubt(refused(file, &error).to_string()))
            .is_ok()
    }

    fn found(&self, path: &Path) -> Found {
        match fs::metadata(path) {
            Ok(found) if found.is_dir() => Found::Folder,
            Ok(found) if found.is_file() => Found::File,
            Ok(_) => Found::Hidden,
            Err(error) if error.kind() == ErrorKind::PermissionDenied => Found::Hidden,
            Err(_) => Found::Nothing,
        }
    }

    fn glob(&self, pattern: &Path) -> Result<Vec<PathBuf>, InputError> {
        let (dir, name) = (
            pattern.parent().unwrap_or(pattern),
            pattern.file_name().unwrap_or_default().to_string_lossy(),
        );
        // Through the dot, because a folder may be listed and yet not entered.
        let entries = match fs::read_dir(dir.join(".")) {
            Ok(entries) => entries,
            Err(error) if is_absence(&error) => return Ok(Vec::new()),
            Err(error) => return Err(refused(dir, &error)),
        };
        let names = entries.flatten().map(|entry| entry.file_name());
        let matching = names.filter(|found| wildcard_matches(&name, &found.to_string_lossy()));
        let mut files: Vec<_> =
            matching.map(|name| dir.join(name)).filter(|file| file.is_file()).collect();
        files.sort();
        Ok(files)
    }

    fn open(&self, path: &Path, limit: u64) -> Result<Document, InputError> {
        Document::open(path, limit)
    }

    fn identity(&self, path: &Path) -> PathBuf {
        path.canonicalize().unwrap_or_else(|_| path.to_owned())
    }
}

/// This machine's files, with the edits that are not written yet.
pub(super) struct Drafted<'a>(pub(super) &'a Drafts);

impl Disk for Drafted<'_> {
    fn is_there(&self, path: &Path) -> bool {
        Host.is_there(path)
    }

    fn found(&self, path: &Path) -> Found {
        Host.found(path)
    }

    fn glob(&self, pattern: &Path) -> Result<Vec<PathBuf>, InputError> {
        Host.glob(pattern)
    }

    fn open(&self, path: &Path, limit: u64) -> Result<Document, InputError> {
        self.0.open(path, limit)
    }

    fn identity(&self, path: &Path) -> PathBuf {
        Host.identity(path)
    }
}

fn is_absence(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory)
}

fn refused(path: &Path, error: &io::Error) -> InputError {
    let advice = match error.kind() {
        ErrorKind::PermissionDenied => "; run this as root or as the node's user",
        _ => "",
    };
    InputError::new(&path.display().to_string(), format_args!("cannot read: {error}{advice}"))
}
