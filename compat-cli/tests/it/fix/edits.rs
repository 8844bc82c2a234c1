//! What each flag changes, and what it prints.

use serde_json::json;

use super::{Folder, service};

const GONE: &str = "classic_queue.default_version = 1";

#[test]
fn safe_edits_come_with_fix_and_the_others_only_when_asked_for() {
    let conf = format!("# Mine\r\n  {GONE}\r\nhartbeat = 30 # seconds\r\nchannel_max = 9");
    let folder = Folder::new(&[("rabbitmq.conf", conf)]);
    let audit = |flags: &str| folder.run(&format!("audit . --target 4.3.5 {flags}"));
    audit("").assert(1, &["--fix would mend 2 findings, and 1 more with --unsafe-fixes"]);
    audit("--fix").assert(1, &["mended 2 findings", "--fix --unsafe-fixes would mend 1 finding"]);
    let safe = "# Mine\r\nhartbeat = 30 # seconds\r\nmax_channels_per_connection = 9";
    assert_eq!(folder.read("rabbitmq.conf"), safe);
    audit("--fix --unsafe-fixes").assert(0, &[]);
    assert_eq!(folder.read("rabbitmq.conf"), safe.replace("hart", "heart"));
    audit("--fix --unsafe-fixes").assert(0, &["mended 0 findings"]);
}

#[test]
fn encoding_that_the_node_refuses_is_converted_before_the_rest() {
    let text = format!("heartbeat = 1\r\n{GONE}\r\n");
    let utf16: Vec<u8> =
        format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [utf16, format!("\u{FEFF}{text}").into_bytes()] {
        let folder = Folder::new(&[("rabbitmq.conf", bytes)]);
        folder.run("audit . --target 4.0.5 --fix").assert(0, &["mended 2 findings"]);
        assert_eq!(folder.read("rabbitmq.conf"), "heartbeat = 1\r\n");
    }
    let folder = Folder::new(&[("rabbitmq-env.conf", "A=1\r\n\r\nB=2\r\n")]);
    folder.run("audit . --target 4.0.5 --fix").assert(0, &[]);
    assert_eq!(folder.read("rabbitmq-env.conf"), "A=1\n\nB=2\n");
}

#[test]
fn file_inside_a_manifest_is_edited_where_it_stands() {
    let compose = |lines: &str| {
        format!(
            "services:\r\n  a:\r\n    image: rabbitmq:4.1.8\r\n    configs:\r\n      - {{source: c, \
             target: /etc/rabbitmq/rabbitmq.conf}}\r\nconfigs:\r\n  c:\r\n    content: |\r\n\
             {lines}\r\n# The end\r\n"
        )
    };
    let before = format!("      {GONE}\r\n      definitions.local.path = /etc/ssl/d.json");
    let folder = Folder::new(&[("compose.yaml", compose(&before))]);
    folder.run("scan --fix --unsafe-fixes");
    let after = "      definitions.local.path = /etc/ssl/d.json\r\n      definitions.import_backend = local_filesystem";
    assert_eq!(folder.read("compose.yaml"), compose(after));
}

#[test]
fn missing_vhosts_are_added_in_the_style_of_the_file() {
    let queue = |vhost| json!({"vhost": vhost, "name": "q", "durable": true, "auto_delete": false});
    let export = json!({"vhosts": [], "queues": [queue("a"), queue("b"), queue("c")]});
    let files = [
        ("rabbitmq.conf", "load_definitions = /definitions.json".to_owned()),
        ("definitions.json", export.to_string()),
    ];
    let folder = Folder::new(&files);
    folder.run("audit . --target 4.0.5 --fix --unsafe-fixes").assert(0, &[]);
    let vhosts = r#"[{"name":"a"},{"name":"b"},{"name":"c"}]"#;
    assert_eq!(folder.read("definitions.json"), export.to_string().replace("[]", vhosts));
}

