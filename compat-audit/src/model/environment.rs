//! The variables that a node starts with.

use std::collections::HashMap;

use super::conf::Assignment;
use super::place::Place;
use super::secret::Secret;

/// What the node inherits, and what `rabbitmq-env.conf` makes of it.
#[derive(Debug, Default)]
pub(crate) struct Environment {
    /// The script runs in the shell that starts the node, so it replaces what has the same name.
    pub(crate) variables: HashMap<String, Variable>,
    /// All that a script would inherit on this machine. Without it, what is not set is unknown.
    pub(crate) process: Option<HashMap<String, Secret>>,
    /// Code that was not read, and may have set any variable.
    pub(crate) unread: Option<Place>,
    pub(crate) faults: Vec<ShellFault>,
}

#[derive(Debug)]
pub(crate) struct Variable {
    /// An unknown part of the value is [`Variable::UNKNOWN_PART`].
    pub(crate) assignment: Assignment,
    pub(crate) doubt: Option<Doubt>,
}

/// Why a value is not known.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Doubt {
    DependsOn(Place),
    /// A password may have run into it, and findings quote paths and names.
    MayHoldSecret,
}

/// Something wrong with a script.
#[derive(Debug)]
pub(crate) struct ShellFault {
    pub(crate) place: Place,
    pub(crate) kind: Flaw,
    /// The shell gets here whatever the unknown conditions are.
    pub(crate) is_certain: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Flaw {
    ByteOrderMark,
    Utf16,
    Syntax,
    CarriageReturn,
    UnquotedSpace,
    SpaceAroundEquals,
    NoSuchCommand,
    ReadOnly,
    Exits,
    /// These last three need not stop a node.
    OnlyBash,
    Command,
    EndsInFailure,
}

impl Flaw {
    pub(crate) fn stops(self) -> bool {
        !matches!(self, Self::OnlyBash | Self::Command | Self::EndsInFailure)
    }
}

impl Variable {
    /// Stands for an unknown part of a value. It looks like one of `rabbitmq.conf`'s substitutions,
    /// so [`Assignment::literal`] does not take the value for a known one.
    pub(crate) const UNKNOWN_PART: &str = "$(?)";

    pub(crate) fn is_secret(name: &str) -> bool {
        let name = name.to_ascii_uppercase();
        let words =
            ["PASS", "_PW", "SECRET", "COOKIE", "TOKEN", "KEY", "CREDENTIAL", "PRIVATE", "SALT"];
        words.iter().any(|word| name.contains(word))
    }

    /// Whether the start script reads it, and not the broker.
    pub(crate) fn is_for_the_vm(name: &str) -> bool {
        let parts = ["_ARGS", "SCHEDULER_", "MAX_NUMBER_OF_", "DISTRIBUTION_BUFFER_SIZE"];
        parts.iter().any(|part| name.contains(part))
    }
}

impl Environment {
    /// `from_secret` says that a secret variable was expanded into `value`.
    pub(crate) fn set(
        &mut self,
        key: &str,
        value: &str,
        place: Place,
        depends_on: Option<Place>,
        from_secret: bool,
    ) {
        let swallowed = value.rsplit_once('=').is_some_and(|(names, _)| Variable::is_secret(names));
        // No rule quotes a secret or a VM flag's value.
        let is_quoted = !Variable::is_secret(key) && !Variable::is_for_the_vm(key);
        let (value, doubt) = if is_quoted && (from_secret || swallowed) {
            (Variable::UNKNOWN_PART, Some(Doubt::MayHoldSecret))
        } else {
            (value, depends_on.map(Doubt::DependsOn))
        };
        let assignment = Assignment { key: key.to_owned(), value: Secret::new(value), place };
        self.variables.insert(key.to_owned(), Variable { assignment, doubt });
    }

    /// The variable `name`, unless it is empty. Its `RABBITMQ_` form wins.
    pub(crate) fn get(&self, name: &str) -> Option<&Variable> {
        let find = |key: &str| {
            self.variables.get(key).filter(|found| !found.assignment.value.expose().is_empty())
        };
        find(&format!("RABBITMQ_{name}")).or_else(|| find(name))
    }

    /// Why the value of `name` is not known, if it is not.
    pub(crate) fn doubt(&self, name: &str) -> Option<String> {
        let Some(Variable { assignment: Assignment { key, place, .. }, doubt }) = self.get(name)
        else {
            let place = self.unread.as_ref()?;
            return Some(format!("{place}: code that was not read may set any variable"));
        };
        Some(match doubt.as_ref()? {
            Doubt::MayHoldSecret => {
                format!("{place}: a secret may be part of {key}, so its value is not used")
            }
            Doubt::DependsOn(cause) => format!(
                "{cause}: {key} depends on a command, a condition or a variable that is not known"
            ),
        })
    }
}
