use super::{Phase, Stability};

/// A feature flag, as one release declares it.
#[derive(Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct FeatureFlag {
    pub(super) name: &'static str,
    pub(super) plugin: &'static str,
    pub(super) stability: Stability,
}

impl FeatureFlag {
    /// The name that `rabbitmqctl enable_feature_flag` takes.
    pub const fn name(&self) -> &'static str {
        self.name
    }

    /// The application that declares it: `rabbit`, or a plugin.
    pub const fn plugin(&self) -> &'static str {
        self.plugin
    }

    /// Whether it is optional or required.
    pub const fn stability(&self) -> Stability {
        self.stability
    }
}

/// A deprecated feature, as one release declares it.
#[derive(Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct DeprecatedFeature {
    pub(super) name: &'static str,
    pub(super) plugin: &'static str,
    pub(super) phase: Phase,
}

impl DeprecatedFeature {
    /// The name that follows `deprecated_features.permit.`.
    pub const fn name(&self) -> &'static str {
        self.name
    }

    /// The application that declares it: `rabbit`, or a plugin.
    pub const fn plugin(&self) -> &'static str {
        self.plugin
    }

    /// How far its removal has come.
    pub const fn phase(&self) -> Phase {
        self.phase
    }
}
