//! The scanned tree. Every file is reached through it, and none outside of it is opened.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::fmt;
use std::io;
use std::path::{Component, Path, PathBuf, Prefix};
use std::rc::Rc;
use std::sync::LazyLock;

use aho_corasick::AhoCorasick;
use compat_audit::input::{Document, InputError};
use compat_input::MIB;

/// The size past which a manifest is refused.
pub(crate) const MAX_BYTES: u64 = 8 * MIB;

/// The work for one manifest, or for one container's start. Stages that copy each other multiply it.
const MAX_STEPS: usize = 1_000_000;
pub(crate) const TOO_MUCH_WORK: &str = "past the limit of 1,000,000 steps";

/// A line of a file in the tree.
#[derive(Debug, Clone, PartialEq)]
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
    roots: Vec<PathBuf>,
    current: PathBuf,
    /// Each folder that was named, and how.
    given: Vec<(PathBuf, PathBuf)>,
    /// The path behind each name that was given out.
    named: RefCell<HashMap<Rc<str>, PathBuf>>,
    steps: Cell<usize>,
}

impl Tree {
    pub(crate) fn new() -> io::Result<Self> {
        let current = std::env::current_dir()?.canonicalize()?;
        Ok(Self {
            roots: Vec::new(),
            current,
            given: Vec::new(),
            named: RefCell::default(),
            steps: Cell::new(0),
        })
    }

    pub(crate) fn count_steps_anew(&self) {
        self.steps.set(0);
    }

    /// Counts `steps`, and says whether the work is still within its limit.
    pub(crate) fn affords(&self, steps: usize) -> bool {
        self.steps.set(self.steps.get().saturating_add(steps));
        self.steps.get() <= MAX_STEPS
    }

    pub(crate) fn current(&self) -> &Path {
        &self.current
    }

    /// Takes in a folder, or a file's repository, or else the file's folder. Gives the real path.
    pub(crate) fn add(&mut self, path: &Path) -> io::Result<PathBuf> {
        let absolute = self.current.join(path);
        if absolute.is_dir() {
            let folder = absolute.canonicalize()?;
            self.given.push((folder.clone(), path.to_owned()));
            self.roots.push(folder.clone());
            return Ok(folder);
        }
        absolute.symlink_metadata()?;
        let folder = absolute.parent().unwrap_or(&absolute).canonicalize()?;
        self.roots.push(repository(&folder).unwrap_or(&folder).to_owned());
        let file = folder.join(absolute.file_name().unwrap_or_default());
        let is_there = self.find(&folder, &file).is_some();
        is_there
            .then_some(file)
            .ok_or_else(|| io::Error::other("no regular file in the scanned tree"))
    }

    pub(crate) fn holds(&self, path: &Path) -> bool {
        let is_git = |part: Component<'_>| part.as_os_str() == ".git";
        self.roots
            .iter()
            .any(|root| path.strip_prefix(root).is_ok_and(|rest| !rest.components().any(is_git)))
    }

    /// The regular file or the folder at `path`, seen from `folder`. What is missing and what
    /// lies outside look the same, so that a scan tells nothing of the machine.
    pub(crate) fn find(&self, folder: &Path, path: impl AsRef<Path>) -> Option<PathBuf> {
        let wanted = folder.join(path);
        // To resolve `\\host\share`, Windows would log in to that host.
        if is_on_share_or_device(&wanted) && !self.holds(&wanted) {
            return None;
        }
        let real = wanted.canonicalize().ok()?;
        (self.holds(&real) && (real.is_file() || real.is_dir())).then_some(real)
    }

    /// What findings call `path`.
    pub(crate) fn name(&self, path: &Path) -> Rc<str> {
        let as_given = || {
            self.given
                .iter()
                .find_map(|(real, given)| Some(given.join(path.strip_prefix(real).ok()?)))
        };
        let shown = path.strip_prefix(&self.current).ok().map(Path::to_owned).or_else(as_given);
        let shown = shown.as_deref().unwrap_or(path).to_string_lossy();
        let name: Rc<str> =
            shown.trim_start_matches(r"\\?\").replace(std::path::MAIN_SEPARATOR, "/").into();
        self.named.borrow_mut().insert(Rc::clone(&name), path.to_owned());
        name
    }

    pub(crate) fn path_of(&self, name: &str) -> Option<PathBuf> {
        self.named.borrow().get(name).cloned()
    }

    pub(crate) fn open(&self, path: &Path, limit: u64) -> Result<Document, InputError> {
        let name = self.name(path);
        let real = self.find(&self.current, path).filter(|real| real.is_file());
        let real =
            real.ok_or_else(|| InputError::new(&name, "no regular file in the scanned tree"))?;
        Document::open_as(&name, &real, limit)
    }
}

/// Whether `path` has a prefix of Windows that is no drive letter.
fn is_on_share_or_device(path: &Path) -> bool {
    let Some(Component::Prefix(prefix)) = path.components().next() else { return false };
    !matches!(prefix.kind(), Prefix::Disk(_) | Prefix::VerbatimDisk(_))
}

/// The work tree that `folder` is in.
pub(crate) fn repository(folder: &Path) -> Option<&Path> {
    folder.ancestors().find(|above| above.join(".git").exists())
}

pub(crate) fn mentions_rabbitmq(text: &[u8]) -> bool {
    // With the spellings listed, the search is vectorised.
    const SPELLINGS: [&str; 6] =
        ["rabbitmq", "RabbitMQ", "RABBITMQ", "Rabbitmq", "RabbitMq", "rabbitMQ"];
    static WORD: LazyLock<Option<AhoCorasick>> = LazyLock::new(|| AhoCorasick::new(SPELLINGS).ok());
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
