//! What a rule is called, and what it can say.

use std::borrow::Cow;
use std::fmt;

use foldhash::fast::RandomState;
use indexmap::map::Entry;
use indexmap::{IndexMap, IndexSet};
use serde::Serialize;

use crate::model::{Assignment, Cause, Input, Omission, Place, Subject};
use crate::remedy::{Action, Remedy};

/// A rule's name and documentation.
#[derive(Debug, Serialize)]
pub struct Rule {
    /// What `--allow` takes.
    pub name: &'static str,
    /// One line.
    pub summary: &'static str,
    /// What it reports, and how severe each case is.
    pub explanation: &'static str,
    /// RabbitMQ's own page on the topic.
    pub link: &'static str,
    /// What it must see in order to say anything.
    #[serde(skip)]
    pub needs: Needs,
    /// Whom its warnings and notes are for. An error is for everyone.
    #[serde(skip)]
    pub audience: Audience,
}

/// What a rule must see. A command that cannot show it that does not run the rule.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Needs {
    /// The file that it judges.
    Files,
    /// Every setting, since one in another file can undo what it finds.
    AllSettings,
    /// The Erlang/OTP that the target will run on.
    Erlang,
    /// A node that runs or has run.
    Node,
    /// Data that outlives the upgrade.
    KeptData,
}

/// Whom a rule's advice is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Audience {
    /// Any deployment.
    Everyone,
    /// A node that works, and is meant for production. `scan` gives this advice only if asked.
    Production,
}

/// How much a finding matters.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Severity {
    /// The node will not boot, the import will fail, a client will be refused, or the combination
    /// is unsupported.
    Error,
    /// It works, and is likely to hurt.
    Warning,
    /// Worth knowing.
    Note,
}

impl Severity {
    /// Worst first.
    pub const ALL: [Self; 3] = [Self::Error, Self::Warning, Self::Note];

    /// A finding of this severity.
    pub(crate) fn finding(
        self,
        message: impl Into<Cow<'static, str>>,
        remedy: impl Into<Remedy>,
    ) -> Finding {
        Finding {
            severity: self,
            subject: Subject::Whole,
            message: message.into(),
            remedy: remedy.into(),
            per_patch: false,
            by_default: false,
            is_for_plan: false,
        }
    }
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Note => "note",
        })
    }
}

/// A cause and its remedy. The same finding may stand in many places.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize)]
pub struct Finding {
    /// How much it matters.
    pub severity: Severity,
    /// What it is about.
    pub subject: Subject,
    /// The cause.
    pub message: Cow<'static, str>,
    /// What to do.
    #[serde(flatten)]
    pub remedy: Remedy,
    /// It rests on a fact of a kind that patch releases change.
    #[serde(skip)]
    pub(crate) per_patch: bool,
    /// It only restates a default that no input touched.
    #[serde(skip)]
    pub by_default: bool,
    /// A plan shows it even if it is no error, since it tells what a hop changes for a client.
    #[serde(skip)]
    pub(crate) is_for_plan: bool,
}

impl Finding {
    pub(crate) fn about(self, subject: Subject) -> Self {
        Self { subject, ..self }
    }

    /// Marks a finding that is certain only if the target's own facts are known.
    pub(crate) fn per_patch(self) -> Self {
        Self { per_patch: true, ..self }
    }

    /// Like [`per_patch`](Self::per_patch), if some known release takes what the finding refuses.
    pub(crate) fn per_patch_if(self, is_taken_elsewhere: bool) -> Self {
        Self { per_patch: is_taken_elsewhere, ..self }
    }

    /// Marks a finding that rests on an untouched default, if it does.
    pub(crate) fn by_default(self, untouched: bool) -> Self {
        Self { by_default: untouched, ..self }
    }

    /// Adds a step that can be taken on the release in use.
    pub(crate) fn step(self, action: Action) -> Self {
        Self { remedy: self.remedy.step(action), ..self }
    }
}

/// The most places that one rule keeps of each severity, and the most findings that differ.
const MAX_PLACES: usize = 250_000;
const MAX_FINDINGS: usize = 20_000;
/// A rule may stop counting once it has left out this many of one severity.
const MAX_LEFT_OUT: usize = 100_000;
/// The most omissions that one rule keeps.
const MAX_OMISSIONS: usize = 1_000;

