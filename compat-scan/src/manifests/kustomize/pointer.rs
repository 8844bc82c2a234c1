//! Edits by path: the operations of JSON 6902, and the field paths of `replacements`.

use std::sync::Arc;

use super::resource::weight;
use crate::budget::Budget;
use crate::yaml::{Node, text};

#[derive(Clone, Copy)]
enum Edit<'a> {
    Add(&'a Arc<Node>),
    Replace(&'a Arc<Node>),
    Remove,
}

/// The position in a list of `step`, which is a number or, in a field path, `[key=value]`.
fn position(list: &Node, step: &str) -> Option<usize> {
    match step.strip_prefix('[').and_then(|it| it.strip_suffix(']')?.split_once('=')) {
        Some((key, value)) => list.items().position(|item| item.get(key).text() == Some(value)),
        None => step.parse().ok(),
    }
}

fn child<'a>(node: &'a Node, step: &str) -> Option<&'a Arc<Node>> {
    if node.is_list() { node.shared_items().get(position(node, step)?) } else { node.shared(step) }
}

pub(super) fn get<'a>(node: &'a Arc<Node>, path: &[String]) -> Option<&'a Arc<Node>> {
    path.iter().try_fold(node, |node, step| child(node, step))
}

pub(super) fn set(node: &Node, path: &[String], value: &Arc<Node>) -> Option<Arc<Node>> {
    edited(node, path, Edit::Replace(value))
}

/// `None` if the path leads nowhere.
fn edited(node: &Node, path: &[String], edit: Edit<'_>) -> Option<Arc<Node>> {
    let (step, rest) = path.split_first()?;
    let deeper = if rest.is_empty() { None } else { Some(edited(child(node, step)?, rest, edit)?) };
    let edit = deeper.as_ref().map_or(edit, Edit::Replace);
    if node.is_map() {
        let mut entries = node.to_entries();
        match edit {
            // Kustomize replaces a key that is not there by adding it.
            Edit::Add(value) | Edit::Replace(value) => {
                drop(entries.insert(step.clone(), Arc::clone(value)));
            }
            Edit::Remove => drop(entries.shift_remove(step)?),
        }
        return Some(node.with_entries(entries));
    }
    let mut items = node.is_list().then(|| node.shared_items().to_vec())?;
    let at = if step == "-" { items.len() } else { position(node, step)? };
    match edit {
        Edit::Add(value) if at <= items.len() => items.insert(at, Arc::clone(value)),
        Edit::Replace(value) => *items.get_mut(at)? = Arc::clone(value),
        Edit::Remove if at < items.len() => drop(items.remove(at)),
        Edit::Add(_) | Edit::Remove => return None,
    }
    Some(node.with_items(items))
}

fn steps(pointer: &str) -> Vec<String> {
    pointer.split('/').skip(1).map(|step| step.replace("~1", "/").replace("~0", "~")).collect()
}

/// The steps of a path like `data.[rabbitmq.conf]` or `env.[name=A].value`.
pub(super) fn field_path(path: &str) -> Vec<String> {
    let mut is_inside = false;
    let steps = path.split(|c| {
        is_inside = c == '[' || is_inside && c != ']';
        c == '.' && !is_inside
    });
    let bare = |step: &str| {
        if step.contains('=') { step } else { step.trim_matches(['[', ']']) }.to_owned()
    };
    steps.filter(|step| !step.is_empty()).map(bare).collect()
}

/// `object` after the `operations`. `None` if one of them fails.
pub(super) fn patched(object: &Arc<Node>, operations: &Node, budget: &Budget) -> Option<Arc<Node>> {
    operations.items().try_fold(Arc::clone(object), |object, operation| {
        budget.affords(weight(&object)).then_some(())?;
        let (path, from) = (steps(text(operation, "path")), steps(text(operation, "from")));
        let value = operation.shared("value");
        match text(operation, "op") {
            "add" => edited(&object, &path, Edit::Add(value?)),
            "replace" => edited(&object, &path, Edit::Replace(value?)),
            "remove" => edited(&object, &path, Edit::Remove),
            "copy" => edited(&object, &path, Edit::Add(get(&object, &from)?)),
            "move" => edited(
                &*edited(&object, &from, Edit::Remove)?,
                &path,
                Edit::Add(get(&object, &from)?),
            ),
            "test" => (get(&object, &path)?.text() == value?.text()).then_some(object),
            _ => None,
        }
    })
}
