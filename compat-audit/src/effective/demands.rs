//! Holds settings to `reviewed/settings.json`: what code demands of them beyond their datatype.

use std::sync::LazyLock;

use compat_data::files::reviewed;
use compat_data::files::reviewed::settings::{Demand, DemandsFile, Requirement, TextForm};
use compat_runtime::broker::{Broker, key};
use compat_runtime::capabilities;

use super::conditions::holds;
use super::context::Context;
use super::encryption;
use super::text_forms::misfit;
use crate::finding::Severity::Error;
use crate::finding::{Finding, Findings};
use crate::model::{Assignment, Found};

#[expect(clippy::expect_used, reason = "the build has read the same text with the same function")]
pub(super) static DEMANDS: LazyLock<DemandsFile> =
    LazyLock::new(|| reviewed::read(capabilities::DEMANDS).expect("checked by the build"));

/// When a node finds out that a demand is not met.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stage {
    /// While it translates `rabbitmq.conf`.
    Loading,
    /// When it uses the value, which may be from either file.
    Running,
}

fn of_stage(stage: Stage) -> impl Iterator<Item = &'static Demand> {
    let is_running = stage == Stage::Running;
    DEMANDS.demands.iter().filter(move |demand| demand.or_else.is_some() == is_running)
}

/// The keys under which a demand of `stage` may apply. None is under another.
pub(crate) fn stems(stage: Stage) -> impl Iterator<Item = &'static str> {
    let patterns = of_stage(stage).flat_map(|demand| &demand.keys);
    let mut stems: Vec<_> = patterns.map(|pattern| key::stem(pattern)).collect();
    stems.sort_unstable();
    stems.dedup_by(|later, earlier| key::is_under(later, earlier));
    stems.into_iter()
}

/// The first demand that `set` does not meet on the target. A demand that rests on code which is
/// not confirmed for the target is recorded as undecided, whether it is met or not.
pub(crate) fn judge(
    context: &Context<'_>,
    stage: Stage,
    set: &Assignment,
    out: &mut Findings,
) -> Option<Finding> {
    let about = || format!("{}: the value of {}", set.place, set.key);
    applying(context, stage, set)
        .filter(|demand| demand.releases.contains(context.target))
        .filter(|demand| context.is_confirmed(&demand.rests_on, about, out))
        .find_map(|demand| unmet(context, context.broker, demand, set))
}

/// Whether the loader of another release would find every demand on `set` met.
pub(crate) fn loads_on(context: &Context<'_>, broker: Broker, set: &Assignment) -> bool {
    applying(context, Stage::Loading, set)
        .filter(|demand| demand.releases.contains(broker.release()))
        .all(|demand| unmet(context, Some(broker), demand, set).is_none())
}

fn applying<'a>(
    context: &'a Context<'_>,
    stage: Stage,
    set: &'a Assignment,
) -> impl Iterator<Item = &'static Demand> + 'a {
    let first = key::segments(&set.key).next().unwrap_or_default();
    // The test of the first segment is only a quick way to pass over most patterns.
    let fits =
        move |pattern: &String| pattern.starts_with(first) && key::matches(pattern, &set.key);
    let named = of_stage(stage).filter(move |demand| demand.keys.iter().any(fits));
    named.filter(move |demand| {
        // A condition may have to search all settings, so it is not tried where nothing hangs on it.
        demand.when.is_empty()
            || (context.doubts(&demand.rests_on).is_some()
                || unmet(context, context.broker, demand, set).is_some())
                && demand.when.iter().all(|condition| holds(context, condition, &set.key))
    })
}

