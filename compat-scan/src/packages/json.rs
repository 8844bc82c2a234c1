//! JSON files of packages, on the audit's reader of collections.

use compat_audit::input::collection::Collection;
use serde::de::IgnoredAny;

use super::reading::{Fault, Reading, unquoted};

/// Each item of a collection takes memory, however short it is.
const MAX_COMMAS: usize = 4_000_000;

/// The object that is the whole of `text`.
pub(super) fn parse(text: &str) -> Result<Collection<'_>, Fault> {
    if text.len() > MAX_COMMAS && text.bytes().filter(|byte| *byte == b',').count() > MAX_COMMAS {
        return Err(Fault { offset: None, cause: "past the limit of 4,000,000 values" });
    }
    Collection::new(text, text).ok_or_else(|| {
        let line = serde_json::from_str::<IgnoredAny>(text).err().map_or(1, |error| error.line());
        let before = text.split_inclusive('\n').take(line.saturating_sub(1));
        Fault::at(before.map(str::len).sum(), "not a JSON object")
    })
}

/// The name and the JSON of each member. Names of packages need no escapes.
pub(super) fn members(object: Option<Collection<'_>>) -> impl Iterator<Item = (&str, &str)> {
    let items = object.into_iter().flat_map(|object| object.items);
    items.map(|item| (unquoted(item.key.unwrap_or_default()), item.value))
}

/// Takes the version that the member `field` of `entry` holds, behind `prefix`.
pub(super) fn pin(reading: &mut Reading<'_>, name: &str, entry: &str, field: &str, prefix: &str) {
    if (reading.is_wanted)(name)
        && let Some(value) = Collection::new(reading.text, entry).and_then(|it| it.get(field))
        && let Some(version) = unquoted(value).strip_prefix(prefix)
    {
        reading.pin(name, version, value);
    }
}
