use super::*;

const CLUSTER: &str = "Cluster status of node rabbit@a ...\r\n\x1b[1mDisk Nodes\x1b[0m\r\n\r\nrabbit@a\r\nrabbit@c\r\n\
    \r\nRAM Nodes\r\n\r\nrabbit@b\r\n\r\nRunning Nodes\r\n\r\nrabbit@a\r\nrabbit@b\r\n\r\nVersions\r\n\r\n\
    rabbit@a: RabbitMQ 3.13.7 on Erlang 26.2.5\r\nrabbit@b: Acme RabbitMQ 3.12.14 on Erlang 25.3\r\n\
    Node: rabbit@a, available CPU cores: 4\r\nFlag: khepri_db, state: disabled\r\nFlag: mqtt_v5, state: enabled";

const CLUSTER_JSON: &str = r#"warning: the locale is not UTF-8
{"disk_nodes":["rabbit@a","rabbit@c"],"ram_nodes":["rabbit@b"],"cpu_cores":{"rabbit@a":4},
"versions":{"rabbit@a":{"rabbitmq_version":"3.13.7","erlang_version":"26.2.5"},
"rabbit@b":{"rabbitmq_version":"3.12.14","erlang_version":"25.3"}},
"feature_flags":[{"name":"khepri_db","state":"disabled"},{"name":"mqtt_v5","state":"enabled"}]}"#;

const NODE: &str = "Status of node rabbit@a ...\n[]\nRabbitMQ version: 3.13.7\n\
    Node name: rabbit@a\nErlang configuration: Erlang/OTP 26 [erts-14.2.5] [smp:2:2]\n\
    Enabled plugins:\n\n * rabbitmq_tracing\n\nLog file(s)\n * log\n\
    Memory high watermark setting: 0.6 of available memory, computed to: 1.5 gb\n\
    Low free disk space watermark: 0.05 gb\n";

const NODE_JSON: &str = r#"{"rabbitmq_version":"3.13.7","erlang_version":"Erlang/OTP 26 [erts-14.2.5]",
"listeners":[{"node":"rabbit@a"}],"active_plugins":["rabbitmq_tracing"],"disk_free_limit":50000000,
"vm_memory_high_watermark_setting":{"relative":0.6},"vm_memory_high_watermark_limit":1500000000}"#;

fn parse(texts: &[&str]) -> Result<Deployment, InputError> {
    let mut deployment = Deployment::default();
    texts
        .iter()
        .try_for_each(|text| read(&mut deployment, &Document::from_bytes("status", *text)?))?;
    Ok(deployment)
}

fn nodes(deployment: &Deployment) -> Vec<String> {
    deployment
        .nodes
        .iter()
        .map(|node| format!("{} {:?} {:?}", node.name, node.rabbitmq, node.erlang))
        .collect()
}

#[test]
fn text_and_json_say_the_same() {
    for (text, json) in [(CLUSTER, CLUSTER_JSON), (NODE, NODE_JSON)] {
        assert_eq!(
            format!("{:?}", parse(&[text]).unwrap()),
            format!("{:?}", parse(&[json]).unwrap())
        );
    }
    let cluster = parse(&[CLUSTER]).unwrap();
    assert_eq!(
        nodes(&cluster),
        [
            "rabbit@a Some(3.13.7) Some(26.2.5)",
            "rabbit@b Some(3.12.14) Some(25.3)",
            "rabbit@c None None"
        ]
    );
    assert_eq!((cluster.ram_nodes, cluster.cpus), (vec!["rabbit@b".to_owned()], Some(4)));
    assert_eq!(
        format!("{:?}", cluster.feature_flags.unwrap()),
        r#"{"khepri_db": false, "mqtt_v5": true}"#
    );
}

#[test]
fn two_inputs_complete_each_other_unless_they_disagree() {
    assert_eq!(nodes(&parse(&[NODE, CLUSTER]).unwrap())[0], "rabbit@a Some(3.13.7) Some(26.2.5)");
    let overview =
        r#"{"node": "rabbit@a", "rabbitmq_version": "3.13.7", "erlang_version": "27.1"}"#;
    assert_eq!(parse(&[NODE, overview]).unwrap().nodes.len(), 2);
}

#[test]
fn other_text_is_refused() {
    for text in [
        "",
        "Error: unable to perform an operation on node 'rabbit@a'",
        r#"{"rabbitmq_version": "4.0.5", "queues": []}"#,
    ] {
        assert!(
            parse(&[text]).unwrap_err().to_string().contains("found no RabbitMQ version"),
            "{text}"
        );
    }
    let error = parse(&[&NODE.replace("3.13.7", "soon")]).unwrap_err();
    assert!(error.to_string().starts_with("status:3: cannot read the version \"soon\""), "{error}");
    for sample in [CLUSTER, CLUSTER_JSON, NODE] {
        crate::input::assert_survives_damage(sample, read);
    }
}