/// Collects what one rule has to say.
#[derive(Default)]
pub(crate) struct Findings {
    pub(crate) found: IndexMap<Finding, Vec<Place>, RandomState>,
    pub(crate) omissions: IndexSet<Omission, RandomState>,
    /// A newer advisory could change what the rule says, or end its silence.
    pub(crate) ages: bool,
    /// By severity.
    tallies: [Tally; 3],
    omissions_left_out: usize,
    /// One of the omissions that were left out would have left the result undecided.
    left_out_a_doubt: bool,
}

#[derive(Default, Clone, Copy)]
struct Tally {
    findings: usize,
    places: usize,
    left_out: usize,
}

impl Findings {
    pub(crate) fn add(&mut self, place: Place, finding: Finding) {
        let tally = &mut self.tallies[finding.severity as usize];
        let places = match self.found.entry(finding) {
            Entry::Occupied(known) if tally.places < MAX_PLACES => known.into_mut(),
            Entry::Vacant(new) if tally.places < MAX_PLACES && tally.findings < MAX_FINDINGS => {
                tally.findings += 1;
                new.insert(Vec::with_capacity(1))
            }
            _ => return tally.left_out += 1,
        };
        tally.places += 1;
        places.push(place);
    }

    /// Whether a rule that has only findings of `severity` left to give may stop looking for them.
    pub(crate) fn is_swamped(&self, severity: Severity) -> bool {
        self.tallies[severity as usize].left_out >= MAX_LEFT_OUT
    }

    /// Adds one finding at many places. It is looked up once, since its remedy may be large.
    pub(crate) fn add_all(&mut self, mut places: impl Iterator<Item = Place>, finding: &Finding) {
        let Some(first) = places.next() else { return };
        let severity = finding.severity;
        self.add(first, finding.clone());
        let (tally, known) = (&mut self.tallies[severity as usize], self.found.get_mut(finding));
        if let Some(known) = known {
            let before = known.len();
            known.extend(places.by_ref().take(MAX_PLACES - tally.places));
            tally.places += known.len() - before;
        }
        tally.left_out += places.count();
    }

    /// Adds a finding about a setting or a variable, at the place where it is set.
    pub(crate) fn on(&mut self, set: &Assignment, finding: Finding) {
        self.add(set.place.clone(), finding.about(Subject::setting(&set.key)));
    }

    /// Records that `input` was not given.
    pub(crate) fn lacks(&mut self, input: Input) {
        self.skip(Cause::NotGiven(input), input.shows());
    }

    /// Records what the rule did not check, where that decides nothing.
    pub(crate) fn skip(&mut self, cause: Cause, what: impl Into<String>) {
        self.omit(cause.skips(what));
    }

    /// Records that the rule had its input, and still cannot say yes or no.
    pub(crate) fn cannot_tell(&mut self, cause: Cause, what: impl Into<String>) {
        self.omit(cause.hides(what));
    }

    /// Records that the value of a setting is not known before the boot.
    pub(crate) fn filled_in(&mut self, Assignment { key, place, .. }: &Assignment) {
        let what = format!("{place}: the value of {key} is filled in at boot");
        self.skip(Cause::FilledIn(Subject::setting(key)), what);
    }

    fn omit(&mut self, omission: Omission) {
        if self.omissions.len() < MAX_OMISSIONS {
            self.omissions.insert(omission);
        } else if !self.omissions.contains(&omission) {
            self.omissions_left_out += 1;
            self.left_out_a_doubt |= omission.is_undecided;
        }
    }

    /// Says how much was left out. An error among that is a doubt, because those that were kept
    /// may all be silenced.
    pub(crate) fn close(&mut self) {
        let counts = Severity::ALL.into_iter().zip(self.tallies);
        for (severity, Tally { left_out, .. }) in counts.filter(|(_, tally)| tally.left_out > 0) {
            let about = if left_out >= MAX_LEFT_OUT { "at least " } else { "" };
            let what = format!(
                "{about}{left_out} more {severity}s are left out, past the limit of \
                 {MAX_FINDINGS} findings in {MAX_PLACES} places for one rule"
            );
            let is_undecided = severity == Severity::Error;
            self.omissions.insert(Omission { is_undecided, ..Cause::PastLimit.skips(what) });
        }
        if self.omissions_left_out > 0 {
            let count = self.omissions_left_out;
            let what =
                format!("{count} more things, past the limit of {MAX_OMISSIONS} for one rule");
            let is_undecided = self.left_out_a_doubt;
            self.omissions.insert(Omission { is_undecided, ..Cause::PastLimit.skips(what) });
        }
    }
}
