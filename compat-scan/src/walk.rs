//! Finds the files worth parsing. Each is only searched for a few words here.

mod index;
mod path_pattern;
mod sources;
mod traversal;

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use compat_audit::input::InputError;
use compat_input::Text;
pub use path_pattern::PathPattern;
use sources::Searcher;

use crate::manifests::{helm, kustomize};
use crate::own_images::OwnImages;
use crate::packages::{FileKind, PackageFile, Role, is_installed};
use crate::suppression;
use crate::tree::{MAX_BYTES, mentions_rabbitmq, repository};

/// The walk reads no `.gitignore` or `.env` that is larger. Compiled patterns take a thousand times
/// their size, and one `.env` would be searched again for each file beside it.
const MAX_SIDE_FILE: u64 = 64 << 10;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Format {
    Yaml,
    Dockerfile,
    /// A shell script, a Makefile, or another file whose lines are commands.
    Script,
    /// Any other text.
    Source,
}

pub(crate) struct Candidate {
    pub(crate) path: PathBuf,
    pub(crate) format: Format,
    /// A fault in it is reported.
    pub(crate) mentions_rabbitmq: bool,
}

impl Candidate {
    fn unnamed(path: PathBuf) -> Self {
        Self { path, format: Format::Yaml, mentions_rabbitmq: false }
    }

    fn of_source(path: &Path, searcher: &mut Searcher<'_>) -> Option<Self> {
        let format = searcher.search(path)?;
        Some(Self { path: path.to_owned(), format, mentions_rabbitmq: true })
    }
}

#[derive(Default)]
pub(crate) struct Walked {
    pub(crate) candidates: Vec<Candidate>,
    /// The files that may define a `ConfigMap` or `Secret` of each name.
    pub(crate) named: HashMap<String, Vec<PathBuf>>,
    /// Lock files and their kin, which are not opened yet.
    pub(crate) packages: Vec<PackageFile>,
    /// Compose files that matter only if a Dockerfile below them does.
    builders: Vec<PathBuf>,
    /// The folders whose files were taken as some file's neighbours.
    neighbourhoods: HashSet<PathBuf>,
    /// The files and folders that a pattern kept the walk from.
    pub(crate) excluded: HashSet<PathBuf>,
    /// What could not be looked at, and why.
    pub(crate) unread: Vec<(PathBuf, String)>,
}

/// The format of a manifest. Scripts and source code have none here.
pub(crate) fn format_by_name(path: &Path) -> Option<Format> {
    let name = path.file_name()?.as_encoded_bytes();
    if name.ends_with(b"compose.json") || name == b"Kustomization" {
        return Some(Format::Yaml);
    }
    let mut parts = name.split(|byte| *byte == b'.');
    let (last, first) = (parts.next_back()?, parts.next());
    let is = |part: &[u8], words: &[&str]| {
        words.iter().any(|word| part.eq_ignore_ascii_case(word.as_bytes()))
    };
    let names_a_build = |part: &[u8]| {
        part.split(|byte| b"-_".contains(byte))
            .any(|word| is(word, &["dockerfile", "containerfile"]))
    };
    if first.is_some() && is(last, &["yml", "yaml"]) {
        return Some(Format::Yaml);
    }
    (names_a_build(last)
        || first.is_some_and(names_a_build) && !is(last, &["dockerignore", "md", "go", "rs", "py"]))
    .then_some(Format::Dockerfile)
}

pub(crate) fn format_by_content(text: &str) -> Format {
    let mut words = text
        .lines()
        .filter_map(|line| line.split_whitespace().next())
        .filter(|word| !word.starts_with('#'));
    if sources::has_a_shell_line(text) {
        Format::Script
    } else if words
        .next()
        .is_some_and(|word| ["FROM", "ARG"].iter().any(|start| word.eq_ignore_ascii_case(start)))
    {
        Format::Dockerfile
    } else {
        Format::Yaml
    }
}

