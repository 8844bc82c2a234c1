//! What an upgrade changes for an operator, from the facts of two tags and from reviewed notes.

mod effect;
mod objects;
mod reviewed;
mod settings;

pub use compat_data::files::reviewed::changes::{Chore, Fate};
use compat_runtime::ReleaseVersion;
use compat_runtime::capabilities::Capabilities;
pub use effect::{Concern, Effect, EffectKind};
use reviewed::REVIEWED;
pub(crate) use reviewed::feature_note;
pub use reviewed::{barriers, is_ignored, retirement};
pub use settings::permit_key;

use crate::compare::nearest_broker;

/// What changes on the way from `from` up to `to`, by kind.
pub fn effects(from: ReleaseVersion, to: ReleaseVersion) -> Vec<Effect> {
    if to <= from {
        return Vec::new();
    }
    let reviewed =
        REVIEWED.changes.iter().filter(|entry| entry.from.contains(from) && entry.to.contains(to));
    let mut all: Vec<_> = reviewed.map(Effect::from).collect();
    let (old, new) = (nearest_broker(from), nearest_broker(to));
    all.extend(new.into_iter().flat_map(|new| settings::features(old, new)));
    if let Some((old, new)) = old.zip(new) {
        all.extend(
            settings::defaults(old, new)
                .chain(settings::plugins(old, new))
                .chain(settings::refused(old, new)),
        );
        all.extend(objects::refused(Capabilities::of(old), Capabilities::of(new)));
    }
    all.sort_by_key(|effect| effect.kind);
    all
}

/// What every upgrade from `from` asks for, whatever it changes.
pub fn routine(from: ReleaseVersion) -> impl Iterator<Item = &'static Chore> {
    REVIEWED.routine.iter().filter(move |chore| chore.releases.contains(from))
}

/// What [`effects`] cannot tell of this upgrade.
pub fn not_compared(from: ReleaseVersion, to: ReleaseVersion) -> Option<String> {
    let lacking = [from, to].into_iter().find(|release| nearest_broker(*release).is_none());
    let unread = || {
        (!REVIEWED.covers.contains(to)).then(|| {
            format!(
                "the release notes of {} are not in the data yet, so read them too",
                to.series()
            )
        })
    };
    lacking
        .map(|release| {
            format!(
                "settings, defaults and plugins were not compared: the data has none of {}",
                release.series()
            )
        })
        .or_else(unread)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn found(from: &str, to: &str, kind: EffectKind, subject: &str) -> Option<String> {
        let all = effects(from.parse().unwrap(), to.parse().unwrap());
        all.into_iter()
            .find(|effect| effect.kind == kind && effect.subject == subject)
            .map(|effect| effect.message)
    }

    #[test]
    fn each_kind_is_derived_at_the_hop_that_brings_it() {
        use EffectKind::{
            ChangedDefault, DeprecatedFeature, RefusedPolicyKey, RefusedValue, RemovedSetting,
        };
        for (kind, subject, words) in [
            (ChangedDefault, "max_message_size", "from 128 MiB (134217728) to 16 MiB"),
            (ChangedDefault, "vm_memory_high_watermark", "from 0.4 to 0.6"),
            (DeprecatedFeature, "classic_queue_mirroring", "removed"),
            (RefusedPolicyKey, "ha-mode", "is refused"),
            (RefusedValue, "classic_queue.default_version", "no longer takes 1"),
            (RemovedSetting, "mqtt.default_user", "stops the boot"),
        ] {
            let message = found("3.13.7", "4.0.5", kind, subject);
            assert!(
                message.as_ref().is_some_and(|message| message.contains(words)),
                "{subject}: {message:?}"
            );
            for (from, to) in [("3.12.14", "3.13.7"), ("4.0.5", "4.1.0"), ("4.0.5", "3.13.7")] {
                assert_eq!(found(from, to, kind, subject), None, "{subject}");
            }
        }
    }

    #[test]
    fn series_without_facts_or_notes_is_said() {
        let said = |from: &str, to: &str| not_compared(from.parse().unwrap(), to.parse().unwrap());
        assert!(said("3.10.8", "3.11.28").unwrap().contains("none of 3.10"));
        assert_eq!(said("3.13.7", "4.0.5"), None);
    }
}
