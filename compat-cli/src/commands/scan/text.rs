//! A scan as text. What needs action comes first, and what is only worth knowing is kept short.

use std::fmt::Write;

use compat_audit::finding::Severity;
use compat_audit::report::Group;
use compat_audit::rules::CHANGED_DEFAULT;
use compat_scan::UsedIgnore;
use indexmap::{IndexMap, IndexSet};

use super::json::{Clients, Deployment, Json, Unread};
use crate::formats::omission;
use crate::formats::report::{brief, counted, plural, run};
use crate::output::{HEADING, Output, UNSURE};

/// How many names a line lists before it counts the rest.
const MAX_NAMES: usize = 8;

/// How much a deployment needs its reader. The most urgent is first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Urgency {
    Fails,
    Undecided,
    Warned,
    Clear,
}

/// A note, or something that was not checked and decides nothing, on one line.
#[derive(PartialEq, Eq, Hash)]
struct Aside {
    label: String,
    text: String,
}

/// Each aside, with the deployments that have it.
type Asides<'a> = IndexMap<&'a Aside, Vec<&'a Deployment<'a>>>;

pub(super) fn print(json: &Json<'_>, verbose: bool, out: &mut Output) {
    let with_asides =
        |deployment| (deployment, if verbose { IndexSet::new() } else { asides(deployment) });
    let mut deployments: Vec<_> = json.deployments.iter().map(with_asides).collect();
    deployments.sort_by_key(|(deployment, _)| urgency(deployment));
    let mut shared = Asides::new();
    for (deployment, asides) in &deployments {
        for aside in asides {
            shared.entry(aside).or_default().push(deployment);
        }
    }
    shared.retain(|_, deployments| deployments.len() > 1);
    let print_all = |deployments: &[(&Deployment<'_>, IndexSet<Aside>)], out: &mut Output| {
        for (deployment, asides) in deployments {
            let own = asides.iter().filter(|aside| !shared.contains_key(aside));
            print_deployment(deployment, own, verbose, out);
        }
    };
    let urgent =
        deployments.partition_point(|(deployment, _)| urgency(deployment) < Urgency::Clear);
    print_all(&deployments[..urgent], out);
    print_clients(json.clients.as_ref(), out);
    print_unread(&json.unread, out);
    print_all(&deployments[urgent..], out);
    print_shared(&shared, deployments.len(), out);
    out.notes(json.remarks);
    if let Some(left_out) = json.left_out() {
        out.line(left_out);
    }
    for UsedIgnore { line, rule, reason, matches, .. } in json.ignores.iter().filter(|_| verbose) {
        out.line(format_args!("  line {line} ignores {matches} of {rule}: {reason}"));
    }
    let doubt = if json.has_open_doubt() { "; cannot tell for a part of the input" } else { "" };
    if deployments.is_empty() {
        return out.line(format_args!("found no RabbitMQ deployment{doubt}"));
    }
    let counts = counted([json.errors, json.warnings, json.notes]);
    let more = if json.notes > 0 && !verbose { " (in full with --verbose)" } else { "" };
    let total = plural(deployments.len(), "deployment");
    out.labelled(HEADING, format_args!("{total}: {counts}"), format_args!("{more}{doubt}"));
}

fn urgency(deployment: &Deployment<'_>) -> Urgency {
    match deployment.findings.iter().map(|group| group.finding.severity).min() {
        Some(Severity::Error) => Urgency::Fails,
        _ if deployment.has_open_doubt() => Urgency::Undecided,
        Some(Severity::Warning) => Urgency::Warned,
        Some(Severity::Note) | None => Urgency::Clear,
    }
}

fn is_note(group: &Group) -> bool {
    group.finding.severity == Severity::Note
}

fn asides(deployment: &Deployment<'_>) -> IndexSet<Aside> {
    let notes = deployment.findings.iter().filter(|group| is_note(group));
    let (defaults, others): (Vec<_>, Vec<_>) =
        notes.partition(|group| group.rule.name == CHANGED_DEFAULT.name);
    let mut asides: IndexSet<_> = others.into_iter().map(|group| note(deployment, group)).collect();
    match deployment.release.zip(deployment.target) {
        Some((from, to)) if !defaults.is_empty() => {
            let names = listed(defaults.iter().map(|group| group.finding.subject.to_string()));
            let count = plural(defaults.len(), "changed default");
            let text = format!("{count} ({names}); see `rmq-compat plan {from} {to} --verbose`");
            asides.insert(Aside { label: format!("note[{}]", CHANGED_DEFAULT.name), text });
        }
        _ => asides.extend(defaults.into_iter().map(|group| note(deployment, group))),
    }
    let harmless = deployment.not_checked.iter().filter(|omission| !omission.undecided);
    let aside = |text| Aside { label: "not checked".to_owned(), text };
    asides.extend(omission::lines(harmless).into_iter().map(aside));
    asides
}

/// The place is left out where it is the deployment's own. Then so is a remedy that is only advice.
fn note(deployment: &Deployment<'_>, Group { rule, finding, places, .. }: &Group) -> Aside {
    let own = (Some(deployment.file), Some(deployment.line));
    let is_here = places.iter().all(|place| (place.file_name(), place.line()) == own);
    let mut text = finding.message.to_string();
    if !is_here {
        text = format!("{}: {text}", listed(places.iter().map(ToString::to_string)));
    }
    if !is_here || !finding.remedy.steps.is_empty() {
        let _ = write!(text, "; fix: {}", finding.remedy);
    }
    for step in &finding.remedy.steps {
        let _ = write!(text, "; {}", run(step));
    }
    Aside { label: format!("note[{}]", rule.name), text }
}

fn listed(names: impl ExactSizeIterator<Item = String>) -> String {
    let more = names.len().saturating_sub(MAX_NAMES);
    let shown = names.take(MAX_NAMES).collect::<Vec<_>>().join(", ");
    if more == 0 { shown } else { format!("{shown} and {more} more") }
}

fn print_deployment<'a>(
    deployment: &Deployment<'_>,
    asides: impl Iterator<Item = &'a Aside>,
    verbose: bool,
    out: &mut Output,
) {
    let Deployment {
        name, kind, file, line, image, release, target, findings, not_checked, ..
    } = deployment;
    out.labelled(HEADING, format_args!("{file}:{line}"), format_args!(": {kind} {name}, {image}"));
    for group in findings.iter().filter(|group| verbose || !is_note(group)) {
        brief(std::slice::from_ref(group), "  ", out);
    }
    for line in omission::lines(not_checked.iter().filter(|omission| verbose || omission.undecided))
    {
        out.line(format_args!("  not checked: {line}"));
    }
    for Aside { label, text } in asides {
        out.line(format_args!("  {label}: {text}"));
    }
    let verdict = match urgency(deployment) {
        Urgency::Fails => "fails",
        _ if deployment.undecided => "cannot tell",
        _ => "no error",
    };
    let on = target.map(|target| format!(" on RabbitMQ {target}")).unwrap_or_default();
    let now = release
        .filter(|release| Some(*release) != *target)
        .map(|release| format!("; the image has {release}"));
    out.line(format_args!(
        "  {verdict}{on}{}{}",
        now.unwrap_or_default(),
        accepted(deployment.accepted)
    ));
    out.line("");
}

