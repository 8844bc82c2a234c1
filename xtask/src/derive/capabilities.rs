//! The capabilities of the tags, joined with the values that a person has reviewed.

use std::collections::BTreeMap;

use compat_data::files::capabilities::{
    Capabilities, CapabilitiesFile, Covered, Holder, ValueRule,
};
use compat_data::files::{FORMAT, Fact, GapRecord, Spans};
use compat_data::{Provided, ReleaseVersion, Topic};

use crate::gaps;
use crate::reviewed::{VALUES, Values};
use crate::snapshot::BrokerFacts;

pub(super) fn file(
    broker: &BrokerFacts,
    reviewed: Option<&Values>,
    gaps: &[GapRecord],
) -> CapabilitiesFile {
    let mut facts = broker.capabilities.clone();
    let mut values = Vec::new();
    if let Some(reviewed) = reviewed {
        let covered = |release| {
            let has = |topic| {
                let mut topics = broker.capabilities.topics.iter();
                topics.any(|fact| fact.value.topic == topic && fact.releases.contains(release))
            };
            has(Topic::QueueTypes) && has(Topic::Registry)
        };
        facts.topics.extend(fact(Covered { topic: Topic::Values }, &broker.covers, covered));
        values.extend(reviewed.values.iter().filter_map(|row| {
            let rule =
                ValueRule { of: row.of, name: row.name.clone(), accepts: row.accepts.clone() };
            // Where its code is not confirmed the row is left out, so the audit cannot tell.
            let code: Vec<_> = row.rests_on.iter().map(|code| Some(code.to_string())).collect();
            let doubts =
                gaps.iter().filter(|gap| gap.topic == Topic::Review && code.contains(&gap.subject));
            let doubted: Vec<_> = doubts.flat_map(|gap| &gap.releases).collect();
            fact(rule, &broker.covers, |release| {
                covered(release) && row.releases.contains(release) && !doubted.contains(&&release)
            })
        }));
    }
    CapabilitiesFile { format: FORMAT, facts, values }
}

/// A gap for each argument and policy key that some release has and the reviewed file lacks.
pub(super) fn unreviewed_values(broker: &BrokerFacts, reviewed: Option<&Values>) -> Vec<GapRecord> {
    let Some(reviewed) = reviewed else { return Vec::new() };
    let unreviewed = |((of, name), runs): ((Holder, &str), Vec<&Spans>)| {
        let rows = reviewed.values.iter().filter(|row| row.of == of && row.name == name);
        let mut releases = broker.covers.clone();
        releases.retain(|&release| {
            runs.iter().any(|runs| runs.contains(release))
                && !rows.clone().any(|row| row.releases.contains(release))
        });
        let what = if of == Holder::Argument { "argument" } else { "policy key" };
        let cause = format!("nothing says which values the {what} {name} takes");
        (!releases.is_empty()).then(|| GapRecord {
            subject: Some(name.to_owned()),
            releases,
            ..gaps::gap(Topic::Values, VALUES, 1, cause)
        })
    };
    names(&broker.capabilities).into_iter().filter_map(unreviewed).collect()
}

fn names(facts: &Capabilities) -> BTreeMap<(Holder, &str), Vec<&Spans>> {
    let taken = facts.queue_types.iter().flat_map(|fact| {
        fact.value.arguments.iter().map(|name| (Holder::Argument, name, &fact.releases))
    });
    let checked =
        facts.checked_arguments.iter().map(|f| (Holder::Argument, &f.value.name, &f.releases));
    let keys = (facts.provided.iter())
        .filter(|f| matches!(f.value.kind, Provided::PolicyKey | Provided::OperatorPolicyKey))
        .map(|fact| (Holder::Policy, &fact.value.name, &fact.releases));
    let mut names: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (of, name, releases) in taken.chain(checked).chain(keys) {
        names.entry((of, name.as_str())).or_default().push(releases);
    }
    names
}

fn fact<T>(
    value: T,
    all: &[ReleaseVersion],
    holds: impl Fn(ReleaseVersion) -> bool,
) -> Option<Fact<T>> {
    let releases = Spans::select(all, holds);
    (!releases.0.is_empty()).then_some(Fact { value, releases })
}
