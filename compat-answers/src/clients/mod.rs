//! What a release does to client libraries, in words.

mod breaks;
mod reference;
mod standing;
mod verdict;

pub use breaks::{Break, Denial, denials, describe};
pub use reference::{PackageReference, package_url};
pub use standing::{Cause, Standing};
pub use verdict::check;
