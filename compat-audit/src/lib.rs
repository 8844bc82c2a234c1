//! The checks behind the `rmq-compat` command.
//!
//! This crate serves `compat-cli` and has no public API of its own. Programs should read
//! `rmq-compat --json`, or use `compat-runtime`.

// `input` reads a deployment into the `model`, and `rules` turn that into a `report`. Only `input`
// does I/O.
#[doc(hidden)]
pub mod input;
#[doc(hidden)]
pub mod model;
#[doc(hidden)]
pub mod report;
#[doc(hidden)]
pub mod rules;
