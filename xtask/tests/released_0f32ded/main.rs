//! The data files, commands and flags that commit 0f32ded added. Never edit this folder.
//!
//! That commit's `regen` wrote `format-2` from small invented repositories, and from the overrides
//! and reviewed files that are in it. A later release may write more, and must lose nothing.
#![cfg(test)]
// Never edited, so no later lint or deprecation may ask for an edit.
#![allow(deprecated, clippy::all, clippy::pedantic)]

use std::fs;
use std::path::Path;
use std::process::Command;

use compat_data::files::{self, FeaturesFile, ReleasesFile, SettingsFile};
use serde_json::{Value, json};
use tempfile::TempDir;

const OLD: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/released_0f32ded/format-2");
const MATRICES: [&str; 2] = ["compatibility", "compatibility-legacy"];
const DERIVED: [&str; 6] =
    ["releases", "settings", "features", "capabilities", "advisories", "gaps"];

fn read(dir: impl AsRef<Path>, name: &str) -> String {
    fs::read_to_string(dir.as_ref().join(format!("{name}.json"))).unwrap().replace("\r\n", "\n")
}

fn copy(from: &Path, to: &Path) {
    fs::create_dir(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        if entry.path().is_dir() {
            copy(&entry.path(), &to.join(entry.file_name()));
        } else {
            fs::copy(entry.path(), to.join(entry.file_name())).unwrap();
        }
    }
}

/// A folder with the old files in `data`.
fn checkout() -> TempDir {
    let dir = tempfile::tempdir().unwrap();
    copy(Path::new(OLD), &dir.path().join("data"));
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

/// Whether `new` says all that `old` does. It may have more fields and more items, a later format,
/// and other words for a gap.
fn keeps(new: &Value, old: &Value) -> bool {
    match (new, old) {
        (Value::Object(_), Value::Object(old)) => old.iter().all(|(name, old)| match &**name {
            "format" => new[name].as_u64() >= old.as_u64(),
            "cause" | "teach" => new[name].is_string(),
            _ => keeps(&new[name], old),
        }),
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
        for name in MATRICES {
            assert_eq!(read(&folder, name), read(OLD, name));
        }
        for name in DERIVED.into_iter().chain(["snapshot"]) {
            assert_keeps(read(&folder, name).parse().unwrap(), name);
        }
    }
    xtask(&dir, "regen --check", 0);
}

#[test]
fn old_files_open_whole() {
    assert_keeps(json!(files::parse::<ReleasesFile>(&read(OLD, "releases")).unwrap()), "releases");
    assert_keeps(json!(files::parse::<SettingsFile>(&read(OLD, "settings")).unwrap()), "settings");
    assert_keeps(json!(files::parse::<FeaturesFile>(&read(OLD, "features")).unwrap()), "features");
    xtask(&checkout(), "validate data/compatibility.json", 0);
}

#[test]
fn strict_writes_nothing_while_there_is_a_gap() {
    let dir = checkout();
    let derived = dir.path().join("data").join("advisories.json");
    fs::remove_file(&derived).unwrap();
    let report: Value = serde_json::from_slice(&xtask(&dir, "regen --strict --json", 1)).unwrap();
    assert_eq!(report["clean"], false);
    assert!(!derived.exists());
    xtask(&dir, "regen", 0);
    assert!(derived.exists());
}

// `--help` ends the run once the flags before it are accepted, so no source is opened.
#[test]
fn preview_and_its_flags_are_accepted() {
    let dir = checkout();
    let sources = "--server a --website b --which-erlang c --fetch --cache d";
    xtask(&dir, &format!("preview {sources} --strict --json --help"), 0);
    xtask(&dir, "preview --no-such-flag --help", 2);
}
