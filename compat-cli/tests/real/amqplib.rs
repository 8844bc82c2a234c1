//! A real client on a real node, as `--url` sees it.

use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::harness::{Run, run};
use crate::node::System;

/// Connects with the default options, and leaves when its input ends.
const CLIENT: &str = "require('amqplib').connect('amqp://127.0.0.1').then(async (connection) => {
    const channel = await connection.createChannel();
    await channel.prefetch(10, true);
    await channel.assertQueue('fleeting', {durable: false, autoDelete: true});
    await channel.consume('fleeting', () => {});
    process.stdin.resume().on('end', () => connection.close());
})";

/// Audits until the report is `ready`, since the statistics lag by some seconds.
fn audit_when(args: &str, ready: impl Fn(&Run) -> bool) -> Run {
    for _ in 0..60 {
        let audit = run(args);
        if ready(&audit) {
            return audit;
        }
        std::thread::sleep(Duration::from_secs(1));
    }
    panic!("the statistics did not catch up in a minute: {:#?}", run(args));
}

#[test]
#[ignore = "needs real brokers and amqplib: run .ci/brokers"]
fn audit_for_4_1_8_fails_while_an_old_amqplib_is_connected_to_4_0_5() {
    let user = |name: &str| {
        format!("default_users.{name}.password = word\ndefault_users.{name}.tags = {name}\n")
    };
    let conf =
        format!("collect_statistics_interval = 500\n{}{}", user("monitoring"), user("management"));
    let node = System::debian_13().boot("rabbit", 0, &conf, "rabbitmq_management").unwrap();
    let mut client = Command::new("node")
        .args(["-e", CLIENT])
        .current_dir(PathBuf::from(std::env::var_os("RMQ_COMPAT_BROKERS").unwrap()).join("amqplib"))
        .stdin(Stdio::piped())
        .spawn()
        .unwrap();

    let args = format!("audit --url {} --target 4.1.8", node.url());
    let words = [
        "error[client-frame-max]: 1 connection of \"amqplib 0.10.5\" (user \"guest\" from \"127.0.0.1\")",
        "update amqplib to 0.10.6",
        "the global prefetch of open channels, which the node's API does not show",
        "queue \"fleeting\"",
    ];
    let failed = audit_when(&args, |audit| words.iter().all(|word| audit.stdout.contains(word)));
    let failed = failed.assert(1, &["1 error,"]).stdout;
    assert!(
        !failed.contains("the node reports") && !failed.contains("open connections"),
        "{failed}"
    );

    // Neither may read the definitions, and only the first sees the connections of others.
    let as_user = |name: &str| run(&args.replace("guest:guest", &format!("{name}:word")));
    as_user("monitoring").assert(1, &[words[0], "the node reports that transient_nonexcl_queues"]);
    as_user("management").assert(3, &["the connections of other users"]);

    drop(client.stdin.take());
    assert!(client.wait().unwrap().success());
    audit_when(&args, |audit| !audit.stdout.contains("amqplib")).assert(0, &["0 errors"]);
}