fn accepted(reason: Option<&str>) -> String {
    reason.map(|reason| format!("; accepted as undecided: {reason}")).unwrap_or_default()
}

fn print_clients(clients: Option<&Clients<'_>>, out: &mut Output) {
    let Some(Clients { target, findings, not_checked, .. }) = clients else { return };
    if findings.is_empty() && not_checked.is_empty() {
        return;
    }
    out.labelled(HEADING, "clients", format_args!(", on RabbitMQ {target} with its defaults"));
    brief(findings, "  ", out);
    for line in omission::lines(not_checked) {
        out.line(format_args!("  not checked: {line}"));
    }
    out.line("");
}

fn print_unread(unread: &[Unread<'_>], out: &mut Output) {
    for file in unread {
        out.labelled(
            UNSURE,
            "not read",
            format_args!(": {}{}", file.message, accepted(file.accepted)),
        );
    }
    if !unread.is_empty() {
        out.line("");
    }
}

/// The asides of several deployments, under one heading for each set of those.
fn print_shared(shared: &Asides<'_>, total: usize, out: &mut Output) {
    let mut by_set = IndexMap::<Vec<_>, Vec<_>>::new();
    for (aside, deployments) in shared {
        let set = deployments.iter().map(|it| (it.name, it.file, it.line));
        by_set.entry(set.collect()).or_default().push(*aside);
    }
    for (set, asides) in by_set {
        let names = if set.len() == total {
            format!("all {total} deployments")
        } else {
            listed(set.iter().map(|(name, file, line)| format!("{name} ({file}:{line})")))
        };
        out.labelled(HEADING, format_args!("for {names}"), ":");
        for Aside { label, text } in asides {
            out.line(format_args!("  {label}: {text}"));
        }
        out.line("");
    }
}
