//! `--env`, on scripts and on containers' files.

use serde_json::json;

use crate::harness::{Run, command};

fn audit(name: &str, text: &str, more: &str) -> Run {
    let dir = tempfile::tempdir().unwrap();
    std::fs::write(dir.path().join(name), text).unwrap();
    let mut audit = command(&format!("audit --target 4.0.5 --env {name} {more}"));
    Run::of(audit.current_dir(dir.path()).env("SMALL", "5"), text)
}

#[test]
fn name_decides_how_a_file_is_read() {
    let text = "RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS=+P 2000000\n";
    audit("rabbitmq-env.conf", text, "").assert(1, &["env-syntax", "as a shell script"]);
    audit("broker.env", text, "").assert(0, &["broker.env, as a container's env file"]);
    let files = |text| audit("-", text, "--json").json()["files"].clone();
    assert_eq!(files(text), json!([{"path": "standard input", "read_as": "env-file"}]));
    assert_eq!(files("A='b c'")[0]["read_as"], "shell-script");
}

#[test]
fn script_is_evaluated_as_far_as_it_is_known() {
    audit("e.sh", "export NODE_PORT=5673 MAX_NUMBER_OF_ATOMS=5", "").assert(1, &["vm-flag"]);
    audit("e.sh", "\nA='b", "").assert(1, &["syntax error", "e.sh:2"]);
    let text = "if [ -n \"$SMALL\" ]; then\n MAX_NUMBER_OF_ATOMS=$SMALL\nfi\n";
    audit("e.sh", text, "").assert(3, &["e.sh:1: MAX_NUMBER_OF_ATOMS depends"]);
    audit("e.sh", text, "--local").assert(1, &["vm-flag", "e.sh:2"]);
}

#[test]
fn path_that_cannot_be_resolved_is_undecided() {
    for text in ["CONFIG_FILE=$(pwd)/r", "CONFIG_FILES=/etc/*/conf.d/*.conf"] {
        audit("e.sh", text, "--local").assert(3, &["e.sh:1", "unresolved"]);
    }
}

#[test]
fn variable_that_stops_a_start_is_an_error() {
    audit("a.env", "RABBITMQ_FEATURE_FLAGS=+khepri_db", "").assert(1, &["invalid-variable"]);
}

#[test]
fn secret_is_never_printed_as_part_of_another_value() {
    for text in [
        "export MNESIA_BASE=/dev/shm/data DEFAULT_PASS=S3CRET",
        "DEFAULT_PASS=S3CRET\nMNESIA_BASE=/dev/shm/$DEFAULT_PASS",
        "DEFAULT_PASS=S3CRET\nA=$DEFAULT_PASS\nENABLED_PLUGINS=${A%x}",
        "ENABLED_PLUGINS=\"a\nDEFAULT_PASS=S3CRET\"",
    ] {
        for (name, json) in [("e.sh", ""), ("e.sh", "--json"), ("a.env", ""), ("a.env", "--json")] {
            let run = audit(name, text, &format!("--local {json}"));
            assert!(run.code != 2 && !format!("{run:?}").contains("S3CRET"), "{run:#?}");
        }
    }
}
