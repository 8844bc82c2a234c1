//! A container's env file: `NAME=value` to the end of the line.

use crate::input::env_file::{self, EnvDialect, EnvLine, EnvValue};
use crate::input::{Document, InputError};
use crate::model::{Cause, Deployment, Place, Variable};

pub(super) fn read(deployment: &mut Deployment, document: &Document) -> Result<(), InputError> {
    let env = deployment.env.get_or_insert_default();
    let (mut skipped, mut has_values) = (Vec::new(), false);
    for EnvLine { number, name, value } in env_file::lines(document.text(), EnvDialect::Unknown) {
        let place = Place::file(&document.name, number);
        let is_doubtful = matches!(value, EnvValue::Interpreted(_)) && !Variable::is_secret(name);
        match value {
            EnvValue::Literal(value) | EnvValue::Interpreted(value) => {
                env.set(name, &value, place.clone(), is_doubtful.then_some(place), false);
                has_values = true;
            }
            EnvValue::Passed if env.variables.contains_key(name) => {}
            EnvValue::Passed => {
                env.set(name, Variable::UNKNOWN_PART, place.clone(), Some(place), false);
            }
            EnvValue::Unclosed | EnvValue::Malformed => skipped.push(number),
        }
    }
    let Some(&first) = skipped.first() else { return Ok(()) };
    let (name, count) = (&document.name, skipped.len());
    if !has_values {
        let cause = "found no NAME=value in this file; is it an env file?";
        return Err(InputError::at(name, first, cause));
    }
    let what = format!(
        "{name}:{first}: not a plain NAME=value, and shell code is never run (lines skipped: {count})"
    );
    deployment.omit(Cause::Unread.skips(what));
    Ok(())
}
