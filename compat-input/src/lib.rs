//! The one place where rmq-compat turns outside bytes into text and Erlang terms.
//!
//! This crate serves the other rmq-compat crates and has no public API of its own.

#[cfg(feature = "erlang")]
#[doc(hidden)]
pub mod erlang;
mod text;

#[doc(hidden)]
pub use text::{Encoding, Lines, MIB, ReadError, Text, read_file, read_stream};
