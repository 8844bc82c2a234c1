//! The advisories' ranges as runs of releases.

use std::cmp::Reverse;

use compat_data::files::advisories::{AdvisoriesFile, Advisory};
use compat_data::files::{FORMAT, GapRecord, Support};
use compat_data::{Date, Series, Topic};

use crate::gaps;
use crate::read::{advisories, affected};
use crate::snapshot::Snapshot;

/// The file, and a gap for each advisory that leaves releases in doubt.
pub(super) fn file(snapshot: &Snapshot) -> (AdvisoriesFile, Vec<GapRecord>) {
    let (mut advisories, mut gaps) = (Vec::new(), Vec::new());
    for said in snapshot.advisories.iter().flat_map(|list| &list.says) {
        let affected::Reading { affected, in_doubt, patched, doubt } =
            affected::read(&said.vulnerable, &said.patched);
        gaps.extend(doubt.map(|cause| {
            let (line, cause) = (said.line.unwrap_or(1), format!("{}: {cause}", said.id));
            let gap = gaps::gap(Topic::Advisories, advisories::PATH, line, cause);
            GapRecord { subject: Some(said.id.clone()), ..gap }
        }));
        advisories.push(Advisory {
            id: said.id.clone(),
            cve: said.cve.clone(),
            severity: said.severity,
            published: said.published,
            url: said.url.clone(),
            affected,
            in_doubt,
            patched,
            supported_from: supported_from(
                &snapshot.calendar.says.community_support,
                said.published,
            ),
        });
    }
    advisories.sort_by_key(|advisory| Reverse((advisory.severity, advisory.published)));
    let changed = snapshot.advisories.as_ref().and_then(|list| Some(list.commit.as_ref()?.date));
    let as_of = advisories.iter().map(|advisory| advisory.published).chain(changed).max();
    (AdvisoriesFile { format: FORMAT, as_of, advisories }, gaps)
}

// The website drops the dates of old series, so those count as out of support on any day.
fn supported_from(support: &[Support], day: Date) -> Option<Series> {
    let ended = support.iter().filter(|row| row.ends < day).map(|row| row.series).max();
    ended
        .map(|series| Series::new(series.major(), series.minor() + 1))
        .or_else(|| support.iter().map(|row| row.series).min())
}
