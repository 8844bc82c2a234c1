//! What a node creates on its first boot, and with each new vhost.

use compat_runtime::broker::key;

use super::context::Context;
use super::pattern;
use super::users::DefaultUser;
use crate::model::Assignment;

/// Whether the node would create its default vhost and user: no input shows that it has data,
/// and it imports none.
pub(crate) fn creates_defaults(context: &Context<'_>) -> bool {
    !context.deployment.has_data() && DefaultUser::of(context.deployment).is_some()
}

/// Whether the default policy, limit or user that `setting` belongs to is sure to be applied: to
/// every new vhost, or to the default one on the first boot.
pub(crate) fn is_applied(context: &Context<'_>, setting: &Assignment) -> bool {
    let deployment = context.deployment;
    let parts = if setting.key.starts_with("default_users.") { 2 } else { 3 };
    let group = key::segments(&setting.key).take(parts).collect::<Vec<_>>().join(".");
    let chosen = ["vhost_pattern", "pattern"]
        .into_iter()
        .find_map(|name| deployment.setting(&format!("{group}.{name}")));
    let Some(chosen) = chosen else { return true };
    let vhost = deployment.variable("DEFAULT_VHOST").or(deployment.setting("default_vhost"));
    let matches = |(pattern, vhost)| pattern::compile(pattern)?.is_match(vhost).ok();
    let both = chosen.literal().zip(vhost.map_or(Some("/"), Assignment::literal));
    chosen.literal() == Some(".*")
        || creates_defaults(context) && both.and_then(matches) == Some(true)
}
