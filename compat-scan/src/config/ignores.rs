//! What the ignores of `rmq-compat.toml` take out of a scan.

use std::collections::HashMap;

use compat_audit::finding::{Rule, Severity};
use compat_audit::model::{Cause, Omission};
use compat_audit::report::{Group, Report};
use compat_audit::rules::CLIENT_VERSION;
use serde::Serialize;

use super::Config;
use crate::tree::Tree;
use crate::walk::PathPattern;

/// What stands in the place of a rule's name, as it does in an annotation's title.
pub(super) const UNDECIDED: &str = "undecided";

#[derive(Debug, Clone, Copy)]
pub(super) enum Silenced {
    Rule(&'static Rule),
    /// The doubt is still shown, and no longer fails the scan.
    Undecided,
}

#[derive(Debug)]
pub(super) struct Ignore {
    pub(super) line: usize,
    pub(super) silenced: Silenced,
    pub(super) path: Option<PathPattern>,
    pub(super) subject: Option<String>,
    pub(super) reason: String,
}

impl Ignore {
    fn is_of(&self, rule: &str) -> bool {
        matches!(self.silenced, Silenced::Rule(own) if own.name == rule)
    }

    fn is_about(&self, name: Option<&str>) -> bool {
        self.subject.is_none() || self.subject.as_deref() == name
    }
}

/// An ignore, and how much it matched.
#[derive(Debug, Serialize)]
pub struct UsedIgnore {
    /// Its line in the file.
    pub line: usize,
    /// A rule's name, or `undecided`.
    pub rule: &'static str,
    /// Why it is there.
    pub reason: String,
    /// The findings and doubts that it matched, whether or not another ignore did too.
    pub matches: usize,
}

/// What the ignores did to a scan.
#[derive(Debug, Default)]
pub struct Ignored {
    /// In the order of the file.
    pub entries: Vec<UsedIgnore>,
    /// How many findings were taken out.
    pub findings: usize,
    /// The position in `entries` of the one that accepts each file and deployment.
    accepted: HashMap<(String, Option<String>), usize>,
}

impl Ignored {
    /// Why the deployment `name` of `file` may be undecided. Without a name, why the file may be unread.
    pub fn accepts(&self, file: &str, name: Option<&str>) -> Option<&str> {
        let index = self.accepted.get(&(file.to_owned(), name.map(str::to_owned)))?;
        Some(&self.entries[*index].reason)
    }
}

/// Applies the ignores during one scan.
pub(crate) struct Ignoring<'a> {
    tree: &'a Tree,
    ignores: &'a [Ignore],
    /// For each file, whether the path of each ignore covers it.
    covered: HashMap<String, Vec<bool>>,
    done: Ignored,
}

impl<'a> Ignoring<'a> {
    pub(crate) fn new(tree: &'a Tree, config: Option<&'a Config>) -> Self {
        let ignores = config.map_or(&[][..], |config| &config.ignores);
        let unused = |Ignore { line, silenced, reason, .. }: &Ignore| {
            let rule = match silenced {
                Silenced::Rule(rule) => rule.name,
                Silenced::Undecided => UNDECIDED,
            };
            UsedIgnore { line: *line, rule, reason: reason.clone(), matches: 0 }
        };
        let done = Ignored { entries: ignores.iter().map(unused).collect(), ..Ignored::default() };
        Self { tree, ignores, covered: HashMap::new(), done }
    }

    fn covers(&mut self, index: usize, file: Option<&str>) -> bool {
        let Some(file) = file else { return self.ignores[index].path.is_none() };
        if !self.covered.contains_key(file) {
            let real = self.tree.path_of(file);
            let covers = |ignore: &Ignore| {
                ignore
                    .path
                    .as_ref()
                    .is_none_or(|path| real.as_ref().is_some_and(|real| path.covers(real)))
            };
            self.covered.insert(file.to_owned(), self.ignores.iter().map(covers).collect());
        }
        self.covered[file][index]
    }

    /// Counts a match for each ignore that `is_for` and that covers one of `files`, and gives the first.
    fn first(
        &mut self,
        files: [Option<&str>; 2],
        is_for: impl Fn(&Ignore) -> bool,
    ) -> Option<usize> {
        let mut first = None;
        for (index, _) in self.ignores.iter().enumerate().filter(|(_, ignore)| is_for(ignore)) {
            if files.into_iter().any(|file| self.covers(index, file)) {
                self.done.entries[index].matches += 1;
                first = first.or(Some(index));
            }
        }
        first
    }

    /// Takes what is ignored out of the report of a deployment that the file `manifest` declares.
    pub(crate) fn apply(&mut self, report: &mut Report, manifest: Option<&str>) {
        if self.ignores.is_empty() {
            return;
        }
        let warned_of_a_client = warns_of_a_client(report);
        report.groups.retain_mut(|Group { rule, finding, places, .. }| {
            let before = places.len();
            places.retain(|place| {
                let object = place.identity().map(|(_, _, name)| name);
                let is_for = |ignore: &Ignore| {
                    ignore.is_of(rule.name)
                        && (ignore.is_about(finding.subject.name()) || ignore.is_about(object))
                };
                self.first([place.file_name(), manifest], is_for).is_none()
            });
            self.done.findings += before - places.len();
            !places.is_empty()
        });
        let are_clients_settled = warned_of_a_client && !warns_of_a_client(report);
        let before = report.not_checked.len();
        report.not_checked.retain(|Omission { rule, cause, is_undecided, .. }| {
            let Some(rule) = rule.filter(|_| *is_undecided) else { return true };
            // A rule that is off for the whole deployment leaves no doubt, as under `--allow`.
            let is_off = self
                .first([manifest; 2], |ignore| ignore.is_of(rule) && ignore.subject.is_none())
                .is_some();
            // Each warning on a client comes with such a doubt.
            let is_settled =
                rule == CLIENT_VERSION.name && *cause == Cause::InDoubt && are_clients_settled;
            !is_off && !is_settled
        });
        if report.not_checked.len() < before {
            report.undecided &= report.judged_by.is_some()
                || report.not_checked.iter().any(|omission| omission.is_undecided);
        }
    }

    /// Accepts the undecided deployment `name` of `file`, or without a name the unread file, if an ignore does.
    pub(crate) fn accept(&mut self, file: &str, name: Option<&str>) {
        let is_for = |ignore: &Ignore| {
            matches!(ignore.silenced, Silenced::Undecided) && ignore.is_about(name)
        };
        if let Some(index) = self.first([Some(file); 2], is_for) {
            self.done.accepted.insert((file.to_owned(), name.map(str::to_owned)), index);
        }
    }

    pub(crate) fn finish(self) -> Ignored {
        self.done
    }
}

fn warns_of_a_client(report: &Report) -> bool {
    let mut warnings =
        report.groups.iter().filter(|group| group.finding.severity == Severity::Warning);
    warnings.any(|group| group.rule.name == CLIENT_VERSION.name)
}

impl Config {
    /// A sentence for each ignore that matched nothing, and each image that is none of `images`.
    pub(crate) fn leftovers(&self, ignored: &Ignored, images: &[&str]) -> Vec<String> {
        let (file, unused) =
            (&self.file, ignored.entries.iter().filter(|entry| entry.matches == 0));
        let stale = unused.map(|UsedIgnore { line, rule, .. }| {
            format!("{file}:{line}: this ignore of {rule} matches nothing in this scan")
        });
        let images = self
            .images
            .lines_of_unused(images)
            .map(|line| format!("{file}:{line}: no deployment in this scan has this image"));
        stale.chain(images).collect()
    }
}
