//! Gaps and partial support. The data may have none of either.

use std::fmt::Display;
use std::hash::Hash;

use compat_runtime::{
    CATALOG, Gap, Interval, PartialSupport, ReleaseVersion, Topic, gaps, partial_support,
};

use crate::{Plain, version};

implement!(Gap => Plain + Eq + Display);
implement!(PartialSupport => Plain + Copy + Eq + Hash);
#[cfg(feature = "serde")]
implement!(Gap, PartialSupport => serde::Serialize);

#[test]
fn gap_has_a_topic_a_subject_and_releases() {
    const fn parts(gap: &Gap) -> (Topic, Option<&'static str>, &'static [ReleaseVersion]) {
        (gap.topic(), gap.subject(), gap.releases())
    }
    let all: &'static [Gap] = gaps();
    assert!(all.iter().all(|gap| parts(gap).1 != Some("")));
    #[cfg(feature = "serde")]
    for gap in all.iter().map(|gap| serde_json::json!(gap)) {
        for field in ["topic", "subject", "file", "line", "cause", "releases"] {
            assert!(gap.get(field).is_some(), "{field} in {gap}");
        }
    }
}

#[cfg(feature = "broker")]
#[test]
fn broker_has_the_gaps_that_name_its_release() {
    fn listed(gaps: impl Iterator<Item = &'static Gap> + Clone) -> Vec<&'static Gap> {
        gaps.collect()
    }
    let release = version("4.0.5");
    let broker = compat_runtime::broker::Broker::of(release).unwrap();
    let named = gaps().iter().filter(|gap| gap.releases().contains(&release));
    assert_eq!(listed(broker.gaps()), listed(named));
}

#[test]
fn partial_support_lies_outside_the_range_of_its_release() {
    const fn parts(partial: &PartialSupport) -> (Interval, &'static str) {
        (partial.erlang(), partial.limit())
    }
    assert_eq!(partial_support(version("3.12.14")).clone().count(), 0);
    for known in CATALOG.releases() {
        for partial in partial_support(known.version()) {
            let (erlang, limit) = parts(&partial);
            assert!(erlang != known.erlang() && !limit.is_empty());
            #[cfg(feature = "serde")]
            {
                let object = serde_json::json!(partial);
                assert_eq!([&object["erlang"], &object["limit"]], [&erlang.to_string(), limit]);
            }
        }
    }
}
