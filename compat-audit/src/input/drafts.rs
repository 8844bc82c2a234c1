//! The files that a command reads, with the edits that have not been written yet.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::{fmt, io};

use compat_input::{ReadError, read_file, read_stream};
use indexmap::IndexMap;

use super::{Document, InputError, STANDARD_INPUT};

/// The path that stands for standard input.
const PIPED: &str = "-";

/// Every file that may be edited is opened through this, so that an audit can be run on edits
/// before any is written.
#[derive(Default)]
pub struct Drafts {
    /// Files are kept from their first reading on. Otherwise only what cannot be read twice is.
    keeps_all: bool,
    /// Nothing outside these folders is edited.
    roots: RefCell<HashSet<PathBuf>>,
    /// The real path and the size limit behind each name that a document was given.
    opened: RefCell<HashMap<Rc<str>, (PathBuf, u64)>>,
    files: RefCell<IndexMap<PathBuf, Draft>>,
}

/// One file, as it was read and as it now stands.
#[derive(Clone)]
pub(crate) struct Draft {
    /// What findings call it.
    pub(crate) name: Rc<str>,
    /// It has no links in it.
    pub(crate) path: PathBuf,
    pub(crate) original: Rc<[u8]>,
    pub(crate) current: Rc<[u8]>,
}

impl Draft {
    pub(crate) fn is_piped(&self) -> bool {
        self.path == Path::new(PIPED)
    }
}

impl Drafts {
    /// For a command that will edit, and must know whether a file changed after it was read.
    pub fn for_editing() -> Self {
        Self { keeps_all: true, ..Self::default() }
    }

    /// Lets the files under `folder` be edited.
    pub fn allow(&self, folder: &Path) {
        self.roots.borrow_mut().extend(Path::new(".").join(folder).canonicalize());
    }

    /// Reads a file of at most `limit` bytes, or standard input if `path` is `-`.
    pub fn open(&self, path: &Path, limit: u64) -> Result<Document, InputError> {
        let name = path.display().to_string();
        self.open_as(if name == PIPED { STANDARD_INPUT } else { &name }, path, limit)
    }

    /// Reads a file under another name.
    pub fn open_as(&self, name: &str, path: &Path, limit: u64) -> Result<Document, InputError> {
        let is_piped = path == Path::new(PIPED);
        let real = path.canonicalize().ok().filter(|_| !is_piped).unwrap_or_else(|| path.into());
        self.opened.borrow_mut().insert(name.into(), (real.clone(), limit));
        if !self.keeps_all && !is_piped && real.is_file() {
            return Document::open_as(name, path, limit);
        }
        let draft = self.load(name, &real, limit).map_err(|error| InputError::new(name, error))?;
        Document::from_bytes(name, &*draft.current)
    }

    fn load(&self, name: &str, path: &Path, limit: u64) -> Result<Draft, ReadError> {
        if let Some(draft) = self.files.borrow().get(path) {
            let fits = draft.original.len() as u64 <= limit;
            return fits.then(|| draft.clone()).ok_or(ReadError::TooLarge(limit));
        }
        let original: Rc<[u8]> = if path == Path::new(PIPED) {
            read_stream(io::stdin().lock(), limit)?.into()
        } else {
            read_file(path, limit)?.into()
        };
        let current = Rc::clone(&original);
        let draft = Draft { name: name.into(), path: path.to_owned(), original, current };
        self.files.borrow_mut().insert(path.to_owned(), draft.clone());
        Ok(draft)
    }

    /// The real path of the document `name`.
    pub(crate) fn path_of(&self, name: &str) -> Option<PathBuf> {
        self.opened.borrow().get(name).map(|(path, _)| path.clone())
    }

    /// The file behind the document `name`, if it may be edited.
    pub(crate) fn editable(&self, name: &str) -> Option<Draft> {
        let (path, limit) = self.opened.borrow().get(name)?.clone();
        let is_inside = path.ancestors().any(|above| self.roots.borrow().contains(above));
        let may = path == Path::new(PIPED) || is_inside && path.is_file();
        may.then(|| self.load(name, &path, limit).ok())?
    }

    pub(crate) fn put(&self, path: &Path, bytes: Rc<[u8]>) {
        if let Some(draft) = self.files.borrow_mut().get_mut(path) {
            draft.current = bytes;
        }
    }

    /// Every file that is kept, in the order of their names.
    pub(crate) fn all(&self) -> Vec<Draft> {
        let mut all: Vec<_> = self.files.borrow().values().cloned().collect();
        all.sort_by(|a, b| a.name.cmp(&b.name));
        all
    }

    /// What standard input has become, if it was read.
    pub fn piped(&self) -> Option<Rc<[u8]>> {
        self.files.borrow().get(Path::new(PIPED)).map(|draft| Rc::clone(&draft.current))
    }

    /// Forgets every edit.
    pub fn discard(&self) {
        for draft in self.files.borrow_mut().values_mut() {
            draft.current = Rc::clone(&draft.original);
        }
    }
}

// The files hold secrets.
impl fmt::Debug for Drafts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Drafts").field("roots", &self.roots).finish_non_exhaustive()
    }
}
