//! Whole `rmq-compat scan` processes, beside `rg`. `RMQ_COMPAT_TENFOLD` adds the large tree.
#![cfg(test)]

use std::fs;
use std::path::Path;
use std::process::Command;

use compat_benches::{Run, Target, execute, release_binary};

fn unrelated_yaml(n: u32) -> (String, String) {
    let lines = |line: &dyn Fn(u32) -> String| (0..12).map(line).collect::<String>();
    let head = |kind| format!("apiVersion: v1\nkind: {kind}\nmetadata:\n  name: app-{n}\n");
    match n % 5 {
        0 => {
            let service =
                |i| format!("  db{i}:\n    image: postgres:${{PG:-16}}\n    ports: ['{i}:5432']\n");
            (
                "compose.yaml".to_owned(),
                format!("services:\n  app:\n    build: .\n{}", lines(&service)),
            )
        }
        1 => {
            let step = |i| format!("      - name: Step {i}\n        run: make part-{i}\n");
            (
                "ci.yml".to_owned(),
                format!("on: push\njobs:\n  build:\n    steps:\n{}", lines(&step)),
            )
        }
        2 => {
            let data = lines(&|i| format!("  key-{i}: value-{i}\n"));
            ("settings.yaml".to_owned(), format!("{}data:\n{data}", head("ConfigMap")))
        }
        _ => {
            let env = lines(&|i| format!("        - name: OPTION_{i}\n          value: '{i}'\n"));
            let pod = format!(
                "spec:\n  containers:\n    - name: app\n      image: app:{n}\n      env:\n{env}"
            );
            (format!("pod-{n}.yaml"), head("Pod") + &pod)
        }
    }
}

/// Each part has 500 files in 20 folders: one deployment, 50 other YAML files and 10 Dockerfiles.
fn write_parts(root: &Path, parts: std::ops::Range<u32>) {
    let source = "pub fn total(items: &[u32]) -> u32 { items.iter().sum() }\n".repeat(50);
    for part in parts {
        let write = |folder: u32, name: &str, text: &str| {
            let folder = root.join(format!("part-{part}/module-{folder}"));
            fs::create_dir_all(&folder).unwrap();
            fs::write(folder.join(name), text).unwrap();
        };
        let broker = match part % 3 {
            0 => (
                "compose.yaml",
                "services:\n  mq:\n    image: rabbitmq:4.0.5\n    \
                 volumes: [./rabbitmq.conf:/etc/rabbitmq/rabbitmq.conf]\n",
            ),
            1 => ("Dockerfile", "FROM rabbitmq:4.0.5\nCOPY rabbitmq.conf /etc/rabbitmq/\n"),
            _ => (
                "mq.yaml",
                "apiVersion: v1\nkind: Pod\nmetadata: {name: mq}\nspec:\n  \
                 containers: [{name: mq, image: 'rabbitmq:4.0.5'}]\n",
            ),
        };
        write(19, broker.0, broker.1);
        write(19, "rabbitmq.conf", "heartbeat = 30\nlisteners.tcp.default = 5672\n");
        for n in 0..50 {
            let (name, text) = unrelated_yaml(part * 50 + n);
            write(n / 5, &name, &text);
        }
        (0..10).for_each(|n| write(n, "Dockerfile", "FROM debian:12\nCOPY . /app\n"));
        (0..438).for_each(|n| write(n % 20, &format!("file-{n}.rs"), &source));
    }
}

fn main() {
    let tree = tempfile::tempdir().unwrap();
    write_parts(tree.path(), 0..100);
    let binary = release_binary(env!("CARGO_TARGET_TMPDIR"));
    let scan = || {
        let mut command = Command::new(&binary);
        command.arg("scan").arg(tree.path());
        command
    };
    let json = scan().arg("--json").output().unwrap().stdout;
    let json: serde_json::Value = serde_json::from_slice(&json).unwrap();
    assert_eq!(json["deployments"].as_array().unwrap().len(), 100);

    let mut run = Run::new(env!("CARGO_TARGET_TMPDIR"));
    let rg = run.time("scan/rg", 10, || {
        execute(Command::new("rg").args(["-l", "-i", "rabbitmq"]).arg(tree.path()));
    });
    let ours = run.time("scan/ours", 10, || execute(&mut scan()));
    let what = "Scan of 50,000 files with 100 deployments: times slower than `rg -l -i rabbitmq`";
    run.ratio(what, ours, rg, Target::AtMost(1.25));
    if std::env::var_os("RMQ_COMPAT_TENFOLD").is_none() {
        println!("skipped the scan of 500,000 files: RMQ_COMPAT_TENFOLD is not set");
        return;
    }
    write_parts(tree.path(), 100..1_000);
    let tenfold = run.time("scan/tenfold", 10, || execute(&mut scan()));
    run.ratio(
        "The same with ten times the tree: times slower",
        tenfold,
        ours,
        Target::AtMost(11.0),
    );
}
