//! The data pipeline: [`read`] the sources into a snapshot, derive the data files from it,
//! and check them. It is a library so that benchmarks and fuzzers can reach the readers.

mod changes;
pub mod clients;
pub mod confirm;
mod derive;
mod gaps;
pub mod git;
mod layout;
mod overrides;
mod parallel;
pub mod preview;
mod probe;
mod program;
pub mod read;
pub mod regen;
mod reviewed;
mod snapshot;
mod store;
pub mod sweep;
pub mod validate;
pub mod verify;

use std::path::{Path, PathBuf};

pub use derive::elixir_range;
pub use probe::write_rules_doc;

/// How a command that could read its input ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Status {
    /// All is well.
    Clean,
    /// It found differences or problems, and printed them.
    Failed,
}

/// What a command has to say.
#[derive(Debug, Default)]
pub struct Output {
    /// Lines for standard output.
    pub results: Vec<String>,
    /// Lines for standard error, each led by `warning:` or `note:`.
    pub diagnostics: Vec<String>,
}

impl Output {
    fn say(&mut self, line: impl Into<String>) {
        self.results.push(line.into());
    }

    fn warn(&mut self, message: impl std::fmt::Display) {
        self.diagnostics.push(format!("warning: {message}"));
    }

    fn note(&mut self, message: impl std::fmt::Display) {
        self.diagnostics.push(format!("note: {message}"));
    }

    /// Prints `problems` and fails, or prints `clean` if there are none.
    fn conclude(&mut self, problems: Vec<String>, clean: String) -> Status {
        if problems.is_empty() {
            self.say(clean);
            return Status::Clean;
        }
        self.results.extend(problems);
        Status::Failed
    }
}

/// The checkout that this tool was started in by Cargo, or else built from.
fn workspace_root() -> PathBuf {
    let built_from = || env!("CARGO_MANIFEST_DIR").into();
    let manifest_dir = std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or_else(built_from);
    Path::new(&manifest_dir).parent().map(Path::to_owned).unwrap_or_default()
}

/// The folder of the committed data files.
pub fn default_data_dir() -> PathBuf {
    workspace_root().join("compat-data")
}
