use compat_audit::finding::Rule;
use compat_audit::rules::RULES;
use serde_json::json;

use crate::gate::rule_parser;
use crate::output::{Exit, HEADING, Output};

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  rmq-compat rules\n  rmq-compat rules queue-limit")]
pub(crate) struct Args {
    /// The rule to explain
    #[arg(value_parser = rule_parser(), hide_possible_values = true)]
    rule: Option<&'static Rule>,
}

pub(crate) fn run(args: &Args, out: &mut Output) -> Exit {
    let rules = args.rule.as_ref().map_or(RULES, std::slice::from_ref);
    out.either(&json!({"rules": rules}), |out| match args.rule {
        Some(Rule { name, summary, explanation, link, .. }) => {
            out.labelled(HEADING, name, format_args!(": {summary}"));
            out.verbatim(&format!("\n{explanation}\n\nSee {link}\n"));
        }
        None => out.table(
            &rules
                .iter()
                .map(|rule| [rule.name, rule.summary].map(str::to_owned))
                .collect::<Vec<_>>(),
        ),
    });
    Exit::Done
}
