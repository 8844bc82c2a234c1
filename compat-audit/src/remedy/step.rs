//! What an operator runs. The tool only prints these.

use std::borrow::Cow;
use std::fmt;
use std::rc::Rc;

use compat_runtime::ReleaseVersion;
use serde::{Serialize, Serializer};

/// A command, and when to run it.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize)]
pub struct BrokerStep {
    /// What it does.
    #[serde(rename = "command")]
    pub action: Action,
    /// A release on which it can be done. `None` for a question to rmq-compat itself.
    pub on: Option<ReleaseVersion>,
    /// That is not the release in use.
    #[serde(skip)]
    pub is_later: bool,
}

/// What a command does. It prints as the command, quoted for a POSIX shell.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Action {
    /// Enables a feature flag, or with `all` every stable one.
    EnableFlag(&'static str),
    /// Enables a plugin.
    EnablePlugin(&'static str),
    /// Disables a plugin.
    DisablePlugin(&'static str),
    /// Deletes a user.
    DeleteUser(Rc<str>),
    /// Sets a user's password. It asks for it, or takes `NEW_PASSWORD` if the name starts with a dash.
    ChangePassword(Rc<str>),
    /// Turns the firehose off.
    StopTracing {
        /// Where it is on.
        node: Rc<str>,
        /// The vhost, or empty for the default.
        vhost: Rc<str>,
    },
    /// Deletes a queue with its messages.
    DeleteQueue {
        /// The vhost, or empty for the default.
        vhost: Rc<str>,
        /// The queue.
        name: Rc<str>,
    },
    /// Shows the plan from one release to another.
    ShowPlan(ReleaseVersion, ReleaseVersion),
    /// Lists the advisories of a release.
    ShowAdvisories(ReleaseVersion),
}

impl Action {
    pub(crate) fn needs_a_broker(&self) -> bool {
        !matches!(self, Self::ShowPlan(..) | Self::ShowAdvisories(_))
    }
}

impl fmt::Display for Action {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::EnableFlag(name) => write!(f, "rabbitmqctl enable_feature_flag {name}"),
            Self::EnablePlugin(name) => write!(f, "rabbitmq-plugins enable {name}"),
            Self::DisablePlugin(name) => write!(f, "rabbitmq-plugins disable {name}"),
            Self::DeleteUser(name) => write!(f, "rabbitmqctl delete_user{}", operand(name)),
            Self::ChangePassword(name) => {
                // With more than the name, here `--`, the script of `rabbitmqctl` gives the command
                // no input, and it waits at its prompt for ever.
                let password = if name.starts_with('-') { r#" "${NEW_PASSWORD:?}""# } else { "" };
                write!(f, "rabbitmqctl change_password{}{password}", operand(name))
            }
            Self::StopTracing { node, vhost } => {
                let (node, vhost) = (option("-n", "--node", node), option("-p", "--vhost", vhost));
                write!(f, "rabbitmqctl{node} trace_off{vhost}")
            }
            Self::DeleteQueue { vhost, name } => {
                let vhost = option("-p", "--vhost", vhost);
                write!(f, "rabbitmqctl delete_queue{vhost}{}", operand(name))
            }
            Self::ShowPlan(from, to) => write!(f, "rmq-compat plan {from} {to}"),
            Self::ShowAdvisories(release) => write!(f, "rmq-compat advisories {release}"),
        }
    }
}

impl Serialize for Action {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// The option with a space before it, in a form in which its value cannot be taken for another.
fn option(short: &str, long: &str, value: &str) -> String {
    match value {
        "" => String::new(),
        _ if value.starts_with('-') => format!(" {long}={}", quoted(value)),
        _ => format!(" {short} {}", quoted(value)),
    }
}

/// The name with a space before it, in a form that cannot be taken for an option.
fn operand(name: &str) -> String {
    format!("{} {}", if name.starts_with('-') { " --" } else { "" }, quoted(name))
}

// Only a NUL cannot be quoted, and no shell could pass it on.
fn quoted(word: &str) -> Cow<'_, str> {
    shlex::try_quote(word).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::Action;

    #[test]
    fn password_is_asked_for_only_where_the_command_can_read_it() {
        let command = |name: &str| Action::ChangePassword(name.into()).to_string();
        assert_eq!(command("sue"), "rabbitmqctl change_password sue");
        assert_eq!(command("-sue"), r#"rabbitmqctl change_password -- -sue "${NEW_PASSWORD:?}""#);
    }
}
