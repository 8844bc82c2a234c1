//! What an audit found, and what it could not look at.

use std::borrow::Cow;
use std::fmt;

use compat_runtime::ReleaseVersion;
use indexmap::{IndexMap, IndexSet};
use serde::Serialize;

use crate::model::Place;
use crate::rules::Rule;

/// How much a finding matters.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Severity {
    /// The node will not boot, the import will fail, or the combination is unsupported.
    Error,
    /// It works, and is likely to hurt.
    Warning,
    /// Worth knowing.
    Note,
}

/// A cause and its fix. The same finding may stand in many places.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize)]
pub struct Finding {
    /// How much it matters.
    pub severity: Severity,
    /// The cause.
    pub message: Cow<'static, str>,
    /// What to do.
    pub fix: Cow<'static, str>,
    /// Shell commands that do it, in order.
    pub commands: Vec<String>,
    /// It rests on a fact of a kind that patch releases change.
    #[serde(skip)]
    pub(crate) per_patch: bool,
}

/// A finding of one rule, with every place where it stands.
#[derive(Debug)]
pub struct Group {
    /// The rule.
    pub rule: &'static Rule,
    /// The cause and the fix.
    pub finding: Finding,
    /// At least one.
    pub places: Vec<Place>,
}

/// Something that was not checked.
#[derive(Debug, PartialEq, Eq, Hash, Serialize)]
pub struct Gap {
    /// The rule, or `None` if an input could be read only in part.
    pub rule: Option<&'static str>,
    /// What is missing, and how to give it.
    pub reason: String,
}

/// The result of an audit.
#[derive(Debug)]
pub struct Report {
    /// The release audited against.
    pub target: ReleaseVersion,
    /// The release whose facts stood in, if the data lacks the target's.
    pub judged_by: Option<ReleaseVersion>,
    /// Errors first, and within a severity in the order of the rules.
    pub groups: Vec<Group>,
    /// What silence does not cover.
    pub not_checked: Vec<Gap>,
    /// An input was given, and whether it works on the target is beyond the data.
    pub undecided: bool,
}

impl Report {
    /// How many places have a finding of `severity`.
    pub fn count(&self, severity: Severity) -> usize {
        self.groups
            .iter()
            .filter(|group| group.finding.severity == severity)
            .map(|group| group.places.len())
            .sum()
    }
}

/// Collects what one rule has to say.
#[derive(Default)]
pub(crate) struct Findings {
    pub(crate) found: IndexMap<Finding, Vec<Place>>,
    pub(crate) skipped: IndexSet<String>,
    pub(crate) undecided: bool,
}

impl Findings {
    pub(crate) fn add(&mut self, place: Place, finding: Finding) {
        self.found.entry(finding).or_insert_with(|| Vec::with_capacity(1)).push(place);
    }

    /// Records what the rule could not check for lack of input.
    pub(crate) fn skip(&mut self, reason: impl Into<String>) {
        self.skipped.insert(reason.into());
    }

    /// Records that the rule had its input, and still cannot say yes or no.
    pub(crate) fn cannot_tell(&mut self, reason: impl Into<String>) {
        self.undecided = true;
        self.skip(reason);
    }
}

impl Severity {
    /// A finding of this severity.
    pub(crate) fn finding(
        self,
        message: impl Into<Cow<'static, str>>,
        fix: impl Into<Cow<'static, str>>,
    ) -> Finding {
        Finding {
            severity: self,
            message: message.into(),
            fix: fix.into(),
            commands: Vec::new(),
            per_patch: false,
        }
    }
}

impl Finding {
    /// Marks a finding that is certain only if the target's own facts are known.
    pub(crate) fn per_patch(self) -> Self {
        Self { per_patch: true, ..self }
    }

    /// Adds a command, with each word quoted for a POSIX shell.
    pub(crate) fn command(mut self, words: &[&str]) -> Self {
        // Only a NUL cannot be quoted, and no shell could pass it on.
        let quoted: Vec<_> =
            words.iter().map(|word| shlex::try_quote(word).unwrap_or_default()).collect();
        self.commands.push(quoted.join(" "));
        self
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
