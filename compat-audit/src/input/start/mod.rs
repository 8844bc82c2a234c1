//! The files that a starting node reads, on this machine or in a container.

pub(super) mod boot_files;
pub(super) mod configuration;
pub(super) mod layout;
pub(super) mod named_files;
pub(super) mod plugins;
