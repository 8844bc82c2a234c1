//! One thing that an upgrade changes for an operator.

use serde::{Deserialize, Serialize};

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

/// One change.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Effect {
    /// Its sort.
    pub kind: EffectKind,
    /// The setting, feature, plugin or argument.
    pub subject: String,
    /// What changes, in a sentence.
    pub message: String,
    /// Where RabbitMQ tells more.
    pub link: String,
    /// It is among the few that matter most.
    #[serde(default, skip_serializing)]
    pub major: bool,
    /// It touches only a deployment that has one of these. Without any, it may touch all.
    #[serde(default, skip_serializing)]
    pub concerns: Vec<Concern>,
    /// It does not touch a deployment that sets one of these keys.
    #[serde(default, skip_serializing)]
    pub unless_set: Vec<String>,
    /// The new release still takes the old value under the key `subject`.
    #[serde(default, skip_serializing)]
    pub restorable: bool,
}

impl Effect {
    /// `page` is under RabbitMQ's docs.
    pub(super) fn new(kind: EffectKind, subject: &str, message: String, page: &str) -> Self {
        let link = format!("https://www.rabbitmq.com/docs/{page}");
        Self {
            kind,
            subject: subject.to_owned(),
            message,
            link,
            major: false,
            concerns: Vec::new(),
            unless_set: Vec::new(),
            restorable: false,
        }
    }

    pub(super) fn through(mut self, concern: Concern) -> Self {
        self.concerns.push(concern);
        self
    }
}
