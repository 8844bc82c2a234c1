use std::collections::BTreeSet;

use compat_runtime::upgrade::{is_direct, paths};
use compat_runtime::{ErlangVersion, ReleaseSpec};

/// A sentence, if the nodes run on more than one Erlang/OTP major.
pub fn mixed_erlang(nodes: impl Iterator<Item = ErlangVersion>) -> Option<String> {
    let majors: BTreeSet<u16> = nodes.map(|erlang| erlang.numbers().major()).collect();
    let majors: Vec<_> = majors.iter().map(u16::to_string).collect();
    (majors.len() > 1)
        .then(|| format!("the nodes run on different Erlang/OTP majors: {}", majors.join(" and ")))
}

/// A sentence for each two releases among the nodes that cannot share a cluster, because no
/// upgrade path joins them. Series that the upgrade table lacks are not judged.
pub fn incompatible_nodes(nodes: impl Iterator<Item = ReleaseSpec>) -> Vec<String> {
    let releases: BTreeSet<_> = nodes
        .filter_map(
            |node| {
                if let ReleaseSpec::Release(version) = node { Some(version) } else { None }
            },
        )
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
