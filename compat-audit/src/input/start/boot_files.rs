//! The definitions that the node on this machine loads at boot.

use std::path::PathBuf;

use crate::input::host;
use crate::input::{Document, InputError, definitions};
use crate::model::{BootImport, Definitions, Deployment, Form, ReadAs};

/// Reads them, unless definitions were passed as a file. Those of a running broker then show what
/// exists already.
pub(in crate::input) fn read(deployment: &mut Deployment) -> Result<(), InputError> {
    let is_file =
        |known: &Definitions| known.sources.iter().any(|source| source.form != Form::Live);
    if deployment.definitions.as_ref().is_some_and(is_file) {
        return Ok(());
    }
    let paths = BootImport::all(deployment).into_iter().filter_map(|request| request.path);
    let paths: Vec<_> = paths.map(PathBuf::from).filter(|path| path.is_absolute()).collect();
    let listed: Option<Vec<_>> = paths.iter().map(|path| host::list(deployment, path)).collect();
    // With a file left out, what it defines would seem to be missing.
    let Some(mut files) = listed.map(|listed| listed.concat()) else { return Ok(()) };
    if !files.iter().all(|file| host::is_readable(deployment, file)) {
        return Ok(());
    }
    files.dedup();
    let mut found = Definitions::default();
    for file in &files {
        let document = Document::open(file, definitions::MAX_BYTES)?;
        document.record(&mut deployment.files_read, ReadAs::Definitions);
        definitions::add_boot_file(&mut found, &document);
    }
    if !files.is_empty() {
        deployment.existing = deployment.definitions.replace(found);
        deployment.has_boot_files = true;
    }
    Ok(())
}
