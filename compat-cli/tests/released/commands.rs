use serde_json::{Value, json};

use crate::{Folder, MATRIX, assert_any_fits, assert_fits};

fn answer(verdict: &str) -> Value {
    json!({"verdict": verdict, "message": "<string>", "advice": ["<string>"]})
}

fn release(version: &str, erlang: &str) -> Value {
    json!({"version": version, "erlang": erlang, "elixir": "[1.13.4,1.20.0)", "origin": "<string>",
           "boot_minimum": "<string|null>", "released": "<string|null>"})
}

fn setting(key: &str) -> Value {
    json!({"key": key, "plugin": "<string>", "datatypes": ["<string>"], "choices": ["<string>"],
           "min": "<number|null>", "max": "<number|null>", "validators": ["<string>"],
           "refused_values": ["<string>"], "refused": "<bool>", "replacement": "<string|null>"})
}

#[test]
fn check_gives_a_verdict_a_reason_and_an_exit_code() {
    let folder = Folder::new();
    for (args, code, verdict, reason) in [
        ("4.0.5 --erlang 27.1", 0, "supported", None),
        ("v4.0.5 --erlang 1:27.3.4+dfsg-1 --elixir 1.18.4-otp-27", 0, "supported", None),
        ("rabbitmq:4.0.5-management-alpine --erlang OTP-27.3.4", 0, "supported", None),
        ("4.0.5-1.1+deb12u1 --elixir 1.18", 0, "supported", None),
        ("40.1 --erlang 26.2.5.2-1.el9", 0, "supported", None),
        ("4.0.5 --erlang 26.1", 1, "unsupported", Some("too-old")),
        ("4.0.5 --erlang 25.3", 1, "unsupported", Some("will-not-boot")),
        ("4.0.5 --erlang 28.0", 1, "unsupported", Some("too-new")),
        ("4.0.5 --elixir 1.20.0", 1, "unsupported", Some("too-new")),
        ("4.0.5 --erlang 27.0-rc1", 1, "unsupported", Some("pre-release")),
        ("40.2 --erlang 27.1", 1, "unsupported", Some("mixed")),
        ("99.0.0 --erlang 27.1", 3, "cannot-tell", Some("unknown-release")),
        ("40.1.3 --erlang 27.1", 3, "cannot-tell", Some("unknown-release")),
        ("4.0.5 --erlang 26", 3, "cannot-tell", Some("vague-version")),
        ("40.1 --erlang 27.1", 3, "cannot-tell", Some("releases-disagree")),
    ] {
        let report = folder.json(&format!("check {args}"), code);
        assert_fits(
            &report,
            json!({"verdict": verdict, "errors": ["<string>"], "warnings": ["<string>"],
                   "notes": ["<string>"], "data_date": "<string>",
                   "checks": [{"node": null, "rabbitmq": "<string>", "erlang": "<string|null>", "elixir": "<string|null>"}]}),
        );
        assert_fits(&report["checks"][0], answer(verdict));
        if reason.is_some() {
            assert_eq!(report["checks"][0]["reason"].as_str(), reason, "{args}");
        }
    }
}

#[test]
fn built_in_data_needs_no_flag() {
    let folder = Folder::new();
    folder.bare("check 4.2.9 --erlang 26.2.5", 1);
    for args in [
        "show latest",
        "show 3.9.0",
        "list",
        "export",
        "--json rules",
        "--help",
        "-h",
        "--version",
        "-V",
        "help check",
    ] {
        assert!(!folder.bare(args, 0).stdout.is_empty(), "{args}");
    }
}

#[test]
fn bad_usage_and_unreadable_input_exit_2_with_no_json() {
    let folder = Folder::new().with("broken.json", "{");
    for args in [
        "no-such-command",
        "show 4.0.5 --no-such-flag",
        "check ? --erlang 27.1",
        "check 4.0.5 --erlang 13.1.5",
        "check --status missing.txt",
        "list --matrix broken.json",
        "pin 4.0.5 --for nothing",
        "rules no-such-rule",
        "audit --target 4.0.5 --conf missing.conf",
        "audit --target 4.0.5 --erlang 27.1 --allow no-such-rule",
    ] {
        let output = folder.bare(&format!("{args} --json"), 2);
        assert!(output.stdout.is_empty() && !output.stderr.is_empty(), "{args}");
    }
}

#[test]
fn command_with_no_result_prints_an_answer() {
    let folder = Folder::new();
    for args in [
        "show 99.0.0",
        "list --series 99.0",
        "pin 99.0.0 --for apt",
        "pin 40.2 --for apt",
        "plan 4.0.5 99.0.0",
        "plan 40.1.2 40.2.0",
        "diff 4.0.5 99.0.0",
        "audit --target 99.0.0 --erlang 27.1",
    ] {
        assert_fits(&folder.json(args, 3), answer("cannot-tell"));
    }
    for args in ["plan 4.0.5 3.13.7", "setting no.such.setting"] {
        assert_fits(&folder.json(args, 1), answer("unsupported"));
    }
}

#[test]
fn show_takes_a_release_a_series_or_latest() {
    let folder = Folder::new();
    for (name, version, erlang) in [
        ("4.0.5", "4.0.5", "[26.2,28.0)"),
        ("40.1", "40.1.2", "[26.2,28.0)"),
        ("latest", "40.2.1", "[28.0,29.0)"),
    ] {
        let shown = folder.json(&format!("show {name}"), 0);
        assert_fits(&shown, release(version, erlang));
        assert_fits(
            &shown,
            json!({"community_support_ends": "<string|null>", "notes": ["<string>"], "data_date": "<string>"}),
        );
    }
    assert_fits(&folder.json("show 4.0.5", 0), json!({"boot_minimum": "26.0"}));
    assert_fits(
        &folder.json("show 40.1.0", 0),
        json!({"origin": "matrix-file", "boot_minimum": null, "released": null}),
    );
}

