//! The client libraries that a repository installs.

use std::rc::Rc;

use compat_runtime::clients::Client;

use super::place::Place;

/// A version of a client of the table, which a lock file or an exact pin names.
#[derive(Debug, Clone, PartialEq)]
pub struct ClientPin {
    /// The package.
    pub client: &'static Client,
    /// As it is written.
    pub version: Rc<str>,
    /// The line that gives the version.
    pub place: Place,
    /// A comment there allows it, so it neither is a finding nor leaves a doubt.
    pub is_allowed: bool,
}

/// A file that names clients of the table, and cannot be read or gives no exact version of them.
#[derive(Debug, Clone, PartialEq)]
pub struct UnreadPins {
    /// The packages that it names.
    pub clients: Vec<&'static Client>,
    /// The file, the place and the cause.
    pub why: String,
    /// The file was read, and leaves the versions open.
    pub is_loose: bool,
}
