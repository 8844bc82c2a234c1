//! Plugins that no release ships: which are enabled, which build supplies each, and what a release makes of it.

use std::sync::LazyLock;

use compat_answers::nearest_broker;
use compat_data::files::reviewed;
use compat_data::files::reviewed::plugins::{CommunityPlugin, PluginsFile, Requirement};
use compat_runtime::broker::Stability;
use compat_runtime::{ReleaseVersion, capabilities};
use indexmap::IndexMap;

use super::context::Context;
use super::plugins::was_ever_shipped;
use crate::model::{Deployment, Place, PluginBuild};

/// A release that requires this flag keeps nothing in Mnesia, and does not start it.
pub(crate) const REPLACES_MNESIA: &str = "khepri_db";

/// Parsed on first use, since most deployments have no such plugin.
#[expect(clippy::expect_used, reason = "the build has read the same text with the same function")]
static TABLE: LazyLock<PluginsFile> = LazyLock::new(|| {
    reviewed::read(capabilities::COMMUNITY_PLUGINS).expect("checked by the build")
});

fn entry(name: &str) -> Option<&'static CommunityPlugin> {
    TABLE.plugins.iter().find(|plugin| plugin.name == name)
}

/// Each enabled plugin that no release ships, and where it is enabled.
pub(crate) fn enabled<'a>(context: &Context<'a>) -> IndexMap<&'a str, Place> {
    let commands =
        context.deployment.container.iter().flat_map(|container| &container.image.enables);
    let commanded = commands.map(|(name, place)| (name.as_str(), place));
    let listed = context
        .plugins
        .listed
        .iter()
        .flat_map(|(names, place)| names.iter().map(move |name| (*name, place)));
    let mut found = IndexMap::new();
    for (name, place) in commanded.chain(listed).filter(|(name, _)| !was_ever_shipped(name)) {
        // A running node lists its libraries too, and the data does not know all of those.
        if *place != Place::default() || name.starts_with("rabbitmq_") || entry(name).is_some() {
            found.entry(name).or_insert_with(|| place.clone());
        }
    }
    found
}

/// What a release makes of the build that a node would choose.
#[derive(Clone, Copy)]
pub(crate) enum Reception<'a> {
    /// The build names the release, or runs on its series already.
    Suits,
    /// The build names no release, so every node tries to run it.
    Unchecked,
    /// The build is only for these.
    Refused(&'a [Requirement]),
    /// Its version changes with the image's, and no build for the release can be expected.
    Discontinued,
    Unknown(Obstacle),
}

/// Why it is not known what a release makes of a build.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Obstacle {
    /// Its file was not read, and the table lacks it.
    Unread,
    FollowsImage,
    /// There are several, in an order that is not known.
    Rivals,
}

/// One plugin that no release ships, on one release.
#[derive(Clone, Copy)]
pub(crate) struct Community<'a> {
    name: &'a str,
    target: ReleaseVersion,
    known: Option<&'static CommunityPlugin>,
}

impl<'a> Community<'a> {
    pub(crate) fn new(name: &'a str, target: ReleaseVersion) -> Self {
        Self { name, target, known: entry(name) }
    }

    /// The build that a node would choose, which is the one with the highest version.
    pub(crate) fn supplier(self, deployment: &Deployment) -> Option<(&PluginBuild, Reception<'_>)> {
        let all = deployment.plugin_builds.by_name.get(self.name)?;
        // A file says more than a node does, and may have been replaced since the node started.
        let has_file = all.iter().any(|build| build.runs_on.is_none());
        let builds = || all.iter().filter(|build| build.runs_on.is_none() == has_file);
        let best = builds().max_by_key(|build| numbers(build))?;
        let is_clear =
            builds().all(|build| numbers(build).is_some() || build.version == best.version);
        Some((
            best,
            if is_clear {
                self.receives(deployment, best)
            } else {
                Reception::Unknown(Obstacle::Rivals)
            },
        ))
    }

