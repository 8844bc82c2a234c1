//! What sourcing a script does to an environment.

use compat_input::Encoding;

use crate::input::{Document, InputError};
use crate::model::{Environment, Flaw, Place, ShellFault, Variable};
use crate::shell::{Call, Expanded, Outcome, Shell, ShellBudget, UNKNOWN, Unlisted, World};

/// More than a file within the limit on size can hold, so only loops and functions reach it.
const MAX_COMMANDS: usize = 1_000_000;

/// Only the script's variables are of interest, and the files that it sources are not at hand.
struct WithoutFiles;

impl World for WithoutFiles {
    fn run(&mut self, call: &Call<'_>) -> Outcome {
        match call.words.first().map(Expanded::text) {
            Some("." | "source") => Outcome::Unread,
            _ => Outcome::Returns,
        }
    }

    fn write(&mut self, _folder: &str, _path: &str) {}

    fn lose_track(&mut self) {}
}

pub(super) fn read(env: &mut Environment, document: &Document) -> Result<(), InputError> {
    let name = &document.name;
    let (mut world, budget) = (WithoutFiles, ShellBudget::new(MAX_COMMANDS));
    let unlisted = if env.process.is_some() { Unlisted::Unset } else { Unlisted::Unknown };
    let mut shell = Shell::new(&mut world, &budget, unlisted);
    for (key, value) in env.process.iter().flatten() {
        shell.inherit(key, value.expose());
    }
    for (key, variable) in &env.variables {
        match variable.doubt {
            None => shell.inherit(key, variable.assignment.value.expose()),
            Some(_) => shell.inherit(key, &UNKNOWN.to_string()),
        }
    }
    match document.encoding {
        Encoding::Utf8Bom => shell.flag(Flaw::ByteOrderMark),
        Encoding::Utf16 => shell.flag(Flaw::Utf16),
        Encoding::Utf8 | Encoding::Legacy { .. } => {}
    }
    shell.source(&document.text).map_err(|(line, excess)| InputError::at(name, line, excess))?;

    let at = |line: usize| Place::file(name, line);
    // The broker then sees only what the start script itself uses or exports.
    let ends_in_failure = shell.flaws().any(|(_, flaw, _)| flaw == Flaw::EndsInFailure);
    for (key, slot) in shell.variables() {
        let Some(line) = slot.line else { continue };
        let is_dropped =
            ends_in_failure && slot.is_exported == Some(false) && !Variable::is_for_the_vm(key);
        match &slot.value {
            Some(_) if is_dropped => {}
            Some(value) => {
                let text = value.text().replace(UNKNOWN, Variable::UNKNOWN_PART);
                env.set(key, &text, at(line), value.doubt.map(at), value.is_secret);
            }
            None => drop(env.variables.remove(key)),
        }
    }
    env.unread = shell.unread().map(at).or(env.unread.take());
    let fault = |(line, kind, is_certain)| ShellFault { place: at(line), kind, is_certain };
    env.faults.extend(shell.flaws().map(fault));
    Ok(())
}
