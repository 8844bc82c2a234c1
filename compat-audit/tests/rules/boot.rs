use serde_json::json;

use crate::{policy, queue, rule};

#[test]
fn erlang_version() {
    let case = rule("erlang-version");
    case.cluster(&["3.13.7 26.2", "3.13.7 26.1"], &[])
        .finds(&["error at node \"rabbit@1\": …26.1 is too old"]);
    case.cluster(&["3.13.7 26.1"], &[]).with("erlang", "27.1").is_quiet();
    case.with("erlang", "26").skips("undecided: …only a part of the 26 series");
}

#[test]
fn upgrade_path() {
    let case = rule("upgrade-path");
    case.cluster(&["3.11.5 25.0"], &[])
        .finds(&["error…upgrade to 3.11.28, then 3.12.14, then 3.13.7, then 4.0.5"]);
    case.cluster(&["4.1.0 27.0"], &[]).finds(&["error…does not support downgrades"]);
    case.cluster(&["3.13.7 26.2"], &["khepri_db enabled"]).finds(&["error…Khepri enabled"]);
    case.cluster(&["3.13.7 26.2", "4.0.5 26.2"], &["khepri_db disabled"]).is_quiet();
    case.on("3.13.7").cluster(&["3.13.0 26.2"], &["khepri_db enabled"]).is_quiet();
    case.cluster(&["3.12.14 26.2", "4.0.5 26.2"], &[])
        .finds(&["error…cannot share a cluster", "error…in one step"]);
    case.cluster(&["4.0.5 26.2", " "], &[]).skips("undecided: node \"rabbit@1\" is down");
}

#[test]
fn required_feature_flag() {
    let case = rule("required-feature-flag");
    let all_but = |odd: &'static str| {
        let flags = [
            "message_containers enabled",
            "restart_streams enabled",
            "stream_filtering enabled",
            "stream_sac_coordinator_unblock_group enabled",
            "stream_update_config_command enabled",
            odd,
        ];
        case.cluster(&["3.13.7 26.2"], &flags)
    };
    all_but("stream_filtering disabled").finds(&["error…stream_filtering…on RabbitMQ 3.13.7…rabbitmqctl enable_feature_flag stream_filtering"]);
    all_but("quorum_queue_non_voters disabled").is_quiet();
    all_but("mqtt_v5 disabled").finds(&["warning…skip its migration"]);
    case.on("4.3.5")
        .cluster(&["4.2.9 27.0"], &["khepri_db disabled"])
        .finds(&["note…during the upgrade"]);
}

#[test]
fn conf_syntax() {
    let case = rule("conf-syntax");
    case.conf("a = 1\nb\n").finds(&["error at conf:2: no `=`"]);
    case.conf("\u{FEFF}a = 1").finds(&["error at conf:1: …byte-order mark"]);
    case.with("conf", *b"\xFF\xFEa\0").finds(&["error…UTF-16", "error…no `=`"]);
    case.with("conf", *b"\n# caf\xE9\n").finds(&["error at conf:2: …legacy code page"]);
    case.conf("# note\ra = 1\r").finds(&["warning at conf:1: a carriage return alone"]);
    case.conf("a = p#w").finds(&["warning…# starts a comment"]);
    case.conf("include no-such-file.conf").finds(&["warning…matches no file"]);
    case.conf("# é\r\na = 'p#w' # c\r\n").is_quiet();
}

