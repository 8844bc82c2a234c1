//! The changes that only prose or a function's body tells.

use std::sync::LazyLock;

use compat_data::files::reviewed;
use compat_data::files::reviewed::changes::{
    Barrier, ChangesFile, Concern, EffectKind, FeatureNote, Retired,
};
use compat_runtime::broker::Broker;
use compat_runtime::{ReleaseVersion, capabilities};

#[expect(clippy::expect_used, reason = "the build has read the same text with the same function")]
pub(super) static REVIEWED: LazyLock<ChangesFile> =
    LazyLock::new(|| reviewed::read(capabilities::CHANGES).expect("checked by the build"));

/// The feature flags that rule out an upgrade in place from `from` to `to`, if they are enabled.
pub fn barriers(
    from: ReleaseVersion,
    to: ReleaseVersion,
) -> impl Iterator<Item = &'static Barrier> {
    REVIEWED.barriers.iter().filter(move |it| it.from.contains(from) && it.to.contains(to))
}

/// The deprecated feature `name` in plain words.
pub(crate) fn feature_note(name: &str) -> Option<&'static FeatureNote> {
    REVIEWED.features.iter().find(|known| known.name == name)
}

/// What becomes of a line that sets `key`, if a release has removed that.
pub fn retirement(key: &str) -> Option<&'static Retired> {
    let written = Broker::all().find_map(|broker| broker.setting(key))?.key();
    REVIEWED.retired.iter().find(|retired| retired.keys.iter().any(|known| known == written))
}

/// Whether `release` does nothing with what `concern` names.
pub fn is_ignored(concern: &Concern, release: ReleaseVersion) -> bool {
    let mut ignored = REVIEWED.changes.iter().filter(|it| it.kind == EffectKind::IgnoredSetting);
    ignored.any(|change| change.to.contains(release) && change.concerns.contains(concern))
}

#[cfg(test)]
mod tests {
    use compat_runtime::broker::Broker;
    use compat_runtime::capabilities::Capabilities;

    use super::*;
    use crate::Concern;

    #[test]
    fn file_names_only_what_some_release_has() {
        let ChangesFile { features, changes, .. } = &*REVIEWED;
        let is_known = |has: &dyn Fn(Broker) -> bool| Broker::all().any(has);
        let is_setting = |key: &str| {
            is_known(&|broker| {
                broker.setting(key).is_some()
                    || broker.settings().any(|known| known.key().starts_with(key))
            })
        };
        for feature in features {
            assert!(
                is_known(&|broker| broker.deprecated_feature(&feature.name).is_some()),
                "{}",
                feature.name
            );
        }
        for effect in changes {
            assert!(
                effect.link.starts_with("https://")
                    && effect.unless_set.iter().all(|key| is_setting(key)),
                "{effect:?}"
            );
            for concern in &effect.concerns {
                let exists = match concern {
                    Concern::Setting(key) => is_setting(key),
                    Concern::Plugin(name) => {
                        is_known(&|broker| Capabilities::of(broker).plugin(name).is_some())
                    }
                    Concern::FlagOff(name) => {
                        is_known(&|broker| broker.feature_flag(name).is_some())
                    }
                    _ => true,
                };
                assert!(exists, "{concern:?}");
            }
        }
    }
}
