use super::{Context, NO_NODES, Rule};
use crate::model::Place;
use crate::report::{Findings, Severity::Warning};
use compat_answers as answers;

pub(super) static MIXED_ERLANG: Rule = Rule {
    name: "mixed-erlang",
    summary: "Nodes on different Erlang/OTP majors",
    explanation: "A warning. Majors may differ in the protocols that nodes speak, so a cluster should mix them only for \
        the length of a rolling upgrade.",
    link: "https://www.rabbitmq.com/docs/clustering#erlang",
    check: mixed_erlang,
};

pub(super) static NODE_COUNT: Rule = Rule {
    name: "node-count",
    summary: "Two nodes, or another even number",
    explanation: "A warning. Quorum queues, streams and Khepri need a majority of nodes. Two nodes survive no failure, and \
        any other even number survives no more than one node fewer would. The count is the cluster's, or else that of \
        `cluster_formation.classic_config.nodes` or `cluster_formation.target_cluster_size_hint`.",
    link: "https://www.rabbitmq.com/docs/clustering#node-count",
    check: node_count,
};

fn mixed_erlang(context: &Context<'_>, out: &mut Findings) {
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
        None if known < 2 => out.skip(NO_NODES),
        Some(members) if members.len() > known => {
            out.skip("the Erlang/OTP of some nodes: start them, or repeat --url for each");
        }
        _ => {}
    }
}

fn node_count(context: &Context<'_>, out: &mut Findings) {
    let deployment = context.deployment;
    let listed = deployment.settings("cluster_formation.classic_config.nodes");
    let hint = deployment.setting("cluster_formation.target_cluster_size_hint");
    let count = (deployment.members.as_ref().map(|members| (members.len(), Place::default())))
        .or_else(|| Some((listed.len(), listed.first()?.place.clone())))
        .or_else(|| Some((hint?.literal()?.parse().ok()?, hint?.place.clone())));
    match count {
        None => out.skip(NO_NODES),
        Some((2, place)) => out.add(
            place,
            Warning.finding(
                "a cluster of two nodes loses its majority when either fails",
                "run three nodes, or one",
            ),
        ),
        Some((count @ 4.., place)) if count % 2 == 0 => {
            let message = format!(
                "a cluster of {count} nodes survives no more failures than one of {}, and can split in half",
                count - 1
            );
            out.add(place, Warning.finding(message, "run an odd number of nodes"));
        }
        Some(_) => {}
    }
}
