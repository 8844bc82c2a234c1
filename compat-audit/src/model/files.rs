//! Which files an audit read, and as what.

use std::fmt;
use std::ops::Range;
use std::rc::Rc;

use serde::Serialize;

use super::place::Place;

/// The name that stands for a path where there is none.
pub(crate) const STANDARD_INPUT: &str = "standard input";

/// A file that was read.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct FileRead {
    /// The path, or what stands for it.
    pub path: Rc<str>,
    /// The format that it was taken to have.
    pub read_as: ReadAs,
    /// The lines of the manifest that hold it, if it is not a file of its own. What an image brings,
    /// or a manifest holds in one value, has none.
    #[serde(skip)]
    pub(crate) lines: Option<Range<usize>>,
    /// It is written out line by line, and the node is sure to see it so.
    #[serde(skip)]
    pub(crate) is_editable: bool,
}

impl FileRead {
    pub(crate) fn holds(&self, place: &Place) -> bool {
        let is_inside =
            |lines: &Range<usize>| place.line().is_some_and(|line| lines.contains(&line));
        place.file_name() == Some(&self.path) && self.lines.as_ref().is_none_or(is_inside)
    }
}

/// The format of an input.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ReadAs {
    /// `rabbitmq.conf`, or a file that it includes.
    RabbitmqConf,
    /// `advanced.config`.
    AdvancedConfig,
    /// `rabbitmq.config`.
    ClassicConfig,
    /// `rabbitmq-env.conf`.
    ShellScript,
    /// A container's env file.
    EnvFile,
    /// A definitions export.
    Definitions,
    /// `enabled_plugins`.
    EnabledPlugins,
    /// A node's `feature_flags` file.
    FeatureFlags,
    /// The output of `rabbitmqctl`.
    Status,
}

impl fmt::Display for ReadAs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::RabbitmqConf => "rabbitmq.conf",
            Self::AdvancedConfig => "advanced.config",
            Self::ClassicConfig => "a classic rabbitmq.config",
            Self::ShellScript => "a shell script",
            Self::EnvFile => "a container's env file",
            Self::Definitions => "definitions",
            Self::EnabledPlugins => "enabled plugins",
            Self::FeatureFlags => "feature flags",
            Self::Status => "a node's status",
        })
    }
}
