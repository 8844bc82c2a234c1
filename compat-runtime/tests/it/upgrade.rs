use compat_runtime::upgrade::{self, ErlangChange, Plan, PlanError};
use compat_runtime::{MATRIX, Matrix, ReleaseVersion, lookup};

use crate::pinned;

fn plan(from: &str, to: &str) -> Result<Plan<'static>, PlanError> {
    Plan::new(pinned(), from.parse().unwrap(), to.parse().unwrap())
}

fn stops(plan: Plan) -> Vec<String> {
    plan.map(|hop| hop.to().version().to_string()).collect()
}

#[test]
fn plan_takes_the_fewest_hops() {
    assert_eq!(stops(plan("3.10.8", "4.2.4").unwrap()), ["3.11.28", "3.12.14", "3.13.7", "4.2.4"]);
    assert_eq!(stops(plan("3.11.17", "3.12.0").unwrap()), ["3.11.28", "3.12.0"]);
    assert_eq!(stops(plan("3.11.18", "3.12.0").unwrap()), ["3.12.0"]);
    assert_eq!(stops(plan("4.1.0", "4.1.3").unwrap()), ["4.1.3"]);
    assert!(stops(plan("4.1.3", "4.1.3").unwrap()).is_empty());
    assert_eq!(stops(plan("3.13.0", "4.3.0").unwrap()), ["4.2.9", "4.3.0"]);
}

#[test]
fn every_plan_is_a_chain_of_direct_upgrades() {
    for (from, to) in MATRIX
        .releases()
        .iter()
        .flat_map(|a| MATRIX.releases().iter().step_by(7).map(move |b| (a, b)))
    {
        let Ok(plan) = Plan::new(MATRIX, from.version(), to.version()) else { continue };
        let last = plan.fold(from, |at, hop| {
            assert!(hop.from() == at && upgrade::is_direct(at.version(), hop.to().version()));
            hop.to()
        });
        assert_eq!(last, to);
    }
    let direct =
        |from: &str, to: &str| upgrade::is_direct(from.parse().unwrap(), to.parse().unwrap());
    assert!(
        !direct("3.11.17", "3.12.0") && !direct("3.12.0", "4.0.0") && !direct("4.1.3", "4.1.2")
    );
    assert!(
        upgrade::paths()
            .iter()
            .any(|path| format!("{} {}", path.from(), path.to()) == "3.11.18 3.12")
    );
}

#[test]
fn hop_says_when_erlang_must_change_and_whether_it_can_go_first() {
    use ErlangChange::{Depends, NotNeeded, Required};
    let steps = |plan: Plan| {
        plan.map(|hop| (hop.erlang_change(), hop.shared_erlang().is_some())).collect::<Vec<_>>()
    };
    let plan = plan("3.10.8", "4.2.9").unwrap();
    assert_eq!(
        steps(plan.clone()),
        [(Depends, true), (NotNeeded, true), (Required, true), (Required, false)]
    );
    assert_eq!(steps(plan.clone().starting_on("25.2.3".parse().unwrap()))[0], (NotNeeded, true));
    assert_eq!(steps(plan.starting_on("24.3".parse().unwrap()))[0], (Required, true));
}

#[test]
fn missing_plan_has_a_reason() {
    assert_eq!(
        plan("4.1.3", "4.1.2").unwrap_err().to_string(),
        "RabbitMQ does not support downgrades"
    );
    assert_eq!(
        plan("4.1.3", "4.99.0").unwrap_err(),
        PlanError::UnknownRelease(ReleaseVersion::new(4, 99, 0))
    );
    // 3.11.5 is the newest of its series here, and too old for the path to 3.12.
    let releases = ["3.12.0", "3.11.5"].map(|version| *lookup(version).unwrap());
    let plan =
        Plan::new(Matrix::new(&releases).unwrap(), releases[1].version(), releases[0].version());
    assert_eq!(plan.unwrap_err(), PlanError::NoKnownPath);
}

#[test]
fn end_of_support_is_given_where_it_is_stated() {
    let file: serde_json::Value =
        include_str!("../../../compat-data/releases.json").parse().unwrap();
    for stated in file["community_support"].as_array().unwrap() {
        let found = upgrade::end_of_community_support(stated["series"].as_str().unwrap());
        assert_eq!(stated["ends"], found.unwrap().to_string());
    }
    assert_eq!(upgrade::end_of_community_support("99.0"), None);
}
