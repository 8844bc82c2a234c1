//! Sizes that pass the loader, from either file, and that the node cannot read when it uses them.

use super::context::Context;
use crate::finding::Finding;
use crate::finding::Severity::Note;
use crate::model::NodeSize;

/// As `rabbit_resource_monitor_misc:parse_information_unit/1` reads it.
pub(super) fn size(context: &Context<'_>, key: &str, value: &str) -> Option<Finding> {
    let (target, fix) = (context.target, "write a whole number with MB, MiB, GB or GiB");
    let effect = match super::alarms::node_size(context, value) {
        NodeSize::Read(_) => return None,
        NodeSize::Ignored => "it boots, and ignores it",
        NodeSize::Crashes => "it boots, and the monitor that reads it crashes on the unit KiB",
    };
    Some(Note.finding(format!("RabbitMQ {target} cannot read the size in {key}: {effect}"), fix))
}
