//! `rmq-compat.toml`, in which a team keeps its choices for a scan.

mod ignores;
mod read;

use std::path::{Path, PathBuf};

use compat_answers::Named;
use compat_audit::input::path::seen_from;
use compat_audit::input::{Document, InputError};

use crate::own_images::OwnImages;
use crate::tree::repository;
use crate::walk::PathPattern;
pub(crate) use ignores::Ignoring;
pub use ignores::{Ignored, UsedIgnore};

const NAME: &str = "rmq-compat.toml";
/// Compiled patterns take a thousand times their size.
const MAX_BYTES: u64 = 64 << 10;

/// What one file says.
#[derive(Debug)]
pub struct Config {
    file: String,
    target: Option<Named>,
    exclude: Vec<PathPattern>,
    pub(crate) images: OwnImages,
    ignores: Vec<ignores::Ignore>,
}

impl Config {
    /// The file at the root of the tree that `paths` are in, if there is one.
    pub fn find(paths: &[PathBuf]) -> Result<Option<Self>, InputError> {
        let current = current()?;
        let folders: Vec<_> = paths.iter().filter_map(|path| folder_of(&current, path)).collect();
        let has_one = |root: &&Path| root.join(NAME).symlink_metadata().is_ok();
        let roots: Vec<_> = folders
            .iter()
            .filter_map(|folder| roots(&current, folder).into_iter().find(has_one))
            .collect();
        let Some(&root) = roots.first() else { return Ok(None) };
        let name = seen_from(&current, &root.join(NAME));
        if roots.iter().any(|other| *other != root)
            || folders.iter().any(|folder| !folder.starts_with(root))
        {
            let cause = "it speaks for only some of the paths; scan them apart, or pass --config or --no-config";
            return Err(InputError::new(&name, cause));
        }
        let real = root.join(NAME).canonicalize().ok();
        let real = real.filter(|real| {
            real.is_file() && real.strip_prefix(root).is_ok_and(|it| !it.starts_with(".git"))
        });
        let real =
            real.ok_or_else(|| InputError::new(&name, "no regular file in the scanned tree"))?;
        read::config(&Document::open_as(&name, &real, MAX_BYTES)?, root).map(Some)
    }

    /// Reads `file`. Wherever that is, its patterns start at the root of the first of `paths`.
    pub fn open(file: &Path, paths: &[PathBuf]) -> Result<Self, InputError> {
        let current = current()?;
        let folder = paths.iter().find_map(|path| folder_of(&current, path));
        let root = folder.as_ref().and_then(|folder| roots(&current, folder).pop());
        let document = Document::open_as(&file.display().to_string(), file, MAX_BYTES)?;
        read::config(&document, root.unwrap_or(&current))
    }

    /// What the output calls it.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// The release to judge on.
    pub fn target(&self) -> Option<Named> {
        self.target
    }

    /// What the walk leaves out.
    pub fn exclude(&self) -> &[PathPattern] {
        &self.exclude
    }
}

fn current() -> Result<PathBuf, InputError> {
    Path::new(".")
        .canonicalize()
        .map_err(|error| InputError::new(".", format_args!("cannot read: {error}")))
}

/// `None` for a path that is not there, which the scan reports.
fn folder_of(current: &Path, path: &Path) -> Option<PathBuf> {
    let path = if path == Path::new("-") { current.to_owned() } else { current.join(path) };
    path.symlink_metadata().ok()?;
    if path.is_dir() { &path } else { path.parent()? }.canonicalize().ok()
}

/// The repository of `folder`. Without one it is the folder itself, and then the current one if that is above it.
fn roots<'a>(current: &'a Path, folder: &'a Path) -> Vec<&'a Path> {
    match repository(folder) {
        Some(root) => vec![root],
        None => [folder, current].into_iter().filter(|root| folder.starts_with(root)).collect(),
    }
}
