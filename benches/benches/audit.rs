//! Whole `rmq-compat audit` processes, beside `jq`. Needs `jq` and GNU `time`.
#![cfg(test)]

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::{Command, Stdio};

use compat_benches::{Run, Target, execute, release_binary};
use serde_json::{Value, json};

/// A compact export with as many bindings as queues. One queue in ten is transient, one in four
/// has a limit, and a policy with another limit reaches every queue, so findings are many.
fn write_export(path: &Path, queues: u32, policies: u32) {
    let name = |n: u32| format!("service-{}.queue-{n}", n % 1_000);
    let queue = |n| {
        let arguments = if n % 4 == 0 {
            json!({"x-queue-type": "classic", "x-max-length": 5_000})
        } else {
            json!({})
        };
        json!({
            "name": name(n), "vhost": "/", "durable": n % 10 != 0, "auto_delete": false, "arguments": arguments
        })
    };
    let binding = |n| {
        json!({
            "source": "events", "vhost": "/", "destination": name(n), "destination_type": "queue",
            "routing_key": format!("key.{n}"), "arguments": {}
        })
    };
    let policy = |n: u32| {
        let pattern = [
            format!(r"^service-{n}\."),
            format!(r"-{n}\.queue"),
            format!(r"^(?!amq\.).*ice-{n}\."),
        ];
        json!({
            "vhost": "/", "name": format!("p{n}"), "pattern": pattern[n as usize % 3], "apply-to": "queues",
            "priority": n, "definition": {"max-length": 1_000 + n}
        })
    };
    let sections: [(_, _, &dyn Fn(u32) -> Value); 3] = [
        ("policies", policies, &policy),
        ("queues", queues, &queue),
        ("bindings", queues, &binding),
    ];
    let mut file = BufWriter::new(File::create(path).unwrap());
    let exchange = r#"{"name":"events","vhost":"/","type":"topic","durable":true}"#;
    write!(
        file,
        r#"{{"rabbit_version":"4.0.5","vhosts":[{{"name":"/"}}],"exchanges":[{exchange}]"#
    )
    .unwrap();
    for (key, count, item) in sections {
        write!(file, r#","{key}":["#).unwrap();
        for n in 0..count {
            write!(file, "{}{}", if n == 0 { "" } else { "," }, item(n)).unwrap();
        }
        write!(file, "]").unwrap();
    }
    write!(file, "}}").unwrap();
}

fn peak_bytes(command: &Command) -> f64 {
    let mut time = Command::new("/usr/bin/time");
    let output = time
        .args(["-f", "%M"])
        .arg(command.get_program())
        .args(command.get_args())
        .stdout(Stdio::null())
        .output()
        .unwrap();
    String::from_utf8(output.stderr).unwrap().lines().last().unwrap().parse::<f64>().unwrap()
        * 1024.0
}

fn main() {
    let binary = release_binary(env!("CARGO_TARGET_TMPDIR"));
    let ours = |args: &str| {
        let mut command = Command::new(&binary);
        command.args(args.split(' '));
        command
    };
    let mut run = Run::new(env!("CARGO_TARGET_TMPDIR"));

    let dir = tempfile::tempdir().unwrap();
    let file = dir.path().join("definitions.json");
    let mut audit = ours("audit --target 4.3.5 --definitions");
    audit.arg(&file);
    for (policies, times_faster) in [(0, 5.0), (1_000, 4.0)] {
        let label = format!("Audit of 100,000 queues and {policies} policies");
        write_export(&file, 100_000, policies);
        let size = f64::from(u32::try_from(file.metadata().unwrap().len()).unwrap());
        let jq = run.time(&format!("audit-{policies}/jq"), 10, || {
            execute(Command::new("jq").arg("length").arg(&file));
        });
        let time = run.time(&format!("audit-{policies}/ours"), 10, || execute(&mut audit));
        run.ratio(
            &format!("{label}: times faster than `jq length`"),
            jq,
            time,
            Target::AtLeast(times_faster),
        );
        let peak = peak_bytes(&audit);
        run.report(
            "The same: peak memory over file size",
            peak / size,
            Target::AtMost(2.5),
            &format!("{:.1} MB / {:.1} MB", peak / 1e6, size / 1e6),
        );
        write_export(&file, 1_000_000, policies);
        let tenfold = run.time(&format!("audit-{policies}/tenfold"), 10, || execute(&mut audit));
        run.ratio(
            "The same with ten times the queues: times slower",
            tenfold,
            time,
            Target::AtMost(11.0),
        );
    }
}
