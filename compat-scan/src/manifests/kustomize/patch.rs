//! Strategic-merge patches.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use crate::yaml::{Entries, Node, text};

const DIRECTIVE: &str = "$patch";

/// What tells apart the items of a list that is merged. Any other list that scan reads is replaced.
fn merge_key(list: &str) -> Option<&'static str> {
    match list {
        "containers" | "initContainers" | "env" | "volumes" => Some("name"),
        "volumeMounts" => Some("mountPath"),
        _ => None,
    }
}

/// `base` under `patch`, or `None` if the patch deletes it. `field` is the key that both stand under.
pub(super) fn merged(
    base: &Node,
    patch: &Arc<Node>,
    field: &str,
    has_schema: bool,
) -> Option<Arc<Node>> {
    let directive = patch.get(DIRECTIVE).text();
    if patch.is_null() || directive == Some("delete") {
        return None;
    }
    if patch.is_list() {
        return Some(list(base, patch, merge_key(field).filter(|_| has_schema)));
    }
    if !patch.is_map() {
        return Some(Arc::clone(patch));
    }
    let mut entries = if directive == Some("replace") { Entries::new() } else { base.to_entries() };
    for (key, change) in patch.to_entries().into_iter().filter(|(key, _)| !key.starts_with('$')) {
        let old = entries.swap_remove(&key);
        let old = old.as_deref().unwrap_or(Node::null());
        entries.extend(merged(old, &change, &key, has_schema).map(|new| (key, new)));
    }
    Some(if base.is_map() { base } else { patch }.with_entries(entries))
}

/// The items of the patch come first, and then those that it does not name.
fn list(base: &Node, patch: &Node, key: Option<&str>) -> Arc<Node> {
    let is_directive = |item: &Node| item.entries().count() == 1 && !item.get(DIRECTIVE).is_null();
    let changes = patch.shared_items().iter().filter(|item| !is_directive(item));
    let directive = patch.items().find(|item| is_directive(item)).map(|item| text(item, DIRECTIVE));
    let key = match (key, directive) {
        (_, Some("delete")) => return patch.with_items(Vec::new()),
        (None, _) | (_, Some("replace")) => return patch.with_items(changes.cloned().collect()),
        (Some(key), _) => key,
    };
    let known: HashMap<_, _> = base.items().map(|item| (text(item, key), item)).collect();
    let named: HashSet<_> = changes.clone().map(|item| text(item, key)).collect();
    let first = changes.filter_map(|change| {
        merged(known.get(text(change, key)).copied().unwrap_or(Node::null()), change, "", true)
    });
    let others = base.shared_items().iter().filter(|item| !named.contains(text(item, key)));
    patch.with_items(first.chain(others.cloned()).collect())
}
