//! Asks the compiled crates what they hold.
//!
//! This tool must build while the data files are broken, so it cannot link the embedded tables.
//! It runs `xtask/probe`, which does.

use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use serde_json::{Map, Value};

use crate::store::{self, Lock};
use crate::{Output, Status, workspace_root};

pub(crate) const RULES_DOC: &str = "rules.md";

#[derive(Deserialize)]
pub(crate) struct Compiled {
    /// For each data file, what the runtime's public API gives of it.
    pub(crate) files: Map<String, Value>,
    pub(crate) rules_doc: String,
}

pub(crate) fn run() -> Result<Compiled> {
    let output = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()))
        .args(["run", "--quiet", "--package", "compat-probe"])
        .current_dir(workspace_root())
        .stderr(Stdio::inherit())
        .output()
        .context("cannot start cargo")?;
    ensure!(output.status.success(), "the compiled tables could not be built and read");
    serde_json::from_slice(&output.stdout).context("cannot read the probe's output")
}

/// Writes `docs/rules.md`.
pub fn write_rules_doc(output: &mut Output) -> Result<Status> {
    let docs = workspace_root().join("docs");
    store::replace(&docs, &Lock::directory(&docs)?, &[(RULES_DOC, run()?.rules_doc)])?;
    output.say(format!("wrote docs/{RULES_DOC}"));
    Ok(Status::Clean)
}