impl Walked {
    /// Adds what is under `folder`, less what Git ignores and does not track.
    pub(crate) fn folder(
        &mut self,
        folder: &Path,
        exclusions: &[PathPattern],
        own_images: &OwnImages,
    ) {
        self.join(traversal::walk(folder, exclusions, own_images));
        self.admit_builders();
    }

    /// Adds a file of the tree at `root`.
    fn add(&mut self, root: &Path, path: &Path, searcher: &mut Searcher<'_>) {
        let kind = FileKind::of(path);
        self.packages.extend(kind.and_then(|kind| PackageFile::under(root, path, kind)));
        if kind.is_some_and(|kind| kind.role == Role::Lock) {
            return;
        }
        if let Some(format) = format_by_name(path) {
            self.join(Self::look(path, Some(format), searcher.own_images));
        } else if !is_installed(root, path) {
            match Candidate::of_source(path, searcher) {
                // An object in JSON may be a store that others name.
                Some(json) if json.format == Format::Yaml => {
                    self.join(Self::look(path, Some(json.format), searcher.own_images));
                }
                source => self.candidates.extend(source),
            }
        }
    }

    fn admit_builders(&mut self) {
        let dockerfiles = self.candidates.iter().filter(|file| file.format == Format::Dockerfile);
        let above: HashSet<_> = dockerfiles.flat_map(|file| file.path.ancestors()).collect();
        let builds =
            |path: &mut PathBuf| path.parent().is_some_and(|folder| above.contains(folder));
        let admitted: Vec<_> = self.builders.extract_if(.., builds).collect();
        self.candidates.extend(admitted.into_iter().map(Candidate::unnamed));
    }

    /// Adds the objects that the files beside `file` define, for it to refer to.
    pub(crate) fn neighbours(&mut self, file: &Path) {
        let folder =
            file.parent().filter(|folder| self.neighbourhoods.insert(folder.to_path_buf()));
        let entries = folder.into_iter().flat_map(Path::read_dir).flatten().flatten();
        let paths = entries
            .filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_file()))
            .map(|entry| entry.path());
        for path in paths.filter(|path| format_by_name(path) == Some(Format::Yaml)) {
            self.join(Self {
                named: Self::file(&path, Some(Format::Yaml), &OwnImages::default()).named,
                ..Self::default()
            });
        }
    }

    pub(crate) fn join(&mut self, other: Self) {
        self.candidates.extend(other.candidates);
        self.builders.extend(other.builders);
        self.packages.extend(other.packages);
        self.unread.extend(other.unread);
        self.excluded.extend(other.excluded);
        for (name, paths) in other.named {
            self.named.entry(name).or_default().extend(paths);
        }
    }

    /// Without a `format`, the content tells.
    pub(crate) fn file(path: &Path, format: Option<Format>, own_images: &OwnImages) -> Self {
        if let Some(kind) = FileKind::of(path) {
            let folder = path.parent().unwrap_or(path);
            let file = PackageFile::named(repository(folder).unwrap_or(folder), path, kind);
            let source = (kind.role != Role::Lock)
                .then(|| Candidate::of_source(path, &mut Searcher::new(own_images)));
            let candidates = source.flatten().into_iter().collect();
            return Self { candidates, packages: vec![file], ..Self::default() };
        }
        let format = format.or_else(|| sources::format_by_name(path));
        let mut found = Self::look(path, format, own_images);
        found.candidates.extend(found.builders.drain(..).map(Candidate::unnamed));
        found
    }

    fn look(path: &Path, format: Option<Format>, own_images: &OwnImages) -> Self {
        let mut found = Self::default();
        let text = match Text::from_file(path, MAX_BYTES) {
            Ok(text) => text.content,
            Err(error) => {
                let is_related = format.is_none() || starts_with_a_mention(path);
                found.unread.extend(is_related.then(|| (path.to_owned(), error.to_string())));
                return found;
            }
        };
        if suppression::skips(&text) {
            return found;
        }
        let format = format.unwrap_or_else(|| format_by_content(&text));
        let mentions_rabbitmq =
            mentions_rabbitmq(text.as_bytes()) || own_images.are_named_in(text.as_bytes());
        if mentions_rabbitmq
            || own_images.may_be_in(&text)
            || format == Format::Yaml && may_lead_to_a_broker(path, &text)
        {
            found.candidates.push(Candidate { path: path.to_owned(), format, mentions_rabbitmq });
        } else if has_key(&text, "services") && has_key(&text, "build") {
            found.builders.push(path.to_owned());
        }
        if values(&text, "kind").any(|kind| kind.contains("ConfigMap") || kind.contains("Secret")) {
            found.named =
                names(&text).map(|name| (name.to_owned(), vec![path.to_owned()])).collect();
        }
        found
    }

    pub(crate) fn errors(&self, name: impl Fn(&Path) -> std::rc::Rc<str>) -> Vec<InputError> {
        self.unread.iter().map(|(path, cause)| InputError::new(&name(path), cause)).collect()
    }
}

