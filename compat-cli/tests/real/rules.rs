//! The audit's claims, against what a real 4.0.5 does.

use std::collections::{BTreeMap, BTreeSet};

use compat_runtime::ReleaseVersion;
use compat_runtime::broker::{Broker, Stability};
use serde_json::{Value, json};

use crate::harness::{Run, command, run};
use crate::node::{Node, System};

fn boot(conf: &str) -> Node {
    System::debian_13().boot("rabbit", 0, conf, "rabbitmq_management").unwrap()
}

fn audit(node: &Node) -> Run {
    run(&format!("audit --json --url {}", node.url()))
}

fn ctl_rows(node: &Node, list: &str) -> Vec<Value> {
    node.run(&format!("rabbitmqctl {list} --formatter json"))
        .assert(0, &[])
        .json()
        .as_array()
        .unwrap()
        .clone()
}

fn text(value: &Value) -> String {
    value.as_str().unwrap().to_owned()
}

#[test]
#[ignore = "needs real brokers: run .ci/brokers"]
fn flags_and_deprecations_are_those_that_the_broker_lists() {
    let node = System::debian_13()
        .boot("rabbit", 0, "mqtt.listeners.tcp = none\n", "rabbitmq_management, rabbitmq_mqtt")
        .unwrap();
    let broker = Broker::of(ReleaseVersion::new(4, 0, 5)).unwrap();
    let listed = |list, column: &str| -> BTreeSet<_> {
        ctl_rows(&node, &format!("{list} name provided_by {column}"))
            .iter()
            .map(|row| [&row["name"], &row["provided_by"], &row[column]].map(text).join(" "))
            .collect()
    };
    let stability = |stability: Stability| stability.to_string().replace("hard-", "");
    let flags = broker
        .feature_flags()
        .map(|flag| format!("{} {} {}", flag.name(), flag.plugin(), stability(flag.stability())));
    assert_eq!(listed("list_feature_flags", "stability"), flags.collect());
    let features = broker.deprecated_features().map(|f| {
        format!("{} {} {}", f.name(), f.plugin(), f.phase().to_string().replace('-', "_"))
    });
    assert_eq!(listed("list_deprecated_features", "deprecation_phase"), features.collect());
}

#[test]
#[ignore = "needs real brokers: run .ci/brokers"]
fn computed_limit_is_the_number_of_messages_kept() {
    let node = boot("");
    let policy = |name: &str, pattern: &str, priority: u8, definition: Value| {
        json!({"vhost": "/",
        "name": name, "pattern": pattern, "apply-to": "queues", "priority": priority, "definition": definition})
    };
    let (mut queues, mut policies, mut parameters) = (Vec::new(), Vec::new(), Vec::new());
    for (kind, (order, [argument, by_policy, by_operator])) in
        ["classic", "quorum"].into_iter().flat_map(|kind| {
            [[3, 5, 7], [7, 3, 5], [5, 7, 3]].into_iter().enumerate().map(move |case| (kind, case))
        })
    {
        let name = format!("{kind}{order}");
        queues.push(json!({"vhost": "/", "name": name, "durable": true,
            "arguments": {"x-queue-type": kind, "x-max-length": argument + order}}));
        policies.push(policy(
            &name,
            &format!("^{name}$"),
            1,
            json!({"max-length": by_policy + order}),
        ));
        parameters.push(json!({"vhost": "/", "name": name, "component": "operator_policy",
            "value": {"pattern": name, "apply-to": "queues", "priority": 0,
                "definition": {"max-length": by_operator + order}}}));
    }
    // Outranked, and then outranking but with a key that only quorum queues support.
    policies.extend([
        policy("low", "^(?!amq)", 0, json!({"max-length": 1})),
        policy("picky", "1$", 9, json!({"max-length": 2, "delivery-limit": 5})),
    ]);
    node.import(&json!({"queues": queues, "policies": policies, "parameters": parameters}))
        .assert(0, &[]);
    let publish = r#"{ok, C} = amqp_connection:start({amqp_params_direct, none, none, <<"/">>, node(), none, []}), {ok, Ch} = amqp_connection:open_channel(C),
        amqp_channel:call(Ch, {'"'confirm.select'"', false}),
        [amqp_channel:call(Ch, {'"'basic.publish'"', 0, <<>>, Q, false, false}, {amqp_msg, rabbit_basic:properties([]), <<"m">>}) || {resource, _, _, Q} <- rabbit_amqqueue:list_names(), _ <- lists:seq(1, 20)],
        amqp_channel:wait_for_confirms(Ch)."#;
    node.run(&format!("rabbitmqctl eval '{publish}'")).assert(0, &["true"]);

    let computed = audit(&node).findings("queue-limit-conflict");
    let computed: BTreeMap<_, _> = computed
        .iter()
        .map(|f| (text(&f["name"]), text(&f["message"]).rsplit(' ').next().unwrap().to_owned()))
        .collect();
    let kept = || -> BTreeMap<_, _> {
        ctl_rows(&node, "list_queues name messages")
            .iter()
            .map(|row| (text(&row["name"]), row["messages"].to_string()))
            .collect()
    };
    // A quorum queue reports its length every few seconds.
    assert!((0..30).any(|_| kept() == computed), "{:?} are kept, not {computed:?}", kept());
}