#[test]
fn diff_shows_the_edits_and_writes_nothing() {
    let conf = format!("heartbeat = 1\n{GONE}\n\tframe_max = 8192");
    let folder = Folder::new(&[
        ("rabbitmq.conf", &conf),
        ("compose.yaml", &format!("services:\n{}", service("a", "4.0.5"))),
    ]);
    let shown = folder.run("scan --diff").assert(1, &["would mend 1 finding"]);
    let hunk = format!(
        "@@ -1,3 +1,2 @@\n heartbeat = 1\n-{GONE}\n \tframe_max = 8192\n\\ No newline at end of file\n"
    );
    assert_eq!(shown.stdout, format!("--- rabbitmq.conf\n+++ rabbitmq.conf\n{hunk}"));
    assert_eq!(folder.read("rabbitmq.conf"), conf);
    folder.run("scan --diff --json").assert(2, &["--diff"]);
}

#[test]
fn standard_input_is_mended_to_standard_output() {
    let folder = Folder::new::<&str>(&[]);
    let pipe = |target: &str| {
        folder.pipe(
            &format!("audit --conf - --target {target} --fix"),
            &format!("default_pass = hunter2\n{GONE}\n"),
        )
    };
    let mended = pipe("4.0.5").assert(0, &["0 errors"]);
    assert_eq!(mended.stdout, "default_pass = hunter2\n");
    assert!(!mended.stderr.contains("hunter2"));
    assert!(pipe("99.0").assert(3, &[]).stdout.ends_with("= 1\n"));
}

#[test]
fn json_and_sarif_carry_the_edits() {
    let folder = Folder::new(&[("rabbitmq.conf", format!("heartbeat = 1\n{GONE}\n"))]);
    let audit =
        |format: &str| folder.run(&format!("audit rabbitmq.conf --target 4.0.5 --format {format}"));
    let finding = &audit("json").findings("invalid-value")[0];
    let edit = json!({"file": "rabbitmq.conf", "start": 14, "end": 48, "text": ""});
    assert_eq!((&finding["safety"], &finding["edits"]), (&json!("safe"), &json!([edit])));
    let change = &audit("sarif").json()["runs"][0]["results"][0]["fixes"][0]["artifactChanges"][0];
    assert_eq!(
        change["replacements"][0]["deletedRegion"],
        json!({"byteOffset": 14, "byteLength": 34})
    );
}

#[test]
fn carriage_return_that_stops_the_start_is_a_safe_edit() {
    let folder = Folder::new(&[("rabbitmq-env.conf", "NODE_PORT=5673\r\n")]);
    folder.run("audit . --target 4.0.5 --fix").assert(0, &[]);
    assert_eq!(folder.read("rabbitmq-env.conf"), "NODE_PORT=5673\n");
}

#[test]
fn key_that_lacks_its_last_part_is_not_told_to_go() {
    let folder = Folder::new(&[("rabbitmq.conf", "disk_free_limit = 2GB\n")]);
    folder
        .run("audit . --target 4.0.5 --fix --unsafe-fixes")
        .assert(1, &["disk_free_limit.absolute"]);
}

#[test]
fn feature_is_not_permitted_once_another_edit_has_ended_its_use() {
    let definition = json!({"ha-mode": "all", "queue-master-locator": "random"});
    let export =
        json!({"policies": [{"vhost": "/", "name": "p", "pattern": "", "definition": definition}]});
    let folder =
        Folder::new(&[("rabbitmq.conf", String::new()), ("definitions.json", export.to_string())]);
    folder.run("audit . --target 4.3.5 --fix --unsafe-fixes").assert(0, &[]);
    assert_eq!(folder.read("rabbitmq.conf"), "");
}

#[test]
fn settings_of_an_operators_cluster_are_mended() {
    let cluster = |lines: &str| {
        format!(
            "apiVersion: rabbitmq.com/v1beta1\nkind: RabbitmqCluster\nmetadata: {{name: r}}\nspec:\n  \
             image: rabbitmq:4.1.8\n  rabbitmq:\n    additionalConfig: |\n      heartbeat = 1\n{lines}"
        )
    };
    let folder = Folder::new(&[("a b/r.yaml", cluster(&format!("      {GONE}\n")))]);
    folder.run("scan --diff").assert(1, &["--- a b/r.yaml\t\n"]);
    folder.run("scan --fix").assert(0, &[]);
    assert_eq!(folder.read("a b/r.yaml"), cluster(""));
}
