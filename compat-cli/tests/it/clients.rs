//! `check --client` and `clients`.

use crate::harness::run;

const PERMIT: &str = "deprecated_features.permit.transient_nonexcl_queues = true";

#[test]
fn refused_client_is_told_the_cause_and_both_ways_out() {
    for package in ["pkg:pypi/celery@5.5.3", "celery==5.5.3", "Celery@5.5"] {
        let words =
            ["not supported: celery 5.5", "transient non-exclusive", "5.7.0 or later", PERMIT];
        run(&format!("check 4.3.5 --client {package}")).assert(1, &words);
        run(&format!("check 4.2.4 --client={package}"))
            .assert(0, &["starts a", "measured on real"]);
    }
}

#[test]
fn small_frames_are_mended_only_by_the_client() {
    let said = run("check 4.1.0 --client amqplib@0.10.5").assert(1, &["4096", "8192", "to 0.10.6"]);
    assert!(!said.stdout.contains("deprecated_features"), "{said:?}");
    run("check 4.0.9 --client amqplib@0.10.5").assert(0, &[]);
    run("check 4.1 --client amqplib@0.10.6").assert(0, &[]);
}

#[test]
fn package_that_was_read_says_so_and_names_the_mend_in_its_own_series() {
    let spring = "--client pkg:maven/org.springframework.amqp/spring-rabbit";
    run(&format!("check 4.3.5 {spring}@3.2.10")).assert(1, &["read, not run", "3.2.12 or 4.0.5"]);
    run(&format!("check 4.3.5 {spring}@3.2.12"))
        .assert(0, &["only that pkg:maven/org.springframework.amqp/spring-rabbit listens"]);
    // This version sets an argument that 3.x refuses on a classic queue.
    run(&format!("check 3.13.7 {spring}@3.2.11")).assert(3, &["outside the table"]);
}

#[test]
fn client_with_an_option_that_avoids_the_break_is_not_given_up() {
    let said = run("check 4.3.5 --client github.com/wagslane/go-rabbitmq@v0.16.1")
        .assert(1, &["WithConsumerOptionsQueueDurable"]);
    assert!(!said.stdout.contains("see whether"), "{said:?}");
}

#[test]
fn what_the_table_does_not_hold_is_never_a_yes() {
    for (args, reason) in [
        ("4.0.5 --client left-pad@1.3.0", "unknown-client"),
        ("4.0.5 --client pkg:hex/amqplib@0.10.6", "unknown-client"),
        ("4.0.5 --client amqplib@99.0.0", "unknown-client"),
        ("4.0.5 --client amqplib@0.10.6-rc.1", "unknown-client"),
        ("4.1.0 --client amqplib@0.10", "vague-version"),
        ("4.1.0 --client amqplib@^0.10.6", "vague-version"),
        ("4.1.0 --client amqplib", "vague-version"),
        ("4 --client amqplib@0.10.5", "releases-disagree"),
        ("3.10.8 --client amqplib@0.10.6", "unknown-release"),
        ("99.0.0 --client amqplib@0.10.6", "unknown-release"),
    ] {
        let answer = run(&format!("check {args} --json")).assert(3, &[]).json();
        assert_eq!(answer["checks"][0]["reason"], reason, "{args}");
    }
}

#[test]
fn worst_of_the_clients_and_the_erlang_decides() {
    run("check 4.1.0 27.1 --client amqplib@0.10.6 --client amqplib@0.10.5").assert(1, &[]);
    run("check 4.1.0 25.3 --client amqplib@0.10.6").assert(1, &["supported: amqplib"]);
    run("check --status examples/production/cluster_status.txt --client left-pad@1").assert(3, &[]);
    run("check --client amqplib@0.10.5").assert(2, &["name a release"]);
    run("check 4.1.0 --client amqplib==0.10.7").assert(3, &["meant as pkg:npm/amqplib"]);
    run("check 4.1.0 --client @1").assert(2, &["names no package"]);
}

#[test]
fn login_in_place_of_a_package_is_not_shown() {
    for login in ["amqp://app:hunter2@localhost", "pkg:hunter2@localhost"] {
        let said = run(&format!("check 4.1.0 --client {login}"));
        assert!(said.code > 1 && !format!("{said:?}").contains("hunter2"), "{said:?}");
    }
}

#[test]
fn listing_agrees_with_check_at_both_ends_of_every_run() {
    let table = run("clients 4.3.5 --json").assert(0, &[]).json();
    let rows = table["clients"].as_array().unwrap();
    let ends = rows.iter().flat_map(|row| ["from", "to"].map(|end| (row, &row[end])));
    let args: Vec<_> = (ends.clone())
        .map(|(row, end)| format!("--client pkg:{}/{}@{end}", row["ecosystem"], row["name"]))
        .collect();
    let checks = run(&format!("check 4.3.5 --json {}", args.join(" "))).assert(1, &[]).json();
    for (at, (row, _)) in ends.enumerate() {
        assert_eq!(checks["checks"][at]["verdict"], row["verdict"], "{row}");
    }
    run("clients 4.3").assert(0, &["pypi/celery", "(mended in 5.7.0)", PERMIT]);
    run("clients 3.10.8").assert(3, &["does not say"]);
}