#[test]
#[ignore = "needs real brokers: run .ci/brokers"]
fn definitions_get_an_error_exactly_when_the_import_fails() {
    let node = boot("");
    let queue = |arguments: Value| {
        json!({"queues": [{"vhost": "/", "name": arguments.to_string(),
        "durable": true, "arguments": arguments}]})
    };
    let policy = |definition: Value| {
        json!({"policies": [{"vhost": "/", "name": "p",
        "pattern": "^none", "definition": definition}]})
    };
    let user = |hash| json!({"users": [{"name": "u", "password_hash": hash, "tags": ""}]});
    let mut failures = 0;
    for definitions in [
        queue(json!({"x-max-length": -1})),
        queue(json!({"x-max-length": "5"})),
        queue(json!({"x-overflow": "drop"})),
        queue(json!({"x-queue-type": "stream", "x-max-length": 5})),
        queue(json!({"x-queue-type": "stream", "x-max-length-bytes": 5})),
        queue(json!({"x-queue-type": "quorum", "x-overflow": "reject-publish-dlx"})),
        queue(json!({"x-queue-type": "quorum", "x-queue-master-locator": "random"})),
        queue(json!({"x-queue-master-locator": "near"})),
        queue(json!({"x-queue-leader-locator": "near"})),
        queue(json!({"x-queue-leader-locator": "min-masters"})),
        policy(json!({"ha-mode": "all"})),
        policy(json!({"max-length": "5"})),
        policy(json!({"queue-leader-locator": "min-masters"})),
        policy(json!({"queue-master-locator": "balanced"})),
        user("!"),
        user("YWJj"),
    ] {
        let fails = node.import(&definitions).code != 0;
        failures += usize::from(fails);
        Run::of(&mut command("audit --target 4.0.5 --definitions -"), definitions.to_string())
            .assert(fails.into(), &[]);
    }
    assert_eq!(failures, 10);
}

#[test]
#[ignore = "needs real brokers: run .ci/brokers"]
fn firehose_clears_once_its_commands_are_run() {
    let node = boot("");
    assert_eq!(audit(&node).findings("firehose"), [] as [Value; 0]);
    let name = "-it's $HOME";
    let binding = json!({"vhost": "/", "source": "amq.rabbitmq.trace", "destination": name,
        "destination_type": "queue", "routing_key": "#", "arguments": {}});
    node.import(
        &json!({"queues": [{"vhost": "/", "name": name, "durable": true, "arguments": {}}],
        "bindings": [binding]}),
    )
    .assert(0, &[]);
    node.run("rabbitmq-plugins enable rabbitmq_tracing; rabbitmqctl trace_on").assert(0, &[]);
    // The management API samples the enabled plugins every few seconds.
    let settle = |count| {
        let attempts = (0..60).map(|_| {
            std::thread::sleep(std::time::Duration::from_millis(500));
            audit(&node).findings("firehose")
        });
        attempts
            .into_iter()
            .find(|findings| findings.len() == count)
            .unwrap_or_else(|| panic!("never {count}: {:#?}", audit(&node)))
    };
    for finding in settle(3) {
        node.run(&text(&finding["commands"][0])).assert(0, &[]);
    }
    settle(0);
}

