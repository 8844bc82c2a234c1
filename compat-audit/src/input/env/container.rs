//! A container's env file: `NAME=value` to the end of the line.

use crate::input::{Document, InputError};
use crate::model::{Cause, Deployment, Place, Variable};

pub(super) fn read(deployment: &mut Deployment, document: &Document) -> Result<(), InputError> {
    let text = document.text.replace("\r\n", "\n");
    let env = deployment.env.get_or_insert_default();
    let (mut skipped, mut has_values) = (Vec::new(), false);
    for (line, number) in text.split(['\n', '\r']).map(str::trim).zip(1..) {
        if line.is_empty() || line.starts_with('#') {
            continue;
        }
        let line = line.strip_prefix("export ").map_or(line, str::trim_start);
        let place = Place::file(&document.name, number);
        let is_name = |name: &str| {
            !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || "_.-".contains(c))
        };
        match line.split_once('=') {
            Some((name, raw)) if is_name(name) => {
                let (value, is_plain) = unquote(raw.trim_start());
                let doubt = (!is_plain && !Variable::is_secret(name)).then(|| place.clone());
                env.set(name, value, place, doubt, false);
                has_values = true;
            }
            // The value is that of whoever starts the container.
            None if is_name(line) => {
                if !env.variables.contains_key(line) {
                    env.set(line, Variable::HOLE, place.clone(), Some(place), false);
                }
            }
            _ => skipped.push(number),
        }
    }
    let Some(&first) = skipped.first() else { return Ok(()) };
    let (name, count) = (&document.name, skipped.len());
    if !has_values {
        let cause = "found no NAME=value in this file; is it an env file?";
        return Err(InputError::at(name, first, cause));
    }
    deployment.omit(Cause::Unread.skips(format!(
        "{name}:{first}: not a plain NAME=value, and shell code is never run (lines skipped: {count})" )));
    Ok(())
}

/// The value without its outer quotes, and whether it is free of what Compose alone would
/// interpret: a variable or a comment.
fn unquote(raw: &str) -> (&str, bool) {
    let within = |quote: char| {
        let rest = raw.strip_prefix(quote)?;
        let commented = rest.split_once(quote).filter(|(_, end)| end.trim_start().starts_with('#'));
        commented.map(|(value, _)| value).or(rest.strip_suffix(quote))
    };
    match (within('\''), within('"')) {
        (Some(value), _) => (value, true),
        (_, Some(value)) => (value, !value.contains('$')),
        _ => (raw, !raw.contains('$') && !raw.contains(" #")),
    }
}
