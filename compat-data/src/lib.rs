//! The values that RabbitMQ's compatibility data is made of, and their only parsers.
//!
//! ```
//! use compat_data::{ErlangVersion, Interval, Position};
//!
//! let range: Interval = "[26.2,28.0)".parse()?;
//! let debian: ErlangVersion = "1:27.3.4.1+dfsg-1".parse()?;
//! assert_eq!(debian.position_in(range), Position::Inside);
//! # Ok::<(), compat_data::ParseError>(())
//! ```
//!
//! The crate is `no_std` and its parsers are `const`. The `json` feature adds the `matrix`
//! module, which reads and writes `compatibility.json`. To look releases up, use
//! `compat-runtime`, which re-exports these types.

#![cfg_attr(not(any(test, feature = "json-matrix")), no_std)]

#[macro_use]
mod macros;

mod cursor;
mod date;
mod error;
mod facts;
#[cfg(feature = "json-matrix")]
#[doc(hidden)]
pub mod files;
#[doc(hidden)]
pub mod hash;
mod interval;
#[cfg(feature = "json-matrix")]
pub mod matrix;
mod package;
mod release;
mod typed;
mod version;

pub use date::Date;
pub use error::{ParseError, ParseErrorKind};
pub use facts::{Datatype, Origin, Phase, Severity, Stability, Topic};
#[doc(hidden)]
pub use facts::{Limit, Provided};
pub use interval::{Interval, Position};
pub use package::{Ecosystem, Evidence, PackageVersion, Tried};
pub use release::{ReleaseVersion, Series};
pub use typed::{ElixirVersion, ErlangVersion, ReleaseSpec};
pub use version::Version;

/// The committed data files. Cargo tracks them, so an edit rebuilds whatever embeds them.
#[cfg(feature = "bundled")]
#[doc(hidden)]
pub mod bundled {
    pub const MATRIX: &[u8] = include_bytes!("../compatibility.json");
    pub const LEGACY_MATRIX: &[u8] = include_bytes!("../compatibility-legacy.json");
    pub const RELEASES: &[u8] = include_bytes!("../releases.json");
    pub const SETTINGS: &[u8] = include_bytes!("../settings.json");
    pub const FEATURES: &[u8] = include_bytes!("../features.json");
    pub const CAPABILITIES: &[u8] = include_bytes!("../capabilities.json");
    pub const BEHAVIOURS: &[u8] = include_bytes!("../reviewed/behaviours.json");
    pub const CHANGES: &[u8] = include_bytes!("../reviewed/changes.json");
    pub const IMAGES: &[u8] = include_bytes!("../reviewed/images.json");
    pub const OPERATOR: &[u8] = include_bytes!("../reviewed/operator.json");
    pub const CHARTS: &[u8] = include_bytes!("../reviewed/charts.json");
    pub const PARAMETERS: &[u8] = include_bytes!("../reviewed/parameters.json");
    pub const PLUGINS: &[u8] = include_bytes!("../reviewed/plugins.json");
    pub const DEMANDS: &[u8] = include_bytes!("../reviewed/settings.json");
    pub const TERMS: &[u8] = include_bytes!("../reviewed/terms.json");
    pub const FAULTS: &[u8] = include_bytes!("../reviewed/faults.json");
    pub const ADVISORIES: &[u8] = include_bytes!("../advisories.json");
    pub const MEASURED_CLIENTS: &[u8] = include_bytes!("../clients.json");
    pub const READ_CLIENTS: &[u8] = include_bytes!("../reviewed/clients.json");
    pub const GAPS: &[u8] = include_bytes!("../gaps.json");
}
