//! `reviewed/changes.json`: what release notes and upgrade guides tell.

use serde::{Deserialize, Serialize};

use super::ReviewedFile;
use crate::files::Spans;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ChangesFile {
    pub format: u32,
    /// The series whose notes were read.
    pub covers: Spans,
    #[serde(default)]
    pub barriers: Vec<Barrier>,
    pub features: Vec<FeatureNote>,
    pub changes: Vec<NotedChange>,
    pub routine: Vec<Chore>,
    #[serde(default)]
    pub retired: Vec<Retired>,
}

impl ReviewedFile for ChangesFile {
    const PATH: &'static str = "reviewed/changes.json";
}

/// A feature flag that, once enabled, rules out an upgrade in place from `from` to `to`.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Barrier {
    pub flag: String,
    /// What the flag enables, in a word.
    pub enables: String,
    pub from: Spans,
    pub to: Spans,
    pub source: String,
}

/// A change for an upgrade that starts in `from` and ends in `to`.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NotedChange {
    pub from: Spans,
    pub to: Spans,
    pub kind: EffectKind,
    pub subject: String,
    pub message: String,
    pub link: String,
    #[serde(default)]
    pub major: bool,
    #[serde(default)]
    pub concerns: Vec<Concern>,
    #[serde(default)]
    pub unless_set: Vec<String>,
    /// When to take it, if it is a step.
    #[serde(default)]
    pub stage: Stage,
}

/// Something that every upgrade asks for.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Chore {
    pub releases: Spans,
    /// It is done once the nodes are back.
    pub after: bool,
    /// For one that is neither the first thing nor the last.
    stage: Option<Stage>,
    /// What to do.
    pub message: String,
    /// Where RabbitMQ tells more.
    pub link: String,
}

impl Chore {
    pub fn stage(&self) -> Stage {
        self.stage.unwrap_or(if self.after { Stage::Settle } else { Stage::Start })
    }
}

/// Where a reviewed step stands in the work of a hop. The stages come in this order.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Stage {
    /// Before anything is changed.
    Start,
    /// It moves the cluster to the newest patch of its series.
    Patch,
    /// Before the feature flags are enabled.
    #[default]
    Prepare,
    /// Once they are.
    Ready,
    /// As each node is upgraded.
    Roll,
    /// Once every node is back.
    Settle,
}

/// Keys of `rabbitmq.conf` that a release has removed, and what becomes of a line that sets one.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Retired {
    /// As the schemas wrote them.
    pub keys: Vec<String>,
    pub fate: Fate,
    /// What else to do or to know.
    pub advice: Option<String>,
    pub source: String,
}

/// What becomes of a line that sets a retired key.
#[derive(Debug, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Fate {
    /// Nothing does its job any more, so it can go.
    Dropped,
    /// This key takes the same values, and means the same.
    Renamed(String),
    /// This key takes the same values, and means more or less than the old one.
    Replaced(String),
    /// A person must decide.
    ByHand,
}

/// A deprecated feature in plain words.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FeatureNote {
    pub name: String,
    pub means: String,
    pub instead: String,
    pub major: bool,
    #[serde(default)]
    pub concerns: Vec<Concern>,
}

/// What sort of change it is. A plan lists them in this order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum EffectKind {
    /// Something to do.
    Step,
    /// A deprecated feature becomes denied or removed.
    DeprecatedFeature,
    /// What a node does without being told.
    ChangedDefault,
    /// Anything else that works differently.
    Behaviour,
    /// A plugin is no longer shipped.
    RemovedPlugin,
    /// A key of `rabbitmq.conf` stops the boot.
    RemovedSetting,
    /// A key of `rabbitmq.conf` is accepted, and does nothing.
    IgnoredSetting,
    /// A queue type no longer takes an argument.
    RefusedArgument,
    /// A policy key is gone, or no longer reaches a queue type.
    RefusedPolicyKey,
    /// A setting, an argument or a policy key takes fewer values.
    RefusedValue,
}

/// Something that a deployment has, and through which a change can touch it.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Concern {
    /// A key, or one under it, is set. A part that starts with `$` stands for any.
    Setting(String),
    /// A plugin is enabled.
    Plugin(String),
    /// A queue has this type.
    QueueType(String),
    /// A policy has this key.
    PolicyKey(String),
    /// A queue has this argument.
    Argument(String),
    /// A feature flag is not enabled.
    FlagOff(String),
    /// A node is a RAM node.
    RamNode,
}
