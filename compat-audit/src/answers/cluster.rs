use std::collections::BTreeSet;

use compat_runtime::ReleaseSpec;
use compat_runtime::upgrade::{is_direct, paths};

use crate::model::Node;

/// A sentence, if the nodes run on more than one Erlang/OTP major.
pub fn mixed_erlang(nodes: &[Node]) -> Option<String> {
    let majors: BTreeSet<u16> =
        nodes.iter().filter_map(|node| Some(node.erlang?.numbers().major())).collect();
    let majors: Vec<_> = majors.iter().map(u16::to_string).collect();
    (majors.len() > 1)
        .then(|| format!("the nodes run on different Erlang/OTP majors: {}", majors.join(" and ")))
}

/// A sentence for each two releases among the nodes that cannot share a cluster, because no
/// upgrade path joins them. Series that the upgrade table lacks are not judged.
pub fn incompatible_nodes(nodes: &[Node]) -> Vec<String> {
    let releases: BTreeSet<_> = (nodes.iter())
        .filter_map(|node| {
            if let Some(ReleaseSpec::Release(version)) = node.rabbitmq {
                Some(version)
            } else {
                None
            }
        })
        .filter(|version| {
            paths().iter().any(|path| [path.from().series(), path.to()].contains(&version.series()))
        })
        .collect();
    let pairs = releases.iter().flat_map(|old| releases.range(old..).map(move |new| (*old, *new)));
    pairs
        .filter(|(old, new)| !is_direct(*old, *new))
        .map(|(old, new)| {
            format!("RabbitMQ {old} and {new} cannot share a cluster: no upgrade path joins them")
        })
        .collect()
}
