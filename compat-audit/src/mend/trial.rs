//! Makes patches on the drafts, and keeps those after which the audit is no worse.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};

use super::propose::propose;
use super::splice::Batch;
use crate::finding::Severity;
use crate::input::drafts::{Draft, Drafts};
use crate::model::{FileRead, Place, Subject};
use crate::remedy::{Patch, Safety};
use crate::report::{Group, Report};

/// One edit can uncover the next, and edits that collide wait for the next pass.
const MAX_PASSES: usize = 20;
/// Finding the patch at fault among many takes audits. Past this many, the rest are held back.
const MAX_AUDITS: usize = 100;

/// What a command makes of the drafts as they stand.
#[derive(Debug, Default)]
pub struct Judgement {
    /// Each deployment on the release that was asked for. Their findings are the ones to mend.
    pub reports: Vec<Report>,
    /// Each deployment on the release that it runs now, where that is another.
    pub in_use: Vec<Report>,
    /// The files of deployments that could not be judged.
    pub bystanders: Vec<FileRead>,
    /// How many files could not be read.
    pub unread: usize,
}

/// What [`mend`] did.
#[derive(Debug, Default)]
pub struct Mended {
    /// How many findings it mended.
    pub findings: usize,
    /// How many it left, because their edits would bring a new error or doubt.
    pub held_back: usize,
    /// What the user must know of the edits that were made.
    pub caveats: IndexSet<String>,
    /// The documents as they were read, before the edits and after.
    pub(super) documents: [Vec<FileRead>; 2],
}

/// A finding of one deployment, whichever line the edits have moved it to.
type Identity = (usize, &'static str, Subject, Place);

fn identity(deployment: usize, group: &Group, place: &Place) -> Identity {
    (deployment, group.rule.name, group.finding.subject.clone(), place.without_line())
}

impl Judgement {
    fn all(&self) -> impl Iterator<Item = &Report> {
        self.reports.iter().chain(&self.in_use)
    }

    fn documents(&self) -> Vec<FileRead> {
        self.reports.iter().flat_map(|report| report.files.iter().cloned()).collect()
    }

    fn errors(&self) -> HashMap<Identity, usize> {
        let mut counts = HashMap::new();
        for (deployment, report) in self.all().enumerate() {
            for group in report.groups.iter().filter(|it| it.finding.severity == Severity::Error) {
                for place in &group.places {
                    *counts.entry(identity(deployment, group, place)).or_default() += 1;
                }
            }
        }
        counts
    }

    fn is_no_worse_than(&self, before: &Self) -> bool {
        let known = before.errors();
        let is_as_sure = |(now, then): (&Report, &Report)| then.undecided || !now.undecided;
        (self.reports.len(), self.in_use.len()) == (before.reports.len(), before.in_use.len())
            && self.unread <= before.unread
            && self.all().zip(before.all()).all(is_as_sure)
            && self.errors().iter().all(|(error, count)| known.get(error) >= Some(count))
    }
}

/// Edits the drafts by every patch up to the safety `level`, until none is left.
///
/// `judge` audits the drafts. It fails only if it does so on the files as they were read.
pub fn mend<E>(
    drafts: &Drafts,
    level: Safety,
    mut judge: impl FnMut() -> Result<Judgement, E>,
) -> Result<Mended, E> {
    let mut now = judge()?;
    let mut mended = Mended { documents: [now.documents(), Vec::new()], ..Mended::default() };
    let (mut refused, mut audits_left) = (HashSet::new(), MAX_AUDITS);
    for _ in 0..MAX_PASSES {
        propose(&mut now.reports.iter_mut().collect::<Vec<_>>(), &now.bystanders, drafts);
        let mut wanted = wanted(&now, level, &refused);
        // Another edit may take away the last use of what these would permit.
        if wanted.keys().any(|patch| !patch.is_last_resort) {
            wanted.retain(|patch, _| !patch.is_last_resort);
        }
        let mut room = Batch::default();
        let patches: Vec<_> = wanted.keys().map(|it| &**it).filter(|it| room.admit(it)).collect();
        if patches.is_empty() {
            break;
        }
        let mut pass = Pass {
            drafts,
            base: drafts.all(),
            before: &now,
            judge: &mut || judge().ok(),
            audits_left: &mut audits_left,
            kept: Batch::default(),
            after: None,
            at_fault: HashSet::new(),
        };
        pass.try_out(&patches);
        pass.put(&pass.kept);
        let Pass { after, at_fault, .. } = pass;
        for (patch, findings) in patches.iter().filter_map(|it| Some((it, wanted.get(*it)?))) {
            if at_fault.contains(patch) {
                mended.held_back += findings.len();
                refused.extend(findings.iter().cloned());
            } else {
                mended.findings += findings.len();
                mended.caveats.extend(patch.caveats.iter().cloned());
            }
        }
        now = after.unwrap_or(now);
    }
    mended.documents[1] = now.documents();
    Ok(mended)
}

/// Each patch that may be made, with the findings that it mends.
fn wanted(
    judgement: &Judgement,
    level: Safety,
    refused: &HashSet<Identity>,
) -> IndexMap<Rc<Patch>, Vec<Identity>> {
    let mut wanted = IndexMap::<_, Vec<_>>::new();
    for (deployment, report) in judgement.reports.iter().enumerate() {
        for group in &report.groups {
            for (patch, indexes) in group.distinct_patches().filter(|(it, _)| it.safety <= level) {
                let places = indexes.into_iter().map(|index| &group.places[index]);
                let findings: Vec<_> =
                    places.map(|place| identity(deployment, group, place)).collect();
                if !findings.iter().any(|finding| refused.contains(finding)) {
                    wanted.entry(Rc::clone(patch)).or_default().extend(findings);
                }
            }
        }
    }
    wanted
}

/// One round of patches, whose offsets are all those of `base`.
struct Pass<'a, 'p> {
    drafts: &'a Drafts,
    base: Vec<Draft>,
    before: &'a Judgement,
    judge: &'a mut dyn FnMut() -> Option<Judgement>,
    audits_left: &'a mut usize,
    kept: Batch<'p>,
    /// The judgement on `kept`, once that has a patch.
    after: Option<Judgement>,
    at_fault: HashSet<&'p Patch>,
}

impl<'p> Pass<'_, 'p> {
    fn put(&self, batch: &Batch<'_>) {
        for Draft { path, current, .. } in &self.base {
            self.drafts.put(path, batch.apply(path, current));
        }
    }

    /// Keeps all of `patches` if they do no harm, and otherwise tries each half.
    fn try_out(&mut self, patches: &[&'p Patch]) {
        let Some(left) = self.audits_left.checked_sub(1) else {
            return self.at_fault.extend(patches);
        };
        *self.audits_left = left;
        let mut batch = self.kept.clone();
        for patch in patches {
            batch.admit(patch);
        }
        self.put(&batch);
        match (self.judge)().filter(|after| after.is_no_worse_than(self.before)) {
            Some(after) => (self.kept, self.after) = (batch, Some(after)),
            None if patches.len() == 1 => self.at_fault.extend(patches),
            None => {
                let (first, second) = patches.split_at(patches.len() / 2);
                self.try_out(first);
                self.try_out(second);
            }
        }
    }
}
