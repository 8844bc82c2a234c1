//! What to do about a finding: edits to files, steps on a broker, or advice that needs a person.

mod edit;
mod patch;
mod step;

use std::borrow::Cow;
use std::fmt;

use compat_runtime::ReleaseVersion;
pub(crate) use edit::{Edit, ObjectEdit, SetVariable};
pub use patch::{Patch, Splice};
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};
pub use step::{Action, BrokerStep};

/// How far the edits of a remedy can be trusted. Each level is applied with those before it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Safety {
    /// They keep what the deployment means.
    Safe,
    /// They choose for the user.
    Unsafe,
    /// They are one way among several, so they are only shown.
    Manual,
}

/// What to do. It prints as the sentence that says so.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Remedy {
    /// The words before those of the edits. Without edits, they are the whole advice.
    before: Cow<'static, str>,
    after: Cow<'static, str>,
    pub(crate) edits: Vec<Edit>,
    pub(crate) safety: Safety,
    /// In the order in which to take them.
    pub steps: Vec<BrokerStep>,
    /// What whoever makes the edits must know.
    pub caveats: Vec<String>,
}

impl From<Cow<'static, str>> for Remedy {
    fn from(advice: Cow<'static, str>) -> Self {
        let (edits, steps) = (Vec::new(), Vec::new());
        Self {
            before: advice,
            after: "".into(),
            edits,
            safety: Safety::Manual,
            steps,
            caveats: Vec::new(),
        }
    }
}

impl From<&'static str> for Remedy {
    fn from(advice: &'static str) -> Self {
        Cow::from(advice).into()
    }
}

impl From<String> for Remedy {
    fn from(advice: String) -> Self {
        Cow::<str>::from(advice).into()
    }
}

impl Safety {
    /// A remedy of one edit.
    pub(crate) fn edit(self, edit: Edit) -> Remedy {
        self.edits([edit])
    }

    /// A remedy whose edits are all made, or none.
    pub(crate) fn edits(self, edits: impl IntoIterator<Item = Edit>) -> Remedy {
        Remedy { edits: edits.into_iter().collect(), safety: self, .."".into() }
    }
}

impl Remedy {
    /// Puts `words` before those of the edits.
    pub(crate) fn after(self, words: impl Into<Cow<'static, str>>) -> Self {
        Self { before: words.into(), ..self }
    }

    /// Adds `words` to the end.
    pub(crate) fn then(self, words: &str) -> Self {
        Self { after: format!("{}{words}", self.after).into(), ..self }
    }

    pub(crate) fn with_caveats(self, caveats: Vec<String>) -> Self {
        Self { caveats, ..self }
    }

    /// Adds a step that can be taken on the release in use.
    pub(crate) fn step(self, action: Action) -> Self {
        self.step_on(action, None)
    }

    /// Adds a step that must be taken on the release `on`, if there is one.
    pub(crate) fn step_on(mut self, action: Action, on: Option<ReleaseVersion>) -> Self {
        self.steps.push(BrokerStep { action, on, is_later: false });
        self
    }

    /// Whether it has edits, whether or not its files can take them.
    pub fn has_edits(&self) -> bool {
        !self.edits.is_empty()
    }
}

impl fmt::Display for Remedy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words: Vec<_> = self.edits.iter().filter_map(Edit::words).collect();
        write!(f, "{}{}{}", self.before, words.join(", and "), self.after)
    }
}

impl Serialize for Remedy {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let commands: Vec<_> = self.steps.iter().map(|step| step.action.to_string()).collect();
        let mut fields = serializer.serialize_map(Some(3))?;
        fields.serialize_entry("fix", &format_args!("{self}"))?;
        fields.serialize_entry("commands", &commands)?;
        fields.serialize_entry("steps", &self.steps)?;
        fields.end()
    }
}
