//! What a rule is called, and what it can say.

use std::borrow::Cow;
use std::fmt;

use indexmap::{IndexMap, IndexSet};
use serde::Serialize;

use crate::model::Place;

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
    /// The node will not boot, the import will fail, or the combination is unsupported.
    Error,
    /// It works, and is likely to hurt.
    Warning,
    /// Worth knowing.
    Note,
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
            by_default: false,
            ages: false,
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
    /// It only restates a default that no input touched.
    #[serde(skip)]
    pub by_default: bool,
    /// It names the newest release, or one that no advisory is known to affect.
    #[serde(skip)]
    pub(crate) ages: bool,
}

impl Finding {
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

    /// Marks a finding that a newer release or advisory would outdate, if one would.
    pub(crate) fn ages(self, ages: bool) -> Self {
        Self { ages, ..self }
    }

    /// Adds a call in which no name can be taken for an option.
    pub(crate) fn ctl(mut self, Ctl { node, command, vhost, name }: Ctl<'_>) -> Self {
        let option = |short, long, value: &str| match value {
            "" => String::new(),
            _ if value.starts_with('-') => format!(" {long}={}", quoted(value)),
            _ => format!(" {short} {}", quoted(value)),
        };
        let name = name.map(|name| {
            format!("{} {}", if name.starts_with('-') { " --" } else { "" }, quoted(name))
        });
        let (node, vhost) = (option("-n", "--node", node), option("-p", "--vhost", vhost));
        self.commands
            .push(format!("rabbitmqctl{node} {command}{vhost}{}", name.unwrap_or_default()));
        self
    }

    /// Adds a command, with each word quoted for a POSIX shell.
    pub(crate) fn command(mut self, words: &[&str]) -> Self {
        self.commands.push(words.iter().map(|word| quoted(word)).collect::<Vec<_>>().join(" "));
        self
    }
}

// Only a NUL cannot be quoted, and no shell could pass it on.
fn quoted(word: &str) -> Cow<'_, str> {
    shlex::try_quote(word).unwrap_or_default()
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

/// A call of `rabbitmqctl`. An empty node or vhost is left to its default.
#[derive(Clone, Copy)]
pub(crate) struct Ctl<'a> {
    pub(crate) node: &'a str,
    pub(crate) command: &'static str,
    pub(crate) vhost: &'a str,
    pub(crate) name: Option<&'a str>,
}

impl<'a> Ctl<'a> {
    pub(crate) fn on(command: &'static str, name: &'a str) -> Self {
        Self { node: "", command, vhost: "", name: Some(name) }
    }
}
