//! What a source says and no reader understood. A gap costs its own fact, and no other.

use std::collections::BTreeMap;

use compat_data::files::GapRecord;
use compat_data::{ReleaseVersion, Topic};

use crate::changes::listing;

/// A gap at a line of `file`, not yet tied to releases.
pub(crate) fn gap(topic: Topic, file: &str, line: usize, cause: impl Into<String>) -> GapRecord {
    let reader = |what, path| format!("teach {what} to xtask/src/read/{path}");
    let teach = match topic {
        Topic::Upgrades => reader("this table", "upgrade_table.rs"),
        Topic::Calendar => reader("this literal", "calendar.rs"),
        Topic::Elixir => reader("this table", "elixir_table.rs"),
        Topic::Advisories => reader("this form", "advisories.rs or affected.rs"),
        Topic::Grammar => reader("where the version of cuttlefish stands", "broker/grammar.rs"),
        Topic::Settings => reader("this form", "broker/schema.rs"),
        Topic::SettingValue => reader("this datatype or option", "broker/datatype.rs or schema.rs"),
        Topic::FeatureFlags | Topic::DeprecatedFeatures => {
            reader("this form", "broker/features.rs")
        }
        Topic::QueueTypes | Topic::Registry => reader("this form", "broker/outline/mod.rs"),
        Topic::Limits => reader("where this limit stands", "broker/limits.rs"),
        Topic::Defaults | Topic::Plugins => reader("this form", "broker/makefile.rs"),
        Topic::Values => "read the function that checks it, and add a line to that file".to_owned(),
        _ => reader("this attribute", "broker/module.rs"),
    };
    let (file, cause) = (file.to_owned(), cause.into());
    GapRecord { topic, subject: None, file, line, cause, teach, releases: Vec::new() }
}

/// Joins the gaps that differ only in their releases.
pub(crate) fn merged(gaps: impl IntoIterator<Item = GapRecord>) -> Vec<GapRecord> {
    let mut distinct: BTreeMap<GapRecord, Vec<ReleaseVersion>> = BTreeMap::new();
    for mut gap in gaps {
        let releases = std::mem::take(&mut gap.releases);
        distinct.entry(gap).or_default().extend(releases);
    }
    let join = |(gap, mut releases): (GapRecord, Vec<_>)| {
        releases.sort();
        releases.dedup();
        GapRecord { releases, ..gap }
    };
    distinct.into_iter().map(join).collect()
}

/// The place, the cause and, on a second line, the way out.
pub(crate) fn describe(gap: &GapRecord) -> String {
    let GapRecord { file, line, cause, teach, releases, .. } = gap;
    let releases = if releases.is_empty() { String::new() } else { listing(releases) + ": " };
    format!("gap: {releases}{file}:{line}: {cause}\n  {teach}")
}
