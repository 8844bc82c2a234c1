//! Files, brokers and this machine, read into a [`Deployment`](crate::model::Deployment).

pub mod advanced;
pub mod api;
pub mod collection;
pub mod conf;
pub mod container;
pub mod definitions;
mod disk;
pub mod drafts;
pub mod env;
pub mod env_file;
pub mod feature_flags;
mod host;
pub(crate) mod json;
pub mod local;
pub mod path;
pub mod plugin_build;
pub mod plugins;
mod start;
pub mod status;
pub mod usual;

use std::fmt;
use std::io;
use std::ops::Range;
use std::path::Path;
use std::rc::Rc;

use compat_input::{Encoding, ReadError, Text};

use crate::model::{Fault, FileRead, Lines, Origin, Place, ReadAs, STANDARD_INPUT};

/// Where `part`, which is a slice of `whole`, stands in it.
pub fn span(whole: &str, part: &str) -> Range<usize> {
    let start = part.as_ptr().addr() - whole.as_ptr().addr();
    start..start + part.len()
}

/// Why an input could not be read. It never quotes what may be a password.
#[derive(Debug)]
pub struct InputError {
    name: String,
    line: Option<usize>,
    cause: String,
    /// Why a node that reads the file does not boot, if that is certain.
    stops: Option<String>,
}

impl InputError {
    /// A fault of the whole file.
    pub fn new(name: &str, cause: impl fmt::Display) -> Self {
        Self { name: name.to_owned(), line: None, cause: cause.to_string(), stops: None }
    }

    fn stops_a_node(self, because: impl Into<String>) -> Self {
        Self { stops: Some(because.into()), ..self }
    }

    /// For a fault that a node does not get past either.
    fn fatal(self) -> Self {
        Self { stops: Some(self.cause.clone()), ..self }
    }

    /// The file's name.
    pub fn file(&self) -> &str {
        &self.name
    }

    /// A fault on one line.
    pub fn at(name: &str, line: usize, cause: impl fmt::Display) -> Self {
        Self { line: Some(line), ..Self::new(name, cause) }
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self { name, line: Some(line), cause, .. } => write!(f, "{name}:{line}: {cause}"),
            Self { name, line: None, cause, .. } => write!(f, "{name}: {cause}"),
        }
    }
}

impl std::error::Error for InputError {}

/// Decoded text, and the name that findings and errors give it.
#[derive(Debug, Clone)]
pub struct Document {
    name: Rc<str>,
    text: String,
    encoding: Encoding,
    origin: Origin,
}

impl Document {
    /// Reads a file of at most `limit` bytes, or standard input if `path` is `-`.
    pub fn open(path: &Path, limit: u64) -> Result<Self, InputError> {
        if path == Path::new("-") {
            return Self::new(STANDARD_INPUT, Text::from_reader(io::stdin().lock(), limit));
        }
        Self::open_as(&path.display().to_string(), path, limit)
    }

    /// Reads a file under another name.
    pub fn open_as(name: &str, path: &Path, limit: u64) -> Result<Self, InputError> {
        Self::new(name, Text::from_file(path, limit))
    }

    /// A file that stands inside the file `name`, from `line` on.
    pub fn embedded(
        name: &str,
        bytes: &[u8],
        line: usize,
        lines: Lines,
    ) -> Result<Self, InputError> {
        let mut document = Self::from_bytes(name, bytes)?;
        // Blank lines mean nothing in any format, and give every reader the right numbers.
        if !document.text.is_empty() {
            document.text.insert_str(0, &"\n".repeat(line.saturating_sub(1)));
        }
        document.origin = Origin { line: Some(line), lines, doubt: None };
        Ok(document)
    }

    /// Says why the node may see other content, if it may.
    #[must_use]
    pub fn doubted(mut self, doubt: Option<Rc<str>>) -> Self {
        self.origin.doubt = doubt;
        self
    }

    /// Decodes bytes that are already in memory.
    pub fn from_bytes(name: &str, bytes: impl Into<Vec<u8>>) -> Result<Self, InputError> {
        Self::new(name, Text::from_bytes(bytes.into()))
    }

    fn new(name: &str, text: Result<Text, ReadError>) -> Result<Self, InputError> {
        let Text { content, encoding } = text.map_err(|error| InputError::new(name, error))?;
        Ok(Self { name: name.into(), text: content, encoding, origin: Origin::default() })
    }

    fn record(&self, files: &mut Vec<FileRead>, read_as: ReadAs) {
        let file = FileRead {
            path: Rc::clone(&self.name),
            read_as,
            lines: self.origin.line.map(|first| match self.origin.lines {
                Lines::Own => first..self.text.lines().count() + 1,
                Lines::One | Lines::Bundled => first..first,
            }),
            is_editable: self.origin.lines == Lines::Own && self.origin.doubt.is_none(),
        };
        if !files.contains(&file) {
            files.push(file);
        }
    }

    /// What is wrong with the encoding, for a reader that takes only plain UTF-8.
    fn encoding_fault(&self) -> Option<(Place, Fault)> {
        let (line, fault) = match self.encoding {
            Encoding::Utf8 => return None,
            Encoding::Utf8Bom => (1, Fault::ByteOrderMark),
            Encoding::Utf16 => (1, Fault::Utf16),
            Encoding::Legacy { line } => (line, Fault::NotUtf8),
        };
        Some((Place::file(&self.name, line), fault))
    }

    /// The path, or what stands for it.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn encoding(&self) -> Encoding {
        self.encoding
    }

    /// The content.
    pub fn text(&self) -> &str {
        &self.text
    }
}

/// Feeds a reader 2,000 seeded mutations of a good sample. It must never panic, and each error
/// must name the file and hide the word `hunter2`.
#[cfg(test)]
fn assert_survives_damage(
    sample: &str,
    read: impl Fn(&mut crate::model::Deployment, &Document) -> Result<(), InputError>,
) {
    let mut rng = fastrand::Rng::with_seed(11);
    for _ in 0..2_000 {
        let mut text: Vec<char> = sample.chars().collect();
        let at = rng.usize(..text.len());
        let end = text.len().min(at + rng.usize(..9));
        text.splice(at..end, rng.choice(['é', '9', '"', '\'', '$', '\\', '\n', '{', '[', ':']));
        let document = Document::from_bytes("sample", String::from_iter(text)).unwrap();
        if let Err(error) = read(&mut crate::model::Deployment::default(), &document) {
            let message = error.to_string();
            assert!(message.starts_with("sample:") && !message.contains("hunter2"), "{message}");
        }
    }
}
