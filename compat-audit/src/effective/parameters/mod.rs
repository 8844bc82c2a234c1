//! What the validators of runtime parameters take.

pub(crate) mod judge;
pub(crate) mod reviewed;
mod uri;
