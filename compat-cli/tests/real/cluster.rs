//! `--local`, `--url` and `--status` on real nodes.

use serde_json::json;

use crate::harness::{documented_commands, run};
use crate::node::System;

const MANAGEMENT: &str = "rabbitmq_management";

fn assert_every_source_agrees(system: &System, release: &str, elixir: Option<&str>) {
    let erlang = system.run("cat /usr/lib/erlang/releases/*/OTP_VERSION").stdout.trim().to_owned();
    // With the package's wrapper on PATH, and with an ordinary user's PATH.
    for path in ["/usr/sbin:/usr/bin", "/usr/bin"] {
        let local = system
            .run(&format!("PATH={path} ./rmq-compat check --local --json"))
            .assert(0, &[])
            .json();
        let found = ["rabbitmq", "erlang", "elixir"].map(|key| local["checks"][0][key].clone());
        assert_eq!(found, [json!(release), json!(erlang), json!(elixir)]);
    }
    let node = system.boot("rabbit", 0, "", MANAGEMENT).unwrap();
    let exact =
        format!("supported: rabbit@localhost: RabbitMQ {release} supports Erlang/OTP {erlang} ");
    run(&format!("check --url {}", node.url())).assert(0, &[&exact]);
    run("check --url http://guest:wrong@127.0.0.1:15672").assert(2, &["the login was refused"]);
    run("check --url http://guest:guest@127.0.0.1:5672").assert(2, &["the AMQP port"]);
    for format in ["", "--formatter json"] {
        node.run(&format!("rabbitmqctl cluster_status {format} | rmq-compat check --status -"))
            .assert(0, &[&exact]);
        // `status` gives only the major. Whether that is enough depends on the range.
        let status = node
            .run(&format!("rabbitmqctl status {format} | rmq-compat check --json --status -"))
            .json();
        let verdict = compat_runtime::check(release, &erlang[..2]).unwrap();
        assert_eq!(
            (&status["checks"][0]["erlang"], &status["verdict"]),
            (&json!(&erlang[..2]), &json!(verdict)["verdict"])
        );
    }
}

#[test]
#[ignore = "needs real brokers: run .ci/brokers"]
fn versions_of_3_10_8_are_read_from_every_source() {
    let system = System::debian_12();
    assert_every_source_agrees(&system, "3.10.8", Some("1.14.0"));
    system.run("rmq-compat check 4.3.5 --local").assert(1, &["will not boot on 25."]);
}

#[test]
#[ignore = "needs real brokers: run .ci/brokers"]
fn versions_of_4_0_5_are_read_from_every_source() {
    let system = System::debian_13();
    assert_every_source_agrees(&system, "4.0.5", None);
    system.run("rmq-compat check 4.3.5 --local").assert(0, &["supported"]);
}

#[test]
#[ignore = "needs real brokers: run .ci/brokers"]
fn cluster_of_two_gets_a_verdict_for_each_node() {
    let system = System::debian_13();
    let [a, b] = [("a", 0), ("b", 1)]
        .map(|(name, offset)| system.boot(name, offset, "", MANAGEMENT).unwrap());
    b.run(
        "rabbitmqctl stop_app; rabbitmqctl join_cluster --ram a@localhost; rabbitmqctl start_app",
    )
    .assert(0, &[]);
    let both = ["supported: a@localhost", "supported: b@localhost"];
    run(&format!("check --url {} --url {}", a.url(), b.url())).assert(0, &both);
    run(&format!("check --url {}", a.url())).assert(0, &["b@localhost is in the cluster too"]);
    run(&format!("audit --url {}", a.url())).assert(0, &["two nodes", "RAM node type"]);
    for format in ["", "--formatter json"] {
        a.run(&format!("rabbitmqctl cluster_status {format} | rmq-compat check --status -"))
            .assert(0, &both);
        a.run(&format!("rabbitmqctl cluster_status {format} | rmq-compat audit --status -"))
            .assert(0, &["two nodes", "RAM node type"]);
    }
    drop(b);
    a.run("rabbitmqctl cluster_status | rmq-compat check --status -")
        .assert(3, &[both[0], "cannot tell: b@localhost"]);
}

#[test]
#[ignore = "needs real brokers: run .ci/brokers"]
fn upgrade_from_debian_12_to_13_lacks_hops_and_flags() {
    let node = System::debian_12().boot("rabbit", 0, "", MANAGEMENT).unwrap();
    let audit = run(&format!("audit --url {} --target 4.0.5 --json", node.url())).assert(1, &[]);
    assert_eq!(
        audit.findings("upgrade-path")[0]["fix"],
        "upgrade to 3.11.28, then 3.12.14, then 3.13.7, then 4.0.5"
    );
    let flags = audit.findings("required-feature-flag");
    let fix_of = |name: &str| {
        flags
            .iter()
            .find(|flag| flag["commands"][0].as_str().unwrap().ends_with(name))
            .map(|flag| flag["fix"].as_str().unwrap())
    };
    assert!(
        fix_of("feature_flags_v2").unwrap().contains("3.11.28")
            && fix_of("message_containers").unwrap().contains("3.13.7")
    );
    assert_eq!(fix_of("quorum_queue"), None);
    run(&format!("audit --url {}", node.url())).assert(0, &["RabbitMQ 3.10.8: 0 errors"]);
}

#[test]
#[ignore = "needs real brokers: run .ci/brokers"]
fn documented_commands_work_beside_a_broker() {
    let node = System::debian_13().boot("rabbit", 0, "", MANAGEMENT).unwrap();
    let commands = documented_commands()
        .into_iter()
        .filter(|line| line.starts_with("rmq-compat ") || line.starts_with("rabbitmqctl "));
    let ran = commands.map(|line| {
        node.run(&format!("export RMQ_COMPAT_USER=guest RMQ_COMPAT_PASSWORD=guest; {line}"))
    });
    assert!(
        ran.inspect(|run| assert!(matches!(run.code, 0 | 1) && run.stderr.is_empty(), "{run:#?}"))
            .count()
            > 3
    );
}

#[test]
#[ignore = "needs real brokers: run .ci/brokers"]
fn debian_unstable_gets_findings_whether_or_not_the_data_has_it() {
    let (system, release) = System::debian_unstable();
    let node = system.boot("rabbit", 0, "vm_memory_high_watermark.relative = 0.2\n", "").unwrap();
    for target in [String::new(), format!("--target {}", release.series())] {
        let audit = node.run(&format!("rmq-compat audit --local --json {target}"));
        assert_eq!(audit.findings("memory-watermark").len(), 1, "{audit:#?}");
    }
}
