//! Composer.

use compat_audit::input::collection::Collection;

use super::json::{self, members};
use super::reading::{Fault, Reading};

pub(super) fn lock(reading: &mut Reading<'_>) -> Result<(), Fault> {
    let root = json::parse(reading.text)?;
    for (_, entry) in members(root.child("packages")).chain(members(root.child("packages-dev"))) {
        if (reading.is_wanted)(entry)
            && let Some(name) =
                Collection::new(reading.text, entry).and_then(|it| it.string("name"))
        {
            json::pin(reading, &name, entry, "version", "");
        }
    }
    Ok(())
}
