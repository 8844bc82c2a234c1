//! The definitions that the node on this machine loads at boot.

use std::path::{Path, PathBuf};

use crate::input::{Document, InputError, conf, definitions};
use crate::model::{BootImport, Definitions, Deployment, Form, ReadAs};

/// Reads them, unless definitions were passed as a file. Those of a running broker then show what
/// exists already.
pub(super) fn read(deployment: &mut Deployment) -> Result<(), InputError> {
    let is_file =
        |known: &Definitions| known.sources.iter().any(|source| source.form != Form::Live);
    if deployment.definitions.as_ref().is_some_and(is_file) {
        return Ok(());
    }
    let mut files: Vec<PathBuf> = Vec::new();
    for path in
        BootImport::all(deployment).into_iter().filter_map(|request| request.path).map(Path::new)
    {
        let more = if path.is_dir() { conf::glob(&path.join("*"))? } else { vec![path.to_owned()] };
        files.extend(more.into_iter().filter(|file| file.is_absolute() && file.exists()));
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
