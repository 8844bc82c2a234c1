//! How to get from one release to another, and when a series leaves community support.
//!
//! ```
//! use compat_runtime::{MATRIX, upgrade::Plan};
//!
//! let plan = Plan::new(MATRIX, "3.11.5".parse()?, "3.13.7".parse()?)?;
//! let stops: Vec<_> = plan.map(|hop| hop.to().version().series().to_string()).collect();
//! assert_eq!(stops, ["3.11", "3.12", "3.13"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod path;
mod plan;
mod route;

pub use path::{UpgradePath, is_direct, paths};
pub use plan::{Hop, Plan};
pub use route::{ErlangChange, PlanError, Route, Step};

use crate::Date;

static COMMUNITY_SUPPORT: phf::OrderedMap<&str, Date> = compat_macros::bundled!(community_support);

/// The last day of community support for the series named `series`, such as `4.1`, if RabbitMQ's
/// website states one. It no longer does for the older series.
pub fn end_of_community_support(series: &str) -> Option<Date> {
    COMMUNITY_SUPPORT.get(series).copied()
}
