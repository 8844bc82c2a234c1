use std::error::Error;
use std::hash::Hash;
use std::iter::FusedIterator;

use compat_runtime::upgrade::{
    ErlangChange, Hop, Plan, PlanError, UpgradePath, end_of_community_support, is_direct, paths,
};
use compat_runtime::{Date, ErlangVersion, Interval, MATRIX, Release, ReleaseVersion, Series};

use crate::{OWN, Plain};

implement!(UpgradePath, ErlangChange => Plain + Copy + Eq + Hash);
implement!(Hop<'static> => Plain + Copy + Eq);
implement!(PlanError => Plain + Copy + Eq + Error);
implement!(Plan<'static> => Plain + Clone + FusedIterator<Item = Hop<'static>>);

fn plan(from: &str, to: &str) -> Result<Plan<'static>, PlanError> {
    Plan::new(OWN, from.parse().unwrap(), to.parse().unwrap())
}

#[test]
fn hop_says_what_becomes_of_erlang() {
    const fn parts<'a>(hop: Hop<'a>) -> (&'a Release, &'a Release, Option<Interval>, u8) {
        let change = match hop.erlang_change() {
            ErlangChange::NotNeeded => 0,
            ErlangChange::Depends => 1,
            ErlangChange::Required => 2,
        };
        (hop.from(), hop.to(), hop.shared_erlang(), change)
    }
    const fn on(plan: Plan<'_>, erlang: ErlangVersion) -> Plan<'_> {
        plan.starting_on(erlang)
    }
    let plan = plan("40.1.0", "40.1.2").unwrap();
    let [_, to, from] = OWN.releases() else { panic!("three releases") };
    let hops: Vec<_> = plan.clone().map(parts).collect();
    assert_eq!(hops, [(from, to, "[26.2,26.3)".parse().ok(), 1)]);
    let change = |erlang: &str| parts(on(plan.clone(), erlang.parse().unwrap()).next().unwrap()).3;
    assert_eq!(["26.2", "25.3"].map(change), [0, 2]);
}

#[test]
fn missing_plan_has_a_reason() {
    assert_eq!(plan("40.1.2", "40.1.0").err(), Some(PlanError::Downgrade));
    assert_eq!(plan("40.1.2", "40.2.0").err(), Some(PlanError::NoKnownPath));
    let unknown = PlanError::UnknownRelease(ReleaseVersion::new(99, 0, 0));
    assert_eq!(plan("40.1.2", "99.0.0").err(), Some(unknown));
}

#[test]
fn built_in_paths_join_the_series() {
    const fn ends(path: UpgradePath) -> (ReleaseVersion, Series) {
        (path.from(), path.to())
    }
    let all: &'static [UpgradePath] = paths();
    let (from, to) = ends(all[0]);
    assert!(is_direct(from, to.release(0)) && !is_direct(to.release(0), from));
    let (old, new) = (ReleaseVersion::new(3, 10, 8), ReleaseVersion::new(4, 3, 5));
    let reached = Plan::new(MATRIX, old, new).unwrap().fold(old, |at, hop| {
        assert!(hop.from().version() == at && is_direct(at, hop.to().version()));
        hop.to().version()
    });
    assert_eq!(reached, new);
    let end: Option<Date> = end_of_community_support("99.0");
    assert_eq!(end, None);
}
