//! One module per command: its arguments, and how its answer is printed.

pub(crate) mod advisories;
pub(crate) mod audit;
pub(crate) mod check;
pub(crate) mod clients;
pub(crate) mod diff;
pub(crate) mod export;
pub(crate) mod list;
pub(crate) mod pin;
pub(crate) mod plan;
pub(crate) mod rules;
pub(crate) mod scan;
pub(crate) mod setting;
pub(crate) mod show;
