//! A container's filesystem, as layers. Nothing is read until the node would look at it.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Bound;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use compat_audit::input::container::Lines;
pub(crate) use compat_audit::input::path::joined;
use compat_audit::input::{Document, InputError};

use crate::dockerignore::Dockerignore;
use crate::tree::{STEPS_TO_OPEN, Spot, TOO_MUCH_WORK, Tree};

/// The steps that a look into a filesystem counts as, beside one for each layer that it meets.
const DEEP_LOOK: usize = 10;
/// A filesystem with more layers is unknown as a whole.
pub(crate) const MAX_LAYERS: usize = 1_000;

/// Why something is not known.
pub(crate) type Doubt = Rc<str>;

#[derive(Clone)]
pub(crate) enum Source {
    /// A file or folder of the tree, less what a `.dockerignore` leaves out.
    Tree(PathBuf, Option<Rc<Dockerignore>>),
    Inline(Rc<Inline>),
    Remote(Rc<Remote>),
    /// What another filesystem has at a path.
    Within(Rc<Files>, String),
    Empty,
    Unknown(Doubt),
}

/// A file that stands inside a manifest, or comes with an image.
pub(crate) struct Inline {
    pub(crate) bytes: Vec<u8>,
    pub(crate) at: Spot,
    pub(crate) lines: Lines,
    pub(crate) doubt: Option<Doubt>,
}

/// A plugin's archive of which only the name is known.
pub(crate) struct Remote {
    pub(crate) name: String,
    pub(crate) at: Spot,
    /// A variable that is part of the image's name is part of this name too.
    pub(crate) follows_image: bool,
}

impl Source {
    pub(crate) fn text(text: impl Into<Vec<u8>>, at: Spot, lines: Lines) -> Self {
        Self::Inline(Rc::new(Inline { bytes: text.into(), at, lines, doubt: None }))
    }
}

/// How a layer meets those below it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Mode {
    /// They show through.
    Copy,
    Mount,
    /// No command can change it.
    ReadOnly,
}

#[derive(Clone)]
struct Layer {
    at: Rc<str>,
    source: Source,
    mode: Mode,
}

/// What is at a path.
#[derive(Default)]
pub(crate) struct Seen {
    pub(crate) entry: Option<Content>,
    /// It may be something else, or a folder may have more in it.
    pub(crate) doubt: Option<Doubt>,
    pub(crate) is_read_only: bool,
}

pub(crate) enum Content {
    Folder(BTreeSet<String>),
    File(PathBuf),
    Inline(Rc<Inline>),
    Remote(Rc<Remote>),
}

impl Seen {
    fn too_much_work() -> Self {
        Self { doubt: Some(TOO_MUCH_WORK.into()), ..Self::default() }
    }

    pub(crate) fn is_folder(&self) -> bool {
        matches!(self.entry, Some(Content::Folder(_)))
    }

    pub(crate) fn is_file(&self) -> bool {
        self.entry.is_some() && !self.is_folder()
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &String> {
        let names = if let Some(Content::Folder(names)) = &self.entry { Some(names) } else { None };
        names.into_iter().flatten()
    }

    pub(crate) fn open(&self, tree: &Tree, limit: u64) -> Option<Result<Document, InputError>> {
        let document = match self.entry.as_ref()? {
            Content::Folder(_) => return None,
            Content::File(path) => tree.open(path, limit),
            Content::Remote(remote) => Err(remote.at.error("the file is not in the scanned tree")),
            // The document is padded with the lines above it, which each reader has to skip.
            Content::Inline(text)
                if !tree.affords(STEPS_TO_OPEN)
                    || !tree.budget.affords_reading(text.bytes.len() + 2 * text.at.line) =>
            {
                Err(text.at.error(TOO_MUCH_WORK))
            }
            Content::Inline(text) => {
                Document::embedded(&text.at.file, &text.bytes, text.at.line, text.lines)
            }
        };
        Some(document.map(|document| document.doubted(self.doubt.clone())))
    }
}

/// Oldest layer first. Paths are absolute, and have no `.`, `..` or closing slash.
#[derive(Clone, Default)]
pub(crate) struct Files {
    layers: Vec<Layer>,
    /// The positions of the layers at each path.
    by_path: BTreeMap<Rc<str>, Vec<usize>>,
    /// The image's own links, each with the folder that it leads to.
    pub(crate) links: &'static [(&'static str, &'static str)],
}

impl Files {
    pub(crate) fn add(&mut self, at: &str, source: Source, mode: Mode) {
        let layer = match self.layers.len() {
            ..MAX_LAYERS => Layer { at: self.resolved(at).into(), source, mode },
            MAX_LAYERS => {
                let why = "past the limit of 1,000 copies, mounts and writes";
                Layer { at: "/".into(), source: Source::Unknown(why.into()), mode: Mode::Mount }
            }
            _ => return,
        };
        self.by_path.entry(Rc::clone(&layer.at)).or_default().push(self.layers.len());
        self.layers.push(layer);
    }

    /// Where `path` leads.
    pub(crate) fn resolved(&self, path: &str) -> String {
        let path = joined("/", path);
        let linked =
            self.links.iter().find_map(|(link, folder)| Some(joined(folder, below(link, &path)?)));
        linked.unwrap_or(path)
    }

    /// How many layers there are.
    pub(crate) fn depth(&self) -> usize {
        self.layers.len()
    }

