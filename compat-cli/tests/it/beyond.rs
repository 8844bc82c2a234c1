//! Releases before, between and after the tags.

use compat_runtime::{CATALOG, DATA_DATE, MATRIX, ReleaseVersion, partial_support};
use serde_json::json;

use crate::harness::{Run, command, run};

#[test]
fn newer_patch_is_judged_by_the_nearest_release_and_never_passes() {
    let audit = |args: &str, input: &str| {
        Run::of(&mut command(&format!("audit --target 4.0.99 {args}")), input)
    };
    let nearest = MATRIX.series("4.0")[0].version().to_string();
    let clean = audit("--conf - --json", "heartbeat = 1").assert(3, &[]).json();
    assert_eq!((&clean["target"], &clean["judged_by"]), (&json!("4.0.99"), &json!(nearest)));
    assert!(audit("--conf -", "").stdout.lines().next().unwrap().contains(&nearest));
    audit("--conf -", "new_in_a_patch = 1").assert(3, &["0 errors", "new_in_a_patch"]);
    audit("--erlang 40.0", "").assert(3, &["0 errors", "too new"]);
    audit("--erlang 20.0", "").assert(1, &["will not boot"]);
    audit("--conf -", "no equals").assert(1, &["conf-syntax"]);
    let policy =
        json!({"vhost": "/", "name": "p", "pattern": "", "definition": {"ha-mode": "all"}});
    audit("--definitions -", &json!({"policies": [policy]}).to_string()).assert(1, &["mirroring"]);
    audit("--status -", "r@a: RabbitMQ 3.12.99 on Erlang 26.2").assert(1, &["then 4.0.99"]);

    run("check 4.0.99 27.1").assert(3, &["as a hint only"]);
    run("plan 4.0.99 4.1")
        .assert(0, &["1. 4.0.99 -> 4.1.", "warning: RabbitMQ 4.0.99 is not in the data"]);
}

#[test]
fn releases_that_only_the_page_knows_are_answered_without_elixir() {
    let old = CATALOG.get(ReleaseVersion::new(3, 6, 3)).unwrap().erlang();
    run(&format!("check 3.6.3 {}", old.start())).assert(0, &[]);
    run(&format!("check 3.6.3 {}", old.end())).assert(1, &["too new"]);
    run("check 3.6.3 --elixir 1.8.0").assert(3, &["does not say which Elixir"]);
    assert_eq!(run("show 3.8 --json").assert(0, &[]).json()["elixir"], json!(null));
    run("pin 3.7.18 --for apt").assert(0, &["Pin-Priority"]);
    run("plan 3.7.5 3.10").assert(0, &["1. 3.7.5 -> 3.7.", "-> 3.8.", "-> 3.9.", "-> 3.10."]);
    run("plan 3.6.16 3.10").assert(3, &["silent on 3.6"]);
}

#[test]
fn commercial_patch_is_a_stop_only_when_asked_for() {
    let next = |release: &compat_runtime::Release| {
        CATALOG.get(release.version().series().release(release.version().patch() + 1))
    };
    for commercial in MATRIX
        .releases()
        .iter()
        .filter_map(next)
        .filter(compat_runtime::KnownRelease::is_commercial)
    {
        let (version, series) = (commercial.version(), commercial.version().series());
        run(&format!("plan 3.13.0 {version}"))
            .assert(0, &[&format!("-> {version},"), "commercial"]);
        assert!(!run(&format!("plan 3.13.0 {series}")).stdout.contains(&format!("-> {version},")));
    }
}

#[test]
fn partial_support_is_said_and_changes_no_verdict() {
    for release in MATRIX.releases().iter().step_by(5) {
        let (version, partial) = (release.version(), partial_support(release.version()).next());
        let shown = run(&format!("show {version} --json")).json();
        assert_eq!(shown["partial_support"], json!(partial.as_slice()));
        if let Some(partial) = partial {
            run(&format!("check {version} {}", partial.erlang().start()))
                .assert(1, &[partial.limit()]);
            run("export --format html").assert(0, &[partial.limit()]);
        }
    }
}

#[test]
fn floating_tag_is_the_newest_release_and_says_so() {
    let said = format!(
        "taken as RabbitMQ {}, the newest release in the data, which is of {DATA_DATE}",
        MATRIX.releases()[0].version()
    );
    let erlang = MATRIX.releases()[0].bootable_erlang().start();
    for args in [
        "check {} {erlang}",
        "show {}",
        "pin {} --for mise",
        "plan {} {}",
        "diff {} {}",
        "audit --target {} --erlang {erlang}",
    ] {
        run(&args
            .replace("{}", "quay.example/a/rabbitmq:management")
            .replace("{erlang}", &erlang.to_string()))
        .assert(0, &[&said]);
    }
    run("check rabbitmq@sha256:0a 27.1").assert(3, &["a digest alone"]);
}

#[test]
fn what_no_known_release_takes_stays_an_error_past_the_data() {
    let newest = MATRIX.releases()[0].version();
    let next = newest.series().release(newest.patch() + 9);
    let audit = |flag: &str, input: &str| {
        Run::of(&mut command(&format!("audit --target {next} {flag} -")), input)
    };
    for line in ["heartbeat = soon", "log.console = maybe", "default_permissions.read = .*"] {
        audit("--conf", line).assert(1, &["1 error"]);
    }
    for line in ["new_in_a_patch = 1", "classic_queue.default_version = 1"] {
        audit("--conf", line).assert(3, &["0 errors", "may differ"]);
    }
    let refusal = format!("RabbitMQ {newest} refuses classic_queue.default_version");
    audit("--conf", "classic_queue.default_version = 1").assert(3, &[&refusal]);
    let policy = |definition| {
        json!({"policies": [{"vhost": "/", "name": "p", "pattern": "",
        "definition": definition}]})
    };
    let queue = |arguments| json!({"queues": [{"vhost": "/", "name": "q", "durable": true, "arguments": arguments}]});
    let shovel = json!({"vhost": "/", "name": "s", "component": "shovel", "value": {}});
    for refused in [
        policy(json!({"message-ttl": "soon"})),
        policy(json!({"x-expires": 5})),
        queue(json!({"x-queue-type": "classic", "x-message-ttl": -1})),
        json!({"parameters": [shovel]}),
    ] {
        audit("--definitions", &refused.to_string()).assert(1, &["import"]);
    }
}
