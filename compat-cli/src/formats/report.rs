//! A report as text or JSON.

use compat_audit::finding::{Finding, Rule, Severity};
use compat_audit::model::{FileRead, Place};
use compat_audit::remedy::{BrokerStep, Safety, Splice};
use compat_audit::report::{Group, Report};
use compat_runtime::{DATA_DATE, Date, ReleaseVersion};
use serde::{Serialize, Serializer};

use super::omission::{self, Flags, NotChecked};
use crate::output::{BAD, HEADING, Output, UNSURE};

/// Text shows this many objects for one finding, and this many findings about objects for one
/// rule. JSON has them all.
const MAX_PLACES: usize = 5;
const MAX_GROUPS: usize = 10;

#[derive(Serialize)]
struct Json<'a> {
    target: ReleaseVersion,
    judged_by: Option<ReleaseVersion>,
    remarks: &'a [String],
    #[serde(serialize_with = "each_place")]
    findings: &'a [Group],
    files: &'a [FileRead],
    not_checked: &'a [NotChecked],
    allowed: &'a [&'a str],
    errors: usize,
    warnings: usize,
    notes: usize,
    undecided: bool,
    data_date: Date,
}

// Streamed, because a large deployment can have hundreds of thousands.
pub(crate) fn each_place<S: Serializer>(
    groups: &[Group],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    #[derive(Serialize)]
    struct Placed<'a> {
        rule: &'a str,
        #[serde(flatten)]
        finding: &'a Finding,
        #[serde(flatten)]
        place: &'a Place,
        link: &'a str,
        safety: Option<Safety>,
        edits: &'a [Splice],
        caveats: &'a [String],
    }
    serializer.collect_seq(groups.iter().flat_map(
        |group @ Group { rule, finding, places, patches }| {
            let first = group.first_patches();
            places.iter().enumerate().map(move |(index, place)| Placed {
                rule: rule.name,
                finding,
                place,
                link: rule.link,
                safety: patches.get(&index).map(|patch| patch.safety),
                edits: first.get(&index).map_or(&[], |patch| &patch.splices),
                caveats: if index == 0 { &finding.remedy.caveats } else { &[] },
            })
        },
    ))
}

/// Such as `1 error, 0 warnings, 2 notes`.
pub(crate) fn counted(counts: [usize; 3]) -> String {
    Severity::ALL
        .iter()
        .zip(counts)
        .map(|(severity, count)| plural(count, severity))
        .collect::<Vec<_>>()
        .join(", ")
}

pub(crate) fn plural(count: usize, noun: impl std::fmt::Display) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A sentence on the release whose facts stood in for the target's.
pub(crate) fn stand_in(Report { target, judged_by, .. }: &Report) -> Option<String> {
    judged_by.map(|nearest| {
        format!(
            "the data lacks the facts of RabbitMQ {target}, so it is judged by {nearest}, the \
            nearest known release; what a patch could have changed is undecided"
        )
    })
}

/// One line for each place of each finding, and one for the fix, behind `indent`.
pub(crate) fn brief(groups: &[Group], indent: &str, out: &mut Output) {
    for Group { rule, finding, places, .. } in groups {
        let label = format!("{indent}{}[{}]", finding.severity, rule.name);
        out.labelled(style(finding.severity), label, format_args!(": {}", finding.message));
        print_places(places, indent, out);
        out.line(format_args!("{indent}  fix: {}", finding.remedy));
        let caveats = &finding.remedy.caveats;
        for caveat in caveats.iter().take(MAX_GROUPS) {
            out.line(format_args!("{indent}  mind: {caveat}"));
        }
        if caveats.len() > MAX_GROUPS {
            out.line(format_args!(
                "{indent}        and {} more; --json lists them all",
                caveats.len() - MAX_GROUPS
            ));
        }
        for step in &finding.remedy.steps {
            out.line(format_args!("{indent}  {}", run(step)));
        }
    }
}

/// A command, behind the release to run it on if that is not the one in use.
pub(crate) fn run(BrokerStep { action, on, is_later }: &BrokerStep) -> String {
    match on.filter(|_| *is_later) {
        Some(release) => format!("on {release}, run: {action}"),
        None => format!("run: {action}"),
    }
}