    /// The layers at, above and below `path`, newest first.
    fn around(&self, path: &str) -> Vec<&Layer> {
        let inside = format!("{}/", path.trim_end_matches('/'));
        let later = self.by_path.range::<str, _>((Bound::Excluded(&*inside), Bound::Unbounded));
        let below =
            later.take_while(|(at, _)| at.starts_with(&inside)).map(|(_, positions)| positions);
        let above = inside
            .match_indices('/')
            .filter_map(|(end, _)| self.by_path.get(&inside[..end.max(1)]));
        let mut positions: Vec<_> = above.chain(below).flatten().copied().collect();
        positions.sort_unstable();
        positions.into_iter().rev().map(|position| &self.layers[position]).collect()
    }

    /// Something may change what is at or below `at`.
    pub(crate) fn doubt(&mut self, at: &str, why: Doubt) {
        self.add(at, Source::Unknown(why), Mode::Copy);
    }

    /// Where the layers are, from the `skip`th on.
    pub(crate) fn places(&self, skip: usize) -> impl Iterator<Item = &str> {
        self.layers.iter().skip(skip).map(|layer| &*layer.at)
    }

    pub(crate) fn look(&self, tree: &Tree, path: &str) -> Seen {
        let (path, mut seen) = (&self.resolved(path), Seen::default());
        let layers = if tree.budget.is_spent() { Vec::new() } else { self.around(path) };
        if !tree.affords(DEEP_LOOK + layers.len() + path.len() / 16) {
            return Seen::too_much_work();
        }
        for layer in layers {
            let Some(rest) = below(&layer.at, path) else {
                let child = below(path, &layer.at).and_then(|rest| rest.split('/').next());
                seen.entry = seen.entry.or(child.map(|_| Content::Folder(BTreeSet::new())));
                if let Some(Content::Folder(names)) = &mut seen.entry {
                    names.extend(child.map(str::to_owned));
                }
                continue;
            };
            let found = layer.source.look(tree, rest);
            seen.is_read_only = layer.mode == Mode::ReadOnly;
            seen.doubt = if seen.is_read_only { found.doubt } else { seen.doubt.or(found.doubt) };
            match (&mut seen.entry, found.entry) {
                (Some(Content::Folder(names)), Some(Content::Folder(more))) => names.extend(more),
                (entry @ None, found) => *entry = found,
                _ => {}
            }
            if layer.mode != Mode::Copy || seen.is_file() {
                break;
            }
        }
        if tree.budget.is_spent() { Seen::too_much_work() } else { seen }
    }
}

impl Source {
    fn look(&self, tree: &Tree, rest: &str) -> Seen {
        let here = |entry| rest.is_empty().then_some(entry);
        let (entry, doubt) = match self {
            Self::Within(files, base) => {
                return files.look(tree, &joined(base, rest));
            }
            Self::Unknown(why) => (None, Some(Rc::clone(why))),
            Self::Empty => (here(Content::Folder(BTreeSet::new())), None),
            Self::Inline(text) => (here(Content::Inline(Rc::clone(text))), text.doubt.clone()),
            Self::Remote(remote) => (here(Content::Remote(Rc::clone(remote))), None),
            Self::Tree(base, ignored) => look_in_tree(tree, base, rest, ignored.as_deref()),
        };
        Seen { entry, doubt, is_read_only: false }
    }
}

fn look_in_tree(
    tree: &Tree,
    base: &Path,
    rest: &str,
    ignored: Option<&Dockerignore>,
) -> (Option<Content>, Option<Doubt>) {
    let path = if rest.is_empty() { base.to_owned() } else { base.join(rest) };
    match tree.resolve(&path) {
        Some(real) if real.is_folder => {
            let entries = real.path.read_dir().into_iter().flatten().flatten();
            let names: BTreeSet<_> =
                entries.filter_map(|entry| entry.file_name().into_string().ok()).collect();
            tree.affords(DEEP_LOOK + names.len());
            (Some(Content::Folder(names)), None)
        }
        _ if ignored.is_some_and(|rules| {
            rules.leaves_out(&joined("/", rest), &tree.budget) != Some(false)
        }) =>
        {
            (None, None)
        }
        Some(real) => (Some(Content::File(real.path)), None),
        None => {
            let inside =
                path.ancestors().take_while(|above| *above != base && tree.affords(DEEP_LOOK));
            let link = inside.filter(|above| above.is_symlink()).last();
            let leaves = link.filter(|link| tree.resolve(link).is_none());
            (
                None,
                leaves.map(|link| {
                    format!("{} links to nothing in the scanned tree", tree.name(link)).into()
                }),
            )
        }
    }
}

/// What is left of `path` inside `folder`, if it is there or is the folder itself.
pub(crate) fn below<'a>(folder: &str, path: &'a str) -> Option<&'a str> {
    let rest = path.strip_prefix(folder.trim_end_matches('/'))?;
    if rest.is_empty() { Some(rest) } else { rest.strip_prefix('/') }
}

/// Whether one path is inside the other.
pub(crate) fn overlap(one: &str, other: &str) -> bool {
    below(one, other).or(below(other, one)).is_some()
}

pub(crate) fn last_part(path: &str) -> &str {
    path.trim_end_matches('/').rsplit('/').next().unwrap_or_default()
}
