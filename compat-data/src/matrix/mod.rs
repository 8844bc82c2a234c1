//! The format of `compatibility.json`.
//!
//! ```
//! use compat_data::matrix;
//!
//! let json = r#"{"4.2.4": {"erlang": "[26.2,28.0)", "elixir": "[1.13.4,1.20.0)"}}"#;
//! let entries = matrix::parse(json).expect("a valid matrix");
//! assert_eq!(entries[0].erlang().start().to_string(), "26.2");
//! ```

mod read;

use std::fmt;

pub use read::{parse, parse_partial};

use crate::{Interval, ReleaseVersion};

/// The size, in bytes, past which rmq-compat refuses a matrix file.
pub const MAX_BYTES: u64 = 4 << 20;

/// The oldest release in `compatibility.json`. Older ones have a file of their own.
pub const FIRST_RELEASE: ReleaseVersion = ReleaseVersion::new(3, 11, 0);

/// One release of a matrix file.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Entry {
    version: ReleaseVersion,
    erlang: Interval,
    elixir: Interval,
}

impl Entry {
    /// An entry with these ranges.
    pub const fn new(version: ReleaseVersion, erlang: Interval, elixir: Interval) -> Self {
        Self { version, erlang, elixir }
    }

    /// The release.
    pub const fn version(&self) -> ReleaseVersion {
        self.version
    }

    /// The Erlang/OTP versions that it supports.
    pub const fn erlang(&self) -> Interval {
        self.erlang
    }

    /// The Elixir versions that it supports.
    pub const fn elixir(&self) -> Interval {
        self.elixir
    }
}

/// Something wrong in a matrix file. Its text names the entry and the cause.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Problem {
    line: usize,
    version: Option<ReleaseVersion>,
    message: String,
    out_of_order: bool,
}

impl Problem {
    /// Whether the entry is only out of place. Whoever sorts the entries can pass over that.
    pub const fn is_out_of_order(&self) -> bool {
        self.out_of_order
    }

    /// Where it is, from 1.
    pub const fn line(&self) -> usize {
        self.line
    }

    /// The release whose entry is at fault, if its key could be read.
    pub const fn version(&self) -> Option<ReleaseVersion> {
        self.version
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Problem {}

/// Writes entries in the order given, laid out as RabbitMQ's own file is.
pub fn to_json(entries: &[Entry]) -> String {
    let members: Vec<String> = entries
        .iter()
        .map(|Entry { version, erlang, elixir }| {
            format!(
                "  \"{version}\": {{\n    \"erlang\": \"{erlang}\",\n    \"elixir\": \"{elixir}\"\n  }}"
            )
        })
        .collect();
    if members.is_empty() {
        "{}\n".to_owned()
    } else {
        format!("{{\n{}\n}}\n", members.join(",\n"))
    }
}

#[cfg(test)]
mod tests;
