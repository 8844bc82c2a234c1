//! Paths on the machine that runs a script. The folders of the tree have stand-ins there, so that no
//! real path gets into a command.

use std::path::{Path, PathBuf};

use crate::tree::{MAX_BYTES, Tree, repository};
use crate::variables::{HOLE, hole, is_known};

/// The folder of the file that is read.
pub(crate) const HERE: &str = "/\u{E000}here";
/// The folder from which it is run: its own, or else the nearest one above it that has what is asked for.
pub(crate) const START: &str = "/\u{E000}start";
/// The top of the repository.
pub(crate) const TOP: &str = "/\u{E000}top";

pub(super) struct Folders<'a> {
    pub(super) tree: &'a Tree,
    pub(super) file: &'a Path,
    /// The file's folder and those above it, as far as the repository and the tree go.
    above: Vec<&'a Path>,
}

/// `path` as seen from `folder`.
pub(crate) fn absolute(folder: &str, path: &str) -> String {
    if path.starts_with(['/', '~', HOLE]) { path.to_owned() } else { format!("{folder}/{path}") }
}

/// What `dirname` prints.
pub(super) fn parent(path: &str) -> String {
    let path = path.trim_end_matches('/');
    match path.rsplit_once('/') {
        Some(("", _) | (_, "." | "..")) => format!("{path}/.."),
        Some((folder, _)) => folder.to_owned(),
        None => ".".to_owned(),
    }
}

fn with_stand_ins_as(text: &str, shown: &str) -> String {
    [HERE, START, TOP].iter().fold(text.to_owned(), |text, folder| text.replace(folder, shown))
}

/// A path as a report names it.
pub(super) fn relative(path: &str) -> String {
    with_stand_ins_as(path, ".").replace("././", "./")
}

/// A text that goes into a container, where the host's folders are unknown.
pub(crate) fn inside(text: &str) -> String {
    with_stand_ins_as(text, &hole("PWD"))
}

impl<'a> Folders<'a> {
    pub(super) fn new(tree: &'a Tree, file: &'a Path) -> Self {
        let top = file.parent().and_then(repository);
        let is_inside =
            |folder: &&Path| tree.holds(folder) && top.is_none_or(|top| folder.starts_with(top));
        Self { tree, file, above: file.ancestors().skip(1).take_while(is_inside).collect() }
    }

    /// The file or folder of the tree at an absolute `path`.
    pub(super) fn find(&self, path: &str) -> Option<PathBuf> {
        let (own, top) = (self.above.get(..1)?, self.above.get(self.above.len() - 1..)?);
        let (folders, rest) = [(HERE, own), (START, &self.above[..]), (TOP, top)]
            .into_iter()
            .find_map(|(name, folders)| Some((folders, path.strip_prefix(name)?)))
            .filter(|(_, rest)| is_known(rest))?;
        // Nothing is run from the folders that hold the files of a CI system.
        let is_for_ci = |folder: &Path| {
            [".github", ".github/workflows", ".circleci"].iter().any(|name| folder.ends_with(name))
        };
        let mut starts = folders.iter().filter(|folder| folders.len() == 1 || !is_for_ci(folder));
        starts.find_map(|folder| self.tree.find(folder, rest.trim_start_matches('/')))
    }

    /// Where a file that need not exist would be in the tree.
    pub(super) fn place_of(&self, path: &str) -> Option<PathBuf> {
        let (folder, name) = path.rsplit_once('/')?;
        self.find(path).or_else(|| Some(self.find(folder)?.join(name)))
    }

    /// The lines of a file that another takes its variables from, less those that hold a login.
    pub(super) fn included(&self, path: &str) -> Option<String> {
        let document = self.tree.open(&self.find(path)?, MAX_BYTES).ok()?;
        let lines =
            document.text().lines().filter(|line| !(line.contains("://") && line.contains('@')));
        Some(lines.flat_map(|line| [line, "\n"]).collect())
    }
}
