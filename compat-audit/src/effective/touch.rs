//! Whether a change between releases can touch a deployment.

use compat_answers::{Concern, Effect};
use compat_runtime::broker::key;

use super::context::Context;
use super::mirroring::has_mirroring_keys;
use super::queue_type::QueueType;
use crate::model::Deployment;

/// Whether the key `pattern`, or one under it, is set. `None` without the settings.
fn is_set(deployment: &Deployment, pattern: &str) -> Option<bool> {
    let candidates = deployment.settings(key::stem(pattern));
    let is_assigned = candidates.iter().any(|assignment| key::covers(pattern, &assignment.key));
    deployment.has_settings().then(|| is_assigned || deployment.replaced.contains(pattern))
}

/// Whether the deployment has what `concern` names. `None` if no input says.
pub(crate) fn has(context: &Context<'_>, concern: &Concern) -> Option<bool> {
    let deployment = context.deployment;
    let definitions =
        || deployment.definitions.as_ref().map(|own| [own].into_iter().chain(&deployment.existing));
    Some(match concern {
        Concern::Setting(key) => is_set(deployment, key)?,
        Concern::Plugin(name) => context.plugins.is_on(name)?,
        Concern::QueueType(name) => {
            let kind = QueueType::named(name);
            let mut stated =
                definitions()?.flat_map(|known| &known.queues).filter_map(QueueType::stated_by);
            // Mirrored queues become quorum queues on the way.
            let mut policies = definitions()?.flat_map(|known| &known.policies);
            kind == QueueType::Quorum && policies.any(has_mirroring_keys)
                || stated.any(|stated| stated == kind)
                || context.queues.iter().any(|queue| queue.kind == kind)
        }
        Concern::PolicyKey(key) => definitions()?
            .flat_map(|known| &known.policies)
            .any(|policy| policy.definition.get(key).is_some()),
        Concern::Argument(name) => definitions()?
            .flat_map(|known| &known.queues)
            .any(|queue| queue.arguments.get(name).is_some()),
        Concern::FlagOff(name) => {
            let on_disk = || deployment.flags_on_disk.as_ref().map(|names| names.contains(name));
            !deployment
                .feature_flags
                .as_ref()
                .map(|flags| flags.get(name) == Some(&true))
                .or_else(on_disk)?
        }
        Concern::RamNode => {
            deployment.members.as_ref().map(|_| !deployment.ram_nodes.is_empty())?
        }
    })
}

/// Whether a setting takes the place of what changes.
pub(crate) fn is_overridden(deployment: &Deployment, effect: &Effect) -> bool {
    effect.unless_set.iter().any(|key| is_set(deployment, key) == Some(true))
}

/// False only if the inputs show that it cannot.
pub(crate) fn may_touch(context: &Context<'_>, effect: &Effect) -> bool {
    let mut concerns = effect.concerns.iter().map(|concern| has(context, concern));
    !is_overridden(context.deployment, effect)
        && (effect.concerns.is_empty() || concerns.any(|has| has != Some(false)))
}
