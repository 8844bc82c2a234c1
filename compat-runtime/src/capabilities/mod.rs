//! What each release offers, limits and defaults to. Nothing here is promised to stay.
//!
//! An answer of "none" is certain only where [`Capabilities::knows`] its topic.

mod facts;

pub use compat_data::{Limit, Provided};
pub use facts::{Accepts, Plugin, QueueType};

use crate::Topic;
use crate::broker::Broker;
use crate::broker::spans::{Fact, Spans};

/// Where a setting goes, unless that is `rabbit.<key>` with no translation.
struct Variable {
    key: &'static str,
    target: &'static str,
    translated: bool,
}

compat_macros::bundled!(capabilities);
compat_macros::bundled!(reviewed);

/// The capabilities of one release.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Capabilities {
    broker: Broker,
}

impl Capabilities {
    /// Those of the release of `broker`.
    pub const fn of(broker: Broker) -> Self {
        Self { broker }
    }

    /// The release.
    pub const fn release(self) -> crate::ReleaseVersion {
        self.broker.release()
    }

    /// Whether `topic` was read for this release, with no gap that could hide any name.
    pub fn knows(self, topic: Topic) -> bool {
        self.covers(topic)
            && !self.broker.gaps().any(|gap| gap.topic() == topic && gap.subject().is_none())
    }

    /// Whether the source of `topic` was found, whatever its gaps.
    pub fn covers(self, topic: Topic) -> bool {
        self.each(TOPICS).any(|covered| *covered == topic)
    }

    /// Every queue type, those that no client can name included.
    pub fn queue_types(self) -> impl Iterator<Item = &'static QueueType> + Clone {
        self.each(QUEUE_TYPES)
    }

    /// Whether the broker checks the value of this argument, for the types that take it.
    pub fn checks_argument(self, name: &str) -> bool {
        self.find(CHECKED_ARGUMENTS, &name, |name| *name).is_some()
    }

    /// Every argument whose value is checked, in order.
    pub fn checked_arguments(self) -> impl Iterator<Item = &'static str> + Clone {
        self.each(CHECKED_ARGUMENTS).copied()
    }

    /// The plugin that brings `name`, or `rabbit`.
    pub fn provider(self, kind: Provided, name: &str) -> Option<&'static str> {
        self.find(PROVIDED, &(kind, name), |row| (row.0, row.1)).map(|row| row.2)
    }

    /// Each name of a kind, in order, with its plugin.
    pub fn provided(
        self,
        kind: Provided,
    ) -> impl Iterator<Item = (&'static str, &'static str)> + Clone {
        self.each(PROVIDED).filter(move |row| row.0 == kind).map(|row| (row.1, row.2))
    }

    /// The value of a limit, if this release has it.
    pub fn limit(self, limit: Limit) -> Option<u64> {
        self.find(LIMITS, &limit, |row| row.0).map(|row| row.1)
    }

    /// The default of an application's variable, as Erlang text such as `{[], disc}`.
    pub fn default(self, app: &str, key: &str) -> Option<&'static str> {
        self.find(DEFAULTS, &(app, key), |row| (row.0, row.1)).map(|row| row.2)
    }

    /// Each application, variable and default, in order.
    pub fn defaults(
        self,
    ) -> impl Iterator<Item = (&'static str, &'static str, &'static str)> + Clone {
        self.each(DEFAULTS).copied()
    }

    /// The application and the dotted path that a setting feeds.
    pub fn variable(self, setting_key: &str) -> Option<(&'static str, &'static str)> {
        let key = self.broker.setting(setting_key)?.key();
        match self.find(VARIABLES, &key, |variable| variable.key) {
            Some(variable) => variable.target.split_once('.'),
            None => self.covers(Topic::Settings).then_some(("rabbit", key)),
        }
    }

    /// Whether code stands between a setting and its variable, so that their values may differ.
    pub fn is_translated(self, setting_key: &str) -> bool {
        let variable = |key| self.find(VARIABLES, &key, |variable| variable.key);
        let found = self.broker.setting(setting_key).and_then(|setting| variable(setting.key()));
        found.is_some_and(|variable| variable.translated)
    }

    /// The plugin `name`, if it ships with this release.
    pub fn plugin(self, name: &str) -> Option<&'static Plugin> {
        self.find(PLUGINS, &name, |plugin| plugin.name)
    }

    /// Every shipped plugin, ordered by name.
    pub fn plugins(self) -> impl Iterator<Item = &'static Plugin> + Clone {
        self.each(PLUGINS)
    }

    /// What the queue argument `name` takes.
    pub fn argument_value(self, name: &str) -> Option<&'static Accepts> {
        self.find(ARGUMENT_VALUES, &name, |row| row.0).map(|row| &row.1)
    }

    /// What the policy or operator-policy key `key` takes.
    pub fn policy_value(self, key: &str) -> Option<&'static Accepts> {
        self.find(POLICY_VALUES, &key, |row| row.0).map(|row| &row.1)
    }

    /// Each reviewed argument, in order, with what it takes.
    pub fn argument_values(self) -> impl Iterator<Item = (&'static str, &'static Accepts)> + Clone {
        self.each(ARGUMENT_VALUES).map(|(name, accepts)| (*name, accepts))
    }

    /// Each reviewed policy key, in order, with what it takes.
    pub fn policy_values(self) -> impl Iterator<Item = (&'static str, &'static Accepts)> + Clone {
        self.each(POLICY_VALUES).map(|(key, accepts)| (*key, accepts))
    }

    fn each<T>(self, table: &'static [Fact<T>]) -> impl Iterator<Item = &'static T> + Clone {
        table.iter().filter_map(move |fact| fact.of(self.broker.release()))
    }

    fn find<T, K: Ord>(
        self,
        table: &'static [Fact<T>],
        wanted: &K,
        key: impl Fn(&T) -> K,
    ) -> Option<&'static T> {
        let first = table.partition_point(|fact| key(&fact.value) < *wanted);
        let mut named = table[first..].iter().take_while(|fact| key(&fact.value) == *wanted);
        named.find_map(|fact| fact.of(self.broker.release()))
    }
}
