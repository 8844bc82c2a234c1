//! The Erlang/OTP range of each tag. `docs/maintaining.md` explains the rules.

use std::collections::BTreeMap;

use anyhow::{Context, Result, ensure};
use compat_data::{Interval, Origin, ReleaseVersion, Version};

use crate::Output;
use crate::changes::listing;
use crate::overrides::{self, Overrides};
use crate::snapshot::{Notes, Row, TagFacts};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Range {
    pub(crate) interval: Interval,
    pub(crate) origin: Origin,
    /// The lower bound is the node's boot minimum, which was above the inferred one.
    pub(crate) raised: bool,
}

type Listed = BTreeMap<ReleaseVersion, Interval>;

/// The range of each release that the table lists.
pub(crate) fn listed_ranges(table: &[Row]) -> Result<Listed> {
    let mut listed = Listed::new();
    for row in table {
        let range =
            row.range().with_context(|| format!("the row for {:?} is empty", row.releases))?;
        listed.extend(row.releases.iter().map(|release| (*release, range)));
    }
    Ok(listed)
}

/// Whether the table, or an override up to `version`, gives its series a range to start from.
pub(crate) fn is_placed(version: ReleaseVersion, table: &[Row], overrides: &Overrides) -> bool {
    let series = version.series();
    table.iter().flat_map(|row| &row.releases).any(|listed| listed.series() == series)
        || overrides.range(series.release(0)..=version).next().is_some()
}

/// The range of each of `tags`, which are oldest first and placed.
pub(super) fn ranges(
    tags: &[TagFacts],
    table: &[Row],
    overrides: &Overrides,
    output: &mut Output,
) -> Result<Vec<Range>> {
    let listed = listed_ranges(table)?;
    let mut ranges: Vec<Range> = Vec::new();
    for (index, tag) in tags.iter().enumerate() {
        let version = tag.version;
        let before = tags[..index].last();
        let previous = before.filter(|before| before.version.series() == version.series());
        let previous =
            previous.zip(ranges.last()).map(|(tag, range)| (tag.version, range.interval));
        ranges.push(if let Some(&interval) = listed.get(&version) {
            if let Some(minimum) = tag.otp_minimum.filter(|minimum| interval.start() < *minimum) {
                output.warn(format_args!("the table lists {version} as {interval}, but it boots \
                    only on {minimum} or newer"));
            }
            Range { interval, origin: Origin::Table, raised: false }
        } else if let Some(&interval) = overrides.get(&version) {
            raise(tag, interval, Origin::Override)?
        } else {
            // The check that catches a raised minimum must not go missing unnoticed.
            ensure!(
                tag.otp_minimum.is_some() || before.is_none_or(|before| before.otp_minimum.is_none()),
                "{version} is not in the table, and its tag has no rabbit_prelaunch_erlang_compat.erl \
                 to confirm an inferred range with\n  {}",
                overrides::advice(version)
            );
            let (interval, origin) = infer(tag, &listed, previous)?;
            raise(tag, interval, origin)?
        });
    }
    report(tags, &listed, overrides, output);
    Ok(ranges)
}

fn infer(
    tag: &TagFacts,
    listed: &Listed,
    previous: Option<(ReleaseVersion, Interval)>,
) -> Result<(Interval, Origin)> {
    let (earlier, later) = siblings(tag.version, listed);
    if let Some((_, later)) = later {
        return Ok((earlier.map_or(later, |(_, earlier)| earlier), Origin::Sibling));
    }
    // Release day: the tag is newer than all that the table lists of its series. The release
    // before it is a tag, or one that is listed and was never tagged.
    let base = earlier.into_iter().chain(previous).max_by_key(|(version, _)| *version);
    let (_, base) = base.with_context(|| {
        format!(
            "{} has no release to inherit from\n  {}",
            tag.version,
            overrides::advice(tag.version)
        )
    })?;
    let Notes { minimum, maximum } = tag.notes;
    // Release notes name the newest Erlang minor of their day, not a limit, and may round the
    // minimum down to its major. So they raise either bound and never lower one.
    let raised = |inherited: Version, stated: Option<Version>| {
        stated.filter(|stated| inherited < *stated).unwrap_or(inherited)
    };
    let start = raised(base.start(), minimum.map(|minimum| minimum.padded(2)));
    let end = raised(base.end(), maximum.map(Version::series_end));
    let interval = non_empty(tag, start, end)?;
    Ok((interval, if base == interval { Origin::Sibling } else { Origin::ReleaseNotes }))
}

type Sibling = Option<(ReleaseVersion, Interval)>;

/// The nearest listed releases of the same series, before and after `version`.
fn siblings(version: ReleaseVersion, listed: &Listed) -> (Sibling, Sibling) {
    let series = version.series();
    let copy = |(version, range): (&_, &_)| (*version, *range);
    let earlier = listed.range(series.release(0)..version).next_back();
    let later = listed.range(version..=series.release(u16::MAX)).next();
    (earlier.map(copy), later.map(copy))
}

fn raise(tag: &TagFacts, interval: Interval, origin: Origin) -> Result<Range> {
    Ok(match tag.otp_minimum.filter(|minimum| interval.start() < *minimum) {
        Some(minimum) => {
            Range { interval: non_empty(tag, minimum, interval.end())?, origin, raised: true }
        }
        None => Range { interval, origin, raised: false },
    })
}

fn non_empty(tag: &TagFacts, start: Version, end: Version) -> Result<Interval> {
    Interval::new(start, end).with_context(|| {
        format!(
            "{} needs Erlang/OTP {start} or newer, but no source says that it runs on {end} or newer\n  {}",
            tag.version,
            overrides::advice(tag.version)
        )
    })
}

fn report(tags: &[TagFacts], listed: &Listed, overrides: &Overrides, output: &mut Output) {
    let tagged = |version: &ReleaseVersion| tags.iter().any(|tag| tag.version == *version);
    // A clone that has no tag of the oldest series is not asked about each of their releases.
    let oldest = tags.first().map(|tag| tag.version.series());
    let untagged: Vec<_> =
        listed.keys().copied().filter(|v| !tagged(v) && Some(v.series()) >= oldest).collect();
    if !untagged.is_empty() {
        output.warn(format_args!(
            "listed in the table but not tagged, so left out of the matrix: {}",
            listing(&untagged)
        ));
    }
    for (version, range) in overrides {
        let by_table = match siblings(*version, listed) {
            (earlier, Some(later)) => Some(earlier.unwrap_or(later).1),
            _ => None,
        };
        if listed.contains_key(version) || by_table == Some(*range) {
            output.warn(format_args!(
                "the table now covers {version}: remove its needless override from {}",
                overrides::FILE
            ));
        } else if !tagged(version) {
            output.warn(format_args!("the override for {version} is unused: there is no such tag"));
        }
    }
}

#[cfg(test)]
mod tests;
