use serde_json::json;

use crate::{policy, queue, rule};

#[test]
fn mixed_erlang() {
    rule("mixed-erlang").cluster(&["4.0.5 26.2", "4.0.5 27.1"], &[]).finds(&["warning…26 and 27"]);
    rule("mixed-erlang").cluster(&["4.0.5 27.3", "4.0.5 27.1"], &[]).is_quiet();
}

#[test]
fn node_count() {
    let case = rule("node-count");
    case.cluster(&["4.0.5 27.1"; 2], &[]).finds(&["warning…two nodes"]);
    case.cluster(&["4.0.5 27.1"; 4], &[]).finds(&["warning…4 nodes"]);
    case.conf("cluster_formation.classic_config.nodes.1 = r@a\ncluster_formation.classic_config.nodes.2 = r@b").finds(&["warning at conf:1"]);
    case.cluster(&["4.0.5 27.1"; 3], &[]).is_quiet();
    case.cluster(&["4.0.5 27.1"], &[]).is_quiet();
}

#[test]
fn leader_locator() {
    let case = rule("leader-locator");
    let masters = case.conf("queue_leader_locator = min-masters");
    masters.on("3.13.7").finds(&["warning…ignores this value"]);
    masters.is_quiet();
    case.conf("queue_master_locator = min-masters")
        .finds(&["warning…ignores queue_master_locator"]);
    case.on("3.13.7").conf("queue_master_locator = min-masters").is_quiet();
    let by_policy = |value| {
        case.definitions(
            json!({"policies": [policy("p", "", 0, json!({"queue-leader-locator": value}))]}),
        )
    };
    by_policy("min-masters").finds(&["error…refuses this policy"]);
    by_policy("balanced").is_quiet();
    let by_argument = |arguments| case.definitions(json!({"queues": [queue("q", arguments)]}));
    by_argument(json!({"x-queue-leader-locator": "near"})).finds(&["error…refuses this queue"]);
    by_argument(json!({"x-queue-master-locator": "near"})).finds(&["warning…ignores it"]);
    by_argument(json!({"x-queue-type": "quorum", "x-queue-master-locator": "random"}))
        .finds(&["error…on a quorum queue"]);
    by_argument(json!({"x-queue-leader-locator": "balanced"}))
        .on("3.13.7")
        .finds(&["error…on a classic queue"]);
    by_argument(json!({"x-queue-leader-locator": "balanced"})).is_quiet();
}

#[test]
fn memory_watermark() {
    let case = rule("memory-watermark");
    let relative = |ratio| case.conf(&format!("vm_memory_high_watermark.relative = {ratio}"));
    relative("0.71").finds(&["warning at conf:1: …0.71 of the memory"]);
    relative("0,39").finds(&["warning…0.39 of the memory"]);
    relative("0.7").with("memory", "8GiB").is_quiet();
    relative("0.4").skips("skipped: …pass --memory");
    relative("0.7").with("memory", "800MiB").finds(&["warning…less than 256 MiB of the machine's"]);
    relative("0.5")
        .conf("vm_memory_high_watermark.absolute = 7GB")
        .with("memory", "8GB")
        .finds(&["warning…0.875"]);
    relative("0.9").with("advanced", "[{rabbit, [{vm_memory_high_watermark, 0.5}]}].").is_quiet();
    // The default depends on the release.
    case.conf("")
        .with("memory", "600MiB")
        .on("3.13.7")
        .finds(&["warning…leaves the node less than 256 MiB"]);
    case.conf("").with("memory", "650MiB").is_quiet();
}