    fn receives<'b>(self, deployment: &Deployment, build: &'b PluginBuild) -> Reception<'b> {
        if build.follows_image && deployment.release() != Some(self.target.into()) {
            let has_ended =
                self.known.is_some_and(|known| known.unmaintained) && self.misses_mnesia();
            return if has_ended {
                Reception::Discontinued
            } else {
                Reception::Unknown(Obstacle::FollowsImage)
            };
        }
        if build.runs_on.is_some_and(|on| on.series() == self.target.series() && on <= self.target)
        {
            return Reception::Suits;
        }
        // One that runs where the table says that it cannot may be another build of the same version.
        let from_table = || {
            let requires = self.known?.requirements(build.version.as_deref()?)?;
            build.runs_on.is_none_or(|on| Requirement::admit(requires, on)).then_some(requires)
        };
        match build.requires.as_deref().or_else(from_table) {
            None => Reception::Unknown(Obstacle::Unread),
            Some([]) => Reception::Unchecked,
            Some(requires) if Requirement::admit(requires, self.target) => Reception::Suits,
            Some(requires) => Reception::Refused(requires),
        }
    }

    /// Whether its known builds need Mnesia, and the release has none.
    pub(crate) fn misses_mnesia(self) -> bool {
        self.end_of_mnesia() >= Some(Stability::SoftRequired)
    }

    /// Whether its known builds need Mnesia, and enabling the release's stable flags stops that.
    pub(crate) fn loses_mnesia_to_flags(self) -> bool {
        self.end_of_mnesia() == Some(Stability::Stable)
    }

    /// How far the flag that replaces Mnesia has come, if that matters to the plugin.
    fn end_of_mnesia(self) -> Option<Stability> {
        self.known.filter(|known| known.needs_mnesia)?;
        Some(nearest_broker(self.target)?.feature_flag(REPLACES_MNESIA)?.stability())
    }

    /// What the table knows, to follow a sentence.
    pub(crate) fn remarks(self) -> String {
        let Some(known) = self.known else { return String::new() };
        let mnesia = known.needs_mnesia.then(|| {
            let gone =
                format!("needs Mnesia, which RabbitMQ {} no longer runs", self.target.series());
            if self.misses_mnesia() { gone } else { "needs Mnesia".to_owned() }
        });
        let ended = known.unmaintained.then(|| "is no longer maintained".to_owned());
        let facts: Vec<_> = ended.into_iter().chain(mnesia).collect();
        if facts.is_empty() {
            String::new()
        } else {
            format!("; the plugin {}", facts.join(" and "))
        }
    }

    /// How to get a build that the release takes, or to do without one.
    pub(crate) fn ways_out(self) -> String {
        let series = self.target.series();
        let Some(known @ CommunityPlugin { source, .. }) = self.known else {
            return format!("install a build for {series}, or stop using it");
        };
        match known.build_for(self.target) {
            Some(version) => format!("install its build {version} from {source}, or stop using it"),
            None if known.unmaintained => {
                format!("no build for {series} is known, so stop using it{}", self.instead())
            }
            None => format!(
                "no build for {series} is known: look for one at {source}, or stop using it"
            ),
        }
    }

    /// What to do about a build that the release takes.
    pub(crate) fn outlook(self) -> String {
        if self.known.is_some_and(|known| known.unmaintained) {
            format!("plan to do without it{}", self.instead())
        } else {
            "install a build that suits the release with each upgrade".to_owned()
        }
    }

    fn instead(self) -> String {
        self.known
            .and_then(|known| known.instead.as_ref())
            .map_or_else(String::new, |words| format!(": {words}"))
    }
}

/// `None` for a version that is more than numbers.
fn numbers(build: &PluginBuild) -> Option<Vec<u32>> {
    build.version.as_ref()?.split('.').map(|number| number.parse().ok()).collect()
}

/// Such as "the build 4.1.0".
pub(crate) fn title(build: &PluginBuild) -> String {
    build.version.as_ref().map_or_else(
        || "a build of unknown version".to_owned(),
        |version| format!("the build {version}"),
    )
}

#[cfg(test)]
mod tests {
    use super::{TABLE, was_ever_shipped};

    #[test]
    fn table_has_no_plugin_that_a_release_ships() {
        let shipped: Vec<_> =
            TABLE.plugins.iter().filter(|plugin| was_ever_shipped(&plugin.name)).collect();
        assert!(shipped.is_empty(), "{shipped:?}");
    }
}
