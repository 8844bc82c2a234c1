//! The memory limit of a pod's container.

use compat_audit::model::Size;

use super::manifest::Manifest;
use crate::container::Container;
use crate::yaml::Node;

/// No container's first process fits in less.
const LEAST: Size = Size::from_bytes(1e6);

/// Gives `container` the limit in `resources`, and says if it cannot run with that.
pub(super) fn limit_memory(container: &mut Container, manifest: &Manifest, resources: &Node) {
    let node = resources.at("limits.memory");
    let Some(text) = node.text().map(str::trim) else { return };
    let size = Size::from_kubernetes(text);
    let number = text.trim_end_matches(|c: char| c.is_ascii_alphabetic());
    let fault = match size {
        Some(size) if size >= LEAST => return container.memory = Some(size),
        Some(_) if text.ends_with('m') => {
            "is in thousandths of a byte, so the container cannot start"
        }
        Some(_) => "is under a megabyte, so the container cannot start",
        None if number.parse::<f64>().is_ok_and(|number| number > 0.0) => {
            "has no unit of Kubernetes for memory, so the container is never started"
        }
        // Zero is no limit, and any other text is a placeholder.
        None => return,
    };
    let message = format!("the memory limit {text:.40} {fault}");
    container.obstruct(&manifest.spot(node), message, "write it like 512Mi or 2Gi");
}
