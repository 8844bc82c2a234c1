//! What a real node makes of its data, its cookie and files in other encodings, beside the audit.

use crate::node::System;

const AUDIT: &str = "rmq-compat audit --local";

#[test]
#[ignore = "needs real brokers: run .ci/brokers"]
fn files_and_data_that_stop_a_node_are_errors() {
    let system = System::debian_13();
    let variables = system.variables("a", 0, "", "");
    let node = system.start("a", variables.clone(), 0).unwrap();
    for (before, after) in
        [(r"\357\273\277", "cat"), ("Exporting\\n", "cat"), ("", "iconv -t UTF-16")]
    {
        node.run(&format!("printf '{before}{{\"vhosts\": []}}' | {after} > saved.json"))
            .assert(0, &[]);
        assert_ne!(node.run("rabbitmqctl import_definitions saved.json").code, 0, "{before}");
        node.run("rmq-compat audit --target 4.0.5 --definitions saved.json")
            .assert(1, &["refuses it"]);
    }
    drop(node);
    system.run(&format!("{variables} {AUDIT}")).assert(0, &[]);
    for (change, undo, words) in [
        (
            "export RABBITMQ_NODENAME=b@localhost RABBITMQ_MNESIA_DIR=/scratch/a-data/a@localhost",
            "",
            "node-name",
        ),
        ("chmod 644 .erlang.cookie", "chmod 400 .erlang.cookie", "other than its owner"),
        ("cp -p .erlang.cookie kept; : > .erlang.cookie", "cp -p kept .erlang.cookie", "is empty"),
        ("echo '[].' | iconv -t UTF-16 > a.plugins", "", "UTF-16"),
    ] {
        let changed = format!("{variables} {change};");
        system.run(&format!("{changed} {AUDIT}")).assert(1, &[words]);
        assert!(system.start("a", changed, 0).is_none(), "{change}");
        system.run(undo);
    }
}

#[test]
#[ignore = "needs real brokers: run .ci/brokers"]
fn erlang_refuses_the_tls_options_of_a_uri_that_gets_a_note() {
    let node = System::debian_13().boot("a", 0, "", "rabbitmq_shovel").unwrap();
    for (query, refusal) in
        [("", "cacerts"), ("?verify=verify_none&fail_if_no_peer_cert=true", "fail_if_no_peer_cert")]
    {
        let uri = format!("amqps://127.0.0.1:5672{query}");
        let connect = format!("{{ok, P}} = amqp_uri:parse(\"{uri}\"), amqp_connection:start(P).");
        node.run(&format!("rabbitmqctl eval '{connect}'")).assert(0, &["error", refusal]);
        let upstream = format!(
            r#"{{"vhost": "/", "name": "u", "component": "federation-upstream", "value": {{"uri": "{uri}"}}}}"#
        );
        node.run(&format!("echo '{{\"parameters\": [{upstream}]}}' | rmq-compat audit --target 4.0.5 --definitions -"))
            .assert(0, &["never connects"]);
    }
}
