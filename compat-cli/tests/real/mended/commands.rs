//! The commands that findings and plans print, run through `sh` beside a node.

use std::collections::BTreeSet;
use std::time::Duration;

use compat_runtime::ReleaseVersion;
use compat_runtime::broker::Broker;
use regex::Regex;
use serde_json::{Value, json};

use super::{ADVANCED, Bench, DEFINITIONS, PLUGINS, files};
use crate::harness::run;
use crate::node::{Node, System};

const PASSWORD: &str = "long-and-unusual";
/// A new node enables every flag, unless this lists the ones to enable.
const FEW_FLAGS: &str = "[{rabbit, [{forced_feature_flags_on_init, [quorum_queue]}]}].";

/// A user and a traced queue, in a vhost. A shell or the command could take each name amiss.
fn awkward_objects() -> Value {
    let (user, vhost, queue) = ("-o'brien", "-it's a \"vhost\"", "-it's $HOME; `id`");
    json!({
        "vhosts": [{"name": vhost}],
        "users": [
            {"name": "admin", "password": PASSWORD, "tags": ["administrator"]},
            {"name": user, "password": user, "tags": []},
        ],
        "permissions": [{"user": "admin", "vhost": vhost, "configure": ".*", "write": ".*", "read": ".*"}],
        "queues": [{"vhost": vhost, "name": queue, "durable": true, "arguments": {}}],
        "bindings": [{"vhost": vhost, "source": "amq.rabbitmq.trace", "destination": queue,
            "destination_type": "queue", "routing_key": "#", "arguments": {}}],
    })
}

/// Waits until `audit` has `count` commands for `rule`, runs them, and waits until it has none.
fn assert_clears(node: &Node, audit: &str, rule: &str, count: usize) {
    // The management API samples some of its answers every few seconds.
    let settle = |count| {
        let mut commands = Vec::new();
        for _ in 0..60 {
            let findings = node.run(&format!("rmq-compat audit --json {audit}")).findings(rule);
            let lists = findings.iter().flat_map(|it| it["commands"].as_array().unwrap());
            commands = lists.map(|command| command.as_str().unwrap().to_owned()).collect();
            if commands.len() == count && (count > 0 || findings.is_empty()) {
                return commands;
            }
            std::thread::sleep(Duration::from_millis(500));
        }
        panic!("{rule} never has {count} commands: {commands:#?}")
    };
    for command in settle(count) {
        println!("{command}");
        // `change_password` asks for the new one, or takes it from the variable.
        let script = shlex::try_quote(&command).unwrap();
        node.run(&format!("echo {PASSWORD} | NEW_PASSWORD={PASSWORD} timeout 120 sh -c {script}"))
            .assert(0, &[]);
    }
    settle(0);
}

/// Runs each command that a plan from or to `release` names in a step on its series.
fn run_planned(node: &Node, release: ReleaseVersion) -> BTreeSet<String> {
    let named = Regex::new("rabbitmq(ctl|-[a-z]+) [a-z_]+( all)?").unwrap();
    let before = Broker::all().map(Broker::release).rfind(|it| it.series() < release.series());
    let newest = Broker::all().next_back().unwrap().release();
    let ways = before
        .map(|from| (from, release))
        .into_iter()
        .chain((release < newest).then_some((release, newest)));
    let mut commands = BTreeSet::new();
    for (from, to) in ways {
        let plan = run(&format!("plan {from} {to} --json")).json();
        for step in
            plan["hops"].as_array().unwrap().iter().flat_map(|hop| hop["steps"].as_array().unwrap())
        {
            if step["on"].as_str().unwrap().parse::<ReleaseVersion>().unwrap().series()
                == release.series()
            {
                let in_words =
                    named.find_iter(step["message"].as_str().unwrap()).map(|it| it.as_str());
                commands.extend(in_words.chain(step["command"].as_str()).map(str::to_owned));
            }
        }
    }
    let has_disabled_flag = || {
        let flags =
            node.run("rabbitmqctl list_feature_flags state stability --formatter json").json();
        flags
            .as_array()
            .unwrap()
            .iter()
            .any(|flag| flag["state"] == "disabled" && flag["stability"] != "experimental")
    };
    for command in &commands {
        println!("{command}");
        node.run(command).assert(0, &[]);
    }
    assert!(!has_disabled_flag());
    commands
}

fn each_printed_command_succeeds_and_clears_its_finding(bench: &Bench) {
    let node = bench.boot(&files([
        (PLUGINS, "[rabbitmq_management, rabbitmq_tracing]."),
        (ADVANCED, FEW_FLAGS),
    ]));
    let objects = awkward_objects();
    node.import(&objects).assert(0, &[]);
    let vhost = shlex::try_quote(objects["vhosts"][0]["name"].as_str().unwrap()).unwrap();
    node.run(&format!("rabbitmqctl trace_on --vhost={vhost}")).assert(0, &[]);
    let live = format!("--url http://admin:{PASSWORD}@127.0.0.1:15672");
    assert_clears(&node, &live, "firehose", 3);
    assert_clears(&node, &live, "default-password", 2);
    assert_clears(&node, &live, "guest-user", 1);

    let exchange = json!({"exchanges": [{"vhost": "/", "name": "x", "type": "x-consistent-hash", "durable": true}]});
    bench.system.write(DEFINITIONS, exchange.to_string());
    assert_clears(
        &node,
        &format!("--target {} {DEFINITIONS} {PLUGINS}", bench.target),
        "missing-plugin",
        1,
    );
    node.import(&exchange).assert(0, &[]);

    assert!(run_planned(&node, bench.target).contains("rabbitmq-queues rebalance all"));
}
on_both_nodes!(each_printed_command_succeeds_and_clears_its_finding);

/// Only an older node lacks a flag that a later release requires, and has mirrors to wait for.
#[test]
#[ignore = "needs real brokers: run .ci/brokers"]
fn commands_for_flags_and_mirrors_succeed_on_3_10_8() {
    let (system, release) = (System::debian_12(), ReleaseVersion::new(3, 10, 8));
    let bench = Bench { system, release, target: release };
    let node = bench.boot(&files([(PLUGINS, "[rabbitmq_management]."), (ADVANCED, FEW_FLAGS)]));
    assert_clears(
        &node,
        &format!("--target 3.11.28 --url {}", node.url()),
        "required-feature-flag",
        4,
    );
    assert!(
        run_planned(&node, release).contains("rabbitmq-upgrade await_online_synchronized_mirror")
    );
}
