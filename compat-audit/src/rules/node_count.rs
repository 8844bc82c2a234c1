use crate::effective::context::Context;
use crate::finding::Severity::Warning;
use crate::finding::{Audience, Findings, Needs, Rule};
use crate::model::{Input, Place};

pub(super) static RULE: Rule = Rule {
    name: "node-count",
    summary: "Two nodes, or another even number",
    explanation: "A warning. Quorum queues, streams and Khepri need a majority of nodes. Two nodes \
        survive no failure, and any other even number survives no more than one node fewer would. \
        The count is the cluster's, or else that of `cluster_formation.classic_config.nodes` or \
        `cluster_formation.target_cluster_size_hint`.",
    link: "https://www.rabbitmq.com/docs/clustering#node-count",
    needs: Needs::Files,
    audience: Audience::Production,
};

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    let deployment = context.deployment;
    let listed = deployment.settings("cluster_formation.classic_config.nodes");
    let hint = deployment.setting("cluster_formation.target_cluster_size_hint");
    let count = (deployment.members.as_ref().map(|members| (members.len(), Place::default())))
        .or_else(|| Some((listed.len(), listed.first()?.place.clone())))
        .or_else(|| Some((hint?.literal()?.parse().ok()?, hint?.place.clone())));
    match count {
        None => out.lacks(Input::Nodes),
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

#[cfg(test)]
mod tests {

    use super::check;
    use crate::case::rule;

    #[test]
    fn even_counts_are_reported() {
        let case = rule(check);
        case.cluster(&["4.0.5 27.1"; 2], &[]).finds(&["warning…two nodes"]);
        case.cluster(&["4.0.5 27.1"; 4], &[]).finds(&["warning…4 nodes"]);
        case.conf(
            "cluster_formation.classic_config.nodes.1 = r@a\n\
            cluster_formation.classic_config.nodes.2 = r@b",
        )
        .finds(&["warning at conf:1"]);
        case.cluster(&["4.0.5 27.1"; 3], &[]).is_quiet();
        case.cluster(&["4.0.5 27.1"], &[]).is_quiet();
    }
}
