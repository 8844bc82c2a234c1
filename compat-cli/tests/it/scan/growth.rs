//! Inputs in which files are shared, so that the work could multiply.

use super::tree::Tree;

fn each(count: usize, text: impl Fn(usize) -> String) -> String {
    (0..count).map(text).collect()
}

/// Each service is on a line of its own, from the second on.
fn services(count: usize, more: impl Fn(usize) -> String) -> String {
    let service = |n| format!(" s{n}: {{image: 'rabbitmq:4.1.8', {}}}\n", more(n));
    format!("== compose.yaml\nservices:\n{}", each(count, service))
}

#[test]
fn services_that_share_a_large_file_get_their_own_findings() {
    let old = "environment: [RABBITMQ_SSL_DEPTH=1]";
    let more = |n: usize| {
        let (file, more) = [("a", old), ("a", old), ("a", ""), ("b", old)][n];
        format!("volumes: ['./{file}:/etc/rabbitmq/rabbitmq.conf'], {more}")
    };
    let padding = "# padding\n".repeat(8_000);
    let tree = Tree::new(&format!("{}== a\nBAD\n{padding}== b\n{padding}", services(4, more)));
    let (bad, old) = ("unknown-setting@a:1", "image-refusal@compose.yaml");
    tree.gives("", &format!("1 {bad} {old}:2 {bad} {old}:3 {bad} {old}:5"));
}

#[test]
fn shared_definitions_are_not_read_again_for_each_service() {
    // Reading them 100 times would be past the limit of steps.
    let definitions = format!("{{\"vhosts\": [{{\"name\": \"/\"}}]{}}}", " ".repeat(4 << 20));
    let files = services(100, |_| "volumes: ['./mq:/etc/rabbitmq']".to_owned());
    let conf = "load_definitions = /etc/rabbitmq/d.json";
    Tree::new(&format!("{files}== mq/rabbitmq.conf\n{conf}\n== mq/d.json\n{definitions}"))
        .gives("", "0");
}

#[test]
fn findings_past_the_limit_of_a_scan_are_counted_and_still_fail() {
    let files = services(22, |_| "volumes: ['./a:/etc/rabbitmq/rabbitmq.conf']".to_owned());
    let tree = Tree::new(&format!("{files}== a\n{}", each(5_000, |n| format!("k{n} = 1\n"))));
    let run = tree.scan("");
    let run = run.assert(1, &["limit of 100,000 findings", "left out here: errors 4990"]);
    assert_eq!(run.stdout.matches("fails on RabbitMQ").count(), 22);
}

#[test]
fn missing_sources_past_the_limit_are_counted() {
    let files =
        services(1, |_| format!("volumes: [{}]", each(30, |n| format!("'./{n}:/data/{n}',"))));
    Tree::new(&files).scan("").assert(0, &["./19 is not in", "10 more sources are not in"]);
}

#[test]
fn manifest_past_its_steps_is_reported_and_the_next_is_judged() {
    let env = format!("A={}\n{}", "a".repeat(1 << 20), "B=${A:+x}\n".repeat(100));
    let files = format!(
        "{}== .env\n{env}== z/Dockerfile\nFROM rabbitmq:4.1.8",
        services(1, |_| String::new())
    );
    Tree::new(&files)
        .scan("")
        .assert(3, &["compose.yaml: past the limit of 1,000,000 steps", "1 deployment"]);
}

#[test]
fn long_dockerignore_is_followed_to_its_end() {
    let patterns = each(20_000, |n| format!("**/build-{n}/*.tmp\n"));
    let build = "== Dockerfile\nFROM rabbitmq:4.1.8\nCOPY . /etc/rabbitmq/\n== rabbitmq.conf\nBAD";
    for (last, wanted) in [("*.conf", "0"), ("*.json", "1 unknown-setting@rabbitmq.conf:1")] {
        Tree::new(&format!("{build}\n== .dockerignore\n{patterns}{last}")).gives("", wanted);
    }
}

#[test]
fn service_that_shares_a_large_file_cites_only_its_own_missing_file() {
    let shared = "./a:/etc/rabbitmq/rabbitmq.conf";
    let mounts = |n| format!("volumes: ['{shared}', './gone{n}:/etc/rabbitmq/enabled_plugins']");
    let tree = Tree::new(&format!("{}== a\n{}", services(2, mounts), "# padding\n".repeat(8_000)));
    let json = tree.scan("--json").json();
    let second = json["deployments"][1].to_string();
    assert!(second.contains("gone1") && !second.contains("gone0"), "{second}");
}
