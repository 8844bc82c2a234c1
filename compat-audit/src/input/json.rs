//! JSON as RabbitMQ's tools print it.

use compat_input::Lines;
use serde::Deserialize;
use serde::de::DeserializeSeed;
use serde_json::error::Category;

use super::{Document, InputError};

const MAX_DEPTH: usize = 64;

/// Where the first line that opens an object starts. `rabbitmqctl` may print banners above it.
pub(super) fn object_start(text: &str) -> Option<usize> {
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
    parse_with(std::marker::PhantomData, document, start, what)
}

/// Like [`parse`], for a reader with state.
pub(super) fn parse_with<'a, S: DeserializeSeed<'a>>(
    seed: S,
    document: &'a Document,
    start: usize,
    what: &str,
) -> Result<S::Value, InputError> {
    let json = &document.text[start..];
    let line_at = |offset| Lines::new(document.text.as_bytes()).at(start + offset);
    if let Some(offset) = too_deep(json) {
        return Err(InputError::at(
            &document.name,
            line_at(offset),
            "nested deeper than the limit of 64 levels",
        ));
    }
    let mut parser = serde_json::Deserializer::from_str(json);
    seed.deserialize(&mut parser).and_then(|value| parser.end().map(|()| value)).map_err(|error| {
        let message = error.to_string();
        let message = message.rsplit_once(" at line ").map_or(message.as_str(), |(cause, _)| cause);
        let cause = match error.classify() {
            Category::Eof => "the JSON ends too soon; is the file cut short?".to_owned(),
            // Serde quotes a value of the wrong type, and that may be a password.
            Category::Data => match message.rsplit_once(", expected ") {
                Some((_, expected)) => {
                    let expected = expected.replace("i64", "a whole number");
                    format!("not {what}: expected {expected} at column {}", error.column())
                }
                None => format!("not {what}: {message}"),
            },
            Category::Syntax | Category::Io => {
                format!("not valid JSON: {message} at column {}", error.column())
            }
        };
        InputError::at(&document.name, line_at(0) + error.line().saturating_sub(1), cause)
    })
}

// `serde_json` limits the depth of what it reads, and not of what it skips.
fn too_deep(json: &str) -> Option<usize> {
    let (mut depth, mut in_string, mut escaped) = (0_usize, false, false);
    json.bytes().position(|byte| {
        match byte {
            _ if escaped => escaped = false,
            b'\\' => escaped = true,
            b'"' => in_string = !in_string,
            b'[' | b'{' if !in_string => depth += 1,
            b']' | b'}' if !in_string => depth = depth.saturating_sub(1),
            _ => {}
        }
        depth > MAX_DEPTH
    })
}
