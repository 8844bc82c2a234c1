//! The scanned tree. Every file is reached through it, and none outside of it is opened.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::ffi::OsString;
use std::fmt;
use std::io;
use std::path::{Component, Path, PathBuf, Prefix};
use std::rc::Rc;
use std::sync::LazyLock;

use compat_audit::input::drafts::Drafts;
use compat_audit::input::{Document, InputError};
use compat_input::MIB;
use regex::bytes::Regex;

use crate::budget::Budget;
pub(crate) use crate::budget::TOO_MUCH_WORK;
use crate::dockerignore::Dockerignore;
use crate::own_images::OwnImages;

/// The size past which a manifest is refused.
pub(crate) const MAX_BYTES: u64 = 8 * MIB;

/// How many resolved paths are remembered.
const MAX_RESOLVED: usize = 50_000;
/// What asking the operating system about a path counts as.
const STEPS_TO_RESOLVE: usize = 20;
pub(crate) const STEPS_TO_OPEN: usize = 100;

/// A line of a file in the tree.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Spot {
    pub(crate) file: Rc<str>,
    pub(crate) line: usize,
}

impl Spot {
    pub(crate) fn error(&self, cause: impl fmt::Display) -> InputError {
        InputError::at(&self.file, self.line, cause)
    }
}

impl fmt::Display for Spot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.file, self.line)
    }
}

/// Paths that it gives out have no links in them.
#[derive(Debug)]
pub(crate) struct Tree {
    roots: HashSet<PathBuf>,
    current: PathBuf,
    /// Each folder that was named, and how.
    given: Vec<(PathBuf, PathBuf)>,
    /// The path behind each name that was given out.
    named: RefCell<HashMap<Rc<str>, PathBuf>>,
    /// What to call each file or folder that a manifest names through a secret.
    masked: RefCell<HashMap<PathBuf, PathBuf>>,
    /// What is at each path that was asked for. Many containers may ask for the same.
    resolved: RefCell<HashMap<OsString, Option<Resolved>>>,
    opened: RefCell<HashSet<PathBuf>>,
    dockerignores: RefCell<HashMap<PathBuf, Rc<Dockerignore>>>,
    pub(crate) budget: Budget,
    pub(crate) own_images: OwnImages,
    drafts: Rc<Drafts>,
}

/// A regular file or a folder of the tree.
#[derive(Debug, Clone)]
pub(crate) struct Resolved {
    pub(crate) path: PathBuf,
    pub(crate) is_folder: bool,
    bytes: usize,
}

impl Tree {
    pub(crate) fn new(drafts: &Rc<Drafts>) -> io::Result<Self> {
        let current = std::env::current_dir()?.canonicalize()?;
        Ok(Self {
            roots: HashSet::new(),
            current,
            given: Vec::new(),
            named: RefCell::default(),
            masked: RefCell::default(),
            resolved: RefCell::default(),
            opened: RefCell::default(),
            dockerignores: RefCell::default(),
            budget: Budget::default(),
            own_images: OwnImages::default(),
            drafts: Rc::clone(drafts),
        })
    }

    /// Counts `steps`, and says whether the work is still within its limit.
    pub(crate) fn affords(&self, steps: usize) -> bool {
        self.budget.affords(steps)
    }

    pub(crate) fn current(&self) -> &Path {
        &self.current
    }

    /// Takes in a folder, or a file's repository, or else the file's folder. Gives the real path.
    pub(crate) fn add(&mut self, path: &Path) -> io::Result<PathBuf> {
        self.resolved.get_mut().clear();
        let absolute = self.current.join(path);
        if absolute.is_dir() {
            let folder = absolute.canonicalize()?;
            self.given.push((folder.clone(), path.to_owned()));
            self.drafts.allow(&folder);
            self.roots.insert(folder.clone());
            return Ok(folder);
        }
        absolute.symlink_metadata()?;
        let folder = absolute.parent().unwrap_or(&absolute).canonicalize()?;
        let root = repository(&folder).unwrap_or(&folder);
        self.drafts.allow(root);
        self.roots.insert(root.to_owned());
        let file = folder.join(absolute.file_name().unwrap_or_default());
        let is_there = self.find(&folder, &file).is_some();
        is_there
            .then_some(file)
            .ok_or_else(|| io::Error::other("no regular file in the scanned tree"))
    }

    pub(crate) fn holds(&self, path: &Path) -> bool {
        let nearest =
            path.ancestors().find(|above| self.roots.contains(*above) || above.ends_with(".git"));
        nearest.is_some_and(|above| self.roots.contains(above))
    }

    /// The regular file or the folder at `path`, seen from `folder`. What is missing and what
    /// lies outside look the same, so that a scan tells nothing of the machine.
    pub(crate) fn find(&self, folder: &Path, path: impl AsRef<Path>) -> Option<PathBuf> {
        self.resolve(&folder.join(path)).map(|real| real.path)
    }

