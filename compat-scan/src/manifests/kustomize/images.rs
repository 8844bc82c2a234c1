//! The entries of `images`.

use std::sync::Arc;

use compat_answers::ImageReference;

use super::target::Pattern;
use crate::yaml::{Node, text};

/// `node` with `entry` applied to each container in it, at any depth.
pub(super) fn in_containers(node: &Arc<Node>, entry: &Node, name: &Pattern<'_>) -> Arc<Node> {
    node.with_each(|key, child| match key {
        "containers" | "initContainers" => child.with_each(|_, container| {
            let image = changed(container.get("image"), entry, name);
            image.map_or_else(|| Arc::clone(container), |image| container.with("image", image))
        }),
        _ => in_containers(child, entry, name),
    })
}

/// What `entry` makes of `image`, on the line that chooses the release. `None` if it is for another.
pub(super) fn changed(image: &Node, entry: &Node, name: &Pattern<'_>) -> Option<Arc<Node>> {
    let old = ImageReference::new(image.text()?);
    let old_name = [old.folder, old.name].join(if old.folder.is_empty() { "" } else { "/" });
    (name.matches(&old_name) || name.matches(image.text()?)).then_some(())?;
    let given = |key| Some(text(entry, key)).filter(|it| !it.is_empty());
    let (tag, digest) = match (given("newTag"), given("digest"), given("tagSuffix")) {
        (None, None, None) => (old.tag.to_owned(), old.digest),
        (None, None, Some(suffix)) => (format!("{}{suffix}", old.tag), ""),
        (tag, digest, _) => (tag.unwrap_or_default().to_owned(), digest.unwrap_or_default()),
    };
    let mut new = given("newName").map_or(old_name, str::to_owned);
    for (sign, part) in [(":", &*tag), ("@", digest)].into_iter().filter(|(_, it)| !it.is_empty()) {
        new.extend([sign, part]);
    }
    let keeps_tag = !old.tag.is_empty() && given("newName").is_some_and(|it| !it.contains(':'));
    let by = ["newTag", "digest", "newName"].into_iter().find(|key| given(key).is_some());
    let by = by.filter(|key| *key != "newName" || !keeps_tag);
    Some(by.map_or(image, |key| entry.get(key)).with_text(new))
}