#[test]
fn disk_free_limit() {
    let case = rule("disk-free-limit");
    case.conf("").finds(&["warning…50 MB…disk_free_limit.relative = 1.0"]);
    case.conf("disk_free_limit.absolute = 4GB")
        .with("memory", "8GB")
        .finds(&["warning…below the memory watermark…absolute = 5GB"]);
    case.conf("disk_free_limit.absolute = 4GB").with("memory", "8GB").on("3.13.7").is_quiet();
    case.conf("disk_free_limit.relative = 0.5").finds(&["warning…below the memory watermark"]);
    case.conf("disk_free_limit.relative = 0.6").is_quiet();
    case.conf("disk_free_limit.absolute = 4GB").skips("skipped: …pass --memory");
    let running = json!({"rabbitmq_version": "4.0.5", "erlang_version": "27", "disk_free_limit": 1e9, "vm_memory_high_watermark_limit": 2e9});
    case.with("status", running.to_string()).finds(&["warning…absolute = 2GB"]);
}

#[test]
fn vm_flag() {
    let case = rule("vm-flag");
    let flags = |flags| case.with("env", format!("SERVER_ADDITIONAL_ERL_ARGS=\"{flags}\""));
    for refused in [
        "+S 4:8",
        "+S1025",
        "+stbt x",
        "+P 1023",
        "+t 9M",
        "+zdbbl 0",
        "+sbwtdio off",
        "+MMscs 1GB",
        "+P",
    ] {
        flags(refused).finds(&["error at env:1: …erl refuses"]);
    }
    flags("+S 4:8 +S 4:4 +SDcpu 9 +stbt u +P legacy +t 9000000 +zdbbl 1 +sbwt none +MMscs 0")
        .is_quiet();
    flags("+zdbbl 128MB").finds(&["warning…as 128"]);
    flags("+P $LIMIT").skips("skipped: …filled in by the shell");
    let two_cpus = "r@a: RabbitMQ 4.0.5 on Erlang 27.1\nNode: r@a, available CPU cores: 2";
    flags("+S 4").with("status", two_cpus).finds(&["warning…4 schedulers on 2 CPUs"]);
    flags("+S 4:2").with("status", two_cpus).is_quiet();
    case.with("env", "RABBITMQ_MAX_NUMBER_OF_PROCESSES=10\nMAX_NUMBER_OF_PROCESSES=2000")
        .finds(&["error at env:1"]);
    // The start script never passes these on.
    case.with("env", "SERVER_ERL_ARGS='+P 1'").is_quiet();
    case.with("env", "MAX_NUMBER_OF_PROCESSES=10\nRABBITMQ_SERVER_ERL_ARGS='+P 2000'").is_quiet();
}

#[test]
fn vm_defaults_replaced() {
    let case = rule("vm-defaults-replaced");
    case.with("env", "RABBITMQ_SERVER_ERL_ARGS=+P 2000").finds(&["warning…replaces the default"]);
    case.with("env", "SERVER_ERL_ARGS=x\nRABBITMQ_DEFAULT_ALLOC_ARGS=x")
        .finds(&["warning…overwrites it"; 2]);
    case.with("env", "RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS=+P 2000\nRABBITMQ_SERVER_ERL_ARGS=")
        .is_quiet();
}

#[test]
fn firehose() {
    let case = rule("firehose");
    let bound = |source, policies| {
        let binding = json!({"vhost": "/", "source": source, "destination": "-a b'; rm", "destination_type": "queue"});
        case.definitions(json!({"queues": [queue("-a b'; rm", json!({}))], "bindings": [binding], "policies": policies}))
    };
    bound("amq.rabbitmq.trace", json!([]))
        .finds(&["warning…no length limit…rabbitmqctl delete_queue -p / -- \"-a b'; rm\""]);
    bound("amq.rabbitmq.trace", json!([policy("p", "", 0, json!({"max-length": 9}))])).is_quiet();
    bound("amq.topic", json!([])).is_quiet();
    case.with("advanced", "[{rabbit, [{trace_vhosts, [<<\"/\">>]}]}].")
        .finds(&["warning…at each boot"]);
    let plugins =
        |name| case.with("status", format!("RabbitMQ version: 4.0.5\nEnabled plugins:\n * {name}"));
    plugins("rabbitmq_tracing").finds(&["warning…rabbitmq-plugins disable rabbitmq_tracing"]);
    plugins("rabbitmq_top").is_quiet();
}