    pub(crate) fn resolve(&self, wanted: &Path) -> Option<Resolved> {
        if let Some(known) = self.resolved.borrow().get(wanted.as_os_str()) {
            return known.clone();
        }
        self.budget.affords(STEPS_TO_RESOLVE + wanted.as_os_str().len() / 16);
        // To resolve `\\host\share`, Windows would log in to that host.
        if is_on_share_or_device(wanted) && !self.holds(wanted) {
            return None;
        }
        let found = wanted.canonicalize().ok().filter(|real| self.holds(real)).and_then(|path| {
            let about = path.metadata().ok().filter(|about| about.is_file() || about.is_dir())?;
            Some(Resolved {
                path,
                is_folder: about.is_dir(),
                bytes: about.len().try_into().unwrap_or(usize::MAX),
            })
        });
        let mut resolved = self.resolved.borrow_mut();
        if resolved.len() >= MAX_RESOLVED {
            resolved.clear();
        }
        resolved.insert(wanted.into(), found.clone());
        found
    }

    /// From now on, the names of `real` and of all that is in it are made from `shown`.
    pub(crate) fn mask(&self, real: &Path, shown: &Path) {
        self.masked
            .borrow_mut()
            .entry(real.to_owned())
            .or_insert_with(|| shown.components().collect());
    }

    /// What findings call `real`.
    pub(crate) fn name(&self, real: &Path) -> Rc<str> {
        let masked = self.masked.borrow();
        let mask = |above: &Path| {
            Some(
                masked
                    .get(above)?
                    .components()
                    .chain(real.strip_prefix(above).ok()?.components())
                    .collect::<PathBuf>(),
            )
        };
        let path = &real.ancestors().find_map(mask).unwrap_or_else(|| real.to_owned());
        let as_given = || {
            self.given
                .iter()
                .find_map(|(real, given)| Some(given.join(path.strip_prefix(real).ok()?)))
        };
        let shown = path.strip_prefix(&self.current).ok().map(Path::to_owned).or_else(as_given);
        let shown = shown.as_deref().unwrap_or(path).to_string_lossy();
        let name: Rc<str> =
            shown.trim_start_matches(r"\\?\").replace(std::path::MAIN_SEPARATOR, "/").into();
        self.named.borrow_mut().insert(Rc::clone(&name), real.to_owned());
        name
    }

    pub(crate) fn path_of(&self, name: &str) -> Option<PathBuf> {
        self.named.borrow().get(name).cloned()
    }

    /// Counts the reading of a file, which is work from the second time on, and says whether it is within the limit.
    fn affords_opening(&self, path: &Path, limit: u64) -> bool {
        let real = self.resolve(&self.current.join(path));
        if let Some(real) = real.filter(|real| !real.is_folder && real.bytes as u64 <= limit) {
            if self.opened.borrow_mut().insert(real.path) {
                self.budget.admit(real.bytes);
            } else if !self.budget.affords_reading(real.bytes) {
                return false;
            }
            self.budget.affords(STEPS_TO_OPEN);
        }
        true
    }

    pub(crate) fn open(&self, path: &Path, limit: u64) -> Result<Document, InputError> {
        if !self.affords_opening(path, limit) {
            return Err(InputError::new(&self.name(path), TOO_MUCH_WORK));
        }
        self.open_uncounted(path, limit)
    }

    /// Reads a file that is no text.
    pub(crate) fn bytes(&self, path: &Path, limit: u64) -> Option<Vec<u8>> {
        let real = self
            .resolve(path)
            .filter(|real| !real.is_folder && self.affords_opening(path, limit))?;
        compat_input::read_file(&real.path, limit).ok()
    }

    /// For a caller that reads each file only once.
    pub(crate) fn open_uncounted(&self, path: &Path, limit: u64) -> Result<Document, InputError> {
        let name = self.name(path);
        let real = self.resolve(&self.current.join(path)).filter(|real| !real.is_folder);
        let real =
            real.ok_or_else(|| InputError::new(&name, "no regular file in the scanned tree"))?;
        self.drafts.open_as(&name, &real.path, limit)
    }

    pub(crate) fn dockerignore(&self, path: PathBuf) -> Result<Rc<Dockerignore>, InputError> {
        if let Some(known) = self.dockerignores.borrow().get(&path) {
            return Ok(Rc::clone(known));
        }
        let rules = Rc::new(Dockerignore::new(self.open(&path, MAX_BYTES)?.text()));
        self.dockerignores.borrow_mut().insert(path, Rc::clone(&rules));
        Ok(rules)
    }
}

/// Whether `path` has a prefix of Windows that is no drive letter.
pub(crate) fn is_on_share_or_device(path: &Path) -> bool {
    let Some(Component::Prefix(prefix)) = path.components().next() else { return false };
    !matches!(prefix.kind(), Prefix::Disk(_) | Prefix::VerbatimDisk(_))
}

/// The work tree that `folder` is in.
pub(crate) fn repository(folder: &Path) -> Option<&Path> {
    folder.ancestors().find(|above| above.join(".git").exists())
}

pub(crate) fn mentions_rabbitmq(text: &[u8]) -> bool {
    // The crate searches for all spellings at once, with vector instructions.
    static WORD: LazyLock<Option<Regex>> = LazyLock::new(|| Regex::new("(?i-u)rabbitmq").ok());
    WORD.as_ref().is_none_or(|word| word.is_match(text))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shares_and_devices_are_told_from_drives_on_windows() {
        for path in [r"\\host\share\a", "//host/share/a", r"\\?\UNC\host\share", r"\\.\pipe\a"] {
            assert_eq!(is_on_share_or_device(Path::new(path)), cfg!(windows), "{path}");
        }
        for path in [r"C:\a", r"\\?\C:\a", "/a", "a"] {
            assert!(!is_on_share_or_device(Path::new(path)), "{path}");
        }
    }
}
