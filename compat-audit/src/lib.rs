//! The checks behind the `rmq-compat` command.
//!
//! This crate serves `compat-cli` and has no public API of its own. Programs should read
//! `rmq-compat --json`, or use `compat-runtime`.

// Each layer imports only from those before it: model, input, remedy, finding, effective, rules,
// report, mend.
#[cfg(test)]
mod case;
mod effective;
#[doc(hidden)]
pub mod finding;
#[doc(hidden)]
pub mod input;
#[doc(hidden)]
pub mod mend;
#[doc(hidden)]
pub mod model;
#[doc(hidden)]
pub mod remedy;
#[doc(hidden)]
pub mod report;
#[doc(hidden)]
pub mod rules;
pub mod shell;
