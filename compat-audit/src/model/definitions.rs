//! What the rules need of a definitions export. The rest is skipped while it is read.

use std::collections::BTreeMap;
use std::fmt;
use std::rc::Rc;

use super::{Kind, Place, Secret};

#[derive(Debug)]
pub(crate) struct Definitions {
    pub(crate) source: Rc<str>,
    /// Exported before 3.6.0, when every password was hashed with MD5.
    pub(crate) predates_sha256: bool,
    /// The export of a single vhost has none.
    pub(crate) users: Option<Vec<User>>,
    pub(crate) default_queue_types: BTreeMap<Rc<str>, String>,
    /// Operator policies too.
    pub(crate) policies: Vec<Policy>,
    pub(crate) queues: Vec<Queue>,
    /// The vhost and name of each queue that is bound to `amq.rabbitmq.trace`.
    pub(crate) trace_queues: Vec<(Rc<str>, Rc<str>)>,
}

#[derive(Debug, serde::Deserialize)]
pub(crate) struct User {
    pub(crate) name: Rc<str>,
    pub(crate) password: Option<Secret>,
    pub(crate) password_hash: Option<Secret>,
    pub(crate) hashing_algorithm: Option<String>,
}

#[derive(Debug)]
pub(crate) struct Policy {
    pub(crate) operator: bool,
    pub(crate) vhost: Rc<str>,
    pub(crate) name: Rc<str>,
    pub(crate) pattern: String,
    pub(crate) apply_to: String,
    pub(crate) priority: i64,
    pub(crate) definition: BTreeMap<String, Scalar>,
}

#[derive(Debug)]
pub(crate) struct Queue {
    pub(crate) vhost: Rc<str>,
    pub(crate) name: Rc<str>,
    pub(crate) durable: bool,
    pub(crate) auto_delete: bool,
    pub(crate) exclusive: bool,
    pub(crate) arguments: Box<[(Key, Scalar)]>,
}

/// A policy key that rules read. As a queue argument it starts with `x-`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Key {
    DeadLetterExchange,
    LeaderLocator,
    MasterLocator,
    MaxLength,
    MaxLengthBytes,
    Overflow,
    QueueType,
}

/// A JSON value, as far as rules tell them apart.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Scalar {
    Integer(i64),
    Text(Box<str>),
    Other,
}

impl Key {
    const ALL: [Self; 7] = [
        Self::DeadLetterExchange,
        Self::LeaderLocator,
        Self::MasterLocator,
        Self::MaxLength,
        Self::MaxLengthBytes,
        Self::Overflow,
        Self::QueueType,
    ];

    pub(crate) fn of_argument(argument: &str) -> Option<Self> {
        let name = argument.strip_prefix("x-")?;
        Self::ALL.into_iter().find(|key| key.name() == name)
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::DeadLetterExchange => "dead-letter-exchange",
            Self::LeaderLocator => "queue-leader-locator",
            Self::MasterLocator => "queue-master-locator",
            Self::MaxLength => "max-length",
            Self::MaxLengthBytes => "max-length-bytes",
            Self::Overflow => "overflow",
            Self::QueueType => "queue-type",
        }
    }
}

impl Definitions {
    pub(crate) fn place_of_queue(&self, queue: &Queue) -> Place {
        Place::file(&self.source, None).in_vhost(&queue.vhost).object(Kind::Queue, &queue.name)
    }

    pub(crate) fn place_of_policy(&self, policy: &Policy) -> Place {
        Place::file(&self.source, None).in_vhost(&policy.vhost).object(policy.kind(), &policy.name)
    }

    pub(crate) fn place_of_user(&self, user: &User) -> Place {
        Place::file(&self.source, None).object(Kind::User, &user.name)
    }
}

impl Policy {
    pub(crate) fn kind(&self) -> Kind {
        if self.operator { Kind::OperatorPolicy } else { Kind::Policy }
    }

    pub(crate) fn get(&self, key: Key) -> Option<&Scalar> {
        self.definition.get(key.name())
    }
}

impl Queue {
    pub(crate) fn argument(&self, key: Key) -> Option<&Scalar> {
        self.arguments.iter().find(|(known, _)| *known == key).map(|(_, value)| value)
    }
}

impl Scalar {
    pub(crate) fn as_str(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    pub(crate) fn as_integer(&self) -> Option<i64> {
        if let Self::Integer(number) = self { Some(*number) } else { None }
    }

    pub(crate) fn is_one_of(&self, words: &[&str]) -> bool {
        self.as_str().is_some_and(|text| words.contains(&text))
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl fmt::Display for Scalar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(number) => write!(f, "{number}"),
            Self::Text(text) => write!(f, "{text:?}"),
            Self::Other => f.write_str("neither a whole number nor a string"),
        }
    }
}
