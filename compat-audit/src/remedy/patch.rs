//! The edits of a remedy, as bytes.

use std::path::Path;
use std::rc::Rc;

use serde::Serialize;

use super::Safety;

/// What mends one finding. Its splices are all made, or none.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Patch {
    /// Which flag applies it.
    pub safety: Safety,
    /// They do not overlap.
    pub splices: Vec<Splice>,
    /// It waits until no other patch is left.
    pub(crate) is_last_resort: bool,
    /// Those of its remedy.
    pub(crate) caveats: Vec<String>,
}

/// A run of bytes in a file, and what takes its place.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize)]
pub struct Splice {
    /// What findings call the file.
    pub file: Rc<str>,
    #[serde(skip)]
    pub(crate) path: Rc<Path>,
    /// The offset of the first byte.
    pub start: usize,
    /// The offset past the last byte.
    pub end: usize,
    /// `None` stands for the same text in UTF-8, which is not spelt out since it may hold a secret.
    pub text: Option<String>,
}
