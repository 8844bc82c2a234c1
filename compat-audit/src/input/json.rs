//! JSON as RabbitMQ's tools print it.

use compat_input::Lines;
use serde::Deserialize;
use serde::de::DeserializeSeed;
use serde_json::error::Category;

use super::{Document, InputError};

const MAX_DEPTH: usize = 64;
/// For a document that is built whole, where a value of a few bytes can take hundreds in memory.
const MAX_VALUES: usize = 1_000_000;

/// Where the first line that opens an object starts. `rabbitmqctl` may print banners above it.
pub(crate) fn object_start(text: &str) -> Option<usize> {
    let mut offset = 0;
    for line in text.split_inclusive('\n') {
        // An Erlang tuple in a warning starts with a brace too.
        let inside = line.trim_start().strip_prefix('{').map(str::trim_start);
        if inside.is_some_and(|inside| !inside.starts_with(|c: char| c.is_ascii_lowercase())) {
            return Some(offset);
        }
        offset += line.len();
    }
    None
}

/// Parses the text from `start` on as `what`.
pub(super) fn parse<'a, T: Deserialize<'a>>(
    document: &'a Document,
    start: usize,
    what: &str,
) -> Result<T, InputError> {
    if check_depth(document, start)?.values > MAX_VALUES {
        return Err(InputError::new(&document.name, "more values than the limit of 1,000,000"));
    }
    parse_with(std::marker::PhantomData, document, start, what)
}

/// Like [`parse`], for a reader with state, which must see to the limits itself.
pub(super) fn parse_with<'a, S: DeserializeSeed<'a>>(
    seed: S,
    document: &'a Document,
    start: usize,
    what: &str,
) -> Result<S::Value, InputError> {
    let json = &document.text[start..];

    let mut parser = serde_json::Deserializer::from_str(json);
    seed.deserialize(&mut parser).and_then(|value| parser.end().map(|()| value)).map_err(|error| {
        // Serde's own message may quote a value, and that may be a password.
        let (column, read) = (error.column(), read_before(json, &error));
        let cause = match error.classify() {
            Category::Eof => "the JSON ends too soon; is the file cut short?".to_owned(),
            Category::Data
                if read.trim_ascii().len() <= 1 && json.trim_start().starts_with('[') =>
            {
                format!("not {what}: expected an object, and found a list")
            }
            Category::Data => {
                format!("not {what}: a value is missing or of the wrong type at column {column}")
            }
            Category::Syntax | Category::Io => {
                format!("not valid JSON: {} at column {column}", syntax_fault(read))
            }
        };
        let first_line = Lines::new(document.text.as_bytes()).at(start);
        InputError::at(&document.name, first_line + error.line().saturating_sub(1), cause)
    })
}

/// The bytes of `json` up to the place of `error`.
fn read_before<'a>(json: &'a str, error: &serde_json::Error) -> &'a [u8] {
    let lines_before = json.split_inclusive('\n').take(error.line().saturating_sub(1));
    let end = lines_before.map(str::len).sum::<usize>() + error.column();
    json.as_bytes().get(..end).unwrap_or_default()
}

/// What is wrong with the last byte of `read`, as far as the text shows it.
fn syntax_fault(read: &[u8]) -> &'static str {
    let Some((last, before)) = read.split_last() else { return "unexpected text" };
    match (before.trim_ascii_end().last(), last) {
        (Some(b','), b']' | b'}') => "trailing comma",
        (Some(b'\\'), _) => "unknown escape",
        (_, b'\n' | b'\r' | b'\t') => "a line break or tab inside a value",
        (_, b'/' | b'#') => "a comment, which JSON does not have,",
        (_, b'\'') => "a single quote in place of a double one",
        (_, b'"' | b'{' | b'[') => "a comma, colon or quote is missing",
        _ => "unexpected text",
    }
}

/// Refuses text that nests too deeply. `serde_json` limits the depth of what it reads, and not of
/// what it skips.
pub(super) fn check_depth(document: &Document, start: usize) -> Result<Extent, InputError> {
    let extent = Extent::of(&document.text[start..], 0);
    let Some(offset) = extent.too_deep_at else { return Ok(extent) };
    let line = Lines::new(document.text.as_bytes()).at(start + offset);
    Err(InputError::at(&document.name, line, "nested deeper than the limit of 64 levels"))
}

/// How large a piece of JSON is, found without building it.
#[derive(Debug, Default, PartialEq)]
pub(super) struct Extent {
    /// The items of its lists and the members of its objects, at any depth. An empty list or
    /// object counts as having one.
    pub(super) values: usize,
    /// The offset of the first bracket that passes the limit of depth. Counting stops there.
    pub(super) too_deep_at: Option<usize>,
}

impl Extent {
    /// Measures `json`, which itself stands inside `depth` lists and objects.
    pub(super) fn of(json: &str, mut depth: usize) -> Self {
        let (mut values, mut in_string, mut escaped) = (0, false, false);
        let too_deep_at = json.bytes().position(|byte| {
            match byte {
                _ if escaped => escaped = false,
                b'\\' => escaped = true,
                b'"' => in_string = !in_string,
                _ if in_string => {}
                b',' => values += 1,
                b'[' | b'{' => (depth, values) = (depth + 1, values + 1),
                b']' | b'}' => depth = depth.saturating_sub(1),
                _ => {}
            }
            depth > MAX_DEPTH
        });
        Self { values, too_deep_at }
    }
}
