use compat_answers::{self as answers};

use crate::effective::context::Context;
use crate::finding::Severity::Warning;
use crate::finding::{Audience, Findings, Needs, Rule};
use crate::model::{Input, Place};

pub(super) static RULE: Rule = Rule {
    name: "mixed-erlang",
    summary: "Nodes on different Erlang/OTP majors",
    explanation: "A warning. Majors may differ in the protocols that nodes speak, so a cluster \
        should mix them only for the length of a rolling upgrade.",
    link: "https://www.rabbitmq.com/docs/clustering#erlang",
    needs: Needs::Node,
    audience: Audience::Production,
};

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    let deployment = context.deployment;
    if let Some(message) =
        answers::mixed_erlang(deployment.nodes.iter().filter_map(|node| node.erlang))
    {
        return out.add(
            Place::default(),
            Warning.finding(message, "finish moving all nodes to one major"),
        );
    }
    let known = deployment.nodes.iter().filter(|node| node.erlang.is_some()).count();
    match &deployment.members {
        None if known < 2 => out.lacks(Input::Nodes),
        Some(members) if members.len() > known => {
            out.lacks(Input::EveryNode);
        }
        _ => {}
    }
}

#[cfg(test)]
mod tests {

    use super::check;
    use crate::case::rule;

    #[test]
    fn only_different_majors_count() {
        rule(check).cluster(&["4.0.5 26.2", "4.0.5 27.1"], &[]).finds(&["warning…26 and 27"]);
        rule(check).cluster(&["4.0.5 27.3", "4.0.5 27.1"], &[]).is_quiet();
    }
}
