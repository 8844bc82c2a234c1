//! Replaces files whole, or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;
use std::rc::Rc;

use tempfile::NamedTempFile;

use crate::input::InputError;
use crate::input::drafts::{Draft, Drafts};

/// Writes every file that was edited, and gives their names. Standard input is not among them.
///
/// No file is touched unless the new content of each stands ready beside it, and none of them has
/// changed since it was read.
pub fn write(drafts: &Drafts) -> Result<Vec<Rc<str>>, InputError> {
    let mut edited = drafts.all();
    edited.retain(|draft| draft.current != draft.original && !draft.is_piped());
    let refuse = |draft: &Draft, cause: String| {
        InputError::new(&draft.name, format_args!("{cause}; no file was changed"))
    };
    let mut staged = Vec::new();
    for draft in &edited {
        staged.push(stage(draft).map_err(|error| refuse(draft, format!("cannot write: {error}")))?);
    }
    if let Some(moved) = edited.iter().find(|draft| !is_as_read(draft)) {
        return Err(refuse(moved, "it has changed since it was read".to_owned()));
    }
    for (done, (draft, new)) in edited.iter().zip(staged).enumerate() {
        new.persist(&draft.path).map_err(|failure| {
            let cause = format!("cannot replace it: {}", failure.error.kind());
            let mut before = edited[..done].iter();
            if before.all(|earlier| restore(earlier).is_ok()) {
                refuse(draft, cause)
            } else {
                InputError::new(&draft.name, format_args!("{cause}; some other files are mended"))
            }
        })?;
    }
    Ok(edited.into_iter().map(|draft| draft.name).collect())
}

/// The new content in a temporary file beside the old, with its mode and owner.
fn stage(draft: &Draft) -> io::Result<NamedTempFile> {
    let folder = draft.path.parent().unwrap_or(Path::new("."));
    let mut new = tempfile::Builder::new().prefix(".rmq-compat").tempfile_in(folder)?;
    new.write_all(&draft.current)?;
    let old = fs::metadata(&draft.path)?;
    // A change of owner clears some bits of the mode, so it comes first.
    take_owner(new.as_file(), &old)?;
    new.as_file().set_permissions(old.permissions())?;
    new.as_file().sync_all()?;
    Ok(new)
}

fn restore(draft: &Draft) -> io::Result<()> {
    let old = Draft { current: Rc::clone(&draft.original), ..draft.clone() };
    stage(&old)?.persist(&draft.path).map(drop).map_err(|failure| failure.error)
}

/// A link may have been put in the place of the file or of a folder above it.
fn is_as_read(draft: &Draft) -> bool {
    draft.path.canonicalize().is_ok_and(|real| real == draft.path)
        && compat_input::read_file(&draft.path, draft.original.len() as u64)
            .is_ok_and(|bytes| *bytes == *draft.original)
}

#[cfg(unix)]
fn take_owner(new: &File, old: &fs::Metadata) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, fchown};

    let own = new.metadata()?;
    if (own.uid(), own.gid()) == (old.uid(), old.gid()) {
        return Ok(());
    }
    fchown(new, Some(old.uid()), Some(old.gid()))
}

/// A new file inherits its access from the folder there.
#[cfg(not(unix))]
#[expect(clippy::unnecessary_wraps, reason = "it can fail on Unix")]
fn take_owner(_: &File, _: &fs::Metadata) -> io::Result<()> {
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::{Drafts, write};

    #[test]
    fn nothing_is_written_if_one_file_has_changed_since_it_was_read() {
        let (folder, drafts) = (tempfile::tempdir().unwrap(), Drafts::for_editing());
        let paths = ["a", "b"].map(|name| folder.path().canonicalize().unwrap().join(name));
        for path in &paths {
            fs::write(path, "old").unwrap();
            drafts.open(path, 9).unwrap();
            drafts.put(path, b"new".as_slice().into());
        }
        fs::write(&paths[1], "own").unwrap();
        assert!(write(&drafts).unwrap_err().to_string().contains("changed since"));
        assert_eq!(paths.each_ref().map(|path| fs::read_to_string(path).unwrap()), ["old", "own"]);
        assert_eq!(folder.path().read_dir().unwrap().count(), 2);

        fs::write(&paths[1], "old").unwrap();
        assert_eq!(write(&drafts).unwrap().len(), 2);
        assert_eq!(paths.map(|path| fs::read_to_string(path).unwrap()), ["new", "new"]);
    }
}
