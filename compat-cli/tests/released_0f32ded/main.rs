//! The commands, flags, formats, JSON fields and rule names that commit 0f32ded added. Never edit
//! this folder.
//!
//! A later release may add fields, values, notes and data. So no message's wording, no count of
//! notes and no day is looked at, and the built-in data is asked only about the past.
#![cfg(test)]
// Never edited, so no later lint or deprecation may ask for an edit.
#![allow(deprecated, clippy::all, clippy::pedantic)]

mod advisories;
mod audit;
mod brokers;
mod commands;
mod pipelines;
mod plan;
mod scan;

use std::fs;
use std::io::{Seek, Write};
use std::process::{Command, Output};

use serde_json::{Value, json};

/// A folder to run in, with the standard input and the variables of each run.
struct Folder {
    dir: tempfile::TempDir,
    stdin: String,
    variables: Vec<(&'static str, String)>,
}

impl Folder {
    fn new() -> Self {
        Self { dir: tempfile::tempdir().unwrap(), stdin: String::new(), variables: Vec::new() }
    }

    fn with(self, name: &str, content: impl ToString) -> Self {
        let path = self.dir.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content.to_string()).unwrap();
        self
    }

    fn piping(self, stdin: &str) -> Self {
        Self { stdin: stdin.to_owned(), ..self }
    }

    fn run(&self, args: &str) -> Output {
        let mut stdin = tempfile::tempfile().unwrap();
        stdin.write_all(self.stdin.as_bytes()).unwrap();
        stdin.rewind().unwrap();
        Command::new(env!("CARGO_BIN_EXE_rmq-compat"))
            .args(args.split_whitespace())
            .current_dir(self.dir.path())
            .env_clear()
            // Windows opens no socket without it.
            .envs(std::env::var_os("SystemRoot").map(|root| ("SystemRoot", root)))
            .envs(self.variables.clone())
            .stdin(stdin)
            .output()
            .unwrap()
    }

    #[track_caller]
    fn text(&self, args: &str, code: i32) -> String {
        let output = self.run(args);
        assert_eq!(output.status.code(), Some(code), "{args}: {output:?}");
        String::from_utf8(output.stdout).unwrap()
    }

    /// Runs with and without `--json`. Both must exit with `code`.
    #[track_caller]
    fn json(&self, args: &str, code: i32) -> Value {
        self.text(args, code);
        self.text(&format!("{args} --json"), code).parse().unwrap()
    }

    /// Runs with `--json`, where the exit code may move with the data.
    #[track_caller]
    fn json_and_code(&self, args: &str) -> (Value, i32) {
        let output = self.run(&format!("{args} --json"));
        let Ok(report) = serde_json::from_slice(&output.stdout) else {
            panic!("{args}: {output:?}")
        };
        (report, output.status.code().unwrap())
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

/// The first item of `list` that fits `shape`. There must be one.
#[track_caller]
fn expect_item(list: &Value, shape: Value) -> &Value {
    match list.as_array().and_then(|items| items.iter().find(|item| fits(item, &shape))) {
        Some(item) => item,
        None => panic!("wanted {shape:#}\nin {list:#}"),
    }
}

#[track_caller]
fn assert_no_item(list: &Value, shape: Value) {
    let has = list.as_array().unwrap().iter().any(|item| fits(item, &shape));
    assert!(!has, "wanted no {shape:#}\nin {list:#}");
}

fn finding_shape() -> Value {
    json!({
        "rule": "<string>", "severity": "<string>", "message": "<string>", "fix": "<string>",
        "commands": ["<string>"], "link": "<string>", "file": "<string|null>",
        "line": "<number|null>", "vhost": "<string|null>", "kind": "<string|null>",
        "name": "<string|null>",
    })
}

fn omission_shape() -> Value {
    json!({"rule": "<string|null>", "reason": "<string>"})
}

fn change_shape() -> Value {
    json!({"kind": "<string>", "subject": "<string>", "message": "<string>", "link": "<string|null>"})
}

/// What a command prints when the data lacks the release.
fn unknown_release_shape() -> Value {
    json!({
        "verdict": "cannot-tell", "reason": "unknown-release", "message": "<string>",
        "advice": ["<string>"],
    })
}

/// A whole export of definitions, with `lists` in place of its own.
fn export(lists: Value) -> Value {
    let mut export = json!({
        "rabbit_version": "3.13.7",
        "vhosts": [{"name": "/"}],
        "users": [{"name": "app", "password": "long-and-unusual", "tags": ["administrator"]}],
        "permissions": [{"user": "app", "vhost": "/", "configure": ".*", "write": ".*", "read": ".*"}],
    });
    for (name, list) in lists.as_object().unwrap() {
        export[name] = list.clone();
    }
    export
}

/// A Compose file with the service `mq`, whose image is on line 3.
fn compose(image: &str, more: &str) -> String {
    format!("services:\n  mq:\n    image: {image}\n{more}")
}

/// A Compose deployment of 4.0.5 that mounts `conf` as its `rabbitmq.conf`.
fn mounting(conf: &str) -> Folder {
    let mount = "    volumes: [./rabbitmq.conf:/etc/rabbitmq/rabbitmq.conf]\n";
    Folder::new().with("compose.yaml", compose("rabbitmq:4.0.5", mount)).with("rabbitmq.conf", conf)
}
