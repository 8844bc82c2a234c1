//! One deployment, whichever inputs it was read from. `None` means that no input said.

mod conf;
mod definitions;
mod deployment;
pub(crate) mod forms;
mod place;
mod secret;
mod size;

pub(crate) use conf::{Assignment, Conf, Fault, last_of_each_key};
pub(crate) use definitions::{Definitions, Key, Policy, Queue, Scalar, User};
pub(crate) use deployment::{DataDirectory, Limits};
pub use deployment::{Deployment, Node};
pub use place::{Kind, Place};
pub(crate) use secret::Secret;
pub use size::Size;
