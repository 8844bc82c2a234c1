//! SARIF and GitHub's workflow commands.

use std::process::Command;

use serde_json::json;

use crate::audit::sample;
use crate::harness::pinned::{command, run};
use crate::harness::{Run, root};

/// Audits `content` under the file name `name`, which replaces the `@` in `args`.
fn audit_file(name: &str, content: &str, args: &str) -> Run {
    let dir = tempfile::tempdir().unwrap();
    std::fs::write(dir.path().join(name), content).unwrap();
    let args = args.replace('@', &shlex::try_quote(&format!("./{name}")).unwrap());
    Run::of(command(&format!("audit --target 4.3.5 {args}")).current_dir(dir.path()), "")
}

#[test]
fn every_format_has_the_exit_code_of_text() {
    for (args, code) in [
        (format!("{} --target 4.3.5", sample("careless")), 1),
        (sample("production"), 0),
        (format!("{} --target 9.9", sample("production")), 3),
    ] {
        for format in ["text", "json", "sarif", "github"] {
            run(&format!("{args} --format {format}")).assert(code, &[]);
        }
    }
}

#[test]
fn json_flag_is_the_json_format_and_conflicts_with_the_others() {
    let audit = |args| run(&format!("{} {args}", sample("production")));
    assert_eq!(audit("--json"), audit("--format json"));
    assert_eq!(audit("--json"), audit("--format json --json"));
    audit("--format sarif --json").assert(2, &["--json conflicts"]);
    run("--json audit --erlang 27 --format text").assert(2, &["--json conflicts"]);
}

#[test]
fn sarif_result_has_its_rule_an_encoded_relative_uri_and_its_line() {
    let log = audit_file("a b#é.conf", "\nhartbeat = 1\n", "--conf @ --format sarif").json();
    let (run, result) = (&log["runs"][0], &log["runs"][0]["results"][0]);
    assert_eq!((&result["ruleId"], &result["level"]), (&json!("unknown-setting"), &json!("error")));
    assert_eq!(
        result["locations"][0]["physicalLocation"],
        json!({"artifactLocation": {"uri": "a%20b%23%C3%A9.conf"}, "region": {"startLine": 2}})
    );
    assert_eq!(run["tool"]["driver"]["rules"][0]["id"], "unknown-setting");
    // Code scanning refuses a log with a result that is nowhere.
    assert!(run["results"].as_array().unwrap().iter().all(|it| it["locations"][0].is_object()));
    assert!(run["invocations"][0].to_string().contains("not-checked"));
}

#[test]
fn finding_on_an_object_is_at_the_line_of_its_name() {
    let queue = |name| {
        format!(
            "{{\"vhost\": \"gone\",\n\"name\": \"{name}\",\n\"arguments\": {{\"x-max-length\": -1}}}}"
        )
    };
    let export = format!("{{\"vhosts\": [], \"queues\": [\n{},\n{}]}}", queue("a"), queue("b"));
    audit_file("d.json", &export, "--definitions @ --format github")
        .assert(1, &["::error file=d.json,line=3,", "::error file=d.json,line=6,"]);
}

#[test]
fn standard_input_is_named_in_the_message_and_is_no_file() {
    let mut audit = command("audit --target 4.3.5 --conf - --format github");
    Run::of(&mut audit, "hartbeat = 1\n")
        .assert(1, &["::error title=unknown-setting::", "%0Aat: "]);
}

#[test]
fn unknown_release_is_a_notice_or_a_notification() {
    run("audit --erlang 27 --target 9.9 --format github")
        .assert(3, &["::notice title=undecided::"]);
    let log = run("audit --erlang 27 --target 9.9 --format sarif").json();
    let first = &log["runs"][0]["invocations"][0]["toolExecutionNotifications"][0];
    assert_eq!(first["descriptor"]["id"], "undecided");
}

#[cfg(unix)]
#[test]
fn names_never_become_workflow_commands() {
    let name = "x,line=7::y\n::add-mask::z\r::add-mask::%0A##[add-mask]";
    let export = json!({"vhosts": [], "queues": [{"vhost": name, "name": name,
        "arguments": {"x-max-length": -1}}]})
    .to_string();
    for (content, code) in [(export.as_str(), 1), ("{", 2)] {
        let ran = audit_file(name, content, "--definitions @ --format github").assert(code, &[]);
        for line in ran.stdout.split(['\n', '\r']).chain(ran.stderr.split(['\n', '\r'])) {
            assert!(!line.contains("##[") && !line.trim().starts_with("::add-mask"), "{line}");
        }
        let file = "file=x%2Cline=7%3A%3Ay%0A%3A%3Aadd-mask%3A%3Az%0D%3A%3Aadd-mask%3A%3A%250A";
        assert_eq!(ran.stdout.contains(file), code == 1);
    }
}

#[test]
#[ignore = "needs check-jsonschema, and the SARIF schema in SARIF_SCHEMA"]
fn sarif_fits_its_schema() {
    let schema = std::env::var("SARIF_SCHEMA").expect("SARIF_SCHEMA is not set");
    let fits = |log: &str| {
        let mut check = Command::new("check-jsonschema");
        Run::of(
            check
                .args(["--regex-variant", "python", "--schemafile", &schema, "-"])
                .current_dir(root()),
            log,
        )
    };
    let careless = run(&format!("{} --target 4.3.5 --format sarif", sample("careless"))).stdout;
    fits(&careless).assert(0, &[]);
    fits(&careless.replace("\"error\"", "\"fatal\"")).assert(1, &["fatal"]);
    fits(&run("audit --erlang 27 --target 9.9 --format sarif").stdout).assert(0, &[]);
    let scanned = run("scan examples/shop --target 4.3.5 --production --format sarif");
    fits(&scanned.assert(1, &["examples/shop/compose.yaml"]).stdout).assert(0, &[]);
    fits(&audit_file("a b.conf", "a{0} = 1\n", "--conf @ --format sarif").stdout).assert(0, &[]);
}
