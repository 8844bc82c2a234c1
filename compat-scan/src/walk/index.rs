//! The files that Git tracks, from its index in versions 2 to 4, as `gitformat-index` describes it.

use std::path::{Path, PathBuf};

use compat_input::{MIB, read_file};

use crate::tree::is_on_share_or_device;

/// For the index, and again for its paths, which version 4 compresses.
const MAX_BYTES: usize = 256 * MIB as usize;
const MAX_PATH: usize = 4_096;
/// A split index keeps most entries in another file, and older such files may lie beside that.
const MAX_SHARED: usize = 4;
/// The times, mode, owner and size that start an entry.
const STATUS_BYTES: usize = 40;
/// Of SHA-1 and of SHA-256.
const HASH_BYTES: [usize; 2] = [20, 32];

/// The paths in the index of `work_tree`, each followed by a NUL. `None` if the index cannot be read.
pub(super) fn tracked(work_tree: &Path) -> Option<Vec<u8>> {
    let files = git_folder(work_tree).into_iter().flat_map(|folder| folder.read_dir()).flatten();
    let (mut indexes, mut shared) = (Vec::new(), Vec::new());
    for file in files.flatten().filter(|file| file.file_type().is_ok_and(|kind| kind.is_file())) {
        match file.file_name().as_encoded_bytes() {
            b"index" => indexes.push(file.path()),
            name if name.starts_with(b"sharedindex.") => shared.push(file),
            _ => {}
        }
    }
    shared.sort_by_cached_key(|file| file.metadata().and_then(|about| about.modified()).ok());
    indexes.extend(shared.iter().rev().take(MAX_SHARED).map(std::fs::DirEntry::path));
    let mut all = Vec::new();
    for index in indexes {
        let bytes = read_file(&index, MAX_BYTES as u64).ok()?;
        all.extend(HASH_BYTES.into_iter().find_map(|hash| paths(&bytes, hash))?);
    }
    Some(all)
}

/// In a linked work tree or a submodule, `.git` is a file that names the folder.
fn git_folder(work_tree: &Path) -> Option<PathBuf> {
    let git = work_tree.join(".git");
    let about = git.symlink_metadata().ok()?;
    if !about.is_file() {
        return about.is_dir().then_some(git);
    }
    let text = String::from_utf8(read_file(&git, MAX_PATH as u64).ok()?).ok()?;
    let named = Path::new(text.strip_prefix("gitdir:")?.trim());
    let folder = (!is_on_share_or_device(named)).then(|| work_tree.join(named))?;
    folder.join("HEAD").is_file().then_some(folder)
}

fn paths(index: &[u8], hash: usize) -> Option<Vec<u8>> {
    let (version, rest) = index.strip_prefix(b"DIRC")?.split_first_chunk()?;
    let (count, mut rest) = rest.split_first_chunk()?;
    let version = Some(u32::from_be_bytes(*version)).filter(|it| (2..=4).contains(it))?;
    let (mut all, mut path) = (Vec::new(), Vec::new());
    for _ in 0..u32::from_be_bytes(*count) {
        let (flags, after) = rest.get(STATUS_BYTES + hash..)?.split_first_chunk()?;
        let flags = u16::from_be_bytes(*flags);
        let mut name = after.get(if flags & 0x4000 == 0 { 0 } else { 2 }..)?;
        let dropped = if version == 4 { number(&mut name)? } else { path.len() };
        path.truncate(path.len().checked_sub(dropped)?);
        let length = memchr::memchr(0, name)?;
        path.extend(&name[..length]);
        let fits = path.len() <= MAX_PATH && all.len() < MAX_BYTES;
        (fits && path.len().min(0xFFF) == usize::from(flags & 0xFFF)).then_some(())?;
        all.extend(&path);
        all.push(0);
        let end = rest.len() - name.len() + length + 1;
        rest = rest.get(if version == 4 { end } else { end.next_multiple_of(8) }..)?;
    }
    Some(all)
}

/// Takes a number off `bytes`. It has seven bits in each byte, and each further byte adds one first.
fn number(bytes: &mut &[u8]) -> Option<usize> {
    let mut value = 0;
    while value <= MAX_PATH {
        let byte = *bytes.split_off_first()?;
        value = (value << 7) | usize::from(byte & 0x7F);
        if byte < 0x80 {
            return Some(value);
        }
        value += 1;
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn damaged_index_gives_no_more_than_its_size_allows() {
        let mut index = b"DIRC\0\0\0\x04\0\0\0\x02".to_vec();
        for entry in [&b"\0\x03\0a/b\0"[..], b"\0\x04\x01cd\0"] {
            index.extend([7; 60].iter().chain(entry));
        }
        assert_eq!(paths(&index, 20).unwrap(), b"a/b\0a/cd\0");
        assert!((0..index.len()).all(|end| paths(&index[..end], 20).is_none()));
        let mut random = fastrand::Rng::with_seed(22);
        for _ in 0..5_000 {
            let mut damaged = index.clone();
            damaged[random.usize(..index.len())] = random.u8(..);
            assert!(paths(&damaged, 20).is_none_or(|all| all.len() < index.len()));
        }
    }
}
