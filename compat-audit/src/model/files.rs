//! Which files an audit read, and as what.

use std::fmt;
use std::rc::Rc;

use serde::Serialize;

/// A file that was read.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct FileRead {
    /// The path, or what stands for it.
    pub path: Rc<str>,
    /// The format that it was taken to have.
    pub read_as: ReadAs,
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
