use crate::{ReleaseVersion, Series};

static PATHS: &[UpgradePath] = compat_macros::bundled!(upgrades);

/// A supported in-place upgrade between two series. Their nodes may share a cluster meanwhile.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct UpgradePath {
    from: ReleaseVersion,
    to: Series,
}

impl UpgradePath {
    /// The oldest release that may take this path. So may each later one of its series.
    pub const fn from(self) -> ReleaseVersion {
        self.from
    }

    /// The series that it leads to.
    pub const fn to(self) -> Series {
        self.to
    }
}

/// Every path in RabbitMQ's upgrade guide.
pub fn paths() -> &'static [UpgradePath] {
    PATHS
}

/// Whether `from` upgrades to `to` in one step: within a series, or along a path.
pub fn is_direct(from: ReleaseVersion, to: ReleaseVersion) -> bool {
    from <= to
        && (from.series() == to.series()
            || PATHS.iter().any(|path| {
                path.from.series() == from.series() && path.from <= from && path.to == to.series()
            }))
}