#[test]
fn list_filters_by_series_and_erlang() {
    let folder = Folder::new();
    assert_fits(&folder.json("list", 0)["releases"][0], release("40.2.1", "[28.0,29.0)"));
    let listed = folder.json("list --series 40.1 --erlang 27.1", 0);
    assert_fits(&listed["releases"][0], release("40.1.2", "[26.2,28.0)"));
    assert_fits(
        &listed,
        json!({"releases": [{"version": "40.1.2"}], "undecided": [], "data_date": "<string>"}),
    );
    let vague = folder.json("list --series 40.1 --erlang 26", 3);
    assert_fits(&vague, json!({"releases": [], "undecided": ["40.1.2", "40.1.0"]}));
}

#[test]
fn plan_lists_hops() {
    let folder = Folder::new();
    for (args, change) in [
        ("40.1 40.1", "depends"),
        ("40.1.0 40.1.2 --erlang 26.2", "not-needed"),
        ("40.1.0 40.1.2 --erlang 25.3", "required"),
    ] {
        let plan = folder.json(&format!("plan {args}"), 0);
        assert_fits(&plan, json!({"warnings": ["<string>"]}));
        assert_fits(
            &plan["hops"][0],
            json!({"from": "40.1.0", "to": "40.1.2", "erlang": "[26.2,28.0)", "erlang_change": change,
                   "shared_erlang": "[26.2,26.3)", "feature_flags": null}),
        );
    }
    assert_fits(
        &folder.json("plan 40.2.0 latest", 0)["hops"][0],
        json!({"to": "40.2.1", "shared_erlang": null}),
    );
    assert_fits(&folder.json("plan 4.0.5 4.0.5", 0), json!({"hops": []}));
    let plan = folder.json("plan 3.12.14 4.0.5", 0);
    let last = plan["hops"].as_array().unwrap().last().unwrap();
    assert_fits(last, json!({"from": "3.13.7", "to": "4.0.5", "feature_flags": ["<string>"]}));
    assert_any_fits(&last["feature_flags"], json!("stream_filtering"));
}

#[test]
fn pin_prints_a_file_for_each_manager() {
    let folder = Folder::new();
    for manager in ["apt", "dnf", "mise", "asdf"] {
        let args = format!("pin 4.0.5 --for {manager}");
        let content = folder.text(&args, 0);
        assert!(content.contains("erlang"), "{content}");
        assert_fits(
            &folder.json(&args, 0),
            json!({"rabbitmq": "4.0.5", "erlang": "[26.2,28.0)", "for": manager, "path": "<string>", "content": content}),
        );
    }
    assert_fits(&folder.json("pin 40.1 --for mise", 0), json!({"erlang": "[26.2,26.3)"}));
}

#[test]
fn diff_lists_what_changed() {
    let folder = Folder::new();
    let diff = folder.json("diff 3.13.7 4.0.5", 0);
    assert_fits(
        &diff,
        json!({"from": release("3.13.7", "[26.0,26.3)"), "to": release("4.0.5", "[26.2,28.0)")}),
    );
    let key = "amqp1_0.default_user";
    assert_any_fits(&diff["settings"], json!({"name": key, "from": setting(key), "to": null}));
    for (list, name, field, from, to) in [
        ("feature_flags", "stream_filtering", "stability", "stable", "hard-required"),
        (
            "deprecated_features",
            "classic_queue_mirroring",
            "phase",
            "permitted-by-default",
            "removed",
        ),
    ] {
        let fact = |value| json!({"name": name, "plugin": "rabbit", field: value});
        assert_any_fits(&diff[list], json!({"name": name, "from": fact(from), "to": fact(to)}));
    }
    assert_fits(
        &folder.json("diff 40.1 latest", 0),
        json!({"settings": null, "feature_flags": null, "deprecated_features": null}),
    );
}

#[test]
fn setting_lists_its_definitions() {
    let key = "amqp1_0.default_user";
    let found = Folder::new().json(&format!("setting {key}"), 0);
    assert_fits(
        &found,
        json!({"key": key, "definitions": [{"releases": ["<string>"], "setting": setting(key)}]}),
    );
    assert_any_fits(&found["definitions"][0]["releases"], json!("3.12.14"));
}

#[test]
fn export_prints_each_format() {
    let folder = Folder::new().with("stdin", MATRIX);
    let file = MATRIX.replace("\r\n", "\n");
    assert_eq!(folder.text("export --format json", 0), file);
    assert_eq!(folder.bare("export --matrix -", 0).stdout, file.as_bytes());
    assert_eq!(folder.json("export", 0), serde_json::from_str::<Value>(&file).unwrap());
    for format in ["csv", "markdown", "html"] {
        let args = format!("export --format {format}");
        assert!(folder.text(&args, 0).contains("40.1.2"), "{format}");
        assert_fits(&folder.json(&args, 0), json!({"format": format, "content": "<string>"}));
    }
}

#[test]
fn completions_cover_each_shell() {
    for shell in ["bash", "elvish", "fish", "powershell", "zsh"] {
        let script = Folder::new().json(&format!("completions {shell}"), 0);
        assert_fits(&script, json!({"shell": shell, "content": "<string>"}));
    }
}
