//! The data files, flags and exit codes of 0.1.0. Never edit this, or the files in `format-1`.
#![cfg(test)]
// Never edited, so no later lint or deprecation may ask for an edit.
#![allow(deprecated, clippy::all, clippy::pedantic)]

use std::fs;
use std::path::Path;
use std::process::Command;

use compat_data::files::{self, FeaturesFile, ReleasesFile, SettingsFile};
use serde_json::{Value, json};
use tempfile::TempDir;

const OLD: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/released/format-1");

fn read(dir: impl AsRef<Path>, name: &str) -> String {
    fs::read_to_string(dir.as_ref().join(format!("{name}.json"))).unwrap().replace("\r\n", "\n")
}

/// A folder with the old files in `data`.
fn checkout() -> TempDir {
    let dir = tempfile::tempdir().unwrap();
    fs::create_dir(dir.path().join("data")).unwrap();
    for entry in fs::read_dir(OLD).unwrap().map(Result::unwrap) {
        fs::copy(entry.path(), dir.path().join("data").join(entry.file_name())).unwrap();
    }
    dir
}

#[track_caller]
fn xtask(dir: &TempDir, args: &str, code: i32) -> Vec<u8> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_xtask"));
    command.args(["--data", "data"]).args(args.split(' ')).current_dir(dir.path());
    let output = command.output().unwrap();
    assert_eq!(output.status.code(), Some(code), "{args}: {output:?}");
    output.stdout
}

/// Whether `new` says all that `old` does. It may have more fields and more items.
fn keeps(new: &Value, old: &Value) -> bool {
    match (new, old) {
        (Value::Object(_), Value::Object(old)) => {
            old.iter().all(|(name, old)| name == "format" || keeps(&new[name], old))
        }
        (Value::Array(new), Value::Array(old)) => {
            old.iter().all(|old| new.iter().any(|new| keeps(new, old)))
        }
        _ => new == old,
    }
}

#[track_caller]
fn assert_keeps(new: Value, name: &str) {
    assert!(keeps(&new, &read(OLD, name).parse().unwrap()), "{name}.json lost a fact: {new:#}");
}

#[test]
fn old_files_regenerate_with_every_fact() {
    let dir = checkout();
    xtask(&dir, "regen --out out", 0);
    xtask(&dir, "regen", 0);
    for folder in ["out", "data"].map(|name| dir.path().join(name)) {
        assert_eq!(read(&folder, "compatibility"), read(OLD, "compatibility"));
        for name in ["compatibility-legacy", "releases", "settings", "features", "snapshot"] {
            assert_keeps(read(&folder, name).parse().unwrap(), name);
        }
    }
}

#[test]
fn old_files_open_whole() {
    assert_keeps(json!(files::parse::<ReleasesFile>(&read(OLD, "releases")).unwrap()), "releases");
    assert_keeps(json!(files::parse::<SettingsFile>(&read(OLD, "settings")).unwrap()), "settings");
    assert_keeps(json!(files::parse::<FeaturesFile>(&read(OLD, "features")).unwrap()), "features");
    for name in ["compatibility", "compatibility-legacy"] {
        let entries = compat_data::matrix::parse(&read(OLD, name)).unwrap();
        assert_eq!(compat_data::matrix::to_json(&entries), read(OLD, name));
    }
}

#[test]
fn exit_code_tells_clean_from_different_from_unreadable() {
    let dir = checkout();
    let write = |name, text: &str| fs::write(dir.path().join("data").join(name), text).unwrap();
    xtask(&dir, "regen --summary body.md", 0);
    assert!(dir.path().join("body.md").is_file());
    xtask(&dir, "validate data/compatibility.json", 0);
    let clean = |args, code| {
        let report: Value = serde_json::from_slice(&xtask(&dir, args, code)).unwrap();
        for lines in ["results", "diagnostics"] {
            assert!(report[lines].as_array().unwrap().iter().all(Value::is_string));
        }
        report["clean"].as_bool().unwrap()
    };
    assert!(clean("regen --check --json", 0));

    write("compatibility.json", &read(OLD, "compatibility").replace("4.0.3", "4.0.9"));
    assert!(!clean("regen --check --json", 1) && !clean("verify --json", 1));
    xtask(&dir, "regen", 2);
    xtask(&dir, "regen --allow-removals", 0);

    write("bad.json", r#"{"4.0.1": {"erlang": "[27.0,26.0)", "elixir": "[1.13.4,1.18.0)"}}"#);
    assert!(!clean("validate data/bad.json --json", 1));
    xtask(&dir, "validate missing.json", 2);
    xtask(&dir, "regen --no-such-flag --help", 2);
    write("snapshot.json", r#"{"format": 4000}"#);
    xtask(&dir, "regen", 2);
}

// `--help` ends the run once the flags before it are accepted, so no source is opened.
#[test]
fn source_flags_are_accepted() {
    let dir = checkout();
    let sources = "--server a --website b --which-erlang c --fetch --cache d";
    xtask(&dir, &format!("regen {sources} --elixir e --help"), 0);
    xtask(&dir, &format!("validate f {sources} --help"), 0);
    xtask(&dir, "rules-doc --help", 0);
}
