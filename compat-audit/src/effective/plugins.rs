//! The enabled plugins with their dependencies, and who provides a name.

use std::cell::OnceCell;
use std::collections::BTreeSet;
use std::sync::LazyLock;

use compat_runtime::Topic;
use compat_runtime::broker::Broker;
use compat_runtime::capabilities::{Capabilities, Provided};
use foldhash::HashSet;

use crate::finding::{Finding, Severity};
use crate::model::{Deployment, Place, Searched};

pub(crate) const CORE: &str = "rabbit";

pub(crate) struct Plugins<'a> {
    capabilities: Option<Capabilities>,
    /// The names that an input lists, and where.
    pub(crate) listed: Option<(Vec<&'a str>, Place)>,
    /// Those, and all that they depend on.
    enabled: BTreeSet<&'a str>,
    has_foreign: OnceCell<bool>,
}

/// Whether the target has a name, such as an exchange type.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Provider {
    On,
    /// This plugin has it, and is not enabled.
    Off(&'static str),
    /// This plugin has it, and no input lists the plugins.
    Needs(&'static str),
    /// Only other releases have it.
    Gone,
    /// No release has it, and no plugin is enabled that could.
    Absent,
    /// No release has it, and a community plugin may.
    Foreign,
    /// The data does not say.
    Unknown,
}

impl<'a> Plugins<'a> {
    pub(crate) fn new(deployment: &'a Deployment, capabilities: Option<Capabilities>) -> Self {
        let listed = match deployment.variable("ENABLED_PLUGINS") {
            Some(variable) => variable.literal().filter(|list| !list.contains('$')).map(|list| {
                let all = capabilities
                    .into_iter()
                    .flat_map(Capabilities::plugins)
                    .map(|plugin| plugin.name);
                let named = list.split(',').map(str::trim).filter(|name| !name.is_empty());
                (
                    if list == "ALL" { all.collect() } else { named.collect() },
                    variable.place.clone(),
                )
            }),
            None => deployment.plugins.as_ref().map(|names| {
                let place = deployment.plugins_file.as_ref().map(|file| Place::file(file, None));
                (names.iter().map(String::as_str).collect(), place.unwrap_or_default())
            }),
        };
        let mut pending: Vec<&str> =
            listed.iter().flat_map(|(names, _): &(Vec<&str>, _)| names).copied().collect();
        let mut enabled = BTreeSet::new();
        while let Some(name) = pending.pop() {
            if enabled.insert(name) {
                pending.extend(
                    capabilities
                        .and_then(|known| known.plugin(name))
                        .map_or(&[][..], |it| it.depends_on),
                );
            }
        }
        // A name in the list brings nothing where no file can supply it.
        let is_untouched = deployment.plugin_builds.searched == Searched::Untouched;
        let has_foreign =
            if is_untouched && listed.is_some() { false.into() } else { OnceCell::new() };
        Self { capabilities, listed, enabled, has_foreign }
    }

    /// `None` if no input lists the plugins, or one that is off may be a dependency all the same.
    pub(crate) fn is_on(&self, plugin: &str) -> Option<bool> {
        let whole = self.capabilities.is_some_and(|known| known.knows(Topic::Plugins));
        let on = plugin == CORE || self.enabled.contains(plugin);
        (on || whole && self.listed.is_some()).then_some(on)
    }

    pub(crate) fn provider(&self, kind: Provided, name: &str) -> Provider {
        let Some(known) = self.capabilities else { return Provider::Unknown };
        match known.provider(kind, name).map(|plugin| (plugin, self.is_on(plugin))) {
            Some((_, Some(true))) => Provider::On,
            Some((plugin, Some(false))) => Provider::Off(plugin),
            Some((plugin, None)) => Provider::Needs(plugin),
            None if !known.knows(Topic::Registry) => Provider::Unknown,
            None if each_release().any(|other| other.provider(kind, name).is_some()) => {
                Provider::Gone
            }
            None if *self.has_foreign.get_or_init(|| self.may_have_foreign()) => Provider::Foreign,
            None => Provider::Absent,
        }
    }

    /// Whether a community plugin may have `module`, which is none of the `shipped` ones. Every
    /// plugin prefixes its modules, so a bare word or the end of a shipped name is a slip.
    pub(crate) fn may_bring(&self, module: &str, shipped: &[impl AsRef<str>]) -> bool {
        module.contains('_')
            && !shipped.iter().any(|known| known.as_ref().ends_with(module))
            && *self.has_foreign.get_or_init(|| self.may_have_foreign())
    }

    /// What stops the boot only while `plugin` is on. Without a list of plugins it is a note.
    pub(crate) fn refusal(
        &self,
        plugin: &str,
        message: String,
        fix: &'static str,
    ) -> Option<Finding> {
        match self.is_on(plugin) {
            Some(true) => Some(Severity::Error.finding(message, fix)),
            Some(false) => None,
            None => Some(Severity::Note.finding(format!("{message} if {plugin} is on"), fix)),
        }
    }

    fn may_have_foreign(&self) -> bool {
        self.listed.as_ref().is_none_or(|(names, place)| {
            // A running node lists its libraries too, and the data does not know all of those.
            let by_node = *place == Place::default();
            names.iter().any(|name| (!by_node || name.contains(CORE)) && !was_ever_shipped(name))
        })
    }
}

/// Every release's facts, newest first.
pub(crate) fn each_release() -> impl Iterator<Item = Capabilities> {
    Broker::all().rev().map(Capabilities::of)
}

pub(crate) fn was_ever_shipped(name: &str) -> bool {
    static SHIPPED: LazyLock<HashSet<&str>> = LazyLock::new(|| {
        let plugins = each_release().flat_map(Capabilities::plugins);
        plugins.flat_map(|plugin| plugin.depends_on.iter().copied().chain([plugin.name])).collect()
    });
    SHIPPED.contains(name)
}

/// Whether some release has `key`, with or without `x-`, in a policy or as a queue argument.
pub(crate) fn is_policy_key_or_argument(key: &str) -> bool {
    static BARE: LazyLock<HashSet<&str>> = LazyLock::new(|| {
        let mut bare = HashSet::default();
        for release in each_release() {
            for kind in [Provided::PolicyKey, Provided::OperatorPolicyKey] {
                bare.extend(release.provided(kind).map(|(key, _)| key));
            }
            let arguments = release.queue_types().flat_map(|kind| kind.arguments);
            bare.extend(arguments.map(|argument| argument.trim_start_matches("x-")));
        }
        bare
    });
    BARE.contains(key.trim_start_matches("x-"))
}
