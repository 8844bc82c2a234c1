//! Snapshot to data files. Pure functions, with no I/O.

mod erlang;
mod requirement;

use anyhow::{Context, Result};
use compat_data::files::{self, Details, FORMAT, FeaturesFile, ReleasesFile, SettingsFile};
use compat_data::matrix::{self, Entry};
pub(crate) use erlang::listed_ranges;
pub use requirement::elixir_range;

use crate::overrides::Overrides;
use crate::read::mix;
use crate::snapshot::{self, Row, Snapshot, TagFacts};
use crate::store::NamedFile;
use crate::{Output, layout};

/// One release with its ranges.
pub(crate) struct Derived {
    pub(crate) entry: Entry,
    pub(crate) erlang: erlang::Range,
}

/// The ranges of every tag, newest first.
pub(crate) fn releases(
    tags: &[TagFacts],
    table: &[Row],
    overrides: &Overrides,
    output: &mut Output,
) -> Result<Vec<Derived>> {
    let ranges = erlang::ranges(tags, table, overrides, output)?;
    let derive = |(tag, erlang): (&TagFacts, erlang::Range)| {
        let elixir = elixir_range(&tag.elixir)
            .with_context(|| format!("v{}: {}", tag.version, mix::PATH))?;
        Ok(Derived { entry: Entry::new(tag.version, erlang.interval, elixir), erlang })
    };
    tags.iter().zip(ranges).rev().map(derive).collect()
}

/// Every file that `regen` writes, the snapshot among them.
pub(crate) fn files(snapshot: &Snapshot, releases: &[Derived]) -> Result<Vec<NamedFile>> {
    let (current, legacy): (Vec<_>, Vec<_>) = releases
        .iter()
        .map(|release| release.entry)
        .partition(|entry| entry.version() >= matrix::FIRST_RELEASE);
    let details = releases.iter().zip(snapshot.tags.iter().rev()).map(|(release, tag)| Details {
        version: tag.version,
        origin: release.erlang.origin,
        boot_minimum: tag.otp_minimum,
        released: snapshot.calendar.says.released.get(&tag.version).copied(),
    });
    let releases = ReleasesFile {
        format: FORMAT,
        as_of: snapshot.as_of()?,
        releases: details.collect(),
        community_support: snapshot.calendar.says.community_support.clone(),
        upgrades: snapshot.upgrades.says.clone(),
        elixir: snapshot.elixir.says.clone(),
    };
    let broker = &snapshot.broker;
    let settings = SettingsFile {
        format: FORMAT,
        parsers: broker.parsers.clone(),
        settings: broker.settings.clone(),
    };
    let features = FeaturesFile {
        format: FORMAT,
        covers: broker.covers.clone(),
        feature_flags: broker.feature_flags.clone(),
        deprecated_features: broker.deprecated_features.clone(),
    };
    Ok(vec![
        (files::MATRIX, matrix::to_json(&current)),
        (files::LEGACY_MATRIX, matrix::to_json(&legacy)),
        (files::RELEASES, layout::to_json(&releases)?),
        (files::SETTINGS, layout::to_json(&settings)?),
        (files::FEATURES, layout::to_json(&features)?),
        (snapshot::FILE, layout::to_json(snapshot)?),
    ])
}
