//! Advisories move with each refresh of the data, so these tests hold the command to the library.

use compat_runtime::advisories::{self, Exposure, Severity};
use compat_runtime::{CATALOG, ReleaseVersion};
use serde_json::{Value, json};

use crate::harness::{pinned, run};

fn ids(release: ReleaseVersion, exposure: Exposure, floor: Severity) -> Vec<&'static str> {
    let chosen = advisories::all()
        .iter()
        .filter(|a| a.exposure(release) == exposure && a.severity() >= floor);
    chosen.map(advisories::Advisory::id).collect()
}

/// The start of the sentence on a release that will always have advisories.
fn count_of(release: &str) -> String {
    let count = ids(release.parse().unwrap(), Exposure::Affected, Severity::Low).len();
    format!("RabbitMQ {release} has {count} known security advisories")
}

#[test]
fn lists_and_exit_code_follow_the_table() {
    for release in CATALOG.releases().step_by(13).map(|known| known.version()) {
        for floor in [Severity::Low, Severity::Critical] {
            let ran = run(&format!("advisories {release} --severity {floor} --json"));
            let json = ran.json();
            let [affected, unassessed, unread] = [
                ("advisories", Exposure::Affected),
                ("not_assessed", Exposure::NotAssessed),
                ("cannot_tell", Exposure::CannotTell),
            ]
            .map(|(field, exposure)| {
                let listed: Value =
                    json[field].as_array().unwrap().iter().map(|a| a["id"].clone()).collect();
                assert_eq!(listed, json!(ids(release, exposure, floor)), "{release} {field}");
                listed != json!([])
            });
            let unsure = unassessed || unread || json["notes"] != json!([]);
            assert_eq!(
                ran.code,
                if affected {
                    1
                } else if unsure {
                    3
                } else {
                    0
                },
                "{release}"
            );
        }
    }
}

#[test]
fn fix_without_a_tag_is_called_commercial_and_a_public_one_is_named() {
    run("advisories 3.13").assert(1, &[&count_of("3.13.7"), "is commercial only", "not assessed"]);
    let json = run("advisories 3.13.7 --json").json();
    let fixes =
        json["advisories"].as_array().unwrap().iter().filter_map(|a| a["fixed_in"].as_str());
    let public = |fix: &str| CATALOG.matrix().lookup(fix).is_some();
    assert!(fixes.clone().next().is_some() && fixes.into_iter().all(public));
}

#[test]
fn release_beyond_the_data_is_never_called_free() {
    let newest = CATALOG.releases().next().unwrap().version().series();
    let ran = run(&format!("advisories {}", newest.release(999)));
    assert!(ran.code != 0 && ran.stdout.contains("is not in the data"), "{ran:?}");
    run("advisories 99.0.0").assert(3, &["cannot tell"]);
    run("advisories 4.0.5 --severity dire").assert(2, &["critical"]);
}

#[test]
fn other_commands_give_the_count_and_keep_their_exit_code() {
    let count = count_of("4.0.5");
    pinned::run("check 4.0.5 27.1").assert(0, &[&count]);
    run("show 4.0.5").assert(0, &[&count]);
    run("audit --target 4.0.5 --erlang 27.1 --deny-warnings")
        .assert(0, &["known-advisory", &count]);
    assert!(run("export --format html").stdout.contains("not assessed"));

    let dir = tempfile::tempdir().unwrap();
    std::fs::write(
        dir.path().join("compose.yaml"),
        "services:\n  mq:\n    image: rabbitmq:4.0.5\n",
    )
    .unwrap();
    let scan = format!("scan '{}'", dir.path().display());
    run(&scan).assert(0, &[&count, "compose.yaml:3"]);
    run(&format!("{scan} --target 4.0.9"))
        .assert(0, &[&count_of("4.0.9"), &format!("In use now: {count}")]);
}
