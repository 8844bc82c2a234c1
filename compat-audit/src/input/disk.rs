//! The filesystem that a node sees.

use std::path::{Path, PathBuf};

use super::{Document, InputError};
use crate::model::{Deployment, Found};

pub(super) trait Disk {
    /// Whether a file is at `path`. One that cannot even be looked at counts, so that reading it tells why.
    fn is_there(&self, path: &Path) -> bool;

    /// Whether `file` opens. If not, the result is undecided.
    fn is_readable(&self, _: &mut Deployment, _file: &Path) -> bool {
        true
    }

    fn found(&self, path: &Path) -> Found;

    /// The files that match, in name order. Only the last part of `pattern` may hold `*`.
    fn glob(&self, pattern: &Path) -> Result<Vec<PathBuf>, InputError>;

    fn open(&self, path: &Path, limit: u64) -> Result<Document, InputError>;

    /// What all names of one file have in common.
    fn identity(&self, path: &Path) -> PathBuf;

    /// The files in a folder, or those that match a pattern. `None`, and undecided, if they are hidden.
    fn list(&self, deployment: &mut Deployment, path: &Path) -> Option<Vec<PathBuf>> {
        let pattern =
            if self.found(path) == Found::Folder { path.join("*") } else { path.to_owned() };
        if !pattern.to_string_lossy().contains('*') {
            return Some(Vec::from_iter(self.is_there(path).then_some(pattern)));
        }
        self.glob(&pattern).map_err(|error| deployment.doubt(error.to_string())).ok()
    }
}

/// Whether `name` fits `pattern`, in which `*` stands for any text.
pub(super) fn wildcard_matches(pattern: &str, name: &str) -> bool {
    let mut pieces = pattern.split('*');
    let rest = pieces.next().and_then(|first| name.strip_prefix(first));
    let Some(last) = pieces.next_back() else { return rest == Some("") };
    let between = rest.and_then(|rest| rest.strip_suffix(last));
    between
        .and_then(|between| pieces.try_fold(between, |rest, piece| Some(rest.split_once(piece)?.1)))
        .is_some()
}
