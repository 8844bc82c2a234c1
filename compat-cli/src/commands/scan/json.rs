//! A scan as JSON, which the other formats are written from too.

use compat_audit::finding::Severity;
use compat_audit::model::Cause;
use compat_audit::report::{Group, Report};
use compat_runtime::{DATA_DATE, Date, ReleaseVersion};
use compat_scan::{Config, Ignored, ManifestKind, Scan, Scanned, UsedIgnore};
use serde::Serialize;

use crate::formats::omission::{Flags, NotChecked};
use crate::formats::report::{each_place, plural, stand_in};

#[derive(Serialize)]
pub(super) struct Json<'a> {
    pub(super) deployments: Vec<Deployment<'a>>,
    pub(super) clients: Option<Clients<'a>>,
    pub(super) unread: Vec<Unread<'a>>,
    pub(super) errors: usize,
    pub(super) warnings: usize,
    pub(super) notes: usize,
    pub(super) undecided: bool,
    pub(super) remarks: &'a [String],
    pub(super) config: Option<&'a str>,
    pub(super) excluded: usize,
    pub(super) ignored: usize,
    pub(super) ignores: &'a [UsedIgnore],
    pub(super) data_date: Date,
}

#[derive(Serialize)]
pub(super) struct Deployment<'a> {
    pub(super) name: &'a str,
    pub(super) kind: ManifestKind,
    pub(super) file: &'a str,
    pub(super) line: usize,
    pub(super) image: &'a str,
    pub(super) release: Option<ReleaseVersion>,
    pub(super) target: Option<ReleaseVersion>,
    #[serde(serialize_with = "each_place")]
    pub(super) findings: &'a [Group],
    pub(super) not_checked: Vec<NotChecked>,
    pub(super) undecided: bool,
    pub(super) accepted: Option<&'a str>,
}

/// The pinned clients of a tree without a deployment.
#[derive(Serialize)]
pub(super) struct Clients<'a> {
    pub(super) target: ReleaseVersion,
    #[serde(serialize_with = "each_place")]
    pub(super) findings: &'a [Group],
    pub(super) not_checked: Vec<NotChecked>,
    pub(super) undecided: bool,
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
pub(super) struct Unread<'a> {
    pub(super) file: &'a str,
    pub(super) message: String,
    pub(super) accepted: Option<&'a str>,
}

impl<'a> Deployment<'a> {
    pub(super) fn has_open_doubt(&self) -> bool {
        self.undecided && self.accepted.is_none()
    }

    fn new(scanned: &'a Scanned, ignored: &'a Ignored) -> Self {
        let Scanned { name, kind, file, line, image, release, report, .. } = scanned;
        let undecided = scanned.is_undecided();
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
            undecided,
            accepted: ignored.accepts(file, Some(name)).filter(|_| undecided),
        }
    }
}

impl<'a> Json<'a> {
    pub(super) fn new(scan: &'a Scan, config: Option<&'a Config>) -> Self {
        let [errors, warnings, notes] =
            Severity::ALL.map(|severity| scan.reports().map(|report| report.count(severity)).sum());
        let deployments: Vec<_> = scan
            .deployments
            .iter()
            .map(|scanned| Deployment::new(scanned, &scan.ignored))
            .collect();
        let unread = scan.unread.iter().map(|error| Unread {
            file: error.file(),
            message: error.to_string(),
            accepted: scan.ignored.accepts(error.file(), None),
        });
        let clients = scan.clients.as_ref().map(Clients::from);
        let undecided = !scan.unread.is_empty()
            || clients.as_ref().is_some_and(|clients| clients.undecided)
            || deployments.iter().any(|deployment| deployment.undecided);
        Self {
            deployments,
            clients,
            unread: unread.collect(),
            errors,
            warnings,
            notes,
            undecided,
            remarks: &scan.remarks,
            config: config.map(Config::file),
            excluded: scan.excluded,
            ignored: scan.ignored.findings,
            ignores: &scan.ignored.entries,
            data_date: DATA_DATE,
        }
    }

    /// Whether something is undecided that no ignore accepts.
    pub(super) fn has_open_doubt(&self) -> bool {
        self.unread.iter().any(|unread| unread.accepted.is_none())
            || self.clients.as_ref().is_some_and(|clients| clients.undecided)
            || self.deployments.iter().any(Deployment::has_open_doubt)
    }

    /// A sentence on the configuration file and on what was left out, if there is either.
    pub(super) fn left_out(&self) -> Option<String> {
        let excluded = format!("excluded {}", plural(self.excluded, "path"));
        let Some(file) = self.config else { return (self.excluded > 0).then_some(excluded) };
        let reasons = self.deployments.iter().map(|deployment| deployment.accepted);
        let accepted =
            match reasons.chain(self.unread.iter().map(|unread| unread.accepted)).flatten().count()
            {
                0 => String::new(),
                count => format!(", accepted {count} as undecided"),
            };
        Some(format!(
            "used {file}: {excluded}, ignored {}{accepted}",
            plural(self.ignored, "finding")
        ))
    }
}
