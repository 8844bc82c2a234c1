//! Which type a queue gets.

use std::fmt;

use compat_runtime::capabilities::{self, Capabilities};

use crate::model::{Key, Policy, Queue, Scalar};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum QueueType {
    Classic,
    Quorum,
    Stream,
    /// A plugin's, or none at all.
    Other,
}

impl QueueType {
    pub(crate) const KNOWN: [Self; 3] = [Self::Classic, Self::Quorum, Self::Stream];

    pub(crate) fn named(name: &str) -> Self {
        match name {
            "classic" | "rabbit_classic_queue" => Self::Classic,
            "quorum" | "rabbit_quorum_queue" => Self::Quorum,
            "stream" | "rabbit_stream_queue" => Self::Stream,
            _ => Self::Other,
        }
    }

    /// The type that `queue` names, unless that stands for the default.
    pub(crate) fn stated_by(queue: &Queue) -> Option<Self> {
        let stated =
            queue.argument(Key::QueueType).filter(|name| !name.is_one_of(&["undefined", ""]))?;
        Some(Scalar::as_str(stated).map_or(Self::Other, Self::named))
    }

    /// The type of `queue`, where the vhost or else the node has the type `default`.
    pub(crate) fn of(queue: &Queue, default: Option<&str>) -> Self {
        // A queue without the argument gets a default type only if it could be of that type.
        let fits = queue.durable && !queue.auto_delete && !queue.exclusive;
        let default = default.filter(|_| fits || queue.argument(Key::QueueType).is_some());
        Self::stated_by(queue).unwrap_or_else(|| default.map_or(Self::Classic, Self::named))
    }

    /// What a release declares of this type.
    pub(crate) fn facts(self, release: Capabilities) -> Option<&'static capabilities::QueueType> {
        release.queue_types().find(|known| self != Self::Other && Self::named(known.name) == self)
    }

    pub(crate) fn is_reached_by(self, policy: &Policy) -> bool {
        matches!(
            (&*policy.apply_to, self),
            ("all" | "queues", _)
                | ("classic_queues", Self::Classic)
                | ("quorum_queues", Self::Quorum)
                | ("streams", Self::Stream)
        )
    }
}

impl fmt::Display for QueueType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Classic => "classic queue",
            Self::Quorum => "quorum queue",
            Self::Stream => "stream",
            Self::Other => "queue",
        })
    }
}