#[test]
#[ignore = "needs real brokers: run .ci/brokers"]
fn users_of_each_algorithm_are_judged() {
    let node = boot("");
    for algorithm in ["sha256", "sha512", "md5"] {
        node.run(&format!(
            "rabbitmqctl eval 'application:set_env(rabbit, password_hashing_module, rabbit_password_hashing_{algorithm}).'
             rabbitmqctl add_user {algorithm}-own {algorithm}-own; rabbitmqctl add_user {algorithm}-good S3CRET"
        ))
        .assert(0, &[]);
    }
    let exported = node.run(
        "rabbitmqctl export_definitions - | rmq-compat audit --json --target 4.0.5 --definitions -",
    );
    for report in [audit(&node), exported] {
        let named = |rule| {
            report
                .findings(rule)
                .iter()
                .map(|finding| text(&finding["name"]))
                .collect::<BTreeSet<_>>()
                .into_iter()
                .collect::<Vec<_>>()
        };
        assert_eq!(named("default-password"), ["guest", "md5-own", "sha256-own", "sha512-own"]);
        assert_eq!(named("password-hash"), ["md5-good", "md5-own"]);
    }
}

#[test]
#[ignore = "needs real brokers: run .ci/brokers"]
fn default_password_that_fails_the_validator_stops_a_new_node() {
    for (password, boots) in [("12345678", false), ("123456789", true)] {
        let conf = format!(
            "credential_validator.validation_backend = \
             rabbit_credential_validator_min_password_length\ncredential_validator.min_length = 9\n\
             default_pass = {password}\n"
        );
        assert_eq!(System::debian_13().boot("rabbit", 0, &conf, "").is_some(), boots);
        Run::of(&mut command("audit --target 4.0.5 --conf -"), conf).assert((!boots).into(), &[]);
    }
}

#[test]
#[ignore = "needs real brokers: run .ci/brokers"]
fn password_that_looks_encrypted_stops_the_boot() {
    for (password, boots) in [("https://a.example", false), ("a.example", true)] {
        let conf = format!("anonymous_login_pass = {password}\n");
        assert_eq!(System::debian_13().boot("rabbit", 0, &conf, "").is_some(), boots);
        Run::of(&mut command("audit --target 4.0.5 --conf -"), conf).assert((!boots).into(), &[]);
    }
}

#[test]
#[ignore = "needs real brokers: run .ci/brokers"]
fn local_audit_finds_the_nodes_files_and_its_transient_disk() {
    let audit = boot("vm_memory_high_watermark.relative = 0.2\n")
        .run("rmq-compat audit --local --target 4.2.9");
    audit.assert(0, &["/scratch/rabbit.conf:4", "the data directory is on tmpfs"]);
}

#[test]
#[ignore = "needs real brokers: run .ci/brokers"]
fn vm_flag_agrees_with_erl() {
    let cases = [
        ("+S", "4 4:4 4:8 :1 :999 0 0:0 -999 4: 64:1 1025 abc 4x 2:0 4:-999 :"),
        ("+stbt", "u ns ts ps s nnts nnps tnnps db DB dbx"),
        ("+P", "1023 1024 134217728 abc 2000000x 1e6 legacy -1 2,000,000"),
        ("+t", "8191 9000000 abc 9000000x 9M 2147483648"),
        ("+zdbbl", "0 1 2097151 2097152 128MB -1"),
        ("+sbwt", "none very_short short medium long very_long off None"),
        ("+sbwtdcpu", "none x"),
        ("+sbwtdio", "long x"),
        ("+MMscs", "0 1 4 64 64x abc -1 1GB"),
    ];
    for system in [System::debian_12(), System::debian_13()] {
        for flags in cases.iter().flat_map(|(flag, values)| {
            values.split(' ').map(move |value| format!("{flag} {value}"))
        }) {
            let refused = system.run(&format!("erl {flags} -noshell -eval 'halt().'")).code != 0;
            let audit = system.run(&format!(
                "RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS='{flags}' rmq-compat audit --local --json"
            ));
            assert_eq!(
                audit.findings("vm-flag").iter().any(|finding| finding["severity"] == "error"),
                refused,
                "{flags}"
            );
        }
    }
}
