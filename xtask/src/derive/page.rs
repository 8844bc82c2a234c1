//! What the page says beyond the matrix: releases without a tag, and partial support.

use anyhow::Result;
use compat_data::files::{GapRecord, PageOnly, PartialSupport};
use compat_data::{Interval, ReleaseVersion, Topic};

use super::erlang::listed_ranges;
use crate::gaps::gap;
use crate::read::which_erlang::PATHS;
use crate::reviewed::{self, PARTIAL_SUPPORT};
use crate::snapshot::{FIRST_RELEASE, Row, Snapshot};

/// The listed releases that have no tag from 3.9.0 on, newest first.
pub(super) fn page_only(snapshot: &Snapshot) -> Result<Vec<PageOnly>> {
    let mut listed = listed_ranges(&snapshot.which_erlang.says)?;
    listed.retain(|version, _| snapshot.tags.iter().all(|tag| tag.version != *version));
    let release = |(version, erlang)| PageOnly {
        version,
        erlang,
        commercial: version >= FIRST_RELEASE,
        released: snapshot.calendar.says.released.get(&version).copied(),
    };
    Ok(listed.into_iter().rev().map(release).collect())
}

/// Each reviewed entry, with those of `ranges` that it still holds for: the notes of the release's
/// row speak of it, and the range itself does not take that Erlang.
pub(super) fn partial_support(
    table: &[Row],
    ranges: &[(ReleaseVersion, Interval)],
    reviewed: &[reviewed::PartialSupport],
) -> Vec<PartialSupport> {
    let derive = |entry: &reviewed::PartialSupport| {
        let major = Some(entry.erlang.start().major());
        let holds = |(version, range): &&(ReleaseVersion, Interval)| {
            entry.releases.contains(*version)
                && entry.erlang.intersection(*range).is_none()
                && row_for(*version, table)
                    .is_some_and(|row| row.partial.iter().any(|note| note.erlang == major))
        };
        let mut releases: Vec<_> =
            ranges.iter().filter(holds).map(|(version, _)| *version).collect();
        releases.sort();
        PartialSupport { erlang: entry.erlang, limit: entry.limit.clone(), releases }
    };
    reviewed.iter().map(derive).filter(|entry| !entry.releases.is_empty()).collect()
}

/// The row of a release, or else of the nearest earlier one of its series.
fn row_for(version: ReleaseVersion, table: &[Row]) -> Option<&Row> {
    let listed = table.iter().flat_map(|row| row.releases.iter().map(move |listed| (listed, row)));
    let earlier =
        listed.filter(|(listed, _)| listed.series() == version.series() && **listed <= version);
    earlier.max_by_key(|(listed, _)| **listed).map(|(_, row)| row)
}

/// A gap for each note on partial support that no reviewed entry accounts for.
pub(super) fn unreviewed_notes(
    table: &[Row],
    reviewed: &[reviewed::PartialSupport],
) -> Vec<GapRecord> {
    let mut gaps = Vec::new();
    for row in table {
        let mut notes = row.partial.clone();
        notes.dedup_by_key(|note| note.erlang);
        for note in notes {
            let known = reviewed.iter().any(|entry| {
                note.erlang == Some(entry.erlang.start().major())
                    && row.releases.iter().any(|release| entry.releases.contains(*release))
            });
            if !known {
                let of =
                    note.erlang.map(|major| format!(" of Erlang/OTP {major}")).unwrap_or_default();
                let cause = format!("the notes speak of partial support{of}, which the data lacks");
                gaps.push(GapRecord {
                    teach: format!("add it to compat-data/{PARTIAL_SUPPORT}"),
                    releases: row.releases.clone(),
                    ..gap(Topic::PartialSupport, PATHS[0], note.line, cause)
                });
            }
        }
    }
    gaps
}
