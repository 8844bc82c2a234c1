//! Definitions exports, of a cluster or of one vhost, from 3.x or 4.x.

mod fields;
mod objects;
mod sections;
mod shapes;

use std::rc::Rc;

use compat_input::{Encoding, MIB};
use compat_runtime::ReleaseSpec;
use compat_runtime::broker::Behaviour;
use fields::Fields;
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
    if !add(&mut definitions, document)? {
        let cause =
            "not a definitions export: it has no users, vhosts, queues, exchanges or policies";
        return Err(InputError::new(&document.name, cause));
    }
    deployment.definitions = Some(definitions);
    Ok(())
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
/// deployment, not of the audit's input.
pub(super) fn add_boot_file(definitions: &mut Definitions, document: &Document) {
    // The broker takes an empty file.
    if !document.text.is_empty()
        && let Err(error) = add(definitions, document)
    {
        definitions.unreadable.push((Place::file(&document.name, error.line), error.cause));
    }
}

/// Adds a file, and says whether it has a list of any objects.
fn add(definitions: &mut Definitions, document: &Document) -> Result<bool, InputError> {
    let start = json::object_start(&document.text).unwrap_or(0);
    let form = match document.encoding {
        Encoding::Legacy { line } => {
            let cause = "not UTF-8, so its names cannot be read for certain, and the broker would refuse it; save it as UTF-8";
            return Err(InputError::at(&document.name, line, cause));
        }
        Encoding::Utf16 => Form::Utf16,
        _ if !document.text[..start].trim().is_empty() => Form::Banner,
        Encoding::Utf8Bom => Form::ByteOrderMark,
        Encoding::Utf8 => Form::Plain,
    };
    definitions.sources.push(Source { name: Rc::clone(&document.name), form });
    let mut objects = Objects::new(definitions, &document.name, &document.text);
    let mut has_sections = false;
    let walk = sections::walk(|key, found| {
        let section = shapes::SECTIONS.iter().find(|(name, _)| *name == key);
        has_sections |= section.is_some();
        match (section, found) {
            (Some(&(_, kind)), Found::Object(fields)) => objects.add(kind, Fields(fields)),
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
    });
    json::parse_with(walk, document, start, "a definitions export")?;
    Ok(has_sections)
}

#[cfg(test)]
mod tests;
