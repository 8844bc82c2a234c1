//! What holds for `--fix` on any files.

use std::collections::BTreeSet;

use fastrand::Rng;
use serde_json::{Value, json};

use super::Folder;

/// Each line, and what it must be once it is mended. `None` is a line that goes.
const LINES: [(&str, Option<&str>); 10] = [
    ("# A comment = é", Some("# A comment = é")),
    ("", Some("")),
    ("frame_max   =  131072", Some("frame_max   =  131072")),
    ("log.console = maybe", Some("log.console = maybe")),
    ("classic_queue.default_version = 1", None),
    ("cluster_formation.randomized_startup_delay_range.min = 1 # why", Some("# why")),
    ("deprecated_features.permit.classic_queue_mirroring = true", None),
    ("hartbeat=30  # seconds", Some("heartbeat=30  # seconds")),
    ("connection_max = 5", Some("max_connections = 5")),
    ("handshake_timeout = \"9\"", Some("handshake_timeout = 9")),
];

/// A `rabbitmq.conf`, and the same once it is mended.
fn conf(rng: &mut Rng) -> (String, String) {
    let (end, mut lines) = (if rng.bool() { "\n" } else { "\r\n" }, LINES);
    rng.shuffle(&mut lines);
    let mut text = if rng.u8(..4) == 0 { "\u{FEFF}".to_owned() } else { String::new() };
    let mut mended = String::new();
    for (line, after) in &lines[..rng.usize(..=LINES.len())] {
        let indent = ["", "  ", "\t"][rng.usize(..3)];
        text.extend([indent, line, end]);
        mended.extend(after.iter().flat_map(|after| [indent, after, end]));
    }
    (text, mended)
}

fn export(rng: &mut Rng) -> String {
    let mut some = |pairs: Value| -> Value {
        pairs.as_object().unwrap().clone().into_iter().filter(|_| rng.bool()).collect()
    };
    let queues = ["a", "ab", "b"].map(|name| {
        let arguments = some(json!({"x-queue-mode": "lazy", "x-max-priority": 3, "x-note": [1, {"a": ","}]}));
        json!({"name": name, "vhost": "/", "durable": true, "auto_delete": false, "arguments": arguments})
    });
    let policies = ["^a", "b"].map(|pattern| {
        let definition = some(
            json!({"ha-mode": "all", "ha-sync-mode": "automatic", "x-expires": 5, "max-length": 1}),
        );
        json!({"name": pattern, "vhost": "/", "pattern": pattern, "definition": definition})
    });
    let whole = json!({"note": "é", "policies": policies, "queues": queues});
    if rng.bool() { whole.to_string() } else { format!("{whole:#}\n").replace('\n', "\r\n") }
}

/// What each error is, wherever the edits have moved it.
fn errors(report: &Value) -> BTreeSet<String> {
    let errors =
        report["findings"].as_array().unwrap().iter().filter(|it| it["severity"] == "error");
    errors.map(|it| json!([it["rule"], it["subject"], it["name"]]).to_string()).collect()
}

/// The runs of `text` that no edit of `report` touches, in order.
fn untouched<'a>(text: &'a str, file: &str, report: &Value) -> Vec<&'a str> {
    let edits = report["findings"]
        .as_array()
        .unwrap()
        .iter()
        .flat_map(|it| it["edits"].as_array().unwrap());
    let offset = |value: &Value| usize::try_from(value.as_u64().unwrap()).unwrap();
    let own = edits.filter(|edit| edit["file"] == file);
    let ranges: BTreeSet<_> =
        own.map(|edit| (offset(&edit["start"]), offset(&edit["end"]))).collect();
    let (mut runs, mut next) = (Vec::new(), 0);
    for (start, end) in ranges {
        runs.push(&text[next..start.max(next)]);
        next = next.max(end);
    }
    runs.push(&text[next..]);
    runs
}

#[test]
fn files_still_parse_gain_no_error_change_only_in_the_edits_and_settle() {
    const AUDIT: &str = "audit rabbitmq.conf definitions.json --target 4.3.5 --json";
    let mut rng = Rng::with_seed(20);
    for _ in 0..60 {
        let ((conf, mended_conf), export) = (conf(&mut rng), export(&mut rng));
        let folder = Folder::new(&[("rabbitmq.conf", &conf), ("definitions.json", &export)]);
        let before = folder.run(AUDIT).json();
        let after = folder.run(&format!("{AUDIT} --fix --unsafe-fixes")).json();
        assert!(errors(&after).is_subset(&errors(&before)), "{conf}\n{export}");
        assert_eq!(folder.read("rabbitmq.conf"), mended_conf);

        let mended = folder.read("definitions.json");
        assert!(
            serde_json::from_str::<Value>(&mended).is_ok() && !mended.contains("\"ha-"),
            "{mended}"
        );
        let mut runs = untouched(&export, "definitions.json", &before).into_iter();
        let rest = runs.try_fold(&*mended, |rest, run| Some(rest.split_once(run)?.1));
        assert!(rest.is_some(), "{export}\n{mended}");

        assert_eq!(folder.run(&format!("{AUDIT} --fix --unsafe-fixes")).json(), after);
        assert_eq!(
            (folder.read("rabbitmq.conf"), folder.read("definitions.json")),
            (mended_conf, mended)
        );
    }
}
