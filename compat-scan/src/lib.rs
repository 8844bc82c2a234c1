//! Finds the RabbitMQ deployments of a repository, and hands what each node would see to the audit.
//!
//! This crate serves `compat-cli` and has no public API of its own. Programs should read
//! `rmq-compat scan --json`.

// Each module imports only from those before it: budget, dockerignore, own_images, tree, yaml, variables,
// secrets, files, container, script, images, suppression, manifests, packages, applications, walk, config,
// precedent, judge, choices, room, scan.
mod applications;
mod archives;
mod budget;
mod choices;
mod config;
mod container;
mod dockerignore;
mod files;
mod images;
mod judge;
mod logins;
mod manifests;
mod own_images;
mod packages;
mod precedent;
mod room;
mod scan;
mod script;
mod secrets;
mod suppression;
mod tree;
mod variables;
mod walk;
mod yaml;
mod yaml_leniency;

#[doc(hidden)]
pub use config::{Config, Ignored, UsedIgnore};
#[doc(hidden)]
pub use container::ManifestKind;
#[doc(hidden)]
pub use judge::{Options, Scanned};
#[doc(hidden)]
pub use scan::{Scan, judgement, scan};
#[doc(hidden)]
pub use walk::PathPattern;