fn unmet(
    context: &Context<'_>,
    broker: Option<Broker>,
    demand: &Demand,
    set: &Assignment,
) -> Option<Finding> {
    let (key, value) = (set.key.as_str(), set.literal()?);
    let is_term =
        || context.deployment.advanced.as_ref().is_some_and(|it| it.last_of(key).is_some());
    let (fault, fix) = match &demand.must {
        Requirement::BeReadAsSize => return super::startup::size(context, key, value),
        Requirement::Be(form) => {
            let fix = match (form, &demand.or_else) {
                (TextForm::Regex, _) => "correct the expression",
                (_, Some(_)) => "correct the value",
                (_, None) => "correct the line",
            };
            (format!("{key} {}", misfit(form, value, key, broker)?), fix)
        }
        Requirement::HaveSegment { at, form } => {
            let segment = key::segments(key).nth(at.get() - 1).unwrap_or_default();
            let misfit = misfit(form, segment, key, broker)?;
            let place = ["first", "second", "third", "fourth"].get(at.get() - 1);
            let fault = match (form, place) {
                (TextForm::Words(words), _) => format!("{key} must name {}", words.join(" or ")),
                (TextForm::Integer, Some(place)) => {
                    format!("{key} must have a whole number as its {place} part")
                }
                _ => format!("part {at} of {key} {misfit}"),
            };
            (fault, "correct the line")
        }
        Requirement::HaveSiblingBesides(names) => {
            let (parent, _) = key.rsplit_once('.')?;
            let counts = |other: &&Assignment| {
                let last = key::segments(&other.key).last();
                names.iter().all(|name| Some(name.as_str()) != last)
            };
            if context.deployment.settings(parent).iter().any(counts) {
                return None;
            }
            (format!("{parent} sets nothing"), "give it a key that sets something, or remove it")
        }
        Requirement::Have(_) if context.deployment.may_have_more_settings() => return None,
        Requirement::Have(keys) => {
            let missing = keys.iter().find_map(|pattern| {
                let wanted = key::filled(pattern, key).collect::<Vec<_>>().join(".");
                let is_set = if wanted == *pattern {
                    context.deployment.has_any(&wanted)
                } else {
                    context.deployment.setting(&wanted).is_some()
                };
                (!is_set).then_some(wanted)
            })?;
            (format!("{key} is set without {missing}"), "complete the settings, or remove them")
        }
        Requirement::BeOneOfKeys(keys) if keys.iter().any(|it| it == key) => return None,
        Requirement::BeOneOfKeys(keys) => {
            (format!("{key} must be {}", keys.join(" or ")), "correct the line")
        }
        Requirement::BeLeftOut => (format!("{key} is refused, whatever its value"), "remove it"),
        Requirement::NameModule(shipped) => {
            if shipped.iter().any(|it| it == value) || context.plugins.may_bring(value, shipped) {
                return None;
            }
            (format!("{key} must be one of {}", shipped.join(", ")), "correct the value")
        }
        Requirement::NameFile
            if is_term() && context.deployment.found(key) == Some(Found::Nothing) =>
        {
            (
                format!("{key} names a path that does not exist"),
                "correct the path, or put the file there",
            )
        }
        Requirement::NameNoFolder if context.deployment.found(key) == Some(Found::Folder) => {
            (format!("{key} names a folder"), "add the name of a file")
        }
        Requirement::NameFile | Requirement::NameNoFolder => return None,
        Requirement::Decrypt => {
            let (fault, fix) = encryption::fault(context, value.strip_prefix("encrypted:")?)?;
            (format!("{key} {fault}"), fix)
        }
    };
    let Some(effect) = &demand.or_else else { return Some(Error.finding(fault, fix)) };
    let in_schema = || Some(broker?.setting(key)?.plugin());
    let plugin = demand.plugin.as_deref().or_else(in_schema).unwrap_or(super::plugins::CORE);
    context.plugins.refusal(plugin, format!("{fault}, so {effect}"), fix)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_key_of_a_demand_is_a_setting_of_some_release() {
        let is_released =
            |it: &&Demand| Broker::all().any(|known| it.releases.contains(known.release()));
        for pattern in DEMANDS.demands.iter().filter(is_released).flat_map(|demand| &demand.keys) {
            let fits = |known: &str| key::matches(pattern, known) || key::matches(known, pattern);
            let has = |broker: Broker| broker.settings().any(|setting| fits(setting.key()));
            assert!(Broker::all().rev().any(has), "{pattern}");
        }
    }

    #[test]
    fn every_pattern_of_a_demand_compiles() {
        for demand in &DEMANDS.demands {
            if let Requirement::Be(TextForm::Like { pattern, .. }) = &demand.must {
                fancy_regex::Regex::new(pattern).unwrap();
            }
        }
    }
}
