//! What a reader is given, and what it gives back.

use compat_audit::input::span;
use indexmap::IndexMap;

/// How many different versions of packages are taken from one file.
const MAX_PINS: usize = 1_000;
const MAX_VERSION_BYTES: usize = 64;

/// Why a file cannot be read. It never quotes the file, whose addresses may hold tokens.
#[derive(Debug, PartialEq)]
pub(super) struct Fault {
    pub(super) offset: Option<usize>,
    pub(super) cause: &'static str,
}

impl Fault {
    pub(super) fn at(offset: usize, cause: &'static str) -> Self {
        Self { offset: Some(offset), cause }
    }
}

/// One file as it is being read.
pub(super) struct Reading<'a> {
    pub(super) text: &'a str,
    /// Whether a name, or a part of the file, has the name of a package that is looked for.
    pub(super) is_wanted: &'a dyn Fn(&str) -> bool,
    /// The text of each file of a name in this file's folder and those above it, nearest first.
    pub(super) around: &'a dyn Fn(&str) -> Vec<String>,
    /// Each name and version, with the first offset that gives them.
    pub(super) found: IndexMap<(String, String), usize>,
}

impl Reading<'_> {
    /// Takes a version that stands at `part`, which is a slice of the text.
    pub(super) fn pin(&mut self, name: &str, version: &str, part: &str) {
        self.pin_at(name, version, span(self.text, part).start);
    }

    /// What is no single version, such as a range or an address, is passed over.
    pub(super) fn pin_at(&mut self, name: &str, version: &str, offset: usize) {
        if self.has_room() && is_one_version(version) && (self.is_wanted)(name) {
            let first = self.found.entry((name.to_owned(), version.to_owned())).or_insert(offset);
            *first = offset.min(*first);
        }
    }

    fn has_room(&self) -> bool {
        self.found.len() <= MAX_PINS
    }

    /// Runs `reader`. After a fault, what it found before stands.
    pub(super) fn run(&mut self, reader: super::Reader) -> Result<(), Fault> {
        reader(self)?;
        let cause = "past the limit of 1,000 versions of clients in one file";
        self.has_room().then_some(()).ok_or(Fault { offset: None, cause })
    }
}

fn is_one_version(text: &str) -> bool {
    text.len() <= MAX_VERSION_BYTES
        && text.strip_prefix('v').unwrap_or(text).starts_with(|c: char| c.is_ascii_digit())
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b".-+_!".contains(&byte))
        && !text.split('.').any(|part| matches!(part, "x" | "X"))
        && !text.ends_with('+')
}

/// `text` without the blanks and quotes around it.
pub(super) fn unquoted(text: &str) -> &str {
    text.trim().trim_matches(['"', '\''])
}

/// How far `line` is indented.
pub(super) fn indent(line: &str) -> usize {
    line.len() - line.trim_start().len()
}

/// The value of `text`, where the whole of it may be a reference between `open` and `close`.
pub(super) fn resolved<'a>(
    mut text: &'a str,
    (open, close): (&str, &str),
    value_of: impl Fn(&str) -> Option<&'a str>,
) -> Option<&'a str> {
    // References may lead in a circle.
    const MAX_REFERENCES: usize = 8;
    for _ in 0..MAX_REFERENCES {
        match text.strip_prefix(open).and_then(|rest| rest.strip_suffix(close)) {
            Some(name) => text = value_of(name)?,
            None => return Some(text),
        }
    }
    None
}
