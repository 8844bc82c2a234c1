//! One thing that an upgrade changes for an operator.

pub use compat_data::files::reviewed::changes::{Concern, EffectKind};
use compat_data::files::reviewed::changes::{NotedChange, Stage};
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
    /// The keys and values of `rabbitmq.conf` that bring an old default back, if any can.
    #[serde(skip_serializing)]
    pub old_settings: Vec<(String, String)>,
    /// When to take it, if it is a step.
    #[serde(skip_serializing)]
    pub(crate) stage: Stage,
}

impl From<&NotedChange> for Effect {
    fn from(change: &NotedChange) -> Self {
        let NotedChange {
            kind, subject, message, link, major, concerns, unless_set, stage, ..
        } = change.clone();
        Self {
            kind,
            subject,
            message,
            link,
            major,
            concerns,
            unless_set,
            stage,
            old_settings: Vec::new(),
        }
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
            old_settings: Vec::new(),
            stage: Stage::default(),
        }
    }

    /// A step of a plan that matters most. `page` is under RabbitMQ's docs.
    pub fn step(stage: Stage, subject: &str, message: String, page: &str) -> Self {
        Self { stage, major: true, ..Self::new(EffectKind::Step, subject, message, page) }
    }

    pub(super) fn through(mut self, concern: Concern) -> Self {
        self.concerns.push(concern);
        self
    }
}
