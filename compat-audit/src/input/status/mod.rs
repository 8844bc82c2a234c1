//! `rabbitmqctl cluster_status` and `status`, as text or JSON, and `/api/overview`.

mod json;
mod said;
mod text;

use compat_input::MIB;

use super::{Document, InputError};
use crate::model::{Cause, Deployment, Limits, Node, ReadAs};

/// The size past which a status is refused.
pub const MAX_BYTES: u64 = 16 * MIB;

const MAX_NODES: usize = 1_000;
/// A real name is an Erlang atom, which has at most 255 characters.
const MAX_NAME_BYTES: usize = 1_024;

/// Adds what a status says to `deployment`.
pub fn read(deployment: &mut Deployment, document: &Document) -> Result<(), InputError> {
    document.record(&mut deployment.files_read, ReadAs::Status);
    // The text forms can hold Erlang terms, so they are looked for first.
    let status = match (text::read(document)?, super::json::object_start(&document.text)) {
        (status, Some(start)) if status.running.is_empty() => json::read(document, start)?,
        (status, _) => status,
    };
    if status.running.iter().all(|node| node.rabbitmq.is_none()) {
        let cause = "found no RabbitMQ version in it; expected the output of `rabbitmqctl cluster_status` or \
                     `rabbitmqctl status` of a running node, or a saved /api/overview";
        return Err(InputError::new(&document.name, cause));
    }
    let members = [status.disk_nodes, status.ram_nodes.clone()].concat();
    if members.len().max(status.running.len()) > MAX_NODES {
        return Err(InputError::new(&document.name, "more nodes than the limit of 1,000"));
    }
    let mut names = members.iter().chain(status.running.iter().map(|node| &node.name));
    if names.any(|name| name.len() > MAX_NAME_BYTES) {
        return Err(InputError::new(
            &document.name,
            "a node's name is longer than the limit of 1,024 bytes",
        ));
    }
    let down = members.iter().map(|name| Node { name: name.clone(), rabbitmq: None, erlang: None });
    for node in status.running.into_iter().chain(down) {
        deployment.add_node(node);
    }
    if !members.is_empty() {
        (deployment.members, deployment.ram_nodes) = (Some(members), status.ram_nodes);
    }
    if !status.feature_flags.is_empty() {
        deployment.feature_flags = Some(status.feature_flags);
    }
    if status.lacks_sizes {
        let cause = "its unit is too large to tell a memory or disk limit; print it without --unit";
        deployment.omit(Cause::Unread.skips(InputError::new(&document.name, cause).to_string()));
    }
    if status.limits != Limits::default() {
        deployment.limits = status.limits;
    }
    deployment.plugins = status.plugins.or(deployment.plugins.take());
    deployment.cpus = status.cpus.or(deployment.cpus);
    Ok(())
}

#[cfg(test)]
mod tests;
