//! From a file on disk to the clients of the table that it pins.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use compat_input::{Lines, MIB, ReadError, Text};
use compat_runtime::clients::{self, Client, Ecosystem};
use indexmap::IndexMap;

use super::names::Names;
use super::reading::{Fault, Reading};
use super::{FileKind, Role};
use crate::suppression;
use crate::tree::MAX_BYTES;

const MAX_LOCK_BYTES: u64 = 64 * MIB;
/// For the files that a build takes properties from, which are read again for each of its modules.
const MAX_AROUND_BYTES: u64 = MIB;
const MAX_AROUND: usize = 5;
/// Each may hold a file of the largest size.
const MAX_THREADS: usize = 4;
/// What is in these folders was installed, and its own pins bind nobody.
const INSTALLED: [&str; 6] =
    ["node_modules", "bower_components", "vendor", "site-packages", ".yarn", ".terraform"];

/// Whether `path` is part of a package that is installed under `root`.
pub(crate) fn is_installed(root: &Path, path: &Path) -> bool {
    // It is asked of every file, and bytes are quicker to split than a path.
    let below =
        path.as_os_str().as_encoded_bytes().get(root.as_os_str().len()..).unwrap_or_default();
    let mut parts = below.split(|byte| std::path::is_separator(char::from(*byte)));
    parts.any(|part| INSTALLED.iter().any(|folder| part == folder.as_bytes()))
}

/// A lock file, or a manifest of packages.
pub(crate) struct PackageFile {
    pub(crate) path: PathBuf,
    pub(crate) kind: FileKind,
    /// How many folders above its own are in the scanned tree.
    depth: usize,
}

/// What a file says of the table's clients.
#[derive(Default)]
pub(crate) struct Content {
    /// Each with its version and line, in the order of the lines.
    pub(crate) pins: Vec<(&'static Client, String, usize)>,
    /// The clients that it names, if it is no lock file. Not all need have a pin.
    pub(crate) named: Vec<&'static Client>,
    /// The clients that it names, if it cannot be read.
    pub(crate) unread: Option<Unread>,
}

pub(crate) struct Unread {
    pub(crate) clients: Vec<&'static Client>,
    pub(crate) line: Option<usize>,
    pub(crate) cause: String,
}

impl PackageFile {
    /// A file in the tree at `root`.
    pub(crate) fn named(root: &Path, path: &Path, kind: FileKind) -> Self {
        let depth = path.ancestors().skip(1).position(|folder| folder == root).unwrap_or_default();
        Self { path: path.to_owned(), kind, depth }
    }

    /// The same, unless the file is part of a package that is installed there.
    pub(crate) fn under(root: &Path, path: &Path, kind: FileKind) -> Option<Self> {
        (!is_installed(root, path)).then(|| Self::named(root, path, kind))
    }

    pub(crate) fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(&self.path)
    }

    /// The content of each of `files`, in their order.
    pub(crate) fn read_all(files: &[Self]) -> Vec<Content> {
        let mut names: Vec<(Ecosystem, Names)> = Vec::new();
        for ecosystem in files.iter().map(|file| file.kind.ecosystem) {
            if names.iter().all(|(known, _)| *known != ecosystem) {
                names.push((ecosystem, Names::of(ecosystem)));
            }
        }
        let contents: Vec<_> = files.iter().map(|_| OnceLock::new()).collect();
        let next = AtomicUsize::new(0);
        let work = || {
            let indexes = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
            for (file, content) in indexes.map_while(|at| files.get(at).zip(contents.get(at))) {
                if let Some((_, names)) = names.iter().find(|(it, _)| *it == file.kind.ecosystem) {
                    content.get_or_init(|| file.read(names));
                }
            }
        };
        let threads = std::thread::available_parallelism().map_or(1, usize::from);
        std::thread::scope(|scope| {
            for _ in 1..threads.min(MAX_THREADS).min(files.len()) {
                // This thread does the share of one that cannot be started.
                drop(std::thread::Builder::new().spawn_scoped(scope, work));
            }
            work();
        });
        contents.into_iter().map(|content| content.into_inner().unwrap_or_default()).collect()
    }

    fn read(&self, names: &Names) -> Content {
        let limit = if self.kind.role == Role::Lock { MAX_LOCK_BYTES } else { MAX_BYTES };
        let text = match Text::from_file(&self.path, limit) {
            Ok(text) if text.content.contains('\n') => text.content,
            // pip takes a lone carriage return for the end of a line.
            Ok(text) => text.content.replace('\r', "\n"),
            Err(error) => return self.refused(names, limit, &error),
        };
        let is_wanted = |text: &str| names.in_text(text).next().is_some();
        if !is_wanted(&text) || suppression::skips(&text) {
            return Content::default();
        }
        let around = |name: &str| self.around(name);
        let mut reading =
            Reading { text: &text, is_wanted: &is_wanted, around: &around, found: IndexMap::new() };
        let fault = reading.run(self.kind.read).err();
        let mut lines = Lines::new(text.as_bytes());
        let in_order = reading.found.sorted_by(|_, a, _, b| a.cmp(b));
        let pins = in_order.filter_map(|((name, version), offset)| {
            Some((clients::find(self.kind.ecosystem, &name)?, version, lines.at(offset)))
        });
        Content {
            pins: pins.collect(),
            named: if self.kind.role == Role::Lock || fault.is_some() {
                Vec::new()
            } else {
                named(names, &text)
            },
            unread: fault.map(|Fault { offset, cause }| Unread {
                clients: named(names, &text),
                line: offset.map(|offset| lines.at(offset)),
                cause: cause.to_owned(),
            }),
        }
    }

    /// A file that is too large or is no text is searched for names, as far as the limit.
    fn refused(&self, names: &Names, limit: u64, error: &ReadError) -> Content {
        let mut start = Vec::new();
        let read = File::open(&self.path).and_then(|file| file.take(limit).read_to_end(&mut start));
        let clients = read.map(|_| named(names, &String::from_utf8_lossy(&start)));
        let unread =
            clients.map(|clients| Unread { clients, line: None, cause: error.to_string() });
        Content { unread: unread.ok(), ..Content::default() }
    }

    fn around(&self, name: &str) -> Vec<String> {
        let paths = self.folder().ancestors().take(self.depth + 1).map(|folder| folder.join(name));
        // A link is not followed, since it may leave the tree.
        let is_file = |path: &PathBuf| path.symlink_metadata().is_ok_and(|about| about.is_file());
        let others = paths.filter(|path| *path != self.path).filter(is_file).take(MAX_AROUND);
        others
            .filter_map(|path| Some(Text::from_file(&path, MAX_AROUND_BYTES).ok()?.content))
            .collect()
    }
}

fn named(names: &Names, text: &str) -> Vec<&'static Client> {
    let by_name: IndexMap<_, _> = names.in_text(text).map(|it| (it.name(), it)).collect();
    by_name.into_values().collect()
}
