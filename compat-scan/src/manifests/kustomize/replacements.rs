//! `replacements`, which copy a field of one object into others.

use std::sync::Arc;

use super::build::doubt;
use super::pointer;
use super::resource::{Resource, weight};
use super::target::Target;
use crate::budget::Budget;
use crate::manifests::manifest::Manifest;
use crate::yaml::Node;

/// A path without any of these steps changes nothing that the node sees.
const READ: [&str; 8] =
    ["containers", "initContainers", "volumes", "data", "stringData", "rabbitmq", "image", "tls"];

pub(super) fn apply(
    file: &Manifest,
    replacement: &Node,
    resources: &mut [Resource],
    budget: &Budget,
) {
    if !budget.affords(resources.len() * weight(replacement)) {
        return;
    }
    let value = value(replacement.get("source"), resources, budget);
    for target in replacement.get("targets").items() {
        let select = Target::new(target.get("select"), budget);
        let rejects: Vec<_> =
            target.get("reject").items().filter_map(|it| Target::new(it, budget)).collect();
        for resource in resources.iter_mut().filter(|it| {
            select.as_ref().is_none_or(|select| select.selects(it))
                && !rejects.iter().any(|reject| reject.selects(it))
        }) {
            for path in
                target.get("fieldPaths").items().filter_map(Node::text).map(pointer::field_path)
            {
                let value = value
                    .as_ref()
                    .filter(|_| select.is_some() && budget.affords(resource.weight()));
                match value
                    .and_then(|value| replaced(&resource.node, &path, value, target.get("options")))
                {
                    Some(node) => resource.replace(node),
                    None if path.iter().any(|step| READ.contains(&&**step)) => {
                        doubt(file, target, "the replacement", std::iter::once(&mut *resource));
                    }
                    None => {}
                }
            }
        }
    }
}

/// The delimiter and the index of the part of a text that `options` ask for.
fn part(options: &Node) -> Option<(&str, Option<usize>)> {
    let delimiter = options.get("delimiter").text().filter(|it| !it.is_empty())?;
    Some((delimiter, options.get("index").text().unwrap_or("0").parse().ok()))
}

fn value(source: &Node, resources: &[Resource], budget: &Budget) -> Option<Arc<Node>> {
    let target = Target::new(source, budget).filter(|_| source.is_map())?;
    let resource =
        resources.iter().find(|it| target.selects(it)).filter(|it| it.doubt.is_none())?;
    let path = pointer::field_path(source.get("fieldPath").text().unwrap_or("metadata.name"));
    let found = pointer::get(&resource.node, &path)?;
    // Kustomize would copy the Base64 of a generated Secret.
    (resource.kind() != "Secret" || found.made().is_none()).then_some(())?;
    match part(source.get("options")) {
        Some((delimiter, index)) => {
            Some(found.with_text(found.text()?.split(delimiter).nth(index?)?))
        }
        None => Some(Arc::clone(found)),
    }
}

fn replaced(
    object: &Arc<Node>,
    path: &[String],
    value: &Arc<Node>,
    options: &Node,
) -> Option<Arc<Node>> {
    let Some((delimiter, index)) = part(options) else { return pointer::set(object, path, value) };
    let mut parts: Vec<_> = pointer::get(object, path)?.text()?.split(delimiter).collect();
    match parts.get_mut(index?) {
        Some(part) => *part = value.text()?,
        None => parts.push(value.text()?),
    }
    pointer::set(object, path, &value.with_text(parts.join(delimiter)))
}
