use compat_answers::{self as answers};
use compat_runtime::{Reason, Verdict};

use crate::effective::context::Context;
use crate::finding::Severity::Error;
use crate::finding::{Audience, Findings, Needs, Rule};
use crate::model::{Cause, Input, Place};

pub(super) static RULE: Rule = Rule {
    name: "erlang-version",
    summary: "An Erlang/OTP version that the target does not support",
    explanation: "The verdict of `rmq-compat check` on the target, for the Erlang/OTP of each node. An unsupported \
        version is an error. If Erlang will change with the upgrade, give the new version with `--erlang`.",
    link: "https://www.rabbitmq.com/docs/which-erlang",
    needs: Needs::Erlang,
    audience: Audience::Everyone,
};

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    let versions: Vec<_> = match context.deployment.erlang {
        Some(erlang) => vec![(Place::default(), Some(erlang))],
        None => context
            .deployment
            .nodes
            .iter()
            .map(|node| (Place::node(&node.name), node.erlang))
            .collect(),
    };
    if versions.is_empty() {
        out.lacks(Input::Erlang);
    }
    let (catalog, target) = (context.catalog, context.target);
    let judge = catalog
        .get(target)
        .or_else(|| catalog.predecessor(target))
        .map_or(target, |known| known.version());
    for (place, erlang) in versions {
        let answer = answers::check(catalog, judge.into(), erlang, None);
        let advice = answer.advice.join("; ");
        match answer.verdict {
            // Patches have raised both ends of the range, and never lowered one.
            Verdict::Supported | Verdict::Unsupported(Reason::TooNew) if judge != target => {
                out.cannot_tell(Cause::NoFact, format!("{}; {target} may differ", answer.message));
            }
            Verdict::Supported => {}
            Verdict::Unsupported(_) => out.add(place, Error.finding(answer.message, advice)),
            Verdict::CannotTell(_) if place.is_object() => {
                out.cannot_tell(Cause::InDoubt, format!("{place}: {}; {advice}", answer.message));
            }
            Verdict::CannotTell(_) => {
                out.cannot_tell(Cause::InDoubt, format!("{}; {advice}", answer.message));
            }
        }
    }
}

#[cfg(test)]
mod tests {

    use super::check;
    use crate::case::rule;

    #[test]
    fn each_node_is_judged_unless_a_version_is_given() {
        let case = rule(check);
        case.cluster(&["3.13.7 26.2", "3.13.7 26.1"], &[])
            .finds(&["error at node \"rabbit@1\": …26.1 is too old"]);
        case.cluster(&["3.13.7 26.1"], &[]).with("erlang", "27.1").is_quiet();
        case.with("erlang", "26").skips("undecided: …only a part of the 26 series");
    }
}
