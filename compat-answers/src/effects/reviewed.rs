//! The changes that only prose or a function's body tells.

use std::sync::LazyLock;

use compat_data::files::Spans;
use serde::Deserialize;

use super::effect::{Concern, Effect};

/// A test holds the file to this shape.
pub(super) static REVIEWED: LazyLock<Reviewed> =
    LazyLock::new(|| serde_json::from_slice(compat_data::bundled::CHANGES).unwrap_or_default());

#[derive(Default, Deserialize)]
pub(super) struct Reviewed {
    /// The series whose notes were read.
    pub(super) covers: Spans,
    pub(super) features: Vec<Feature>,
    pub(super) changes: Vec<Entry>,
    pub(super) routine: Vec<Chore>,
}

/// Something that every upgrade asks for.
#[derive(Debug, Deserialize)]
pub struct Chore {
    pub(super) releases: Spans,
    /// It is done once the nodes are back.
    pub after: bool,
    /// What to do.
    pub message: String,
    /// Where RabbitMQ tells more.
    pub link: String,
}

/// A deprecated feature in plain words.
#[derive(Deserialize)]
pub(super) struct Feature {
    pub(super) name: String,
    pub(super) means: String,
    pub(super) instead: String,
    pub(super) major: bool,
    #[serde(default)]
    pub(super) concerns: Vec<Concern>,
}

/// It holds for an upgrade that starts in `from` and ends in `to`.
#[derive(Deserialize)]
pub(super) struct Entry {
    pub(super) from: Spans,
    pub(super) to: Spans,
    #[serde(flatten)]
    pub(super) effect: Effect,
}

#[cfg(test)]
mod tests {
    use compat_runtime::broker::Broker;
    use compat_runtime::capabilities::Capabilities;

    use super::*;

    #[test]
    fn file_parses_and_names_only_what_some_release_has() {
        let Reviewed { features, changes, .. } =
            serde_json::from_slice(compat_data::bundled::CHANGES).unwrap();
        let is_known = |has: &dyn Fn(Broker) -> bool| Broker::all().any(has);
        let is_setting = |key: &str| {
            is_known(&|broker| {
                broker.setting(key).is_some()
                    || broker.settings().any(|known| known.key().starts_with(key))
            })
        };
        for feature in &features {
            assert!(
                is_known(&|broker| broker.deprecated_feature(&feature.name).is_some()),
                "{}",
                feature.name
            );
        }
        for Entry { effect, .. } in &changes {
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
