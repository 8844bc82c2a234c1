//! Remedies that are taken on a cluster: feature flags, stops on the way, and a release to move to.

use std::collections::BTreeMap;

use compat_answers::nearest_broker;
use compat_audit::input::{Document, status};
use compat_audit::model::Deployment;
use compat_audit::remedy::Action;
use compat_audit::report::{Group, audit};
use compat_audit::rules::RULES;
use compat_runtime::broker::{Broker, Stability};
use compat_runtime::{CATALOG, ReleaseVersion};
use serde_json::json;

use super::{Faults, Pair};

pub(super) const TRIED: [&str; 3] = [PATH, FLAGS, ADVISORY];
const PATH: &str = "upgrade-path";
const FLAGS: &str = "required-feature-flag";
const ADVISORY: &str = "known-advisory";

type Flags = BTreeMap<&'static str, bool>;

fn findings(
    on: ReleaseVersion,
    flags: &Flags,
    target: ReleaseVersion,
    rules: &[&str],
) -> Vec<Group> {
    let listed = flags.iter().map(
        |(name, is_on)| json!({"name": name, "state": if *is_on { "enabled" } else { "disabled" }}),
    );
    let versions =
        json!({"rabbit@a": {"rabbitmq_version": on.to_string(), "erlang_version": "26.2.5"}});
    let status = json!({"disk_nodes": ["rabbit@a"], "versions": versions, "feature_flags": listed.collect::<Vec<_>>()});
    let mut deployment = Deployment::default();
    status::read(&mut deployment, &Document::from_bytes("status", status.to_string()).unwrap())
        .unwrap();
    let rules: Vec<_> = RULES.iter().copied().filter(|rule| rules.contains(&rule.name)).collect();
    audit(&deployment, CATALOG, target, &rules).groups
}

/// The releases that its words name.
fn named(group: &Group) -> Vec<ReleaseVersion> {
    let words = group.finding.remedy.to_string();
    let parts = words.split([' ', ',', ';', ':']).filter(|word| word.matches('.').count() == 2);
    parts.filter_map(|word| word.parse().ok()).collect()
}

/// A node enables the flags that its release requires, and no others.
fn boot(release: ReleaseVersion, flags: &mut Flags) {
    for flag in nearest_broker(release).unwrap().feature_flags() {
        *flags.entry(flag.name()).or_default() |= flag.stability() >= Stability::SoftRequired;
    }
}

#[test]
fn cluster_that_takes_each_step_where_it_is_named_reaches_the_target() {
    let (mut faults, mut taken) = (Faults::default(), 0);
    for pair in Pair::all() {
        let ((from, to), mut flags) = (pair.releases(), Flags::new());
        boot(from, &mut flags);
        let (paths, mut wanted): (Vec<_>, Vec<_>) = findings(from, &flags, to, &[PATH, FLAGS])
            .into_iter()
            .partition(|group| group.rule.name == PATH);
        let stops: Vec<_> =
            [from].into_iter().chain(paths.first().map_or(vec![to], named)).collect();
        assert_eq!(stops.last(), Some(&to));
        for hop in stops.windows(2) {
            let (here, next) = (hop[0], hop[1]);
            boot(here, &mut flags);
            // What the audit of this hop alone asks for is due too.
            wanted.extend(findings(here, &flags, next, &[FLAGS]));
            let is_due = |group: &mut Group| match &group.finding.remedy.steps[..] {
                [] => named(group) == [here],
                commands => commands.iter().all(|step| {
                    step.on == Some(here) && matches!(step.action, Action::EnableFlag(_))
                }),
            };
            for group in wanted.extract_if(.., is_due) {
                let flag =
                    nearest_broker(here).unwrap().feature_flag(&group.finding.subject.to_string());
                match flag.filter(|flag| flag.stability() == Stability::Stable) {
                    Some(flag) => taken += usize::from(flags.insert(flag.name(), true).is_some()),
                    None => faults
                        .add(pair, format!("{} is not stable on {here}", group.finding.subject)),
                }
            }
            for group in findings(here, &flags, next, &[PATH, FLAGS]) {
                faults.add(pair, format!("from {here}, this remains: {}", group.finding.message));
            }
        }
        for Group { finding, .. } in wanted {
            faults.add(
                pair,
                format!("{} has no stop on the way: {}", finding.subject, finding.remedy),
            );
        }
    }
    assert!(taken > 0);
    faults.assert_none();
}

#[test]
fn release_that_an_advisory_note_names_can_be_reached_and_has_nothing_left_to_gain() {
    let (flags, mut followed) = (Flags::new(), 0);
    let brokers: Vec<_> = Broker::all().map(Broker::release).collect();
    for series in brokers.chunk_by(|a, b| a.series() == b.series()) {
        let old = series[0];
        for group in findings(old, &flags, old, &[ADVISORY]) {
            let Some(&new) = named(&group).first() else { continue };
            let is_barred = findings(old, &flags, new, &[PATH])
                .iter()
                .any(|path| named(path).last() != Some(&new));
            let left = findings(new, &flags, new, &[ADVISORY]);
            let is_same = |left: &Group| {
                named(left).first().is_some_and(|next| next.series() == new.series())
            };
            assert!(new > old && !is_barred && !left.iter().any(is_same), "{group:?} {left:?}");
            followed += 1;
        }
    }
    assert!(followed > 0);
}
