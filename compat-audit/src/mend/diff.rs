//! The edits as a unified diff.

use std::borrow::Cow;
use std::ops::Range;
use std::time::{Duration, Instant};

use similar::{Algorithm, DiffOp, DiffTag};

use super::encoding::as_utf8;
use super::trial::Mended;
use super::veil::Veil;
use crate::input::drafts::{Draft, Drafts};
use crate::model::{FileRead, ReadAs};

const CONTEXT: usize = 3;
/// Past this the diff is still right, and may be longer than it need be.
const PATIENCE: Duration = Duration::from_secs(5);

/// A unified diff.
#[derive(Debug, Default)]
pub struct Diff {
    /// A line keeps the carriage return of a CRLF.
    pub lines: Vec<String>,
    /// A line that changes has a value hidden, so `patch` would refuse it.
    pub is_veiled: bool,
}

/// The diff of every edited file.
///
/// The context stops short of a line that may hold a secret, so that the diff still applies. In a
/// line that changes, such a value is hidden.
pub fn diff(drafts: &Drafts, mended: &Mended) -> Diff {
    let mut diff = Diff::default();
    for draft in drafts.all().iter().filter(|draft| draft.current != draft.original) {
        let readable = str::from_utf8(&draft.original).ok().filter(|text| !text.contains('\0'));
        if readable.is_none() {
            diff.lines.push(format!("{} is saved again as UTF-8", draft.name));
        }
        let old = readable.map_or_else(|| as_utf8(&draft.original).into(), Cow::from);
        let new = String::from_utf8_lossy(&draft.current);
        let [before, after] = mended.documents.each_ref().map(|all| of_file(draft, all, drafts));
        let sides = [Side::new(&old, &before), Side::new(&new, &after)];
        if old != new {
            // `patch` ends a name at a space, unless a tab follows it.
            let end = if draft.name.contains(' ') { "\t" } else { "" };
            diff.lines.extend(["---", "+++"].map(|sign| format!("{sign} {}{end}", draft.name)));
            hunks(&sides, &mut diff);
        }
    }
    diff
}

fn of_file<'a>(draft: &Draft, all: &'a [FileRead], drafts: &Drafts) -> Vec<&'a FileRead> {
    let is_in_it = |file: &&FileRead| drafts.path_of(&file.path).as_ref() == Some(&draft.path);
    all.iter().filter(|file| file.is_editable).filter(is_in_it).collect()
}

/// A file before or after.
struct Side<'a> {
    lines: Vec<&'a str>,
    shown: Vec<Cow<'a, str>>,
}

impl<'a> Side<'a> {
    fn new(text: &'a str, documents: &[&FileRead]) -> Self {
        let lines: Vec<_> = text.split_inclusive('\n').collect();
        let mut kinds: Vec<Option<ReadAs>> = vec![None; lines.len()];
        for document in documents {
            let Range { start, end } = document.lines.clone().unwrap_or(1..lines.len() + 1);
            let own = kinds.iter_mut().take(end.saturating_sub(1)).skip(start.saturating_sub(1));
            own.for_each(|kind| *kind = Some(document.read_as));
        }
        let mut veil = Veil::default();
        let shown = lines.iter().zip(kinds).map(|(line, kind)| veil.line(line, kind)).collect();
        Self { lines, shown }
    }

    fn is_plain(&self, index: usize) -> bool {
        self.shown.get(index).is_some_and(|shown| shown == self.lines[index])
    }

    fn print(&self, sign: char, range: Range<usize>, out: &mut Diff) {
        out.is_veiled |= !range.clone().all(|index| self.is_plain(index));
        for line in &self.shown[range] {
            out.lines.push(format!("{sign}{}", line.strip_suffix('\n').unwrap_or(line)));
            out.lines
                .extend((!line.ends_with('\n')).then(|| "\\ No newline at end of file".to_owned()));
        }
    }
}

fn hunks([old, new]: &[Side<'_>; 2], out: &mut Diff) {
    let deadline = Some(Instant::now() + PATIENCE);
    let mut changes =
        similar::capture_diff_slices_deadline(Algorithm::Myers, &old.lines, &new.lines, deadline);
    changes.retain(|change| change.tag() != DiffTag::Equal);
    let are_near = |first: &DiffOp, second: &DiffOp| {
        let mut between = first.old_range().end..second.old_range().start;
        between.len() <= 2 * CONTEXT && between.all(|index| old.is_plain(index))
    };
    // The lines of the new file, less those of the old, above the hunk at hand.
    let (mut added, mut removed) = (0, 0);
    for hunk in changes.chunk_by(are_near) {
        let core = hunk[0].old_range().start..hunk[hunk.len() - 1].old_range().end;
        let Range { start, end } = with_context(old, core);
        let more: usize = hunk.iter().map(|change| change.new_range().len()).sum();
        let fewer: usize = hunk.iter().map(|change| change.old_range().len()).sum();
        let heading =
            |start: usize, count: usize| format!("{},{count}", start + usize::from(count > 0));
        let (was, is) = (
            heading(start, end - start),
            heading(start + added - removed, end - start + more - fewer),
        );
        out.lines.push(format!("@@ -{was} +{is} @@"));
        let mut next = start;
        for change in hunk {
            old.print(' ', next..change.old_range().start, out);
            old.print('-', change.old_range(), out);
            new.print('+', change.new_range(), out);
            next = change.old_range().end;
        }
        old.print(' ', next..end, out);
        (added, removed) = (added + more, removed + fewer);
    }
}

/// `patch` takes less context on one side than on the other for an end of the file, so both sides
/// get the same.
fn with_context(old: &Side<'_>, changed: Range<usize>) -> Range<usize> {
    let count = old.lines.len();
    let is_clear = |distance: &usize| {
        let above = changed.start.checked_sub(*distance);
        let below = Some(changed.end + distance - 1).filter(|below| *below < count);
        above.into_iter().chain(below).all(|index| old.is_plain(index))
    };
    let reach = (1..=CONTEXT).take_while(is_clear).count();
    changed.start.saturating_sub(reach)..count.min(changed.end + reach)
}
