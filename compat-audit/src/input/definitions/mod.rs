//! Definitions exports, of a cluster or of one vhost, from 3.x or 4.x.

mod budget;
mod fields;
mod objects;
mod sections;
mod shapes;

use std::ops::ControlFlow;
use std::rc::Rc;

pub(super) use budget::Budget;
use budget::Excess;
use compat_input::{Encoding, MIB};
use compat_runtime::ReleaseSpec;
use compat_runtime::broker::Behaviour;
use fields::Field;
use objects::Objects;
use sections::Found;

use super::{Document, InputError, json};
use crate::model::{Definitions, Deployment, Form, Kind, Place, ReadAs, Refused, Source};

/// The size past which an export is refused.
pub const MAX_BYTES: u64 = 512 * MIB;

/// Adds an export to those that `deployment` has.
pub fn read(deployment: &mut Deployment, document: &Document) -> Result<(), InputError> {
    document.record(&mut deployment.files_read, ReadAs::Definitions);
    let mut definitions = deployment.definitions.take().unwrap_or_default();
    let has_sections = add(&mut definitions, document, &mut Budget::default())
        .map_err(|(Failure::Malformed(error) | Failure::PastLimit(error))| error)?;
    if !has_sections {
        let cause =
            "not a definitions export: it has no users, vhosts, queues, exchanges or policies";
        return Err(InputError::new(&document.name, cause));
    }
    deployment.definitions = Some(definitions);
    Ok(())
}

/// Adds one file of the folder that a node loads at boot. It need not be a whole export.
pub fn read_from_folder(
    deployment: &mut Deployment,
    document: &Document,
) -> Result<(), InputError> {
    document.record(&mut deployment.files_read, ReadAs::Definitions);
    deployment.has_boot_files = true;
    let definitions = deployment.definitions.get_or_insert_default();
    let known = definitions.unreadable.len();
    add_boot_file(definitions, document, &mut Budget::default())?;
    // Only a configuration that loads the folder would make a finding of this.
    match definitions.unreadable.get(known) {
        Some((place, cause)) => {
            Err(InputError { line: place.line(), ..InputError::new(&document.name, cause) })
        }
        None => Ok(()),
    }
}

/// What a running broker holds.
pub(super) fn read_live(document: &Document) -> Result<Definitions, InputError> {
    let mut alone = Deployment::default();
    read(&mut alone, document)?;
    let mut definitions = alone.definitions.unwrap_or_default();
    definitions.sources.iter_mut().for_each(|source| source.form = Form::Live);
    Ok(definitions)
}

/// Adds a file that a node loads at boot. If it cannot be parsed, that is a fault of the
/// deployment, and not an error here. Passing a limit is one, because a node has no such limits.
pub(super) fn add_boot_file(
    definitions: &mut Definitions,
    document: &Document,
    budget: &mut Budget,
) -> Result<(), InputError> {
    // The broker takes an empty file.
    if document.text.is_empty() {
        return Ok(());
    }
    match add(definitions, document, budget) {
        Ok(_) => {}
        Err(Failure::Malformed(error)) => {
            definitions.unreadable.push((Place::file(&document.name, error.line), error.cause));
        }
        Err(Failure::PastLimit(error)) => return Err(error),
    }
    Ok(())
}

/// Why a file was not read to its end.
enum Failure {
    /// A broker cannot read it either.
    Malformed(InputError),
    PastLimit(InputError),
}

/// Adds a file, and says whether it has a list of any objects.
fn add(
    definitions: &mut Definitions,
    document: &Document,
    budget: &mut Budget,
) -> Result<bool, Failure> {
    let past_limit = |line, excess: Excess| {
        Failure::PastLimit(InputError { line, ..InputError::new(&document.name, excess) })
    };
    budget.admit_file(&document.text).map_err(|excess| past_limit(None, excess))?;
    let start = json::object_start(&document.text).unwrap_or(0);
    let form = form(document, start).map_err(Failure::Malformed)?;
    definitions.sources.push(Source { name: Rc::clone(&document.name), form });
    let mut objects = Objects::new(definitions, &document.name, &document.text);
    let (mut has_sections, mut may_be_too_deep, mut stopped) = (false, false, None);
    let walk = sections::walk(|key, found| {
        let section = shapes::SECTIONS.iter().find(|(name, _)| *name == key);
        has_sections |= section.is_some();
        may_be_too_deep |= match found {
            Found::Object(fields) => fields.is_too_deep,
            Found::Stray | Found::Other => true,
            Found::List | Found::Text(_) => false,
        };
        match (section, found) {
            (Some(&(_, kind)), Found::Object(fields)) if !fields.is_too_deep => {
                let admitted = budget.admit_object(kind, fields.values);
                if let Err(excess) = admitted.and_then(|()| objects.add(kind, fields)) {
                    stopped = Some(past_limit(objects.line_of(fields, Field::Name), excess));
                    return ControlFlow::Break(());
                }
            }
            (Some((_, Kind::User)), Found::List) => {
                objects.definitions.users.get_or_insert_default();
            }
            (Some(&(name, Kind::Queue | Kind::Exchange | Kind::Binding)), Found::Stray)
            | (Some(&(name, _)), Found::Text(_) | Found::Other) => {
                objects.bad_section(name, Refused::Always);
            }
            (Some(&(name, _)), Found::Stray) => objects.bad_section(name, Refused::NotAlways),
            (None, Found::Text(version)) if key == "rabbit_version" => {
                let bounds = ReleaseSpec::parse(version).ok().and_then(ReleaseSpec::bounds);
                objects.definitions.predates_sha256 = bounds
                    .is_some_and(|(_, newest)| !Behaviour::HashesWithSha256.holds_for(newest));
            }
            _ => {}
        }
        ControlFlow::Continue(())
    });
    let parsed = json::parse_with(walk, document, start, "a definitions export");
    if let Some(failure) = stopped {
        return Err(failure);
    }
    // The walk has measured each field, so only what it skipped calls for a second pass.
    if may_be_too_deep || parsed.is_err() {
        json::check_depth(document, start).map_err(Failure::PastLimit)?;
    }
    parsed.map(|()| has_sections).map_err(Failure::Malformed)
}

/// How the file was saved, given that its JSON begins at `start`.
fn form(document: &Document, start: usize) -> Result<Form, InputError> {
    Ok(match document.encoding {
        Encoding::Legacy { line } => {
            let cause = "not UTF-8, so its names cannot be read for certain, and the broker would \
                         refuse it; save it as UTF-8";
            return Err(InputError::at(&document.name, line, cause));
        }
        Encoding::Utf16 => Form::Utf16,
        _ if !document.text[..start].trim().is_empty() => Form::Banner,
        Encoding::Utf8Bom => Form::ByteOrderMark,
        Encoding::Utf8 => Form::Plain,
    })
}

#[cfg(test)]
mod tests;
