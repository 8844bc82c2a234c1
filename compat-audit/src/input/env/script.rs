//! What sourcing a script does to an environment.

use compat_input::Encoding;

use super::parse;
use super::shell::{Shell, Text};
use crate::input::{Document, InputError};
use crate::model::{Environment, Flaw, Place, ShellFault, Variable};

pub(super) fn read(env: &mut Environment, document: &Document) -> Result<(), InputError> {
    let (name, text) = (&document.name, document.text.as_str());
    let refuse = |(line, cause)| InputError::at(name, line, cause);
    parse::check_text(text).map_err(refuse)?;
    let mut shell = Shell::new(env.process.is_some());
    let process = env.process.iter().flatten().map(|(key, value)| (key, Some(value)));
    let given = env.variables.iter().map(|(key, variable)| {
        (key, variable.doubt.is_none().then_some(&variable.assignment.value))
    });
    for (key, value) in process.chain(given) {
        shell.inherit(key, value.map(crate::model::Secret::expose));
    }
    match document.encoding {
        Encoding::Utf8Bom => shell.flag(Flaw::ByteOrderMark),
        Encoding::Utf16 => shell.flag(Flaw::Utf16),
        Encoding::Utf8 | Encoding::Legacy { .. } => {}
    }
    parse::on_a_deep_stack(|| parse::check_blocks(text).map(|()| shell.source(text)))
        .ok_or_else(|| InputError::new(name, "cannot be parsed as a shell script"))?
        .map_err(refuse)?;
    if let Some(line) = shell.overflow {
        return Err(InputError::at(name, line, "its variables expand past the limit of 1 MiB"));
    }

    let at = |line: usize| Place::file(name, line);
    let is_dropped = shell.faults.iter().any(|(_, kind, _)| *kind == Flaw::EndsInFailure);
    for (key, slot) in &shell.slots {
        let Some(line) = slot.line else { continue };
        match &slot.value {
            Some(_) if is_dropped && !slot.is_exported && !Variable::is_for_the_vm(key) => {}
            Some(Text { content, doubt, is_secret }) => {
                env.set(key, content, at(line), doubt.map(at), *is_secret);
            }
            None => drop(env.variables.remove(key)),
        }
    }
    env.unread = shell.unread.map(at).or(env.unread.take());
    let faults = shell.faults.into_iter();
    env.faults.extend(faults.map(|(line, kind, is_certain)| ShellFault {
        place: at(line),
        kind,
        is_certain,
    }));
    Ok(())
}
