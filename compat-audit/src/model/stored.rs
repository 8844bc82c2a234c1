//! What a node finds of its earlier runs.

use super::place::Place;

/// The nodes whose data lies where this node looks for its own.
#[derive(Debug)]
pub(crate) struct Owners {
    /// The folder or the file that shows them.
    pub(crate) place: Place,
    /// At least one.
    pub(crate) names: Vec<String>,
    /// The short name of the node's host, if this is its machine.
    pub(crate) host: Option<String>,
}

/// The file `.erlang.cookie`, without its content.
#[derive(Debug)]
pub(crate) struct Cookie {
    pub(crate) place: Place,
    pub(crate) is_empty: bool,
    /// Its mode gives some right to a group or to others.
    pub(crate) is_shared: bool,
}
