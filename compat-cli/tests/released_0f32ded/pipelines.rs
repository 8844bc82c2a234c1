//! `--format`, the GitHub Action and the pre-commit hook.

use serde_json::{Value, json};

use crate::{Folder, assert_fits, compose, expect_item, mounting};

/// Both judge the `rabbitmq.conf` of [`mounting`] on 4.0.5, with the advice for production.
const COMMANDS: [&str; 2] = ["scan --production", "audit --target 4.0.5 --conf rabbitmq.conf"];
const FLAWED: &str = "heartbeat = soon\nvm_memory_high_watermark.relative = 0.9\n";

fn undecided() -> Folder {
    Folder::new().with("compose.yaml", compose("rabbitmq:99.0.0", ""))
}

#[track_caller]
fn sarif_run(folder: &Folder, command: &str, code: i32) -> Value {
    let log: Value = folder.text(&format!("{command} --format sarif"), code).parse().unwrap();
    let driver = json!({"name": "rmq-compat", "version": "<string>"});
    let run = json!({"tool": {"driver": driver}, "invocations": [{"executionSuccessful": true}]});
    assert_fits(&log, json!({"$schema": "<string>", "version": "2.1.0", "runs": [run]}));
    log["runs"][0].clone()
}

/// Each workflow command, as an object of its properties and its `command`.
#[track_caller]
fn annotations(folder: &Folder, command: &str, code: i32) -> Value {
    let text = folder.text(&format!("{command} --format github"), code);
    let annotation = |line: &str| {
        let (command, properties) = line.strip_prefix("::")?.split_once("::")?.0.split_once(' ')?;
        let properties = properties.split(',').filter_map(|property| property.split_once('='));
        Some(properties.chain([("command", command)]).collect::<Value>())
    };
    text.lines().filter_map(annotation).collect()
}

#[test]
fn every_format_has_the_same_exit_code() {
    for format in ["text", "json", "sarif", "github"] {
        for command in COMMANDS {
            mounting("heartbeat = 30\n").text(&format!("{command} --format {format}"), 0);
            mounting(FLAWED).text(&format!("{command} --format {format}"), 1);
        }
        undecided().text(&format!("scan --format {format}"), 3);
        undecided().text(&format!("audit --target 4.0.5 --erlang 26 --format {format}"), 3);
    }
    undecided().text("scan --format no-such-format", 2);
}

#[test]
fn format_json_is_the_json_flag() {
    let folder = mounting(FLAWED);
    for command in COMMANDS {
        let report: Value = folder.text(&format!("{command} --format json"), 1).parse().unwrap();
        assert_eq!(report, folder.json(command, 1));
    }
}

#[test]
fn sarif_has_a_result_for_each_finding_and_describes_its_rule() {
    for command in COMMANDS {
        let run = sarif_run(&mounting(FLAWED), command, 1);
        for (rule, level, line) in
            [("invalid-value", "error", 1), ("memory-watermark", "warning", 2)]
        {
            let shape = json!({"ruleId": rule, "level": level, "message": {"text": "<string>"}});
            assert_fits(
                &expect_item(&run["results"], shape)["locations"][0]["physicalLocation"],
                json!({"artifactLocation": {"uri": "rabbitmq.conf"}, "region": {"startLine": line}}),
            );
            let text = json!({"text": "<string>"});
            let descriptor = json!({
                "id": rule, "shortDescription": text, "fullDescription": text, "help": text,
                "helpUri": "<string>",
            });
            expect_item(&run["tool"]["driver"]["rules"], descriptor);
        }
        expect_item(&run["results"], json!({"ruleId": "known-advisory", "level": "note"}));
    }
}

#[test]
fn sarif_tells_of_doubt_in_tool_notifications() {
    let notified = |run: Value, id: &str| {
        let shape = json!({"descriptor": {"id": id}, "message": {"text": "<string>"}});
        expect_item(&run["invocations"][0]["toolExecutionNotifications"], shape);
    };
    notified(sarif_run(&undecided(), "scan", 3), "undecided");
    notified(sarif_run(&mounting(FLAWED), COMMANDS[1], 1), "not-checked");
}

#[test]
fn github_gets_a_workflow_command_for_each_finding() {
    for command in COMMANDS {
        let found = annotations(&mounting(FLAWED), command, 1);
        for (rule, level, line) in
            [("invalid-value", "error", "1"), ("memory-watermark", "warning", "2")]
        {
            let shape =
                json!({"command": level, "title": rule, "file": "rabbitmq.conf", "line": line});
            expect_item(&found, shape);
        }
        expect_item(&found, json!({"command": "notice", "title": "known-advisory"}));
    }
    let doubt = json!({"title": "undecided", "file": "compose.yaml", "line": "3"});
    expect_item(&annotations(&undecided(), "scan", 3), doubt);
}

#[test]
fn paths_in_a_folder_are_relative_and_have_forward_slashes() {
    let folder = Folder::new().with("etc/rabbitmq.conf", FLAWED);
    let command = "audit --target 4.0.5 etc";
    let run = sarif_run(&folder, command, 1);
    let result = expect_item(&run["results"], json!({"ruleId": "invalid-value"}));
    let file = &result["locations"][0]["physicalLocation"]["artifactLocation"];
    assert_eq!(file["uri"], "etc/rabbitmq.conf");
    expect_item(&annotations(&folder, command, 1), json!({"file": "etc/rabbitmq.conf"}));
}

#[test]
fn action_keeps_its_inputs() {
    let lines = include_str!("../../../action.yml").lines().skip_while(|line| *line != "inputs:");
    let inputs = lines.skip(1).take_while(|line| !line.starts_with(char::is_alphabetic));
    let inputs: Vec<_> = inputs.filter_map(|line| line.trim().strip_suffix(':')).collect();
    for name in ["paths", "target", "production", "allow-undecided", "sarif-file", "version"] {
        assert!(inputs.contains(&name), "{name}");
    }
}

#[test]
fn pre_commit_hook_keeps_its_id() {
    let hooks = include_str!("../../../.pre-commit-hooks.yaml");
    assert!(hooks.lines().any(|line| line.trim_matches(['-', ' ']) == "id: rmq-compat"));
}
