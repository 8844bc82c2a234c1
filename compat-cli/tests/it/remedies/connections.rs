//! Remedies that are taken on a client.

use compat_runtime::clients::{self, Ecosystem, Need, PackageVersion};
use regex::Regex;

use super::Pair;
use crate::live::audit;
use crate::live::cluster::{Cluster, connection};

pub(super) const TRIED: &str = "client-frame-max";

#[test]
fn either_way_out_of_a_refused_frame_max_ends_the_finding() {
    let words =
        Regex::new(r"update amqplib to ([0-9.]+) or later, or set frame_max to at least ([0-9]+)")
            .unwrap();
    let amqplib = clients::find(Ecosystem::Npm, "amqplib").unwrap();
    let mut followed = 0;
    for (from, to) in Pair::all().into_iter().map(Pair::releases) {
        let findings = |version: &str, size: u64| {
            let cluster =
                Cluster::on(&from.to_string()).with([connection(1, "amqplib", version, size)]);
            audit(&cluster.serve(), &to.to_string(), "").findings(TRIED)
        };
        for finding in findings("0.10.5", 4096) {
            let (_, [version, size]) =
                words.captures(finding["fix"].as_str().unwrap()).unwrap().extract();
            let run = amqplib.run_of(PackageVersion::parse(version).unwrap()).unwrap();
            let default = run
                .needs()
                .iter()
                .find_map(|need| if let Need::FrameMax(size) = need { Some(*size) } else { None });
            assert!(findings(version, default.unwrap_or(131_072).into()).is_empty());
            assert!(findings("0.10.5", size.parse().unwrap()).is_empty());
            followed += 1;
        }
    }
    assert!(followed > 0);
}