/// A Compose file may leave the name to a Dockerfile, another file or a variable, and values need not have it.
fn may_lead_to_a_broker(path: &Path, text: &str) -> bool {
    let includes = has_key(text, "include")
        && path.file_name().is_some_and(|name| name.to_string_lossy().contains("compose"));
    let builds_elsewhere = || {
        let is_far = |line: &str| line.contains("..") || line.contains(['$', '*']);
        ["build", "context"].iter().flat_map(|key| values(text, key)).any(is_far)
            || values(text, "dockerfile").any(|name| {
                is_far(name)
                    || format_by_name(Path::new(name.trim_matches([' ', '"', '\'']))).is_none()
            })
    };
    let has_variables = || {
        // A link is not followed here, since it may leave the tree.
        let file = path.with_file_name(".env");
        file.symlink_metadata().is_ok_and(|about| {
            !about.is_file() || about.len() > MAX_SIDE_FILE || starts_with_a_mention(&file)
        })
    };
    includes
        || kustomize::is_kustomization(path)
        || has_key(text, "services")
            && (has_key(text, "extends")
                || builds_elsewhere()
                || text.contains('$') && has_variables())
        || helm::OWN_KEYS.iter().any(|key| text.contains(key.trim_start_matches("auth.")))
        || text.contains("extraConfiguration:")
        || text.contains("Configuration:") && mentions_rabbitmq(path.as_os_str().as_encoded_bytes())
}

/// The rest of the line after each `key:`, in YAML or JSON.
fn values<'a>(text: &'a str, key: &'a str) -> impl Iterator<Item = &'a str> {
    // Longer than any name, and it keeps a file of one line linear.
    const MAX_CHARACTERS: usize = 512;
    // `contains` is vectorised, and `match_indices` is not.
    let places = text.contains(key).then(|| text.match_indices(key)).into_iter().flatten();
    places.filter_map(|(at, _)| {
        let value =
            text[at + key.len()..].trim_start_matches(['"', '\'', ' ']).strip_prefix(':')?;
        let line = value.char_indices().take(MAX_CHARACTERS).take_while(|(_, c)| *c != '\n');
        Some(value[..line.last().map_or(0, |(at, c)| at + c.len_utf8())].trim_end())
    })
}

fn has_key(text: &str, key: &str) -> bool {
    values(text, key).next().is_some()
}

/// What follows each `name:`.
fn names(text: &str) -> impl Iterator<Item = &str> {
    values(text, "name").filter_map(|value| {
        let value = value.trim_start_matches(['"', '\'', ' ']);
        value.split(|c: char| !c.is_ascii_alphanumeric() && !"-._".contains(c)).next()
    })
}

/// For a file that is too large to read, or cannot be read at all.
fn starts_with_a_mention(path: &Path) -> bool {
    use std::io::Read;
    let mut start = Vec::new();
    let read =
        std::fs::File::open(path).and_then(|file| file.take(MAX_BYTES).read_to_end(&mut start));
    read.is_err() || mentions_rabbitmq(&start)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_whole_in_yaml_and_json() {
        let text = "name: host-name-1\r\nnamespace: x\n{\"name\": \"b.c\", \"kind\": 1}";
        assert_eq!(names(text).collect::<Vec<_>>(), ["host-name-1", "b.c"]);
    }
}
