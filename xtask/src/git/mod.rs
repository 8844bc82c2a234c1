//! Reading repositories through the `git` program.

mod cache;
mod objects;
mod repo;

use std::io::{self, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result, anyhow, bail};
pub use objects::{File, Oid};
pub use repo::{Repo, Tag};

fn git(dir: &Path) -> Command {
    let mut command = Command::new("git");
    // Inside a git hook these are set, and would win over `-C`.
    for name in ["GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_OBJECT_DIRECTORY"] {
        command.env_remove(name);
    }
    command.env("GIT_TERMINAL_PROMPT", "0").arg("-C").arg(dir);
    // Under `safe.bareRepository=explicit`, git opens a bare repository only by name. One that
    // merely lies above `dir` was not named, and stays subject to the setting.
    if is_bare(dir) {
        command.arg("--git-dir=.");
    }
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

fn is_bare(dir: &Path) -> bool {
    dir.join("HEAD").is_file() && dir.join("objects").is_dir() && !dir.join(".git").exists()
}

fn spawn(command: &mut Command) -> Result<Child> {
    command.spawn().map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => anyhow!("git is not installed, or not on PATH; install it"),
        _ => anyhow!("cannot start git: {error}"),
    })
}

/// Runs a command that reads all of `input` before it writes much, and gives its output.
fn run(command: &mut Command, input: &str) -> Result<String> {
    finish(spawn(command)?, input)
}

fn finish(mut child: Child, input: &str) -> Result<String> {
    let written = child.stdin.take().map(|mut stdin| stdin.write_all(input.as_bytes()));
    let output = child.wait_with_output().context("cannot wait for git")?;
    if !output.status.success() {
        match String::from_utf8_lossy(&output.stderr).trim() {
            "" => bail!("git ended with {}", output.status),
            message => bail!("{message}"),
        }
    }
    written.transpose().context("cannot write to git")?;
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}
