use crate::Topic;
use crate::broker::{Broker, DeprecatedFeature, Phase};
use crate::capabilities::{Capabilities, Limit};

/// Something that a client's defaults ask of a broker.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Need {
    /// To agree on frames of this many bytes.
    FrameMax(u32),
    /// The deprecated feature of this name.
    Feature(&'static str),
}

/// Whether a release gives a client what it needs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Met {
    /// It does by default.
    Yes,
    /// Only where its configuration permits the feature.
    IfPermitted,
    /// It does not, and no setting changes that.
    No,
    /// The fact could not be read from its tag.
    Unknown,
}

impl Met {
    /// Whether a node with its default configuration refuses.
    pub const fn is_refusal(self) -> bool {
        matches!(self, Self::IfPermitted | Self::No)
    }
}

impl Need {
    /// Whether `broker` meets it, by the facts of its tag.
    pub fn on(self, broker: Broker) -> Met {
        match self {
            Self::FrameMax(bytes) => match Capabilities::of(broker).limit(Limit::LeastFrameMax) {
                Some(least) if u64::from(bytes) < least => Met::No,
                Some(_) => Met::Yes,
                None => Met::Unknown,
            },
            Self::Feature(name) => {
                match broker.deprecated_feature(name).map(DeprecatedFeature::phase) {
                    Some(Phase::PermittedByDefault) => Met::Yes,
                    Some(Phase::DeniedByDefault) => Met::IfPermitted,
                    Some(_) => Met::No,
                    None if hides_features(broker) || was_deprecated(name, broker) => Met::Unknown,
                    None => Met::Yes,
                }
            }
        }
    }
}

pub(super) fn hides_features(broker: Broker) -> bool {
    broker.gaps().any(|gap| gap.topic() == Topic::DeprecatedFeatures)
}

/// A tag that no longer declares a feature may have dropped it, or taken the deprecation back.
fn was_deprecated(name: &str, broker: Broker) -> bool {
    let mut older = Broker::all().take_while(|older| older.release() < broker.release());
    older.any(|older| older.deprecated_feature(name).is_some())
}
