//! Definitions exports, of a cluster or of one vhost, from 3.x or 4.x.

mod raw;

use std::collections::{BTreeMap, HashSet};
use std::rc::Rc;

use compat_input::{Encoding, MIB};
use compat_runtime::ReleaseSpec;
use compat_runtime::broker::Behaviour;

use super::{Document, InputError, json};
use crate::model::{Definitions, Deployment, Policy, Queue};

/// The size past which an export is refused.
pub const MAX_BYTES: u64 = 512 * MIB;

/// Reads an export into `deployment`, in place of any that it has.
pub fn read(deployment: &mut Deployment, document: &Document) -> Result<(), InputError> {
    if let Encoding::Legacy { line } = document.encoding {
        let cause = "not UTF-8, so its names cannot be read for certain, and the broker would refuse it; save it as UTF-8";
        return Err(InputError::at(&document.name, line, cause));
    }
    let start = json::object_start(&document.text).unwrap_or(0);
    let export: raw::Export = json::parse(document, start, "a definitions export")?;
    if export.is_empty() {
        let cause =
            "not a definitions export: it has no users, vhosts, queues, exchanges or policies";
        return Err(InputError::new(&document.name, cause));
    }
    deployment.definitions = Some(convert(export, &document.name));
    Ok(())
}

fn convert(export: raw::Export, source: &Rc<str>) -> Definitions {
    let mut vhosts = HashSet::<Rc<str>>::new();
    let mut vhost = |name: &str| {
        vhosts.get(name).cloned().unwrap_or_else(|| {
            let name: Rc<str> = name.into();
            vhosts.insert(Rc::clone(&name));
            name
        })
    };
    let operator_policies =
        export.parameters.into_iter().flatten().filter_map(|parameter| parameter.0);
    let policies = export.policies.into_iter().flatten().map(|policy| (false, policy));
    let policies =
        policies.chain(operator_policies.map(|policy| (true, policy))).map(|(operator, policy)| {
            Policy {
                operator,
                vhost: vhost(&policy.vhost),
                name: policy.name.into(),
                pattern: policy.pattern,
                apply_to: policy.apply_to.unwrap_or_else(|| "all".to_owned()),
                priority: policy.priority.unwrap_or_default(),
                definition: policy
                    .definition
                    .0
                    .into_iter()
                    .map(|(key, value)| (key.into_owned(), value))
                    .collect(),
            }
        });
    let policies = policies.collect();
    let queues = export.queues.unwrap_or_default().into_iter().map(|queue| Queue {
        vhost: vhost(&queue.vhost),
        name: queue.name,
        durable: queue.durable.unwrap_or(true),
        auto_delete: queue.auto_delete.unwrap_or_default(),
        exclusive: queue.exclusive.unwrap_or_default(),
        arguments: queue.arguments,
    });
    let queues = queues.collect();
    let mut trace_queues: Vec<_> = export
        .bindings
        .0
        .iter()
        .map(|binding| (vhost(&binding.vhost), Rc::from(&*binding.destination)))
        .collect();
    trace_queues.sort();
    trace_queues.dedup();
    let default_queue_types: BTreeMap<_, _> = (export.vhosts.into_iter().flatten())
        .filter_map(|raw| Some((vhost(&raw.name), raw.default_queue_type()?)))
        .collect();
    let exported_by =
        export.rabbit_version.and_then(|version| ReleaseSpec::parse(&version).ok()?.bounds());
    Definitions {
        source: Rc::clone(source),
        predates_sha256: exported_by
            .is_some_and(|(_, newest)| !Behaviour::HashesWithSha256.holds_for(newest)),
        users: export.users,
        default_queue_types,
        policies,
        queues,
        trace_queues,
    }
}

#[cfg(test)]
mod tests;
