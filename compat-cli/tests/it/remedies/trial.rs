//! Follows remedies on a site, and says what is wrong with the result.

use std::cmp::Reverse;
use std::collections::HashSet;

use compat_answers::nearest_broker;
use compat_audit::finding::Severity;
use compat_audit::model::Place;
use compat_audit::remedy::{Action, BrokerStep, Splice};
use compat_audit::report::{Group, Report};
use compat_runtime::capabilities::Capabilities;
use serde_json::{Value, json};

use super::Faults;
use super::site::{EXPORT, PLUGINS, Site};

/// What a person does about a finding that has only advice. False if the case has no answer to it.
pub(super) type Person<'a> = &'a mut dyn FnMut(&Site, &Group) -> bool;

/// A finding, whichever line it has moved to.
fn identity(group: &Group, place: &Place) -> String {
    let object = json!(place);
    format!("{} {:?} {} {}", group.rule.name, group.finding.subject, object["kind"], object["name"])
}

fn each(report: &Report) -> impl Iterator<Item = (String, &Group)> {
    report
        .groups
        .iter()
        .flat_map(|group| group.places.iter().map(move |place| (identity(group, place), group)))
}

/// Its words say that the release in use would not take it.
fn waits(group: &Group) -> bool {
    group.finding.remedy.to_string().contains("with the upgrade")
}

/// Follows each remedy in `before` that is `chosen`. Those that can be followed now must bring no
/// error to the release in use. All together must end their findings, and bring none to the target.
pub(super) fn follow(
    site: &Site,
    before: &Report,
    chosen: &dyn Fn(&Group) -> bool,
    person: Person<'_>,
    faults: &mut Faults,
) {
    let in_use = site.audit(site.pair.from);
    let mut now = before.clone();
    for is_upgrading in [false, true] {
        let due = |group: &Group| chosen(group) && (is_upgrading || !waits(group));
        // Edits that overlap take a round each.
        for _ in 0..4 {
            if !round(site, now.groups.iter().filter(|group| due(group)).collect(), person, faults)
            {
                break;
            }
            now = site.audit(site.pair.to);
        }
        if !is_upgrading {
            add_new_errors(
                site,
                "the release in use",
                &in_use,
                &site.audit(site.pair.from),
                faults,
            );
        }
    }
    add_new_errors(site, "the target", before, &now, faults);
    for (finding, group) in each(&now).filter(|(_, group)| chosen(group)) {
        faults.add(site.pair, format!("{finding} remains after: {}", group.finding.remedy));
    }
    if now.undecided && !before.undecided {
        faults.add(site.pair, format!("the result is undecided: {:?}", now.not_checked));
    }
}

/// Those of `upgrade-path` and `required-feature-flag` among them would bar the upgrade.
fn add_new_errors(site: &Site, on: &str, before: &Report, after: &Report, faults: &mut Faults) {
    let is_error = |(_, group): &(String, &Group)| group.finding.severity == Severity::Error;
    let known: HashSet<_> = each(before).filter(is_error).map(|(finding, _)| finding).collect();
    for (finding, group) in
        each(after).filter(is_error).filter(|(finding, _)| !known.contains(finding))
    {
        faults.add(site.pair, format!("new error on {on}: {finding}: {}", group.finding.message));
    }
}

/// Whether anything was done.
fn round(site: &Site, groups: Vec<&Group>, person: Person<'_>, faults: &mut Faults) -> bool {
    let mut splices = Vec::<&Splice>::new();
    for patch in groups.iter().flat_map(|group| group.patches.values()) {
        let overlap =
            |a: &Splice, b: &Splice| a.file == b.file && a.start < b.end && b.start < a.end;
        let new: Vec<_> = patch.splices.iter().filter(|splice| !splices.contains(splice)).collect();
        if !new.iter().any(|new| splices.iter().any(|old| overlap(old, new))) {
            splices.extend(new);
        }
    }
    splices.reverse();
    splices.sort_by_key(|splice| Reverse((splice.start, splice.end)));
    for Splice { file, start, end, text, .. } in &splices {
        site.change(file, |old| [&old[..*start], text.as_ref().unwrap(), &old[*end..]].concat());
    }
    let mut has_acted = !splices.is_empty();
    for group in groups {
        let remedy = &group.finding.remedy;
        for step in &remedy.steps {
            take(site, step, faults);
        }
        has_acted |= !remedy.steps.is_empty() || group.patches.is_empty() && person(site, group);
    }
    has_acted
}

/// Does to the export and the list of plugins what the command does to a broker.
fn take(site: &Site, step: &BrokerStep, faults: &mut Faults) {
    let (from, to) = site.pair.releases();
    let Some(on) = step.on.filter(|on| (from..=to).contains(on)).and_then(nearest_broker) else {
        return faults.add(site.pair, format!("{} names no release on the way", step.action));
    };
    let in_export = |change: &dyn Fn(&mut Value)| {
        site.change(EXPORT, |text| {
            let mut export = serde_json::from_str(&text).unwrap();
            change(&mut export);
            export.to_string()
        });
    };
    let delete = |places: [(&str, &str); 2], name: &str| {
        in_export(&|export| {
            for (section, field) in places {
                export[section].as_array_mut().unwrap().retain(|object| object[field] != name);
            }
        });
    };
    match &step.action {
        Action::EnablePlugin(name) | Action::DisablePlugin(name) => {
            if Capabilities::of(on).plugin(name).is_none() {
                faults.add(
                    site.pair,
                    format!("{} lacks the plugin of {}", on.release(), step.action),
                );
            }
            site.change(PLUGINS, |list| {
                let names = list
                    .split(['[', ']', ',', '.', ' ', '\n'])
                    .filter(|it| !it.is_empty() && it != name);
                let added = matches!(step.action, Action::EnablePlugin(_)).then_some(*name);
                format!("[{}].", names.chain(added).collect::<Vec<_>>().join(","))
            });
        }
        Action::DeleteUser(name) => delete([("users", "name"), ("permissions", "user")], name),
        Action::DeleteQueue { name, .. } => {
            delete([("queues", "name"), ("bindings", "destination")], name);
        }
        Action::ChangePassword(name) => in_export(&|export| {
            let user = export["users"]
                .as_array_mut()
                .unwrap()
                .iter_mut()
                .find(|user| user["name"] == **name);
            if let Some(user) = user {
                let algorithm = "rabbit_password_hashing_sha256";
                let hash = "A".repeat(48);
                *user = json!({"name": **name, "tags": [], "password_hash": hash, "hashing_algorithm": algorithm});
            }
        }),
        other => faults.add(site.pair, format!("{other} cannot be taken on files")),
    }
}
