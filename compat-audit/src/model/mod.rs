//! One deployment, whichever inputs it was read from. `None` means that no input said.

mod boot_import;
mod clipped;
mod conf;
mod container;
mod definitions;
mod deployment;
mod environment;
mod files;
pub(crate) mod forms;
mod live;
mod named_file;
mod omission;
pub(crate) mod pcre;
mod pin;
mod place;
mod plugin_build;
mod secret;
mod size;
mod stored;
mod subject;
mod table;
mod terms;

pub(crate) use boot_import::BootImport;
pub(crate) use clipped::clipped;
pub(crate) use conf::{Assignment, Conf, Fault, last_of_each_key};
pub(crate) use container::{Contained, Origin};
pub use container::{Image, Inherits, Lines, Obstacle, Refusal};
pub(crate) use definitions::{
    At, Binding, Definitions, Exchange, Form, Parameter, Permission, Policy, Queue, Refused,
    RoutingKey, Slip, Slips, Source, User, Vhost,
};
pub use deployment::{DataDirectory, Deployment, Node};
pub(crate) use deployment::{Limits, Lost};
pub(crate) use environment::{Environment, Flaw, ShellFault, Variable};
pub(crate) use files::STANDARD_INPUT;
pub use files::{FileRead, ReadAs};
pub(crate) use live::{Crowd, Live, Product};
pub(crate) use named_file::{Found, PASSPHRASE_FILE, Wanted};
pub use omission::{Cause, Input, Omission};
pub use pin::{ClientPin, UnreadPins};
pub use place::{Kind, Place};
pub(crate) use plugin_build::{PluginBuild, Searched};
pub(crate) use secret::Secret;
pub use size::Size;
pub(crate) use size::{NodeSize, NodeUnits};
pub(crate) use stored::{Cookie, Owners};
pub use subject::Subject;
pub(crate) use table::{Key, Scalar, Table};
pub(crate) use terms::SetTerm;
