//! The matrix in use.

use std::path::Path;

use anyhow::{Result, ensure};

use compat_audit::input::Document;
use compat_data::matrix::{self, Entry};
use compat_runtime::{Catalog, MATRIX, Matrix, Release};

/// The built-in matrix, or that of `--matrix`.
pub(crate) struct Data {
    file: Option<(Vec<Entry>, Vec<Release>)>,
}

impl Data {
    /// A file stands in for `compatibility.json`, so the built-in 3.9 and 3.10 stay beside it.
    pub(crate) fn load(path: Option<&Path>) -> Result<Self> {
        let Some(path) = path else { return Ok(Self { file: None }) };
        let document = Document::open(path, matrix::MAX_BYTES)?;
        let (mut entries, problems) = matrix::parse_partial(document.text());
        let problems = problems.iter().filter(|problem| !problem.is_out_of_order()).take(20);
        let lines: Vec<_> = problems
            .map(|problem| format!("{}:{}: {problem}", document.name(), problem.line()))
            .collect();
        ensure!(lines.is_empty(), lines.join("\n"));
        entries.sort_by_key(|entry| std::cmp::Reverse(entry.version()));
        ensure!(!entries.is_empty(), "{}: it lists no release", document.name());
        let legacy =
            MATRIX.releases().iter().filter(|release| release.version() < matrix::FIRST_RELEASE);
        let mut releases: Vec<Release> =
            entries.iter().map(with_known_details).chain(legacy.copied()).collect();
        releases.sort_by_key(|release| std::cmp::Reverse(release.version()));
        releases.dedup_by_key(|release| release.version());
        Ok(Self { file: Some((entries, releases)) })
    }

    pub(crate) fn catalog(&self) -> Catalog<'_> {
        Catalog::new(
            self.file.as_ref().and_then(|(_, releases)| Matrix::new(releases)).unwrap_or(MATRIX),
        )
    }

    /// The entries of the `compatibility.json` in use.
    pub(crate) fn entries(&self) -> Vec<Entry> {
        let Some((entries, _)) = &self.file else {
            let current = MATRIX
                .releases()
                .iter()
                .filter(|release| release.version() >= matrix::FIRST_RELEASE);
            return current
                .map(|release| Entry::new(release.version(), release.erlang(), release.elixir()))
                .collect();
        };
        entries.clone()
    }
}

// A file can change a range. It cannot change what the node enforces at boot.
fn with_known_details(entry: &Entry) -> Release {
    let release = Release::new(entry.version(), entry.erlang(), entry.elixir());
    MATRIX.get(entry.version()).map_or(release, |known| {
        let origin =
            if known.erlang() == entry.erlang() { known.origin() } else { release.origin() };
        release.with_details(origin, known.boot_minimum(), known.released())
    })
}
