//! What the forms of a status have in common.

use std::collections::BTreeMap;
use std::str::FromStr;

use compat_runtime::ParseError;

use crate::model::{Limits, Node, clipped};

/// What any of the forms may say.
#[derive(Default)]
pub(super) struct Status {
    pub(super) running: Vec<Node>,
    pub(super) disk_nodes: Vec<String>,
    pub(super) ram_nodes: Vec<String>,
    pub(super) feature_flags: BTreeMap<String, bool>,
    pub(super) plugins: Option<Vec<String>>,
    pub(super) cpus: Option<u32>,
    pub(super) limits: Limits,
    /// A limit is printed, and not so that its size can be told.
    pub(super) lacks_sizes: bool,
}

/// A node that is listed and cannot be reached has empty versions.
pub(super) fn version<T: FromStr<Err = ParseError>>(text: &str) -> Result<Option<T>, String> {
    match text.trim() {
        "" => Ok(None),
        text => text
            .parse()
            .map(Some)
            .map_err(|error| format!("cannot read the version {:?}: {error}", clipped(text))),
    }
}
