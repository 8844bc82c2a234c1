//! The definitions that a node loads at boot.

use super::layout::Layout;
use crate::input::{InputError, definitions};
use crate::model::{BootImport, Definitions, Deployment, Form, ReadAs};

/// Reads them, unless definitions were passed as a file. Those of a running broker then show what
/// exists already.
pub(in crate::input) fn read(
    deployment: &mut Deployment,
    layout: &Layout<'_>,
) -> Result<(), InputError> {
    let is_file =
        |known: &Definitions| known.sources.iter().any(|source| source.form != Form::Live);
    if deployment.definitions.as_ref().is_some_and(is_file) {
        return Ok(());
    }
    let paths = BootImport::all(deployment).into_iter().filter_map(|request| request.path);
    let (disk, start) = (layout.disk, layout.start.clone().unwrap_or_default());
    let paths: Vec<_> = paths.map(|path| start.join(path)).filter(|path| path.has_root()).collect();
    let listed: Option<Vec<_>> = paths.iter().map(|path| disk.list(deployment, path)).collect();
    // With a file left out, what it defines would seem to be missing.
    let Some(mut files) = listed.map(|listed| listed.concat()) else { return Ok(()) };
    if !files.iter().all(|file| disk.is_readable(deployment, file)) {
        return Ok(());
    }
    files.dedup();
    let (mut found, mut budget) = (Definitions::default(), definitions::Budget::default());
    for file in &files {
        let document = disk.open(file, definitions::MAX_BYTES)?;
        document.record(&mut deployment.files_read, ReadAs::Definitions);
        definitions::add_boot_file(&mut found, &document, &mut budget)?;
    }
    if !files.is_empty() {
        deployment.existing = deployment.definitions.replace(found);
        deployment.has_boot_files = true;
    }
    Ok(())
}
