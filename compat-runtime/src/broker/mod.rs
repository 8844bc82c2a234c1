//! What each release from 3.11.0 on accepts and requires.
//!
//! ```
//! use compat_runtime::broker::{Broker, Phase, Stability};
//!
//! let broker = Broker::of("4.0.5".parse()?).expect("a covered release");
//! assert_eq!(broker.setting("listeners.tcp.default").map(|s| s.key()), Some("listeners.tcp.$name"));
//! assert_eq!(broker.feature_flag("stream_queue").map(|f| f.stability()), Some(Stability::HardRequired));
//! assert_eq!(broker.deprecated_feature("classic_queue_mirroring").map(|f| f.phase()), Some(Phase::Removed));
//! # Ok::<(), compat_runtime::ParseError>(())
//! ```

mod behaviour;
mod feature;
#[doc(hidden)]
pub mod key;
mod setting;
pub(crate) mod spans;

#[doc(hidden)]
pub use behaviour::Behaviour;
pub use compat_data::{Datatype, Phase, Stability};
pub use feature::{DeprecatedFeature, FeatureFlag};
pub use setting::Setting;
use spans::{Fact, Spans};

use crate::{Gap, ReleaseVersion, Version};

type Table<T> = phf::OrderedMap<&'static str, &'static [Fact<T>]>;

compat_macros::bundled!(broker);

/// The facts of one release.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Broker {
    release: ReleaseVersion,
}

impl Broker {
    /// The facts of `release`, if they were read from its tag. None are guessed for other releases.
    pub fn of(release: ReleaseVersion) -> Option<Self> {
        COVERS.binary_search(&release).ok().map(|_| Self { release })
    }

    /// Every covered release, oldest first.
    pub fn all() -> impl DoubleEndedIterator<Item = Self> + Clone {
        COVERS.iter().map(|&release| Self { release })
    }

    /// The release.
    pub const fn release(self) -> ReleaseVersion {
        self.release
    }

    /// What could not be read from its tag. Under the topic of a gap, a name that is not found
    /// may exist all the same.
    pub fn gaps(self) -> impl Iterator<Item = &'static Gap> + Clone {
        crate::gaps().iter().filter(move |gap| gap.releases().contains(&self.release))
    }

    /// The version of cuttlefish, the library that reads its `rabbitmq.conf`.
    pub fn cuttlefish(self) -> Option<Version> {
        self.pick(PARSERS).copied()
    }

    /// The setting that `key` sets, by its exact name or else through a `$name` segment. A dot
    /// behind a backslash is part of its segment.
    pub fn setting(self, key: &str) -> Option<&'static Setting> {
        self.find(&SETTINGS, key).or_else(|| {
            let mut patterns = PATTERNS.iter().filter(|pattern| key::matches(pattern, key));
            patterns.find_map(|pattern| self.find(&SETTINGS, pattern))
        })
    }

    /// Every setting, aliases included, ordered by key.
    pub fn settings(self) -> impl Iterator<Item = &'static Setting> + Clone {
        self.each(&SETTINGS)
    }

    /// The feature flag `name`.
    pub fn feature_flag(self, name: &str) -> Option<&'static FeatureFlag> {
        self.find(&FEATURE_FLAGS, name)
    }

    /// Every feature flag, ordered by name.
    pub fn feature_flags(self) -> impl Iterator<Item = &'static FeatureFlag> + Clone {
        self.each(&FEATURE_FLAGS)
    }

    /// The deprecated feature `name`.
    pub fn deprecated_feature(self, name: &str) -> Option<&'static DeprecatedFeature> {
        self.find(&DEPRECATED_FEATURES, name)
    }

    /// Every deprecated feature, ordered by name.
    pub fn deprecated_features(self) -> impl Iterator<Item = &'static DeprecatedFeature> + Clone {
        self.each(&DEPRECATED_FEATURES)
    }

    fn find<T>(self, table: &'static Table<T>, name: &str) -> Option<&'static T> {
        self.pick(table.get(name)?)
    }

    fn each<T>(self, table: &'static Table<T>) -> impl Iterator<Item = &'static T> + Clone {
        table.values().filter_map(move |facts| self.pick(facts))
    }

    fn pick<T>(self, facts: &'static [Fact<T>]) -> Option<&'static T> {
        facts.iter().find_map(|fact| fact.of(self.release))
    }
}
