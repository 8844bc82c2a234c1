//! Data that has grown old, and nodes that are newer than it.

use compat_runtime::{DATA_DATE, MATRIX};
use jiff::ToSpan;

use crate::harness::{Run, command, run};

/// Runs `args` when the data is `days` old. `{new}` is the newest release, `{otp}` an Erlang for it.
fn after(days: i32, args: &str, input: &str) -> Run {
    let today = DATA_DATE.to_string().parse::<jiff::civil::Date>().unwrap() + days.days();
    let newest = &MATRIX.releases()[0];
    let args = args
        .replace("{new}", &newest.version().to_string())
        .replace("{otp}", &newest.bootable_erlang().start().to_string());
    Run::of(command(&args).env("RMQ_COMPAT_TODAY", today.to_string()), input)
}

const FLOATING: &str = "services: {a: {image: rabbitmq}, b: {image: 'rabbitmq:management'}}";
const ON_THE_NEWEST: [&str; 7] = [
    "check latest {otp}",
    "show latest",
    "diff 4.0.5 latest",
    "pin latest --for apt",
    "plan 4.0.5 latest",
    "audit --target latest --erlang {otp}",
    "scan -",
];

#[test]
fn version_and_json_give_the_date_of_the_data() {
    run("--version").assert(0, &[&format!("(data of {DATA_DATE})")]);
    for args in
        ["check {new} {otp}", "plan 4.0.5 4.1", "plan 4.1 4.0", "scan -", "audit --target 99"]
    {
        let flag = if args.starts_with("audit") { "--conf -" } else { "" };
        let json = after(0, &format!("{args} {flag} --json"), "").json();
        assert_eq!(json["data_date"], DATA_DATE.to_string(), "{args}");
    }
}

#[test]
fn old_data_is_named_once_and_moves_no_exit_code() {
    for args in ON_THE_NEWEST {
        let said = |days| {
            let run = after(days, args, FLOATING).assert(0, &[]);
            (run.stdout + &run.stderr).matches("days old").count()
        };
        assert_eq!((said(90), said(91)), (0, 1), "{args}");
    }
}

#[test]
fn data_past_the_given_age_cannot_tell() {
    for args in ON_THE_NEWEST {
        after(10, &format!("{args} --max-data-age 10"), FLOATING).assert(0, &[]);
        after(11, &format!("{args} --max-data-age 10"), FLOATING).assert(3, &["11 days old"]);
    }
    assert_ne!(after(400, "advisories {new} --max-data-age 10", "").code, 0);
    after(400, "audit --target {new} --erlang {otp} --max-data-age 10", "")
        .assert(3, &["days old"]);
}

#[test]
fn exact_answers_and_errors_do_not_age() {
    let exact = after(400, "check {new} {otp} --max-data-age 1", "").assert(0, &[]);
    assert!(!exact.stdout.contains("days old"));
    after(400, "audit --target latest --conf - --max-data-age 1", "heartbeat = soon")
        .assert(1, &[]);
    after(400, "check latest 20.0 --max-data-age 1", "").assert(1, &[]);
    after(400, "audit --target {new} --erlang {otp} --max-data-age 1 --allow known-advisory", "")
        .assert(0, &[]);
    after(400, "advisories 4.0.5 --max-data-age 1", "").assert(1, &[]);
}

#[test]
fn node_that_is_newer_than_the_data_is_never_told_to_downgrade() {
    let newest = MATRIX.releases()[0].version();
    let series = newest.series().to_string();
    for release in [series.clone() + ".99", "99.0.0".to_owned()] {
        let status = format!("r@a: RabbitMQ {release} on Erlang 27.1");
        let mixed = format!(
            "r@a: RabbitMQ {newest} on Erlang 27.1\nr@b: RabbitMQ {release} on Erlang 27.1"
        );
        let compose = format!(
            "services: {{a: {{image: 'rabbitmq:{release}', volumes: ['d:/var/lib/rabbitmq']}}}}"
        );
        for (args, input) in [
            ("audit --target latest --status -", &status),
            ("check latest --status -", &status),
            ("plan latest --status -", &status),
            ("plan latest --status -", &mixed),
            ("scan - --target latest", &compose),
        ] {
            let run = after(0, args, input).assert(3, &[]);
            assert!(
                !run.stdout.contains("downgrad") && !run.stdout.contains("one step"),
                "{run:?}"
            );
        }
    }
    let status = format!("r@a: RabbitMQ {series}.99 on Erlang 27.1");
    after(0, &format!("audit --target {series} --status -"), &status).assert(3, &["0 errors"]);
    after(0, "audit --target {new} --status -", &status).assert(1, &["is older than"]);
}
