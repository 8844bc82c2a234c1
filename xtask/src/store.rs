//! Reading and replacing files so that each stays whole.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result};
use compat_input::{MIB, Text};

const MAX_BYTES: u64 = 16 * MIB;

/// A file's name within its folder, and its content.
pub(crate) type NamedFile = (&'static str, String);

/// Reads a data file or a page. CRLF reads as LF, since git may check text out either way.
pub(crate) fn read(path: &Path) -> Result<String> {
    let text = Text::from_file(path, MAX_BYTES).with_context(|| path.display().to_string())?;
    Ok(text.content.replace("\r\n", "\n"))
}

/// Keeps other runs out of a folder until it is dropped, or the process dies.
#[derive(Debug)]
pub(crate) struct Lock {
    _file: File,
}

impl Lock {
    /// Creates `dir` if need be, and waits for it to be free.
    pub(crate) fn directory(dir: &Path) -> Result<Self> {
        let lock = || {
            fs::create_dir_all(dir)?;
            // Windows cannot lock a folder.
            let file =
                if cfg!(unix) { File::open(dir) } else { File::create(dir.join(".regen.lock")) }?;
            file.lock().map(|()| Self { _file: file })
        };
        lock().with_context(|| format!("cannot use the folder {}", dir.display()))
    }
}

/// Replaces `files` in the locked `dir`. All are on disk under other names before the first is
/// renamed, so a full disk changes nothing.
pub(crate) fn replace(dir: &Path, _lock: &Lock, files: &[NamedFile]) -> Result<()> {
    let staged = |name: &str| dir.join(format!(".{}.tmp", name.replace('/', "-")));
    let stage = |(name, content): &NamedFile| {
        let write =
            |mut file: File| file.write_all(content.as_bytes()).and_then(|()| file.sync_all());
        File::create(staged(name)).and_then(write).with_context(|| {
            format!("cannot write {}, so no file was changed", dir.join(name).display())
        })
    };
    let publish = |(name, _): &NamedFile| {
        let path = dir.join(name);
        fs::rename(staged(name), &path)
            .with_context(|| format!("cannot replace {}; run regen again", path.display()))
    };
    let result = files.iter().try_for_each(stage).and_then(|()| files.iter().try_for_each(publish));
    for (name, _) in files {
        let _ = fs::remove_file(staged(name));
    }
    result
}
