//! Holds settings to `reviewed/settings.json`: what code demands of them beyond their datatype.

use std::sync::LazyLock;

use compat_data::files::reviewed;
use compat_data::files::reviewed::settings::{
    Condition, Demand, DemandsFile, Requirement, TextForm,
};
use compat_runtime::broker::{Broker, key};
use compat_runtime::capabilities::{self, Capabilities};

use super::context::Context;
use super::seeding::{creates_defaults, is_applied};
use crate::finding::Severity::Error;
use crate::finding::{Finding, Findings};
use crate::model::{Assignment, forms, pcre};

#[expect(clippy::expect_used, reason = "the build has read the same text with the same function")]
static DEMANDS: LazyLock<DemandsFile> =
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
                && demand.when.iter().all(|condition| holds(context, condition, set))
    })
}

fn holds(context: &Context<'_>, condition: &Condition, set: &Assignment) -> bool {
    match condition {
        Condition::Set { key, to } => {
            context.deployment.setting(key).and_then(Assignment::literal) == Some(to)
        }
        Condition::CreatesDefaults => creates_defaults(context),
        Condition::Applied => is_applied(context, set),
    }
}

fn unmet(
    context: &Context<'_>,
    broker: Option<Broker>,
    demand: &Demand,
    set: &Assignment,
) -> Option<Finding> {
    let (key, value) = (set.key.as_str(), set.literal()?);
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
    };
    Some(match &demand.or_else {
        Some(effect) => Error.finding(format!("{fault}, so {effect}"), fix),
        None => Error.finding(fault, fix),
    })
}

/// What is wrong if `text` does not have `form`, in words that follow the key.
fn misfit(form: &TextForm, text: &str, key: &str, broker: Option<Broker>) -> Option<String> {
    let is_below = |least: i64| forms::integer(text).is_some_and(|number| number < least.into());
    let unless = |fits: bool, words: &str| (!fits).then(|| words.to_owned());
    match form {
        TextForm::Latin1 => unless(
            text.chars().all(|character| character <= 'ÿ'),
            "must hold only characters of Latin-1",
        ),
        TextForm::Integer => unless(forms::integer(text).is_some(), "must be a whole number"),
        TextForm::AtLeast(least) => is_below(*least).then(|| format!("must be at least {least}")),
        TextForm::WholeSize => {
            unless(forms::byte_size(text) != Some(None), "must be a size without a fraction")
        }
        TextForm::HttpsUrl => unless(forms::is_https(text), "must be an https URL"),
        TextForm::Untagged => unless(
            forms::tag(text).is_none_or(|tag| tag == "encrypted"),
            "must not start with a word and a colon, which mark an encrypted value: it loads, \
             and then a new node or an old one fails to decrypt it",
        ),
        TextForm::Choice => {
            let choices = broker?.setting(key)?.choices();
            (!choices.contains(&text)).then(|| format!("must be one of {}", choices.join(", ")))
        }
        TextForm::Words(words) => (words.iter().all(|word| word != text))
            .then(|| format!("must be one of {}", words.join(", "))),
        TextForm::Regex => {
            unless(!pcre::is_refused(text), "is not a regular expression that compiles")
        }
        TextForm::WithinPatternLimit => {
            // The node makes one byte of each character of these settings.
            let limit = Capabilities::of(broker?).limit(capabilities::Limit::PatternLength)?;
            (text.chars().count() as u64 > limit)
                .then(|| format!("is longer than the limit of {limit} bytes"))
        }
        TextForm::PolicyValue => {
            let name = key::segments(key).last()?.replace('_', "-");
            let accepts = Capabilities::of(broker?).policy_value(&name)?;
            let least = accepts.integer?.0.filter(|_| !accepts.any)?;
            is_below(least).then(|| format!("is below {least}"))
        }
    }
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
}
