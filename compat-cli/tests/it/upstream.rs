//! The audit against the recorded verdicts of real nodes, and the scan against those of small trees.

use serde_json::Value;

use crate::harness::{Run, command};
use crate::scan::tree::Tree;

/// What was on when a case of nothing but definitions was imported.
const IMPORT_PLUGINS: &str =
    "[rabbitmq_shovel, rabbitmq_federation, rabbitmq_consistent_hash_exchange].";

#[test]
#[ignore = "needs upstream's files in RMQ_COMPAT_UPSTREAM"]
fn error_exactly_where_a_recorded_node_refused() {
    let dir = std::env::var("RMQ_COMPAT_UPSTREAM").expect("RMQ_COMPAT_UPSTREAM is not set");
    let cases = std::fs::read_to_string(format!("{dir}/broker-verdicts.jsonl")).unwrap();
    let (mut count, mut wrong) = (0, Vec::new());
    for case in cases.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()) {
        let (folder, files) = (tempfile::tempdir().unwrap(), case["files"].as_object().unwrap());
        let is_import = files.keys().eq(["definitions.json"]);
        std::fs::write(
            folder.path().join("enabled_plugins"),
            if is_import { IMPORT_PLUGINS } else { "[]." },
        )
        .unwrap();
        let mut args = vec!["--enabled-plugins enabled_plugins".to_owned()];
        for (name, content) in files {
            std::fs::write(folder.path().join(name), content.as_str().unwrap()).unwrap();
            let flag = match name.as_str() {
                "rabbitmq.conf" => "conf",
                "rabbitmq-env.conf" => "env",
                "advanced.config" => "advanced-config",
                "definitions.json" => "definitions",
                _ => continue,
            };
            args.push(format!("--{flag} {name}"));
        }
        for (node, target) in [("4.0.5", "4.0.5"), ("4.3.6", "4.3.5")] {
            let mut audit = command(&format!("audit --target {target} {}", args.join(" ")));
            let code = Run::of(audit.current_dir(folder.path()), "").code;
            if code == 2 || (code == 1) != (case["verdicts"][node] == "refused") {
                wrong.push(format!("{} on {node}: exit {code}", case["name"]));
            }
            count += 1;
        }
    }
    assert!(count > 100 && wrong.is_empty(), "{wrong:#?}");
}

#[test]
#[ignore = "needs upstream's files in RMQ_COMPAT_UPSTREAM"]
fn error_exactly_where_a_recorded_boot_failed_after_loading() {
    let dir = std::env::var("RMQ_COMPAT_UPSTREAM").expect("RMQ_COMPAT_UPSTREAM is not set");
    let cases = std::fs::read_to_string(format!("{dir}/boot-verdicts.jsonl")).unwrap();
    assert!(cases.lines().count() > 10);
    for case in cases.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()) {
        for (node, verdict) in case["verdicts"].as_object().unwrap() {
            let broker = compat_answers::nearest_broker(node.parse().unwrap()).unwrap();
            let error = crate::sweep::Folder::of(&case["files"]).error(broker, None);
            assert_eq!(
                error.is_some(),
                verdict == "refused",
                "{} on {node}: {error:?}",
                case["name"]
            );
        }
    }
}

#[test]
#[ignore = "needs upstream's files in RMQ_COMPAT_UPSTREAM"]
fn scan_gives_each_recorded_tree_its_verdict() {
    let dir = std::env::var("RMQ_COMPAT_UPSTREAM").expect("RMQ_COMPAT_UPSTREAM is not set");
    let cases = std::fs::read_to_string(format!("{dir}/scan-cases.jsonl")).unwrap();
    let (mut count, mut wrong) = (0, Vec::new());
    for case in cases.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()) {
        let tree = Tree::new("");
        for (name, content) in case["files"].as_object().unwrap() {
            tree.write(name, content.as_str().unwrap());
        }
        let target = case["target"].as_str().map(|target| format!("--target {target}"));
        let mut scan = command(&format!("scan --json {}", target.unwrap_or_default()));
        let run = Run::of(scan.current_dir(tree.path("")), "");
        let verdict = match run.code {
            0 if run.json()["deployments"].as_array().unwrap().is_empty() => "none",
            0 => "clean",
            1 => "error",
            3 => "undecided",
            _ => "refused",
        };
        let holds = match case["expect"].as_str().unwrap() {
            "not clean" => ["error", "undecided"].contains(&verdict),
            expected => expected == verdict,
        };
        if !holds {
            wrong.push(format!("{}: {verdict}, and not {}", case["name"], case["expect"]));
        }
        count += 1;
    }
    assert!(count > 20 && wrong.is_empty(), "{wrong:#?}");
}
