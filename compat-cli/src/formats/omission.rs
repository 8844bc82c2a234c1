//! What was not checked, in words that name the flags of the command that was run.

use compat_audit::model::{Cause, Input, Omission};
use indexmap::IndexMap;
use serde::Serialize;

/// Which flags a command has for its inputs.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Flags {
    /// Those of `audit`, which `plan` shares.
    Audit,
    Scan,
}

/// An omission as it is printed.
#[derive(Clone, PartialEq, Eq, Hash, Serialize)]
pub(crate) struct NotChecked {
    rule: Option<&'static str>,
    reason: String,
    cause: &'static str,
    pub(crate) undecided: bool,
}

impl Flags {
    /// Each of `omissions`, with the way to give what is missing.
    pub(crate) fn word<'a>(
        self,
        omissions: impl IntoIterator<Item = &'a Omission>,
    ) -> Vec<NotChecked> {
        let word = |Omission { rule, cause, what, is_undecided }: &Omission| {
            let way =
                if let Cause::NotGiven(input) = cause { self.way_to_give(*input) } else { None };
            let reason = way.map_or_else(|| what.clone(), |way| format!("{what}: {way}"));
            NotChecked { rule: *rule, reason, cause: name(cause), undecided: *is_undecided }
        };
        omissions.into_iter().map(word).collect()
    }

    fn way_to_give(self, input: Input) -> Option<&'static str> {
        Some(match (input, self) {
            (Input::BuiltInMatrix, _) => "run `rmq-compat advisories`, or do not pass --matrix",
            (Input::Target, _) => "pass --target",
            (Input::Broker, Self::Scan) => "run `rmq-compat audit --url` on the broker",
            (_, Self::Scan) => return None,
            (Input::Settings, _) => "pass --conf or --local",
            (Input::Variables, _) => "pass --env or --local",
            (Input::Definitions, _) => "pass --definitions or --url",
            (Input::ClusterDefinitions, _) => "pass --url, or --definitions of the whole cluster",
            (Input::BootDefinitions, _) => "pass --definitions or --local",
            (Input::Plugins, _) => {
                "pass --enabled-plugins, --url, --local, or --status with `rabbitmqctl status`"
            }
            (Input::Nodes, _) => "pass --status or --url",
            (Input::EveryNode, _) => "start them, or repeat --url for each",
            (Input::Release, _) => "pass --status, --url or --local",
            (Input::Erlang, _) => "pass --erlang, --status, --url or --local",
            (Input::FeatureFlags, _) => {
                "pass --feature-flags, --url, or --status with `rabbitmqctl cluster_status`"
            }
            (Input::LiveFeatureFlags, _) => {
                "pass --url, or --status with `rabbitmqctl cluster_status`"
            }
            (Input::Memory, _) => "pass --memory",
            (Input::Cpus, _) => {
                "pass --local, --url, or --status with `rabbitmqctl cluster_status`"
            }
            (Input::Thresholds, _) => {
                "pass --conf, --local, --url, or --status with `rabbitmqctl status`"
            }
            (Input::Broker, _) => "pass --url",
            (Input::Machine, _) => "pass --local on the node",
        })
    }
}

fn name(cause: &Cause) -> &'static str {
    match cause {
        Cause::NotGiven(_) => "not-given",
        Cause::Unread => "unread",
        Cause::InDoubt | Cause::FilledIn(_) => "in-doubt",
        Cause::NoFact => "no-fact",
        Cause::PastLimit => "past-limit",
        Cause::NeverChecked => "never-checked",
    }
}

/// One line for each reason, with the rules that it holds for.
pub(crate) fn lines<'a>(not_checked: impl IntoIterator<Item = &'a NotChecked>) -> Vec<String> {
    let mut by_reason: IndexMap<&str, Vec<&str>> = IndexMap::new();
    for NotChecked { rule, reason, .. } in not_checked {
        by_reason.entry(reason).or_default().extend(*rule);
    }
    let line = |(reason, rules): (&str, Vec<&str>)| match rules.as_slice() {
        [] => reason.to_owned(),
        rules => format!("{reason} [{}]", rules.join(", ")),
    };
    by_reason.into_iter().map(line).collect()
}
