//! Which rules run, and which of their findings fail a command.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use compat_audit::finding::{Rule, Severity};
use compat_audit::report::Report;
use compat_audit::rules::RULES;

use crate::output::Exit;

#[derive(clap::Args)]
pub(crate) struct GateArgs {
    /// Exit 1 on warnings too
    #[arg(long)]
    deny_warnings: bool,
    /// Do not run this rule; repeatable. `rmq-compat rules` lists them
    #[arg(long, value_name = "RULE", value_parser = rule_parser(), value_delimiter = ',', hide_possible_values = true)]
    allow: Vec<&'static Rule>,
}

impl GateArgs {
    /// The rules that are turned off, and those that run.
    pub(crate) fn rules(&self) -> (Vec<&'static Rule>, Vec<&'static Rule>) {
        RULES.iter().partition(|rule| self.allow.iter().any(|allowed| allowed.name == rule.name))
    }

    /// `undecided` says that something beyond the reports is.
    pub(crate) fn exit<'a>(
        &self,
        reports: impl IntoIterator<Item = &'a Report>,
        mut undecided: bool,
    ) -> Exit {
        for report in reports {
            if report.count(Severity::Error) > 0
                || self.deny_warnings && report.count(Severity::Warning) > 0
            {
                return Exit::No;
            }
            undecided |= report.undecided;
        }
        if undecided { Exit::CannotTell } else { Exit::Done }
    }
}

pub(crate) fn rule_parser() -> impl TypedValueParser<Value = &'static Rule> {
    PossibleValuesParser::new(RULES.iter().map(|rule| rule.name))
        .try_map(|name| RULES.iter().copied().find(|rule| rule.name == name).ok_or("no such rule"))
}
