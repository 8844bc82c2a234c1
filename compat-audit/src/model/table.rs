//! Arguments and policy definitions.

use std::fmt;

/// A JSON value, as far as rules tell them apart.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Scalar {
    /// One that does not fit saturates.
    Integer(i64),
    Text(Box<str>),
    Boolean(bool),
    Float,
    /// Null, or a list or object with one somewhere in it. AMQP tables cannot hold that.
    Null,
    /// Whether all its items are strings.
    List {
        texts: bool,
    },
    Object,
}

/// Keys and their values, ordered by key.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Table(Box<[(Box<str>, Scalar)]>);

/// A policy key that a rule of its own reads. As a queue argument it starts with `x-`.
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

impl Table {
    pub(crate) fn get(&self, key: &str) -> Option<&Scalar> {
        self.0.binary_search_by_key(&key, |(key, _)| key).ok().map(|at| &self.0[at].1)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (&str, &Scalar)> {
        self.0.iter().map(|(key, value)| (&**key, value))
    }

    pub(crate) fn keys(&self) -> impl Iterator<Item = &str> {
        self.iter().map(|(key, _)| key)
    }
}

impl FromIterator<(Box<str>, Scalar)> for Table {
    fn from_iter<I: IntoIterator<Item = (Box<str>, Scalar)>>(pairs: I) -> Self {
        let ordered: std::collections::BTreeMap<_, _> = pairs.into_iter().collect();
        Self(ordered.into_iter().collect())
    }
}

impl Key {
    pub(crate) fn argument(self) -> &'static str {
        match self {
            Self::DeadLetterExchange => "x-dead-letter-exchange",
            Self::LeaderLocator => "x-queue-leader-locator",
            Self::MasterLocator => "x-queue-master-locator",
            Self::MaxLength => "x-max-length",
            Self::MaxLengthBytes => "x-max-length-bytes",
            Self::Overflow => "x-overflow",
            Self::QueueType => "x-queue-type",
        }
    }

    pub(crate) fn name(self) -> &'static str {
        &self.argument()[2..]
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
            Self::Text(text) => write!(f, "{:?}", super::clipped(text)),
            Self::Boolean(value) => write!(f, "{value}"),
            Self::Float => f.write_str("a number with a fraction"),
            Self::Null => f.write_str("null"),
            Self::List { .. } => f.write_str("a list"),
            Self::Object => f.write_str("an object"),
        }
    }
}
