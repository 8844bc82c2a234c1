//! Asks the compiled crates what they hold.
//!
//! This tool must build while the data files are broken, so it cannot link the embedded tables.
//! It runs `xtask/probe`, which does.

use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

use serde_json::{Map, Value};

use crate::{Output, Status, workspace_root};

/// For each data file, what the runtime's public API gives of it.
pub(crate) fn run() -> Result<Map<String, Value>> {
    let output =
        cargo("run --quiet --package compat-probe").output().context("cannot start cargo")?;
    ensure!(output.status.success(), "the compiled tables could not be built and read");
    serde_json::from_slice(&output.stdout).context("cannot read the probe's output")
}

/// Writes `docs/rules.md`, through the test that holds it to the rules.
pub fn write_rules_doc(output: &mut Output) -> Result<Status> {
    let mut test = cargo("test --quiet --workspace --all-features --test it snapshots::rules_doc");
    let status = test.env("SNAPSHOTS", "overwrite").output().context("cannot start cargo")?.status;
    ensure!(status.success(), "the rules could not be built and read");
    output.say("wrote docs/rules.md");
    Ok(Status::Clean)
}

fn cargo(args: &str) -> Command {
    let mut cargo = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    cargo.args(args.split(' ')).current_dir(workspace_root()).stderr(Stdio::inherit());
    cargo
}
