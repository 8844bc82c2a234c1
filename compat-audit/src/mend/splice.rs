//! Makes many splices at once.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::encoding;
use crate::remedy::{Patch, Splice};

/// A splice within one document.
pub(super) type Cut = (Range<usize>, String);

/// Splices that can be made together.
#[derive(Default, Clone)]
pub(super) struct Batch<'a> {
    /// For each file, the splices by where they start and end. Several may insert at one point.
    files: BTreeMap<PathBuf, BTreeMap<(usize, usize), Vec<&'a Splice>>>,
}

impl<'a> Batch<'a> {
    /// Takes in the whole of `patch`, unless a part of it collides with what is there.
    pub(super) fn admit(&mut self, patch: &'a Patch) -> bool {
        let fits = patch.splices.iter().all(|splice| self.has_room_for(splice));
        for splice in patch.splices.iter().filter(|_| fits) {
            let file = self.files.entry(splice.path.to_path_buf()).or_default();
            let here = file.entry((splice.start, splice.end)).or_default();
            if here.iter().all(|known| known.text != splice.text) {
                here.push(splice);
            }
        }
        fits
    }

    fn has_room_for(&self, new: &Splice) -> bool {
        let Some(file) = self.files.get(&*new.path) else { return true };
        if let Some(same) = file.get(&(new.start, new.end)) {
            return new.start == new.end || same.iter().all(|known| known.text == new.text);
        }
        // A change of encoding moves every byte, so nothing goes with it.
        let is_whole = |splice: &Splice| splice.text.is_none();
        let before = file.range(..(new.start, new.end)).next_back();
        let after = file.range((new.start, new.end)..).next();
        !is_whole(new)
            && before
                .into_iter()
                .chain(after)
                .all(|(_, known)| !known.iter().any(|it| is_whole(it)))
            && before.is_none_or(|((_, end), _)| *end <= new.start)
            && after.is_none_or(|((start, _), _)| new.end <= *start)
    }

    /// `bytes`, which are those of the file at `path`, with the splices made.
    pub(super) fn apply(&self, path: &Path, bytes: &Rc<[u8]>) -> Rc<[u8]> {
        let Some(file) = self.files.get(path) else { return Rc::clone(bytes) };
        let (mut done, mut next) = (Vec::with_capacity(bytes.len()), 0);
        for splice in file.values().flatten() {
            done.extend_from_slice(&bytes[next.min(splice.start)..splice.start]);
            match &splice.text {
                Some(text) => done.extend_from_slice(text.as_bytes()),
                None => done.extend(encoding::as_utf8(&bytes[splice.start..splice.end]).bytes()),
            }
            next = splice.end;
        }
        done.extend_from_slice(&bytes[next..]);
        done.into()
    }
}

/// `text` with `cuts` made.
#[cfg(test)]
pub(super) fn cut(text: &str, mut cuts: Vec<Cut>) -> String {
    cuts.sort_by_key(|(range, _)| (range.start, range.end));
    cuts.into_iter().rev().fold(text.to_owned(), |mut text, (range, new)| {
        text.replace_range(range, &new);
        text
    })
}
