//! The list of plugins that a node would enable.

use super::layout::{Layout, Location};
use crate::input::{InputError, plugins};
use crate::model::Deployment;

pub(in crate::input) fn read(
    deployment: &mut Deployment,
    layout: &Layout<'_>,
) -> Result<(), InputError> {
    let place = layout.config(deployment, "ENABLED_PLUGINS_FILE", "enabled_plugins");
    let Some(Location { path, is_certain }) = place else { return Ok(()) };
    if !layout.disk.is_there(&path) {
        // An installation without the file has no plugin on.
        if is_certain && layout.home.is_some() {
            deployment.plugins.get_or_insert_default();
        }
    } else if layout.disk.is_readable(deployment, &path) {
        plugins::read(deployment, &layout.disk.open(&path, plugins::MAX_BYTES)?)?;
    }
    Ok(())
}
