use core::fmt;

use crate::{ReleaseVersion, Topic};

static GAPS: &[Gap] = compat_macros::bundled!(gaps);

/// Something in RabbitMQ's sources that was not understood when the data was made. Facts of its
/// topic may be missing. It prints as its place and cause.
#[derive(Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Gap {
    topic: Topic,
    subject: Option<&'static str>,
    file: &'static str,
    line: usize,
    cause: &'static str,
    releases: &'static [ReleaseVersion],
}

impl Gap {
    /// The kind of fact that is in doubt.
    pub const fn topic(&self) -> Topic {
        self.topic
    }

    /// The one name that is in doubt. Without it, any of the topic may be.
    pub const fn subject(&self) -> Option<&'static str> {
        self.subject
    }

    /// The releases that it is about. It is empty for a gap in a whole page.
    pub const fn releases(&self) -> &'static [ReleaseVersion] {
        self.releases
    }
}

/// Every gap in the built-in data.
pub fn gaps() -> &'static [Gap] {
    GAPS
}

impl fmt::Display for Gap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}: {}", self.file, self.line, self.cause)
    }
}
