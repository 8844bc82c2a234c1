//! What text, SARIF and workflow commands show of a scan, and in which order.

use std::collections::HashSet;
use std::fmt::Write;

use serde_json::Value;

use super::tree::Tree;

const MOUNT: &str = "volumes: ['./a.conf:/etc/rabbitmq/rabbitmq.conf']";

fn services(lines: &[&str]) -> Tree {
    Tree::new(&format!("== compose.yaml\nservices:\n  {}\n== a.conf\nBAD", lines.join("\n  ")))
}

fn results(tree: &Tree, args: &str) -> Vec<Value> {
    tree.scan(&format!("--format sarif {args}")).json()["runs"][0]["results"]
        .as_array()
        .unwrap()
        .clone()
}

fn fingerprints(tree: &Tree, args: &str) -> Vec<String> {
    let of = |result: &Value| {
        result["partialFingerprints"]["primaryLocationLineHash"].as_str().unwrap().to_owned()
    };
    results(tree, args).iter().map(of).collect()
}

#[test]
fn service_without_configuration_takes_few_lines_and_verbose_has_all() {
    let tree = services(&["mq: {image: 'rabbitmq:3.13.7-management'}"]);
    let words = [
        "denies clients: a frame_max",
        "max_message_size",
        "`rmq-compat plan 3.13.7 4.3.5 --verbose`",
    ];
    let text = tree.scan("--target 4.3.5").assert(0, &words).stdout;
    assert!(text.lines().filter(|line| !line.is_empty()).count() <= 6, "{text}");
    let verbose = tree.scan("--target 4.3.5 --verbose").stdout;
    let json = tree.scan("--target 4.3.5 --json").json();
    let findings = json["deployments"][0]["findings"].as_array().unwrap();
    assert!(findings.len() > 6);
    for said in findings.iter().flat_map(|finding| [&finding["message"], &finding["fix"]]) {
        assert!(verbose.contains(said.as_str().unwrap()), "{said}");
    }
}

#[test]
fn text_leads_with_errors_then_doubt_and_ends_with_the_notes_that_deployments_share() {
    let tree = services(&[
        "calm: {image: 'rabbitmq:4.1'}",
        "unknown: {image: 'rabbitmq:99.0.0'}",
        &format!("broken: {{image: 'rabbitmq:4.1', {MOUNT}}}"),
        "alone: {image: 'rabbitmq:4.2'}",
    ]);
    let text = tree.scan("").stdout;
    let order = [
        "compose broken",
        "compose unknown",
        "compose calm",
        "compose alone",
        "rabbitmq:4.2 is a floating tag",
        "for broken (compose.yaml:4), calm (compose.yaml:2):\n",
        "rabbitmq:4.1 is a floating tag",
        "4 deployments: 1 error",
    ];
    assert!(order.iter().all(|words| text.matches(words).count() == 1), "{text}");
    assert!(order.map(|words| text.find(words)).is_sorted(), "{text}");
}

#[test]
fn fingerprints_differ_for_findings_on_one_line() {
    let shared = format!("{{image: 'rabbitmq:3.13.7', {MOUNT}}}");
    let tree = services(&[&format!("a: {shared}"), &format!("b: {shared}")]);
    tree.write("a.conf", "no_such = 1\nno_such = 2\n");
    let all = fingerprints(&tree, "--target 4.3.5");
    assert!(all.len() > 10 && all.iter().collect::<HashSet<_>>().len() == all.len(), "{all:?}");
}

#[test]
fn fingerprints_outlast_moved_lines_other_words_and_other_findings() {
    let tree = services(&[&format!("mq: {{image: 'rabbitmq:4.1.8', {MOUNT}}}")]);
    let before = (fingerprints(&tree, ""), results(&tree, ""));
    tree.write(
        "compose.yaml",
        format!("\n\nservices: {{mq: {{image: 'rabbitmq:4.2.9', {MOUNT}}}}}"),
    );
    tree.write("a.conf", "other = 1\n\nno_such_setting = 2\n");
    assert_eq!(fingerprints(&tree, "")[1], before.0[0]);
    assert_ne!(results(&tree, "")[1]["message"], before.1[0]["message"]);
    // Another value would close and reopen every alert of those who upload the log.
    assert_eq!(before.0[0], "6df8e6d183cd48e7:1");
}

#[test]
fn sarif_stays_under_the_limit_of_github_and_drops_the_mildest() {
    let tree = Tree::new("== a/Dockerfile\nFROM rabbitmq:4.1");
    tree.write("z/Dockerfile", "FROM rabbitmq:4.1.8\nCOPY a.conf /etc/rabbitmq/rabbitmq.conf\n");
    tree.write("z/a.conf", "=\n".repeat(12_500));
    tree.write(
        "z/Dockerfile.too",
        "FROM rabbitmq:4.1.8\nCOPY a.conf /etc/rabbitmq/rabbitmq.conf\n",
    );
    let run = tree.scan("--format sarif").assert(1, &["leaves out 1 error, 0 warnings, 1 note"]);
    assert_eq!(run.stdout.matches(r#""level":"error""#).count(), 24_999);
    assert_eq!(run.stdout.matches("ruleId").count(), 24_999);
    assert!(run.stdout.contains("left-out") && run.stderr.contains("25,000"));
}

#[test]
fn undecided_comes_before_every_other_notice() {
    let mut file = "== compose.yaml\nservices:\n".to_owned();
    for index in 0..12 {
        writeln!(file, "  mq{index}: {{image: 'rabbitmq:4.1'}}").unwrap();
    }
    let text =
        Tree::new(&(file + "  last: {image: 'rabbitmq:99.0.0'}")).scan("--format github").stdout;
    let notices: Vec<_> = text.lines().filter(|line| line.starts_with("::notice")).collect();
    assert!(notices.len() > 12 && notices[0].contains("title=undecided::last:"), "{text}");
}
