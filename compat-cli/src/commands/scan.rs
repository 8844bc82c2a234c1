use std::collections::BTreeSet;
use std::path::PathBuf;

use anyhow::Result;
use compat_answers::Named;
use compat_audit::finding::Severity;
use compat_audit::mend::Judgement;
use compat_audit::model::Cause;
use compat_audit::report::{Group, Report};
use compat_runtime::{Catalog, DATA_DATE, Date, ReleaseVersion};
use compat_scan::{ManifestKind, Options, Scan, Scanned};
use serde::Serialize;

use crate::age::Age;
use crate::fixing::FixArgs;
use crate::formats::omission::{self, Flags, NotChecked};
use crate::formats::report::{brief, counted, each_place, plural, stand_in};
use crate::formats::{Audited, Declaration, FormatArgs, Pipeline};
use crate::gate::GateArgs;
use crate::output::{Exit, HEADING, Output, UNSURE};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rmq-compat scan
  rmq-compat scan deploy/ --target 4.3
  helm template mq ./chart | rmq-compat scan - --production")]
pub(crate) struct Args {
    /// Folders and manifests; - is standard input
    #[arg(value_name = "PATH", default_value = ".")]
    paths: Vec<PathBuf>,
    /// A release, a series for its newest release, or `latest` [default: each image's own]
    #[arg(long, value_name = "RABBITMQ")]
    target: Option<Named>,
    /// Also give the advice for production, such as on users and limits
    #[arg(long)]
    production: bool,
    #[command(flatten)]
    gate: GateArgs,
    #[command(flatten)]
    format: FormatArgs,
    #[command(flatten)]
    fixing: FixArgs,
}

#[derive(Serialize)]
struct Json<'a> {
    deployments: Vec<Deployment<'a>>,
    clients: Option<Clients<'a>>,
    unread: Vec<Unread<'a>>,
    errors: usize,
    warnings: usize,
    notes: usize,
    undecided: bool,
    remarks: Vec<String>,
    data_date: Date,
}

#[derive(Serialize)]
struct Deployment<'a> {
    name: &'a str,
    kind: ManifestKind,
    file: &'a str,
    line: usize,
    image: &'a str,
    release: Option<ReleaseVersion>,
    target: Option<ReleaseVersion>,
    #[serde(serialize_with = "each_place")]
    findings: &'a [Group],
    not_checked: Vec<NotChecked>,
    undecided: bool,
}

/// The pinned clients of a tree without a deployment.
#[derive(Serialize)]
struct Clients<'a> {
    target: ReleaseVersion,
    #[serde(serialize_with = "each_place")]
    findings: &'a [Group],
    not_checked: Vec<NotChecked>,
    undecided: bool,
}

impl<'a> From<&'a Report> for Clients<'a> {
    fn from(report: &'a Report) -> Self {
        let stand_in = stand_in(report).map(|sentence| Cause::NoFact.hides(sentence));
        Self {
            target: report.target,
            findings: &report.groups,
            not_checked: Flags::Scan.word(stand_in.iter().chain(&report.not_checked)),
            undecided: report.undecided,
        }
    }
}

#[derive(Serialize)]
struct Unread<'a> {
    file: &'a str,
    message: String,
}

impl<'a> From<&'a Scanned> for Deployment<'a> {
    fn from(Scanned { name, kind, file, line, image, release, report, .. }: &'a Scanned) -> Self {
        let omissions = report.as_ref().map_or_else(|why| why, |report| &report.not_checked);
        let report = report.as_ref().ok();
        let stand_in = report.and_then(stand_in).map(|sentence| Cause::NoFact.hides(sentence));
        Self {
            name,
            kind: *kind,
            file,
            line: *line,
            image,
            release: *release,
            target: report.map(|report| report.target),
            findings: report.map_or(&[], |report| &report.groups),
            not_checked: Flags::Scan.word(stand_in.iter().chain(omissions)),
            undecided: report.map_or_else(
                || omissions.iter().any(|it| it.is_undecided),
                |report| report.undecided,
            ),
        }
    }
}

