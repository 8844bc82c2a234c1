//! What a finding is about.

use std::fmt;
use std::rc::Rc;

use serde::{Serialize, Serializer};

/// What tells a finding from the others of its rule at the same place, whatever its wording and
/// whichever release it was found on. It prints as the bare name.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub enum Subject {
    /// The file, line, object or node at its place, or else the deployment.
    #[default]
    Whole,
    /// A key of `rabbitmq.conf`, or an environment variable.
    Setting(Rc<str>),
    /// A field, an argument or a policy key of the object at its place.
    Key(Rc<str>),
    /// Another object, to which the one at its place refers.
    Object(Rc<str>),
    /// The product and version that a connected client gives as its own.
    Client(Rc<str>),
    /// A feature flag or a deprecated feature.
    Flag(Rc<str>),
    /// A plugin.
    Plugin(Rc<str>),
    /// A client library, by its Package URL without a version.
    Package(Rc<str>),
    /// One of several things that a rule checks of the same place.
    Aspect(&'static str),
}

impl Subject {
    pub(crate) fn setting(key: &str) -> Self {
        Self::Setting(key.into())
    }

    pub(crate) fn key(key: &str) -> Self {
        Self::Key(key.into())
    }

    /// `None` for the whole of a place.
    pub fn name(&self) -> Option<&str> {
        match self {
            Self::Whole => None,
            Self::Setting(name)
            | Self::Key(name)
            | Self::Object(name)
            | Self::Client(name)
            | Self::Flag(name)
            | Self::Package(name)
            | Self::Plugin(name) => Some(name),
            Self::Aspect(name) => Some(name),
        }
    }
}

impl fmt::Display for Subject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name().unwrap_or_default())
    }
}

impl Serialize for Subject {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.name().serialize(serializer)
    }
}
