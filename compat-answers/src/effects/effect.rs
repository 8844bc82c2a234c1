//! One thing that an upgrade changes for an operator.

use compat_data::files::reviewed::changes::NotedChange;
pub use compat_data::files::reviewed::changes::{Concern, EffectKind};
use serde::Serialize;

/// One change.
#[derive(Debug, Clone, Serialize)]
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
    #[serde(skip_serializing)]
    pub major: bool,
    /// It touches only a deployment that has one of these. Without any, it may touch all.
    #[serde(skip_serializing)]
    pub concerns: Vec<Concern>,
    /// It does not touch a deployment that sets one of these keys.
    #[serde(skip_serializing)]
    pub unless_set: Vec<String>,
    /// The new release still takes the old value under the key `subject`.
    #[serde(skip_serializing)]
    pub restorable: bool,
}

impl From<&NotedChange> for Effect {
    fn from(change: &NotedChange) -> Self {
        let NotedChange {
            kind,
            subject,
            message,
            link,
            major,
            concerns,
            unless_set,
            restorable,
            ..
        } = change.clone();
        Self { kind, subject, message, link, major, concerns, unless_set, restorable }
    }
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
