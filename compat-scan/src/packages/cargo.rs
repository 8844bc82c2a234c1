//! Cargo, whose lock file has the form that Python's tools took from it.

pub(super) use super::toml::packages as lock;
