//! One module per source. Each returns what its source says, and infers nothing.

pub mod advisories;
pub mod affected;
pub mod broker;
pub mod calendar;
pub mod elixir_table;
mod html;
mod markdown;
pub mod mix;
pub mod release_notes;
pub mod server;
mod sources;
pub mod upgrade_table;
pub mod which_erlang;

use std::collections::HashMap;
use std::rc::Rc;

use anyhow::{Result, anyhow};
use compat_data::Topic;
use compat_data::files::GapRecord;
use compat_input::Text;
use compat_input::erlang::SyntaxError;
pub use sources::Sources;

use crate::git::{File, Oid, Repo};

/// A fault in a source, before the name of its file is known.
#[derive(Debug, Clone, PartialEq)]
pub struct Fault {
    line: usize,
    cause: String,
}

impl Fault {
    fn new(line: usize, cause: impl Into<String>) -> Self {
        Self { line, cause: cause.into() }
    }

    fn in_file(self, name: &str) -> anyhow::Error {
        anyhow!("{name}:{}: {}", self.line, self.cause)
    }

    fn gap(&self, topic: Topic, file: &str) -> GapRecord {
        crate::gaps::gap(topic, file, self.line, &self.cause)
    }
}

impl From<SyntaxError> for Fault {
    fn from(error: SyntaxError) -> Self {
        Self::new(error.line, error.cause)
    }
}

/// Parses each distinct blob once, however many tags share it.
struct Parsed<T> {
    parse: fn(&str) -> Result<T, Fault>,
    blobs: HashMap<Oid, Result<Rc<T>, Fault>>,
}

impl<T> Parsed<T> {
    fn new(parse: fn(&str) -> Result<T, Fault>) -> Self {
        Self { parse, blobs: HashMap::new() }
    }

    /// The outer error is git's, and the inner one the file's.
    fn try_get(&mut self, repo: &mut Repo, file: &File) -> Result<Result<Rc<T>, Fault>> {
        if let Some(known) = self.blobs.get(&file.blob) {
            return Ok(known.clone());
        }
        let parsed = parse_bytes(repo.bytes(file)?, self.parse).map(Rc::new);
        self.blobs.insert(file.blob.clone(), parsed.clone());
        Ok(parsed)
    }

    fn get(&mut self, repo: &mut Repo, file: &File) -> Result<Rc<T>> {
        self.try_get(repo, file)?.map_err(|fault| fault.in_file(&file.path))
    }
}

fn parse_bytes<T>(bytes: Vec<u8>, parse: fn(&str) -> Result<T, Fault>) -> Result<T, Fault> {
    parse(&Text::from_bytes(bytes).map_err(|error| Fault::new(1, error.to_string()))?.content)
}

/// Feeds a reader 2,000 seeded mutations of a good sample. It must refuse some, accept some,
/// place each fault within the text, and never panic.
#[cfg(test)]
fn assert_survives_damage<T>(sample: &str, read: impl Fn(&str) -> Result<T, Fault>) {
    let mut rng = fastrand::Rng::with_seed(7);
    let mut refused = 0;
    for _ in 0..2_000 {
        let mut text: Vec<char> = sample.chars().collect();
        let at = rng.usize(..text.len());
        let end = text.len().min(at + rng.usize(..9));
        text.splice(at..end, rng.choice(['é', '9', '"', '<', '|', '.', '\n', '{']));
        let text = String::from_iter(text);
        if let Err(fault) = read(&text) {
            assert!((1..=text.split('\n').count()).contains(&fault.line), "{fault:?} in {text}");
            refused += 1;
        }
    }
    assert!((1..2_000).contains(&refused), "{refused} refused");
}
