//! The bytes behind a document that an audit read.

use std::ops::Range;
use std::path::Path;
use std::rc::Rc;

use super::encoding::BYTE_ORDER_MARK;
use super::splice::Cut;
use crate::input::drafts::Drafts;
use crate::model::FileRead;
use crate::remedy::Splice;

/// A whole file, or the lines of a manifest that hold another file. Both `rabbitmq.conf` and JSON
/// pass over indentation, so such lines are edited as they stand.
pub(super) struct Editable {
    name: Rc<str>,
    path: Rc<Path>,
    pub(super) bytes: Rc<[u8]>,
    /// Where the text stands in the file.
    range: Range<usize>,
    /// The file's line on which the text starts.
    pub(super) first_line: usize,
    pub(super) is_whole_file: bool,
}

impl Editable {
    /// `None` if it is in doubt, outside the tree, a template, or not written out in its manifest.
    pub(super) fn of(file: &FileRead, drafts: &Drafts) -> Option<Self> {
        let draft = drafts.editable(&file.path).filter(|_| file.is_editable)?;
        let bytes = draft.current;
        let range = if let Some(lines) = &file.lines {
            let lengths = bytes.split_inclusive(|byte| *byte == b'\n').map(<[u8]>::len);
            let offset = |line: usize| lengths.clone().take(line.saturating_sub(1)).sum();
            Some(offset(lines.start)..offset(lines.end)).filter(|range| !range.is_empty())?
        } else {
            let has_mark = bytes.starts_with(BYTE_ORDER_MARK.as_bytes());
            usize::from(has_mark) * BYTE_ORDER_MARK.len()..bytes.len()
        };
        // An edit to the lines of a chart's template would change what other values make of them.
        let is_template = bytes.get(range.clone())?.windows(2).any(|pair| pair == b"{{");
        (file.lines.is_none() || !is_template).then(|| Self {
            name: Rc::clone(&file.path),
            path: draft.path.into(),
            bytes,
            range,
            first_line: file.lines.as_ref().map_or(1, |lines| lines.start),
            is_whole_file: file.lines.is_none(),
        })
    }

    /// `None` unless the whole file is UTF-8. In any other, only the encoding can be mended.
    pub(super) fn text(&self) -> Option<&str> {
        let whole = str::from_utf8(&self.bytes).ok().filter(|whole| !whole.contains('\0'))?;
        whole.get(self.range.clone())
    }

    /// Whether `splice` changes it.
    pub(super) fn holds(&self, splice: &Splice) -> bool {
        let is_inside = self.range.start <= splice.start && splice.end <= self.range.end;
        splice.path == self.path && (self.is_whole_file || is_inside)
    }

    pub(super) fn splice(&self, (range, text): Cut) -> Splice {
        let start = self.range.start;
        self.raw_splice(start + range.start..start + range.end, Some(text))
    }

    /// A splice by the offsets of the file, not of the text.
    pub(super) fn raw_splice(&self, range: Range<usize>, text: Option<String>) -> Splice {
        let (file, path) = (Rc::clone(&self.name), Rc::clone(&self.path));
        Splice { file, path, start: range.start, end: range.end, text }
    }
}
