//! Snapshot to data files. Pure functions, with no I/O.

mod advisories;
mod capabilities;
mod erlang;
mod page;
mod requirement;
mod review;

use anyhow::{Context, Result};

use compat_data::files::{
    self, Details, FORMAT, FeaturesFile, GapRecord, GapsFile, ReleasesFile, SettingsFile,
};
use compat_data::matrix::{self, Entry};
use compat_data::{Topic, Version};
pub(crate) use erlang::{is_placed, listed_ranges};
pub use requirement::elixir_range;

use crate::overrides::{self, Overrides};
use crate::read::{mix, which_erlang};
use crate::reviewed::Reviewed;
use crate::snapshot::{self, BrokerFacts, Row, Snapshot, TagFacts};
use crate::store::NamedFile;
use crate::{Output, gaps, layout};

/// All that a snapshot gives.
pub(crate) struct Data {
    /// Newest first.
    pub(crate) releases: Vec<Derived>,
    pub(crate) gaps: Vec<GapRecord>,
    /// Every file that `regen` writes, the snapshot among them.
    pub(crate) files: Vec<NamedFile>,
}

/// One release with its ranges.
pub(crate) struct Derived {
    pub(crate) entry: Entry,
    pub(crate) erlang: erlang::Range,
    boot_minimum: Option<Version>,
}

pub(crate) fn all(snapshot: &Snapshot, reviewed: &Reviewed, output: &mut Output) -> Result<Data> {
    let table = &snapshot.which_erlang.says;
    let releases = releases(&snapshot.tags, table, &reviewed.overrides, output)?;
    let left_out =
        snapshot.tags.iter().filter(|tag| !is_placed(tag.version, table, &reviewed.overrides));
    let (advisories, unread_ranges) = advisories::file(snapshot);
    let gaps = gaps::merged(
        (snapshot.gaps.iter().chain(&snapshot.broker.gaps).cloned())
            .chain(outgrown(&snapshot.broker, reviewed))
            .chain(unread_ranges)
            .chain(left_out.map(unlisted_series))
            .chain(page::unreviewed_notes(table, &reviewed.partial_support)),
    );
    let mut files = files(snapshot, reviewed, &releases, &gaps)?;
    files.push((files::ADVISORIES, layout::to_json(&advisories)?));
    Ok(Data { releases, gaps, files })
}

/// The gaps between the tags and the reviewed files.
pub(crate) fn outgrown(broker: &BrokerFacts, reviewed: &Reviewed) -> Vec<GapRecord> {
    [
        capabilities::unreviewed_values(broker, reviewed.values.as_ref()),
        review::unconfirmed_code(broker, reviewed),
        review::missing_limits(broker, reviewed),
    ]
    .concat()
}

fn unlisted_series(tag: &TagFacts) -> GapRecord {
    let series = tag.version.series();
    let cause = format!("the table lists no release of {series}, so it is left out of the matrix");
    GapRecord {
        teach: format!("wait for the page, or {}", overrides::advice(series.release(0))),
        releases: vec![tag.version],
        ..gaps::gap(Topic::Range, which_erlang::PATHS[0], 1, cause)
    }
}

/// The ranges of the tags, newest first, less those of a series that no source places.
pub(crate) fn releases(
    tags: &[TagFacts],
    table: &[Row],
    overrides: &Overrides,
    output: &mut Output,
) -> Result<Vec<Derived>> {
    let mut tags = tags.to_vec();
    tags.retain(|tag| is_placed(tag.version, table, overrides));
    let ranges = erlang::ranges(&tags, table, overrides, output)?;
    let derive = |(tag, erlang): (&TagFacts, erlang::Range)| {
        let elixir = elixir_range(&tag.elixir)
            .with_context(|| format!("v{}: {}", tag.version, mix::PATH))?;
        let entry = Entry::new(tag.version, erlang.interval, elixir);
        Ok(Derived { entry, erlang, boot_minimum: tag.otp_minimum })
    };
    tags.iter().zip(ranges).rev().map(derive).collect()
}

fn files(
    snapshot: &Snapshot,
    reviewed: &Reviewed,
    releases: &[Derived],
    gaps: &[GapRecord],
) -> Result<Vec<NamedFile>> {
    let (current, legacy): (Vec<_>, Vec<_>) = releases
        .iter()
        .map(|release| release.entry)
        .partition(|entry| entry.version() >= matrix::FIRST_RELEASE);
    let details = releases.iter().map(|release| Details {
        version: release.entry.version(),
        origin: release.erlang.origin,
        boot_minimum: release.boot_minimum,
        released: snapshot.calendar.says.released.get(&release.entry.version()).copied(),
    });
    let page_only = page::page_only(snapshot)?;
    let tagged = releases.iter().map(|release| (release.entry.version(), release.entry.erlang()));
    let ranges: Vec<_> = tagged.chain(page_only.iter().map(|r| (r.version, r.erlang))).collect();
    let releases = ReleasesFile {
        format: FORMAT,
        as_of: snapshot.as_of()?,
        releases: details.collect(),
        community_support: snapshot.calendar.says.community_support.clone(),
        upgrades: snapshot.upgrades.says.clone(),
        elixir: snapshot.elixir.says.clone(),
        page_only,
        partial_support: page::partial_support(
            &snapshot.which_erlang.says,
            &ranges,
            &reviewed.partial_support,
        ),
    };
    let broker = &snapshot.broker;
    let settings = SettingsFile {
        format: FORMAT,
        parsers: broker.parsers.clone(),
        settings: broker.settings.clone(),
    };
    let hides_names = |gap: &&GapRecord| {
        matches!(
            gap.topic,
            Topic::Grammar | Topic::Settings | Topic::FeatureFlags | Topic::DeprecatedFeatures
        )
    };
    let (covers_in_part, covers) = (broker.covers.iter()).partition(|release| {
        gaps.iter().filter(hides_names).any(|gap| gap.releases.contains(release))
    });
    let features = FeaturesFile {
        format: FORMAT,
        covers,
        covers_in_part,
        feature_flags: broker.feature_flags.clone(),
        deprecated_features: broker.deprecated_features.clone(),
    };
    Ok(vec![
        (files::MATRIX, matrix::to_json(&current)),
        (files::LEGACY_MATRIX, matrix::to_json(&legacy)),
        (files::RELEASES, layout::to_json(&releases)?),
        (files::SETTINGS, layout::to_json(&settings)?),
        (files::FEATURES, layout::to_json(&features)?),
        (
            files::CAPABILITIES,
            layout::to_json(&capabilities::file(broker, reviewed.values.as_ref(), gaps))?,
        ),
        (files::GAPS, layout::to_json(&GapsFile { format: FORMAT, gaps: gaps.to_vec() })?),
        (snapshot::FILE, layout::to_json(snapshot)?),
    ])
}
