//! Bundler.

use super::reading::{Fault, Reading, indent};

/// The gems stand right under `specs:`, and what each one asks for stands deeper.
#[expect(clippy::unnecessary_wraps, reason = "every reader has this type")]
pub(super) fn lock(reading: &mut Reading<'_>) -> Result<(), Fault> {
    let (mut in_specs, mut gems) = (false, None);
    for line in reading.text.lines().filter(|line| !line.trim().is_empty()) {
        if indent(line) == 0 || line.trim() == "specs:" {
            (in_specs, gems) = (indent(line) > 0, None);
        } else if in_specs
            && indent(line) == *gems.get_or_insert(indent(line))
            && let Some((name, rest)) = line.split_once('(')
            // A hyphen starts the platform.
            && let Some(version) = rest.split([')', '-']).next()
        {
            reading.pin(name.trim(), version, line);
        }
    }
    Ok(())
}
