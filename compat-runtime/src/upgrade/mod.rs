//! How to get from one release to another, and when a series leaves community support.
//!
//! ```
//! use compat_runtime::{MATRIX, upgrade::Plan};
//!
//! let plan = Plan::new(MATRIX, "3.11.5".parse()?, "3.13.7".parse()?)?;
//! let stops: Vec<_> = plan.map(|hop| hop.to().version().to_string()).collect();
//! assert_eq!(stops, ["3.11.28", "3.12.14", "3.13.7"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod plan;

pub use plan::{ErlangChange, Hop, Plan, PlanError};

use crate::{Date, ReleaseVersion, Series};

static PATHS: &[UpgradePath] = compat_macros::bundled!(upgrades);
static COMMUNITY_SUPPORT: phf::OrderedMap<&str, Date> = compat_macros::bundled!(community_support);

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

/// Every path in RabbitMQ's upgrade guide that starts at 3.9 or later.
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

/// The last day of community support for the series named `series`, such as `4.1`, if RabbitMQ's
/// website states one. It no longer does for the older series.
pub fn end_of_community_support(series: &str) -> Option<Date> {
    COMMUNITY_SUPPORT.get(series).copied()
}
