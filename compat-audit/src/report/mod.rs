//! Runs the rules, and holds what they found and what they could not look at.

mod contained;
mod timing;
mod upgrade;

use std::collections::BTreeMap;
use std::rc::Rc;

use compat_runtime::broker::Broker;
use compat_runtime::{Catalog, ReleaseVersion};

use indexmap::IndexMap;
pub use upgrade::{Blockers, Upgrade};

use crate::effective::context::Context;
use crate::finding::Severity::{self};
use crate::finding::{Finding, Findings, Rule};
use crate::model::{Cause, Deployment, FileRead, Omission, Place};
use crate::remedy::Patch;
use crate::rules::{CHECKS, RULES};

/// A finding of one rule, with every place where it stands.
#[derive(Debug, Clone)]
pub struct Group {
    /// The rule.
    pub rule: &'static Rule,
    /// The cause and the fix.
    pub finding: Finding,
    /// At least one.
    pub places: Vec<Place>,
    /// What mends it, by the index of the place. `mend::propose` fills this in.
    pub patches: BTreeMap<usize, Rc<Patch>>,
}

impl Group {
    /// Each patch with the indexes of the places that it mends. One may mend many.
    pub fn distinct_patches(&self) -> impl Iterator<Item = (&Rc<Patch>, Vec<usize>)> {
        let mut by_patch = IndexMap::<_, (_, Vec<_>)>::new();
        for (index, patch) in &self.patches {
            by_patch.entry(Rc::as_ptr(patch)).or_insert((patch, Vec::new())).1.push(*index);
        }
        by_patch.into_values()
    }

    /// Each patch, by the first of the places that it mends.
    pub fn first_patches(&self) -> BTreeMap<usize, &Rc<Patch>> {
        self.distinct_patches().map(|(patch, indexes)| (indexes[0], patch)).collect()
    }
}

/// The result of an audit.
#[derive(Debug, Clone)]
pub struct Report {
    /// The release audited against.
    pub target: ReleaseVersion,
    /// The release whose facts stood in, if the data lacks the target's.
    pub judged_by: Option<ReleaseVersion>,
    /// Errors first, and within a severity in the order of the rules.
    pub groups: Vec<Group>,
    /// What silence does not cover.
    pub not_checked: Vec<Omission>,
    /// An input was given, and whether it works on the target is beyond the data.
    pub undecided: bool,
    /// It rests on no further advisory being known.
    pub ages: bool,
    /// Every file that was read, in order.
    pub files: Vec<FileRead>,
}

impl Report {
    /// Adds to what was not checked.
    pub fn omit(&mut self, omission: Omission) {
        self.undecided |= omission.is_undecided;
        self.not_checked.push(omission);
    }

    /// How many places have a finding of `severity`.
    pub fn count(&self, severity: Severity) -> usize {
        self.groups
            .iter()
            .filter(|group| group.finding.severity == severity)
            .map(|group| group.places.len())
            .sum()
    }
}

/// Runs `rules` on `deployment`, as it would run on `target`.
pub fn audit(
    deployment: &Deployment,
    catalog: Catalog<'_>,
    target: ReleaseVersion,
    rules: &[&'static Rule],
) -> Report {
    let context = Context::new(deployment, catalog, target);
    let known = catalog.get(target);
    let by_range = known.or_else(|| catalog.predecessor(target)).map(|release| release.version());
    let judged_by =
        context.broker.map(Broker::release).or(by_range).filter(|release| *release != target);

    // A matrix that has the target vouches for its range, which is all that a bare Erlang needs.
    let vouched =
        known.is_some_and(|known| !known.is_commercial()) && deployment.has_only_versions();
    let undecided = judged_by.is_some() && !vouched;
    let mut report = Report {
        target,
        judged_by,
        groups: Vec::new(),
        not_checked: Vec::new(),
        undecided,
        ages: false,
        files: deployment.files_read.clone(),
    };
    for omission in &deployment.omissions {
        report.omit(omission.clone());
    }
    let chosen = |(rule, _): &(&&Rule, _)| rules.iter().any(|chosen| chosen.name == rule.name);
    for (&rule, check) in RULES.iter().zip(CHECKS).filter(chosen) {
        let mut findings = Findings::default();
        context.run(*check, &mut findings);
        if let Some(judged_by) = judged_by {
            doubt_what_patches_change(&mut findings, judged_by, target);
        }
        findings.close();
        report.ages |= findings.ages;
        if let Some(container) = &deployment.container {
            contained::adjust(container, rule, &mut findings);
        }
        report.groups.extend(findings.found.into_iter().map(|(finding, places)| Group {
            rule,
            finding: Finding { remedy: timing::settle(&context, finding.remedy), ..finding },
            places,
            patches: BTreeMap::new(),
        }));
        for omission in findings.omissions {
            report.omit(Omission { rule: Some(rule.name), ..omission });
        }
    }
    report.groups.sort_by_key(|group| group.finding.severity);
    report
}

fn doubt_what_patches_change(
    findings: &mut Findings,
    judged_by: ReleaseVersion,
    target: ReleaseVersion,
) {
    for (finding, places) in
        findings.found.extract_if(.., |finding, _| finding.per_patch).collect::<Vec<_>>()
    {
        let place = match places.as_slice() {
            [first] if *first == Place::default() => String::new(),
            [first] => format!("{first}: "),
            _ => format!("{} and {} more: ", places[0], places.len() - 1),
        };
        let message = finding.message;
        let what = format!("{place}judged by {judged_by}, {message}; {target} may differ");
        findings.cannot_tell(Cause::NoFact, what);
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn with_no_input_every_rule_says_that_it_checked_nothing() {
        let rules = super::RULES.iter().zip(super::CHECKS);
        for (_, check) in rules.filter(|(rule, _)| !rule.explanation.starts_with("Only `scan`")) {
            let out = crate::case::rule(*check).findings();
            let mut causes = out.omissions.iter().map(|omission| &omission.cause);
            assert!(
                out.found.is_empty() && causes.any(|it| matches!(it, super::Cause::NotGiven(_)))
            );
        }
    }
}