#[test]
fn unknown_setting() {
    let case = rule("unknown-setting");
    case.conf("amqp1_0.default_user = x")
        .finds(&["error at conf:1: …it exists in 3.11.0 to 3.13.7"]);
    case.conf("Heartbeat = 1\nmanagment.tcp.port = 1\nlisteners.tpc.a = 1").finds(&[
        "error…closest is heartbeat",
        "error…closest is management.tcp.port",
        "error…closest is listeners.tcp.a",
    ]);
    case.conf("mqtt.colour_of_the_walls = 1\ncolour = 1")
        .finds(&["error…no setting mqtt.colour", "error…no setting colour"]);
    case.conf("acme_plugin.mode = 1").finds(&["warning…community plugin"]);
    case.on("4.3.5").conf("channel_max = 1").finds(&["note…max_channels_per_connection"]);
    case.conf("mqtt.vhost = /\nlisteners.tcp.any = 1\nloopback_users.a\\.b = true").is_quiet();
    case.on("3.10.8").conf("heartbeat = 1").skips("undecided: the data has no settings");
}

#[test]
fn invalid_value() {
    let case = rule("invalid-value");
    for (line, message) in [
        ("heartbeat = soon", "must be a whole number"),
        ("heartbeat = 30 ", "remove the blanks"),
        ("heartbeat = \"30\"", "remove the quotes"),
        ("vm_memory_high_watermark.relative = 1", "decimal point"),
        ("vm_memory_high_watermark_paging_ratio = 1.0", "below 1.0"),
        ("disk_free_limit.absolute = 2 gigs", "a size like"),
        ("max_message_size = 536870913", "from 1 to 536870912"),
        ("log.console = yes", "true or false"),
        ("classic_queue.default_version = 1", "refuses classic_queue.default_version = 1"),
        ("mqtt.subscription_ttl = $(TTL)", "use mqtt.max_session_expiry_interval_seconds"),
    ] {
        case.conf(line).finds(&[&format!("error at conf:1: …{message}")]);
    }
    case.conf("heartbeat = soon\nheartbeat = 30\nmax_message_size = 536870912\nvm_memory_high_watermark.relative = 0,5").is_quiet();
    case.on("3.13.7").conf("classic_queue.default_version = 1").is_quiet();
    case.on("4.3.5").conf("channel_max = many\nmax_channels_per_connection = 1").is_quiet();
    case.conf("heartbeat = $(HEARTBEAT)")
        .skips("skipped: conf:1: the value of heartbeat is filled in at boot");
}

#[test]
fn deprecated_feature() {
    let case = rule("deprecated-feature");
    let mirrored =
        case.definitions(json!({"policies": [policy("p", "", 0, json!({"ha-mode": "all"}))]}));
    mirrored.finds(&["error at definitions, vhost \"/\", policy \"p\": …has removed it"]);
    mirrored.on("3.13.7").finds(&["warning…deprecates it"]);
    mirrored
        .on("3.13.7")
        .conf("deprecated_features.permit.classic_queue_mirroring = false")
        .finds(&["error…configured to deny"]);
    mirrored.on("3.12.14").is_quiet();

    let transient = case.definitions(json!({"queues": [{"name": "t", "durable": false}, {"name": "e", "durable": false, "exclusive": true}, queue("d", json!({}))]}));
    transient.finds(&["warning…queue \"t\""]);
    transient
        .on("4.3.5")
        .finds(&["error…denies it by default…permit.transient_nonexcl_queues = true"]);
    transient
        .on("4.3.5")
        .with(
            "advanced",
            "[{rabbit, [{permit_deprecated_features, #{transient_nonexcl_queues => true}}]}].",
        )
        .finds(&["warning"]);

    let locator = case
        .definitions(json!({"queues": [queue("q", json!({"x-queue-master-locator": "random"}))]}));
    locator.on("4.3.5").finds(&["error…x-queue-master-locator"]);
    locator.on("3.13.7").is_quiet();

    case.on("4.3.5")
        .with("status", "RAM Nodes\nr@a\nVersions\nr@a: RabbitMQ 4.2.9 on Erlang 27.0")
        .finds(&["warning at node \"r@a\": …becomes a disc node"]);
    case.conf("cluster_formation.node_type = disc").is_quiet();
    case.conf("deprecated_features.permit.classic_queue_mirroring = true")
        .finds(&["warning…no effect"]);
}
