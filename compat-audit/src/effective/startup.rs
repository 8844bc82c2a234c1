//! Values that pass the loader, from either file, and that the node refuses when it uses them.

use compat_runtime::capabilities::Capabilities;

use super::context::Context;
use super::seeding::{creates_defaults, is_applied};
use crate::finding::Finding;
use crate::finding::Severity::{Error, Note};
use crate::model::pcre::is_refused;
use crate::model::{Assignment, NodeSize, forms};

/// The settings that [`judge`] looks at.
pub(crate) const SETTINGS: [&str; 8] = [
    "credential_validator",
    "default_limits",
    "default_permissions",
    "default_policies",
    "default_users",
    "disk_free_limit",
    "total_memory_available_override_value",
    "vm_memory_high_watermark",
];

pub(crate) fn judge(context: &Context<'_>, setting: &Assignment) -> Option<Finding> {
    const NO_VHOST: &str = "no vhost can be created, and a new node will not boot";
    const NEW_NODE: &str = "a vhost that gets it cannot be created, and a new node will not boot";
    let (key, value) = (&setting.key, setting.literal()?);
    let pattern = |effect: &str| {
        let message = format!("{key} is not a regular expression that compiles, so {effect}");
        is_refused(value).then(|| Error.finding(message, "correct the expression"))
    };
    match key.split('.').collect::<Vec<_>>()[..] {
        ["credential_validator", "regexp"] => {
            let backend = context.deployment.setting("credential_validator.validation_backend")?;
            (backend.literal()? == "rabbit_credential_validator_password_regexp")
                .then(|| pattern("no password can be set, and a new node cannot create its user"))?
        }
        ["default_permissions", _] if creates_defaults(context) => {
            pattern("a new node will not boot")
        }
        ["default_policies", "operator", id, "vhost_pattern"] => pattern(NO_VHOST).or_else(|| {
            let all = context.deployment.settings(&format!("default_policies.operator.{id}"));
            let empty = all.iter().all(|other| other.key.ends_with("_pattern"));
            (empty && is_applied(context, setting)).then(|| {
                let message = format!(
                    "the default policy of {key} sets nothing, so a new node will not boot"
                );
                Error.finding(message, "give it a key such as max_length, or remove it")
            })
        }),
        ["default_users", _, "vhost_pattern"] | ["default_limits", "vhosts", _, "pattern"] => {
            pattern(NO_VHOST)
        }
        ["default_users", _, "configure" | "write" | "read"]
        | ["default_policies", "operator", _, "queue_pattern"] => {
            pattern(NEW_NODE).filter(|_| is_applied(context, setting))
        }
        ["default_policies", "operator", _, name] => {
            let accepts =
                Capabilities::of(context.broker?).policy_value(&name.replace('_', "-"))?;
            let least = accepts.integer?.0.filter(|_| !accepts.any)?;
            (forms::integer(value)? < least.into() && is_applied(context, setting)).then(|| {
                let message = format!("{key} is below {least}, so {NEW_NODE}");
                Error.finding(message, "correct the value")
            })
        }
        ["vm_memory_high_watermark" | "disk_free_limit", "absolute"]
        | ["total_memory_available_override_value"] => size(context, key, value),
        _ => None,
    }
}

/// As `rabbit_resource_monitor_misc:parse_information_unit/1` reads it.
fn size(context: &Context<'_>, key: &str, value: &str) -> Option<Finding> {
    let (target, fix) = (context.target, "write a whole number with MB, MiB, GB or GiB");
    let effect = match super::alarms::node_size(context, value) {
        NodeSize::Read(_) => return None,
        NodeSize::Ignored => "it boots, and ignores it",
        NodeSize::Crashes => "it boots, and the monitor that reads it crashes on the unit KiB",
    };
    Some(Note.finding(format!("RabbitMQ {target} cannot read the size in {key}: {effect}"), fix))
}
