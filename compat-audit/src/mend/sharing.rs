//! A document that several deployments read gets only the patches that each of them asks for.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::rc::Rc;

use super::document::Editable;
use super::encoding::BYTE_ORDER_MARK;
use crate::input::drafts::Drafts;
use crate::model::FileRead;
use crate::remedy::Splice;
use crate::report::{Group, Report};

/// A document, by its real file and its first line in that.
type DocumentId = (PathBuf, Option<usize>);

pub(super) fn keep_what_suits_all(
    reports: &mut [&mut Report],
    bystanders: &[FileRead],
    drafts: &Drafts,
) {
    let id = |file: &FileRead| -> Option<DocumentId> {
        Some((drafts.path_of(&file.path)?, file.lines.as_ref().map(|lines| lines.start)))
    };
    if reports.iter().flat_map(|report| &report.groups).all(|group| group.patches.is_empty()) {
        return;
    }
    let mut readers = HashMap::<DocumentId, (usize, Option<Editable>)>::new();
    let lists = reports.iter().map(|report| &*report.files).chain([bystanders]);
    for files in lists {
        for (id, file) in
            files.iter().filter_map(|file| Some((id(file)?, file))).collect::<HashMap<_, _>>()
        {
            let (count, editable) = readers.entry(id).or_default();
            *count += 1;
            if *count > 1 && editable.is_none() {
                *editable = Editable::of(&FileRead { is_editable: true, ..file.clone() }, drafts);
            }
        }
    }
    let shared: Vec<_> =
        readers.into_values().filter_map(|(count, file)| Some((count, file?))).collect();
    let bytes =
        |splice: &Splice| (Rc::clone(&splice.path), splice.start, splice.end, splice.text.clone());
    let mut askers = HashMap::<_, usize>::new();
    for report in reports.iter() {
        let patches: HashSet<_> = report
            .groups
            .iter()
            .flat_map(Group::distinct_patches)
            .map(|(patch, _)| patch)
            .collect();
        let asked: HashSet<_> =
            patches.into_iter().flat_map(|patch| &patch.splices).map(bytes).collect();
        for splice in asked {
            *askers.entry(splice).or_default() += 1;
        }
    }
    let suits_all = |splice: &Splice| {
        // A mark that one release refuses means nothing to any other.
        let is_a_mark = (splice.start, splice.end) == (0, BYTE_ORDER_MARK.len());
        let mut around = shared.iter().filter(|(_, document)| document.holds(splice));
        around.all(|(count, document)| {
            askers.get(&bytes(splice)).is_some_and(|askers| askers >= count)
                || is_a_mark && document.bytes.starts_with(BYTE_ORDER_MARK.as_bytes())
        })
    };
    for group in reports.iter_mut().flat_map(|report| &mut report.groups) {
        let mut verdicts = HashMap::new();
        group.patches.retain(|_, patch| {
            *verdicts
                .entry(Rc::as_ptr(patch))
                .or_insert_with(|| patch.splices.iter().all(suits_all))
        });
    }
}
