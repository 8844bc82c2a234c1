//! `rmq-compat` on a matrix that no refresh of the data moves.

use std::process::Command;

use super::Run;

pub(crate) const MATRIX: &str =
    concat!(env!("CARGO_MANIFEST_DIR"), "/../compat-runtime/tests/data/pinned.json");

/// A `--matrix` in `args` takes the place of the pinned one.
pub(crate) fn command(args: &str) -> Command {
    let mut command = super::command(args);
    if !args.contains("--matrix") {
        command.args(["--matrix", MATRIX]);
    }
    command
}

pub(crate) fn run(args: &str) -> Run {
    Run::of(&mut command(args), "")
}
