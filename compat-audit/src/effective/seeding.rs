//! What a node creates on its first boot, and with each new vhost.

use compat_runtime::broker::key::segments;
use foldhash::HashSet;

use super::context::Context;
use super::pattern::Patterns;
use super::users::DefaultUser;
use crate::model::{Assignment, Deployment, Lost};

/// It is worked out once, because rules ask for each of a group's settings.
pub(crate) struct Seeding<'a> {
    creates_defaults: bool,
    /// The groups of settings, such as `default_users.a`, whose pattern may fit no vhost.
    narrowed: HashSet<&'a str>,
    /// The patterns that could not be matched against the default vhost.
    pub(crate) unmatched: Vec<&'a Assignment>,
}

impl<'a> Seeding<'a> {
    pub(crate) fn new(deployment: &'a Deployment) -> Self {
        let creates_defaults = !deployment.has_data() && DefaultUser::of(deployment).is_some();
        let vhost = deployment.variable("DEFAULT_VHOST").or(deployment.setting("default_vhost"));
        let first_vhost = vhost.map_or(Some("/"), Assignment::literal).filter(|_| creates_defaults);
        let mut seeding =
            Self { creates_defaults, narrowed: HashSet::default(), unmatched: Vec::new() };
        let (mut patterns, mut seen) = (Patterns::default(), HashSet::default());
        let settings = ["default_limits", "default_policies", "default_users"]
            .map(|name| deployment.settings(name));
        for group in settings
            .iter()
            .flatten()
            .map(|setting| group_of(&setting.key))
            .filter(|group| seen.insert(*group))
        {
            let chosen = ["vhost_pattern", "pattern"]
                .into_iter()
                .find_map(|name| deployment.setting(&format!("{group}.{name}")));
            let Some(chosen) = chosen.filter(|chosen| chosen.literal() != Some(".*")) else {
                continue;
            };
            let verdict =
                chosen.literal().zip(first_vhost).map_or(Some(false), |(pattern, vhost)| {
                    let id = patterns.add(pattern);
                    patterns.matches(id, vhost)
                });
            seeding.narrowed.extend((verdict != Some(true)).then_some(group));
            seeding.unmatched.extend(verdict.is_none().then_some(chosen));
        }
        seeding
    }
}

/// The start of the key that all the settings of one default policy, limit or user share.
fn group_of(key: &str) -> &str {
    let parts = if key.starts_with("default_users.") { 2 } else { 3 };
    let with_dots: usize = segments(key).take(parts).map(|part| part.len() + 1).sum();
    &key[..with_dots.saturating_sub(1)]
}

/// Whether the node would create its default vhost and user: no input shows that it has data,
/// and it imports none.
pub(crate) fn creates_defaults(context: &Context<'_>) -> bool {
    context.seeding.creates_defaults
}

/// The same, and where an input shows an installed node, its data folder was seen to have none.
pub(crate) fn is_new(context: &Context<'_>) -> bool {
    let deployment = context.deployment;
    let is_unseen = deployment.node_home.is_none() || deployment.lost == Lost::Much;
    let may_have_run =
        deployment.release().is_some() && deployment.container.is_none() && is_unseen;
    creates_defaults(context) && deployment.owners.is_none() && !may_have_run
}

/// Whether the default policy, limit or user that `key` belongs to is sure to be applied: to
/// every new vhost, or to the default one on the first boot.
pub(crate) fn is_applied(context: &Context<'_>, key: &str) -> bool {
    !context.seeding.narrowed.contains(group_of(key))
}
