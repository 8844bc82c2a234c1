//! What was not checked, and why.

use super::subject::Subject;

/// Something that an audit's silence does not cover.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Omission {
    /// The rule that could not check it, or `None` if it concerns an input as a whole.
    pub rule: Option<&'static str>,
    /// Why it was not checked.
    pub cause: Cause,
    /// What was not checked, in words. It names no flag, since those are each command's own.
    pub what: String,
    /// It may hide an error in an input that was given.
    pub is_undecided: bool,
}

/// Why something was not checked.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Cause {
    /// The input that would show it was not given.
    NotGiven(Input),
    /// A file, a part of one or an answer could not be read, or the node does not read it.
    Unread,
    /// A value depends on something that is not known.
    InDoubt,
    /// The node fills in this value as it boots.
    FilledIn(Subject),
    /// The data lacks the fact.
    NoFact,
    /// An input is past a limit of size or work.
    PastLimit,
    /// No input can show it.
    NeverChecked,
}

/// An input that a command may be given.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Input {
    /// `rabbitmq.conf` or `advanced.config`.
    Settings,
    /// The node's environment.
    Variables,
    /// Any definitions.
    Definitions,
    /// Definitions with users and vhosts.
    ClusterDefinitions,
    /// The definitions that the node loads at boot.
    BootDefinitions,
    /// The enabled plugins.
    Plugins,
    /// The members of the cluster.
    Nodes,
    /// The versions of each member.
    EveryNode,
    /// The release in use.
    Release,
    /// The release to judge on.
    Target,
    /// The Erlang/OTP that the target will run on.
    Erlang,
    /// The states of the feature flags, from a node or its data.
    FeatureFlags,
    /// The same, from a running node.
    LiveFeatureFlags,
    /// The machine's memory.
    Memory,
    /// The machine's CPUs.
    Cpus,
    /// The memory and disk thresholds.
    Thresholds,
    /// A running broker.
    Broker,
    /// The node's own machine.
    Machine,
    /// The built-in matrix, in place of one's own.
    BuiltInMatrix,
}

impl Cause {
    /// An omission that leaves the result as it is.
    pub fn skips(self, what: impl Into<String>) -> Omission {
        Omission { rule: None, cause: self, what: what.into(), is_undecided: false }
    }

    /// An omission that leaves the result undecided.
    pub fn hides(self, what: impl Into<String>) -> Omission {
        Omission { is_undecided: true, ..self.skips(what) }
    }
}

impl Input {
    /// What goes unchecked without it, where a rule has nothing narrower to say.
    pub(crate) fn shows(self) -> &'static str {
        match self {
            Self::Settings => "settings",
            Self::Variables => "environment variables",
            Self::Definitions => "policies and queues",
            Self::ClusterDefinitions => "users",
            Self::BootDefinitions => "the definitions that the node loads at boot",
            Self::Plugins => "enabled plugins",
            Self::Nodes => "the cluster's nodes",
            Self::EveryNode => "the Erlang/OTP of some nodes",
            Self::Release => "the release in use",
            Self::Target => "the release to judge on",
            Self::Erlang => "the Erlang/OTP version",
            Self::FeatureFlags | Self::LiveFeatureFlags => "feature flags",
            Self::Memory => "limits against the machine's memory",
            Self::Cpus => "+S against the number of CPUs",
            Self::Thresholds => "the node's limits",
            Self::Broker => "the running broker",
            Self::Machine => "the node's machine",
            Self::BuiltInMatrix => "security advisories",
        }
    }
}
