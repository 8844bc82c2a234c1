//! What differs between releases.

use std::collections::BTreeMap;

use compat_runtime::broker::{Broker, DeprecatedFeature, FeatureFlag, Setting, Stability, key};
use compat_runtime::{CATALOG, ReleaseVersion};
use serde::Serialize;

use crate::runs::release_runs;

/// One named thing that two releases define differently. It is absent from at most one.
#[derive(Debug, Serialize)]
pub struct Change<T: 'static> {
    /// Its key or name.
    pub name: &'static str,
    /// As the first release has it.
    pub from: Option<&'static T>,
    /// As the second release has it.
    pub to: Option<&'static T>,
}

/// The changes between two releases, each list ordered by name.
#[derive(Debug, Serialize)]
pub struct Diff {
    /// Keys of `rabbitmq.conf`.
    pub settings: Vec<Change<Setting>>,
    /// Feature flags.
    pub feature_flags: Vec<Change<FeatureFlag>>,
    /// Deprecated features.
    pub deprecated_features: Vec<Change<DeprecatedFeature>>,
}

/// Compares the facts of two releases.
pub fn diff(from: Broker, to: Broker) -> Diff {
    Diff {
        settings: changes([from, to].map(Broker::settings), Setting::key, accept_the_same),
        feature_flags: changes([from, to].map(Broker::feature_flags), FeatureFlag::name, |a, b| {
            a.stability() == b.stability()
        }),
        deprecated_features: changes(
            [from, to].map(Broker::deprecated_features),
            DeprecatedFeature::name,
            |a, b| a.phase() == b.phase(),
        ),
    }
}

fn changes<T>(
    sides: [impl Iterator<Item = &'static T>; 2],
    name: fn(&T) -> &'static str,
    same: fn(&T, &T) -> bool,
) -> Vec<Change<T>> {
    let mut pairs: BTreeMap<_, [Option<&T>; 2]> = BTreeMap::new();
    for (side, items) in sides.into_iter().enumerate() {
        for item in items {
            pairs.entry(name(item)).or_default()[side] = Some(item);
        }
    }
    let differing = pairs
        .into_iter()
        .filter(|(_, [from, to])| from.zip(*to).is_none_or(|(from, to)| !same(from, to)));
    differing.map(|(name, [from, to])| Change { name, from, to }).collect()
}

// A move to another plugin, or a new order of the choices, changes nothing for an operator.
fn accept_the_same(a: &Setting, b: &Setting) -> bool {
    let essence = |s: &Setting| {
        let choices: std::collections::BTreeSet<_> = s.choices().iter().collect();
        (
            s.datatypes(),
            choices,
            s.min(),
            s.max(),
            s.refused_values(),
            s.is_refused(),
            s.replacement(),
        )
    };
    essence(a) == essence(b)
}

/// The facts of `release`, or else of the newest earlier release of its series.
pub fn nearest_broker(release: ReleaseVersion) -> Option<Broker> {
    Broker::all().rfind(|broker| {
        broker.release().series() == release.series() && broker.release() <= release
    })
}

/// The flags that `to` hard-requires, less those that `from` already requires. `None` if the
/// facts do not cover `to`.
pub fn flags_to_enable(
    from: ReleaseVersion,
    to: ReleaseVersion,
) -> Option<Vec<&'static FeatureFlag>> {
    let before = nearest_broker(from);
    let already = |flag: &FeatureFlag| {
        before
            .and_then(|broker| broker.feature_flag(flag.name()))
            .is_some_and(|flag| flag.stability() >= Stability::SoftRequired)
    };
    Some(
        nearest_broker(to)?
            .feature_flags()
            .filter(|flag| flag.stability() == Stability::HardRequired && !already(flag))
            .collect(),
    )
}

/// One definition of a key, and the releases that have it.
#[derive(Debug, Serialize)]
pub struct SettingRun {
    /// In words, such as `3.11.0 to 3.13.7`.
    #[serde(skip)]
    pub summary: String,
    /// Oldest first.
    pub releases: Vec<ReleaseVersion>,
    /// What they accept.
    pub setting: &'static Setting,
}

/// Each definition that `key` has had, oldest first.
pub fn setting_history(key: &str) -> Vec<SettingRun> {
    let mut runs: Vec<SettingRun> = Vec::new();
    for (release, setting) in
        Broker::all().filter_map(|broker| Some((broker.release(), broker.setting(key)?)))
    {
        match runs.iter_mut().find(|run| accept_the_same(run.setting, setting)) {
            Some(run) => run.releases.push(release),
            None => {
                runs.push(SettingRun { summary: String::new(), releases: vec![release], setting });
            }
        }
    }
    for run in &mut runs {
        run.summary = release_runs(CATALOG, |release| run.releases.contains(&release));
    }
    runs
}

/// The key of `broker` that is spelled most like `key`, if any is close, and their edit distance.
pub fn closest_key(broker: Broker, key: &str) -> Option<(String, usize)> {
    // A distance takes the square of the length, and no real key is nearly this long.
    if key.len() > 255 {
        return None;
    }
    let lower = key.to_ascii_lowercase();
    let tolerance = (key.len() / 4).clamp(1, 8);
    let candidates = (broker.settings().filter(|setting| !setting.is_refused()))
        .map(|setting| key::filled(setting.key(), &lower).collect::<Vec<_>>().join("."));
    let near = candidates.filter(|candidate| candidate.len().abs_diff(key.len()) <= tolerance);
    let scored = near.map(|candidate| {
        (strsim::osa_distance(&candidate.to_ascii_lowercase(), &lower), candidate)
    });
    scored
        .min()
        .filter(|(distance, _)| *distance <= tolerance)
        .map(|(distance, key)| (key, distance))
}
