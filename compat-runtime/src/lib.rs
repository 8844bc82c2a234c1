//! Which Erlang/OTP and Elixir versions does a RabbitMQ release run on?
//!
//! ```
//! use compat_runtime::{Doubt, Reason, Verdict, check, lookup};
//!
//! let release = lookup("4.2.4").expect("a known release");
//! let oldest = release.bootable_erlang().start();
//!
//! assert_eq!(check("4.2.4", &format!("Erlang/OTP {oldest}"))?, Verdict::Supported);
//! assert_eq!(check("4.2.9", "26.2.5")?, Verdict::Unsupported(Reason::WillNotBoot));
//! assert_eq!(check("99.0.0", "27.1")?, Verdict::CannotTell(Doubt::UnknownRelease));
//! # Ok::<(), compat_runtime::ParseError>(())
//! ```
//!
//! The data is compiled in. The crate is `no_std`, never allocates and does nothing at start-up.
//! Lookups and checks are `const`, so a wrong pair can stop a build:
//!
//! ```compile_fail,E0080
//! use compat_runtime::{Verdict, check};
//!
//! const _: () = assert!(matches!(check("4.2.9", "26.2"), Ok(Verdict::Supported)));
//! ```
//!
//! To embed a matrix file of your own, see [`include_matrix!`].
//!
//! | feature | adds |
//! |---|---|
//! | `advisories` | The `advisories` module: which known vulnerabilities a release has |
//! | `broker` | The `broker` module: settings, feature flags and deprecated features |
//! | `clients` | The `clients` module: which versions of client libraries work with a release |
//! | `elixir` | `check_elixir_on_erlang` and `elixir_support` |
//! | `upgrades` | The `upgrade` module: paths, the planner, and ends of community support |
//! | `serde` | `Serialize` for releases and verdicts, and `Deserialize` too for versions |

#![no_std]

// The macros name this crate by its outside name.
extern crate self as compat_runtime;

#[cfg(feature = "advisories")]
pub mod advisories;
#[cfg(feature = "broker")]
pub mod broker;
#[cfg(feature = "capabilities")]
#[doc(hidden)]
pub mod capabilities;
mod catalog;
#[cfg(feature = "clients")]
pub mod clients;
#[cfg(feature = "elixir")]
mod elixir;
mod gap;
mod matrix;
mod partial;
mod release;
#[cfg(feature = "upgrades")]
pub mod upgrade;
mod verdict;

pub use catalog::{CATALOG, Catalog, KnownRelease};
pub use compat_data::{
    Date, ElixirVersion, ErlangVersion, Interval, Origin, ParseError, ParseErrorKind, Position,
    ReleaseSpec, ReleaseVersion, Series, Topic, Version,
};
/// ```
/// use compat_runtime::{Matrix, include_matrix};
///
/// // A `const`, unlike a `static`, lets other crates inline the table's shape.
/// const APPROVED: Matrix = include_matrix!("../examples/approved.json");
///
/// assert!(APPROVED.lookup("4.2.9").is_some());
/// assert!(APPROVED.lookup("4.2.4").is_none());
/// ```
///
pub use compat_macros::include_matrix;
#[cfg(feature = "elixir")]
pub use elixir::{check_elixir_on_erlang, elixir_support};
pub use gap::{Gap, gaps};
pub use matrix::Matrix;
pub use partial::{PartialSupport, partial_support};
pub use release::Release;
pub use verdict::{Doubt, Reason, Verdict};

/// Every tagged release from 3.9.0 on that was known on [`DATA_DATE`]. [`CATALOG`] has more.
pub const MATRIX: Matrix<'static> = compat_macros::bundled!(matrix);

/// The day of the newest tag or table revision in the data. Later releases are unknown.
pub const DATA_DATE: Date = compat_macros::bundled!(as_of);

/// The release whose number is exactly `version`, such as `4.2.4`.
#[inline]
pub const fn lookup(version: &str) -> Option<&'static Release> {
    MATRIX.lookup(version)
}

/// Whether a RabbitMQ version supports an Erlang/OTP version.
///
/// Both may be in any form that [`ReleaseSpec`] and [`ErlangVersion`] read. To tell which of the
/// two could not be read, parse them yourself and call [`Catalog::check`].
#[inline]
pub const fn check(rabbitmq: &str, erlang: &str) -> Result<Verdict, ParseError> {
    if let Some(release) = lookup(rabbitmq)
        && let Ok(erlang) = ErlangVersion::parse(erlang)
    {
        return Ok(release.check_erlang(erlang));
    }
    check_any_form(rabbitmq, erlang)
}

// Apart, so that the common case keeps its values in registers.
#[cold]
const fn check_any_form(rabbitmq: &str, erlang: &str) -> Result<Verdict, ParseError> {
    match (ReleaseSpec::parse(rabbitmq), ErlangVersion::parse(erlang)) {
        (Ok(spec), Ok(erlang)) => Ok(CATALOG.check(spec, erlang)),
        (Err(error), _) | (_, Err(error)) => Err(error),
    }
}

#[cfg(doctest)]
#[doc = include_str!(concat!("../", env!("CARGO_PKG_README")))]
struct Readme;

#[doc(hidden)]
pub mod __private {
    pub use phf::OrderedMap;

    pub type SeriesMap = OrderedMap<&'static str, (usize, usize)>;
}