pub(crate) fn run(args: &Args, catalog: Catalog<'_>, age: Age, out: &mut Output) -> Result<Exit> {
    let pipeline = args.format.choose(out)?;
    let drafts = args.fixing.drafts();
    if let Some(Err(unknown)) = args.target.map(|named| named.target(catalog)) {
        // Nothing can be mended, and what was piped in must still come out.
        let options =
            Options { catalog, target: None, rules: &[], production: false, exclude: &[] };
        let read_only =
            || Ok(compat_scan::scan(&args.paths, options, &drafts).map(|_| Judgement::default())?);
        args.fixing.run(&drafts, out, read_only)?;
        return Ok(Pipeline::refuse(pipeline, &unknown, None, out));
    }
    let (target, production) = (args.target, args.production);
    let options =
        Options { catalog, target, rules: &args.gate.rules().1, production, exclude: &[] };
    args.fixing.run(&drafts, out, || Ok(compat_scan::judgement(&args.paths, options, &drafts)?))?;
    let mut scan = compat_scan::scan(&args.paths, options, &drafts)?;
    scan.propose(&drafts);
    let (mut remark, mut series) = (None, BTreeSet::new());
    for Scanned { report, is_floating, .. } in &mut scan.deployments {
        let Ok(report) = report else { continue };
        let caveat = age.caveat(target.map_or(*is_floating, Named::floats), report.ages);
        caveat.doubt(report);
        series.insert(report.target.series());
        remark = remark.or(caveat.note);
    }
    let ended = series.into_iter().filter_map(|series| age.support_ended(series));
    scan.remarks.extend(ended.chain(remark));
    let reports =
        || scan.deployments.iter().flat_map(|scanned| &scanned.report).chain(&scan.clients);
    let [errors, warnings, notes] =
        Severity::ALL.map(|severity| reports().map(|report| report.count(severity)).sum());
    let deployments: Vec<_> = scan.deployments.iter().map(Deployment::from).collect();
    let unread: Vec<_> = scan
        .unread
        .iter()
        .map(|error| Unread { file: error.file(), message: error.to_string() })
        .collect();
    let clients = scan.clients.as_ref().map(Clients::from);
    let undecided = !unread.is_empty()
        || clients.as_ref().is_some_and(|clients| clients.undecided)
        || deployments.iter().any(|deployment| deployment.undecided);
    let json = Json {
        deployments,
        clients,
        unread,
        errors,
        warnings,
        notes,
        undecided,
        remarks: scan.remarks.clone(),
        data_date: DATA_DATE,
    };
    match pipeline {
        Some(pipeline) => annotate(pipeline, &scan, &json, out),
        None => out.either(&json, |out| {
            print(&json, out);
            if let Some(offer) = args.fixing.offer(reports()) {
                out.line(offer);
            }
        }),
    }
    Ok(args.gate.exit(reports(), undecided))
}

fn annotate(pipeline: Pipeline, scan: &Scan, json: &Json<'_>, out: &mut Output) {
    let found = scan.deployments.iter().zip(&json.deployments).map(|(scanned, shown)| Audited {
        report: scanned.report.as_ref().ok(),
        not_checked: &shown.not_checked,
        origin: Some(Declaration {
            name: Some(shown.name),
            file: shown.file,
            line: Some(shown.line),
        }),
        remarks: &[],
        accepted: None,
    });
    let why = |unread: &Unread<'_>| Flags::Scan.word([&Cause::Unread.hides(&unread.message)]);
    let reasons: Vec<_> = json.unread.iter().map(why).collect();
    let unread =
        json.unread.iter().zip(&reasons).map(|(Unread { file, .. }, not_checked)| Audited {
            report: None,
            not_checked,
            origin: Some(Declaration { name: None, file, line: None }),
            remarks: &[],
            accepted: None,
        });
    let clients = json.clients.as_ref().map(|Clients { not_checked, .. }| Audited {
        report: scan.clients.as_ref(),
        not_checked,
        origin: None,
        remarks: &[],
        accepted: None,
    });
    let audits: Vec<_> = found.chain(clients).chain(unread).collect();
    pipeline.print(&audits, &json.remarks, out);
}

fn print(json: &Json<'_>, out: &mut Output) {
    for Deployment {
        name,
        kind,
        file,
        line,
        image,
        release,
        target,
        findings,
        not_checked,
        undecided,
    } in &json.deployments
    {
        out.labelled(
            HEADING,
            format_args!("{file}:{line}"),
            format_args!(": {kind} {name}, {image}"),
        );
        brief(findings, "  ", out);
        for line in omission::lines(not_checked) {
            out.line(format_args!("  not checked: {line}"));
        }
        let has_errors = findings.iter().any(|group| group.finding.severity == Severity::Error);
        let verdict = if has_errors {
            "fails"
        } else if *undecided {
            "cannot tell"
        } else {
            "no error"
        };
        let on = target.map(|target| format!(" on RabbitMQ {target}")).unwrap_or_default();
        let now = release
            .filter(|release| Some(*release) != *target)
            .map(|release| format!("; the image has {release}"));
        out.line(format_args!("  {verdict}{on}{}", now.unwrap_or_default()));
        out.line("");
    }
    if let Some(Clients { target, findings, not_checked, .. }) = &json.clients
        && !(findings.is_empty() && not_checked.is_empty())
    {
        out.labelled(HEADING, "clients", format_args!(", on RabbitMQ {target} with its defaults"));
        brief(findings, "  ", out);
        for line in omission::lines(not_checked) {
            out.line(format_args!("  not checked: {line}"));
        }
        out.line("");
    }
    for Unread { message, .. } in &json.unread {
        out.labelled(UNSURE, "not read", format_args!(": {message}"));
    }
    out.notes(&json.remarks);
    let doubt = if json.undecided { "; cannot tell for a part of the input" } else { "" };
    match json.deployments.len() {
        0 => out.line(format_args!("found no RabbitMQ deployment{doubt}")),
        count => {
            let counts = counted([json.errors, json.warnings, json.notes]);
            out.labelled(HEADING, format_args!("{}: {counts}", plural(count, "deployment")), doubt);
        }
    }
}
