//! The commands, flags, exit codes, JSON fields and rule names of 0.1.0. Never edit this.
//!
//! Ranges come from the matrix beside this file, and no message's wording is looked at.
#![cfg(test)]
// Never edited, so no later lint or deprecation may ask for an edit.
#![allow(deprecated, clippy::all, clippy::pedantic)]

mod audit;
mod brokers;
mod commands;

use std::fs::{self, File};
use std::process::{Command, Output};

use serde_json::Value;

const MATRIX: &str = include_str!("matrix.json");

/// A folder to run in. Its file `stdin` is standard input.
struct Folder {
    dir: tempfile::TempDir,
    variables: Vec<(&'static str, String)>,
}

impl Folder {
    fn new() -> Self {
        let empty = Self { dir: tempfile::tempdir().unwrap(), variables: Vec::new() };
        empty.with("matrix.json", MATRIX).with("stdin", "")
    }

    fn with(self, name: &str, content: impl ToString) -> Self {
        let path = self.dir.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content.to_string()).unwrap();
        self
    }

    /// Runs on the built-in data.
    #[track_caller]
    fn bare(&self, args: &str, code: i32) -> Output {
        let output = Command::new(env!("CARGO_BIN_EXE_rmq-compat"))
            .args(args.split_whitespace())
            .current_dir(self.dir.path())
            .env_clear()
            .envs(self.variables.clone())
            .stdin(File::open(self.dir.path().join("stdin")).unwrap())
            .output()
            .unwrap();
        assert_eq!(output.status.code(), Some(code), "{args}: {output:?}");
        output
    }

    #[track_caller]
    fn text(&self, args: &str, code: i32) -> String {
        String::from_utf8(self.bare(&format!("{args} --matrix matrix.json"), code).stdout).unwrap()
    }

    /// Runs with and without `--json`. Both must exit with `code`.
    #[track_caller]
    fn json(&self, args: &str, code: i32) -> Value {
        self.text(args, code);
        serde_json::from_str(&self.text(&format!("{args} --json"), code)).unwrap()
    }
}

/// Whether `found` has all of `shape`. In a shape, `<string>`, `<number>`, `<bool>` and `<null>`
/// stand for a type, `<a|b>` for either, and `[x]` for a list, perhaps empty, of nothing but `x`.
fn fits(found: &Value, shape: &Value) -> bool {
    match shape {
        Value::Object(fields) => fields
            .iter()
            .all(|(name, shape)| found.get(name).is_some_and(|field| fits(field, shape))),
        Value::Array(one) if one.len() == 1 => {
            found.as_array().is_some_and(|items| items.iter().all(|item| fits(item, &one[0])))
        }
        Value::String(types) if types.starts_with('<') => types.contains(match found {
            Value::Null => "null",
            Value::Bool(_) => "bool",
            Value::Number(_) => "number",
            Value::String(_) => "string",
            _ => return false,
        }),
        _ => found == shape,
    }
}

#[track_caller]
fn assert_fits(found: &Value, shape: Value) {
    assert!(fits(found, &shape), "wanted {shape:#}\nfound {found:#}");
}

#[track_caller]
fn assert_any_fits(list: &Value, shape: Value) {
    assert!(
        list.as_array().unwrap().iter().any(|item| fits(item, &shape)),
        "wanted {shape:#}\nin {list:#}"
    );
}
