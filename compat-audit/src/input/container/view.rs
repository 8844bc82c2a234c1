//! A container's files as a [`Disk`], with a record of what was read and what was in doubt.

use std::cell::RefCell;
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use crate::input::disk::{Disk, wildcard_matches};
use crate::input::path::in_container;
use crate::input::plugin_build::Archive;
use crate::input::{Document, InputError};
use crate::model::{Found, Origin};

/// What is at a path in a container.
#[derive(Debug)]
pub enum Listing {
    /// No file and no folder.
    Nothing,
    /// A regular file.
    File,
    /// The names in it, in order.
    Folder(Vec<String>),
}

/// A container's filesystem. Paths are absolute, with `/` between their parts.
pub trait Filesystem {
    /// What is at `path`, and why the node may find something else or more.
    fn look(&self, path: &str) -> (Listing, Option<Rc<str>>);
    /// Reads a file of at most `limit` bytes.
    fn open(&self, path: &str, limit: u64) -> Result<Document, InputError>;

    /// What is known of the `.ez` file at `path`.
    fn archive(&self, path: &str) -> Archive;
}

pub(super) struct View<'a> {
    pub(super) files: &'a dyn Filesystem,
    /// About each path that was looked at since they were last taken.
    pub(super) doubts: RefCell<Vec<Rc<str>>>,
    pub(super) origins: RefCell<Vec<(Rc<str>, Origin)>>,
    pub(super) opened: RefCell<HashSet<String>>,
}

impl<'a> View<'a> {
    pub(super) fn new(files: &'a dyn Filesystem) -> Self {
        Self {
            files,
            doubts: RefCell::default(),
            origins: RefCell::default(),
            opened: RefCell::default(),
        }
    }

    fn look(&self, path: &Path) -> (Listing, bool) {
        let (entry, doubt) = self.files.look(&in_container(path));
        let is_certain = doubt.is_none();
        self.doubts.borrow_mut().extend(doubt);
        (entry, is_certain)
    }
}

impl Disk for View<'_> {
    fn is_there(&self, path: &Path) -> bool {
        matches!(self.look(path).0, Listing::File)
    }

    fn found(&self, path: &Path) -> Found {
        match self.look(path) {
            (Listing::Folder(_), _) => Found::Folder,
            (_, false) => Found::Hidden,
            (Listing::File, _) => Found::File,
            (Listing::Nothing, _) => Found::Nothing,
        }
    }

    fn glob(&self, pattern: &Path) -> Result<Vec<PathBuf>, InputError> {
        let (folder, wanted) =
            (pattern.parent().unwrap_or(pattern), pattern.file_name().unwrap_or_default());
        let Listing::Folder(names) = self.look(folder).0 else { return Ok(Vec::new()) };
        let matching =
            names.iter().filter(|name| wildcard_matches(&wanted.to_string_lossy(), name));
        Ok(matching.map(|name| folder.join(name)).filter(|file| self.is_there(file)).collect())
    }

    fn open(&self, path: &Path, limit: u64) -> Result<Document, InputError> {
        self.opened.borrow_mut().insert(in_container(path));
        let mut document = self.files.open(&in_container(path), limit)?;
        // A name of its own, by which its findings are told from those of its neighbours in a manifest.
        document.name = Rc::from(&*document.name);
        self.origins.borrow_mut().push((Rc::clone(&document.name), document.origin.clone()));
        Ok(document)
    }

    fn identity(&self, path: &Path) -> PathBuf {
        in_container(path).into()
    }
}
