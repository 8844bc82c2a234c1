//! A report as messages that are pinned to files.

use std::collections::HashMap;
use std::path::Path;
use std::rc::Rc;

use compat_audit::finding::{Rule, Severity};
use compat_audit::input::path::seen_from;
use compat_audit::model::{Place, Subject};
use compat_audit::remedy::Patch;
use compat_audit::report::{Group, Report};

use super::omission::{self, NotChecked};
use super::report::run;
use crate::output::printable;

/// One deployment's audit.
pub(crate) struct Audited<'a> {
    /// Without one, `not_checked` says why.
    pub(crate) report: Option<&'a Report>,
    pub(crate) not_checked: &'a [NotChecked],
    pub(crate) origin: Option<Declaration<'a>>,
    pub(crate) remarks: &'a [String],
    /// Why it may be undecided, if an ignore says so.
    pub(crate) accepted: Option<&'a str>,
}

/// Where a deployment is declared. What has no file of its own is pinned here.
#[derive(Clone, Copy)]
pub(crate) struct Declaration<'a> {
    pub(crate) name: Option<&'a str>,
    pub(crate) file: &'a str,
    pub(crate) line: Option<usize>,
}

#[derive(Clone)]
pub(super) struct Spot {
    /// With forward slashes, and relative if it is under the working directory.
    pub(super) path: String,
    pub(super) line: Option<usize>,
}

/// A finding at one of its places.
pub(super) struct Annotation<'a> {
    pub(super) rule: &'static Rule,
    pub(super) severity: Severity,
    pub(super) subject: &'a Subject,
    pub(super) place: &'a Place,
    pub(super) text: String,
    /// The remedy in words, and as bytes.
    pub(super) mend: Option<(String, Rc<Patch>)>,
    pub(super) spot: Option<Spot>,
}

impl Audited<'_> {
    pub(super) fn groups(&self) -> &[Group] {
        self.report.map_or(&[], |report| &report.groups)
    }

    pub(super) fn is_undecided(&self) -> bool {
        self.report.map_or_else(
            || self.not_checked.iter().any(|it| it.undecided),
            |report| report.undecided,
        )
    }

    pub(super) fn spot(&self) -> Option<Spot> {
        let Declaration { file, line, .. } = self.origin?;
        Some(Spot { path: path_of(file)?, line })
    }

    /// `text` on one line, behind the deployment's name.
    pub(super) fn about(&self, text: &str) -> String {
        match self.origin.and_then(|origin| origin.name) {
            Some(name) => printable(&format!("{name}: {text}")),
            None => printable(text),
        }
    }

    /// The sentence on an undecided deployment.
    pub(super) fn doubt(&self) -> String {
        let accepted = self.accepted.map(|reason| format!("; accepted: {reason}"));
        format!("cannot tell for a part of the input{}", accepted.unwrap_or_default())
    }

    /// What silence does not cover, with the rules that each reason holds for.
    pub(super) fn omissions(&self) -> Vec<String> {
        omission::lines(self.not_checked)
    }

    pub(super) fn annotations(&self) -> impl Iterator<Item = Annotation<'_>> {
        let (fallback, mut paths) = (self.spot(), HashMap::new());
        let groups = self.groups().iter();
        let places = groups.flat_map(|group| {
            let first = group.first_patches();
            let places = group.places.iter().enumerate();
            places.map(move |(index, place)| (group, place, first.get(&index).copied()))
        });
        places.map(move |(Group { rule, finding, .. }, place, patch)| {
            let path = (place.file_name())
                .and_then(|file| paths.entry(file).or_insert_with(|| path_of(file)).clone());
            let mut lines = vec![self.about(&finding.message)];
            if place.is_object() || path.is_none() && *place != Place::default() {
                lines.push(printable(&format!("at: {place}")));
            }
            lines.push(printable(&format!("fix: {}", finding.remedy)));
            lines.extend(finding.remedy.steps.iter().map(|step| printable(&run(step))));
            let spot = path.map(|path| Spot { path, line: place.line() });
            Annotation {
                rule,
                severity: finding.severity,
                subject: &finding.subject,
                place,
                text: lines.join("\n"),
                mend: patch.map(|patch| (finding.remedy.to_string(), Rc::clone(patch))),
                spot: spot.or_else(|| fallback.clone()),
            }
        })
    }
}

/// `None` for what only has a name, such as standard input or a broker's address.
pub(super) fn path_of(file: &str) -> Option<String> {
    let path = Some(Path::new(file)).filter(|path| path.is_file())?;
    Some(seen_from(&std::env::current_dir().unwrap_or_default(), path))
}