fn style(severity: Severity) -> anstyle::Style {
    match severity {
        Severity::Error => BAD,
        Severity::Warning => UNSURE,
        Severity::Note => HEADING,
    }
}

fn print_places(places: &[Place], indent: &str, out: &mut Output) {
    let shown = if places.len() > MAX_PLACES + 1 { MAX_PLACES } else { places.len() };
    for place in places[..shown].iter().filter(|place| **place != Place::default()) {
        out.line(format_args!("{indent}  at:  {place}"));
    }
    if shown < places.len() {
        out.line(format_args!("{indent}       and {} more", places.len() - shown));
    }
}

pub(crate) fn audit(
    report: &Report,
    allowed: &[&Rule],
    remarks: &[String],
    offer: Option<String>,
    out: &mut Output,
) {
    let allowed: Vec<_> = allowed.iter().map(|rule| rule.name).collect();
    let [errors, warnings, notes] = Severity::ALL.map(|severity| report.count(severity));
    let Report { target, judged_by, ref groups, ref files, ref not_checked, undecided, .. } =
        *report;
    let not_checked = &Flags::Audit.word(not_checked);
    out.either(
        &Json {
            target,
            judged_by,
            remarks,
            findings: groups,
            files,
            not_checked,
            allowed: &allowed,
            errors,
            warnings,
            notes,
            undecided,
            data_date: DATA_DATE,
        },
        |out| {
            out.notes(remarks);
            if !remarks.is_empty() {
                out.line("");
            }
            let (defaults, others): (Vec<_>, Vec<_>) =
                groups.iter().partition(|group| group.finding.by_default);
            for run in others.chunk_by(|a, b| {
                (a.rule.name, a.finding.severity) == (b.rule.name, b.finding.severity)
            }) {
                print_run(run, out);
            }
            print_defaults(&defaults, out);
            let counts = counted([errors, warnings, notes]);
            let doubt = if undecided { "; cannot tell for a part of the input" } else { "" };
            out.labelled(HEADING, format_args!("RabbitMQ {target}: {counts}"), doubt);
            if let Some(offer) = offer {
                out.line(offer);
            }
            print_files(files, out);
            print_omissions(not_checked, &allowed, out);
        },
    );
}

/// The findings of one rule and severity.
fn print_run(run: &[&Group], out: &mut Output) {
    let (mut about_objects, mut hidden) = (0, 0);
    for group in run {
        about_objects += usize::from(group.places.iter().any(Place::is_object));
        // A list of commands is of no use with some left out.
        if about_objects > MAX_GROUPS && group.finding.remedy.steps.is_empty() {
            hidden += group.places.len();
        } else {
            print_group(group, out);
        }
    }
    if hidden > 0 {
        out.line(format_args!("and {hidden} more of {}; --json lists them all", run[0].rule.name));
        out.line("");
    }
}

/// One line for each warning that only restates a default.
fn print_defaults(groups: &[&Group], out: &mut Output) {
    if groups.is_empty() {
        return;
    }
    out.line("left at the default:");
    for Group { rule, finding, .. } in groups {
        out.labelled(
            UNSURE,
            format_args!("  {}[{}]", finding.severity, rule.name),
            format_args!(": {}; {}", finding.message, finding.remedy),
        );
    }
    out.line("");
}

fn print_group(group @ Group { rule, .. }: &Group, out: &mut Output) {
    brief(std::slice::from_ref(group), "", out);
    out.line(format_args!("  see: {}", rule.link));
    out.line("");
}

fn print_files(files: &[FileRead], out: &mut Output) {
    if !files.is_empty() {
        out.line("read:");
    }
    for FileRead { path, read_as, .. } in files {
        out.line(format_args!("  {path}, as {read_as}"));
    }
}

fn print_omissions(not_checked: &[NotChecked], allowed: &[&str], out: &mut Output) {
    if not_checked.is_empty() && allowed.is_empty() {
        return out.line("every rule had its input");
    }
    out.line("not checked:");
    for line in omission::lines(not_checked) {
        out.line(format_args!("  {line}"));
    }
    if !allowed.is_empty() {
        out.line(format_args!("  turned off by --allow [{}]", allowed.join(", ")));
    }
}
