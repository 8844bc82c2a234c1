//! Runs other programs.

use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

/// Runs a command to its end. It is an error if it fails.
pub(crate) fn stdout_of(command: &mut Command) -> Result<String> {
    let program = command.get_program().display().to_string();
    let ran =
        command.stdin(Stdio::null()).output().with_context(|| format!("cannot start {program}"))?;
    ensure!(ran.status.success(), "{}", gist(&String::from_utf8_lossy(&ran.stderr)));
    Ok(String::from_utf8_lossy(&ran.stdout).into_owned())
}

/// The line of a program's output that most likely tells a person what went wrong.
pub(crate) fn gist(log: &str) -> String {
    let telling = log.lines().rfind(|line| !line.starts_with(' ') && line.contains("Error"));
    let line =
        telling.map_or_else(|| log.split_whitespace().collect::<Vec<_>>().join(" "), str::to_owned);
    line.chars().filter(|c| !c.is_control()).take(240).collect()
}
