//! Turns the edits of remedies into bytes, tries them, shows them and writes them.
//!
//! No edit is trusted. Each is made on a draft, the draft is audited again, and an edit that brings
//! a new error or doubt to any deployment is taken back.

mod conf;
mod definitions;
mod diff;
mod document;
mod encoding;
mod json;
mod plugins;
mod propose;
mod sharing;
mod splice;
mod trial;
mod variables;
mod veil;
mod write;

pub use diff::{Diff, diff};
pub use propose::propose;

pub use trial::{Judgement, Mended, mend};
pub use write::write;
