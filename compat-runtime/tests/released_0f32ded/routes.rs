//! Upgrades between the releases of a catalog.

use std::iter::FusedIterator;

use compat_runtime::upgrade::{ErlangChange, PlanError, Route, Step, is_direct};
use compat_runtime::{CATALOG, ErlangVersion, Interval, KnownRelease, ReleaseVersion};

use crate::{OWN, Plain, version};

implement!(Step => Plain + Copy + Eq);
implement!(Route<'static> => Plain + Clone + FusedIterator<Item = Step>);

fn route(from: &str, to: &str) -> Result<Route<'static>, PlanError> {
    Route::new(OWN, version(from), version(to))
}

#[test]
fn step_from_an_unknown_patch_says_what_becomes_of_erlang() {
    const fn parts(step: Step) -> (ReleaseVersion, KnownRelease, Option<Interval>, ErlangChange) {
        (step.from(), step.to(), step.shared_erlang(), step.erlang_change())
    }
    const fn on(route: Route<'_>, erlang: ErlangVersion) -> Route<'_> {
        route.starting_on(erlang)
    }
    let route = route("40.1.1", "40.1.2").unwrap();
    let (to, shared) = (OWN.get(version("40.1.2")).unwrap(), "[26.2,26.3)".parse().ok());
    let steps: Vec<_> = route.clone().map(parts).collect();
    assert_eq!(steps, [(version("40.1.1"), to, shared, ErlangChange::Depends)]);
    let change = |erlang: &str| parts(on(route.clone(), erlang.parse().unwrap()).next().unwrap()).3;
    assert_eq!(["26.2", "25.3"].map(change), [ErlangChange::NotNeeded, ErlangChange::Required]);
}

#[test]
fn missing_route_has_a_reason() {
    assert_eq!(route("40.1.2", "40.1.0").err(), Some(PlanError::Downgrade));
    assert_eq!(route("40.1.2", "40.2.0").err(), Some(PlanError::NoKnownPath));
    assert_eq!(route("40.1.2", "99.0.0").err(), Some(PlanError::UnknownRelease(version("99.0.0"))));
}

#[test]
fn route_may_start_before_the_matrix() {
    let (old, new) = (version("3.7.18"), version("4.3.5"));
    let reached = Route::new(CATALOG, old, new).unwrap().fold(old, |at, step| {
        assert!(step.from() == at && is_direct(at, step.to().version()));
        step.to().version()
    });
    assert_eq!(reached, new);
}
