//! Each queue's type and policies, found as the broker finds them.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::fmt;

use compat_runtime::ReleaseVersion;

use super::pattern::Patterns;
use crate::model::{Definitions, Deployment, Key, Policy, Queue, Scalar};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum QueueType {
    Classic,
    Quorum,
    Stream,
    /// A plugin's, about which nothing is known.
    Other,
}

/// A queue, and what reaches it.
pub(crate) struct ResolvedQueue<'a> {
    pub(crate) queue: &'a Queue,
    pub(crate) kind: QueueType,
    pub(crate) policy: Option<&'a Policy>,
    pub(crate) operator_policy: Option<&'a Policy>,
    /// A policy with a limit that would have won, if this type supported all its keys.
    pub(crate) passed_over: Option<&'a Policy>,
    /// Two policies of the winning priority that set different limits.
    pub(crate) tie: Option<(&'a Policy, &'a Policy)>,
}

#[derive(Default)]
pub(crate) struct Resolved<'a> {
    queues: Vec<ResolvedQueue<'a>>,
    /// Policies whose pattern could not be matched. The queues that they may reach are left bare.
    pub(crate) unreadable: Vec<&'a Policy>,
}

pub(crate) const LIMITS: [Key; 3] = [Key::MaxLength, Key::MaxLengthBytes, Key::Overflow];

/// A vhost's policies, highest priority first.
struct Scope<'a> {
    policies: Vec<&'a Policy>,
    patterns: Option<Patterns<'a>>,
}

impl<'a> Resolved<'a> {
    pub(crate) fn new(deployment: &'a Deployment, target: ReleaseVersion) -> Self {
        let Some(definitions) = &deployment.definitions else { return Self::default() };
        let mut by_vhost: HashMap<&str, Vec<&Policy>> = HashMap::new();
        for policy in definitions.policies.iter().filter(|policy| policy.apply_to != "exchanges") {
            by_vhost.entry(&policy.vhost).or_default().push(policy);
        }
        let node_default =
            deployment.setting("default_queue_type").and_then(|setting| setting.literal());
        let mut resolved = Self {
            queues: definitions
                .queues
                .iter()
                .map(|queue| ResolvedQueue::bare(queue, definitions, node_default))
                .collect(),
            unreadable: Vec::new(),
        };
        let mut members: HashMap<&str, Vec<&mut ResolvedQueue<'a>>> = HashMap::new();
        for queue in &mut resolved.queues {
            members.entry(&queue.queue.vhost).or_default().push(queue);
        }
        // One vhost at a time, so that only one set of compiled patterns is in memory.
        for (vhost, mut policies) in by_vhost {
            let Some(queues) = members.remove(vhost) else { continue };
            policies.sort_by_key(|policy| Reverse(policy.priority));
            let scope = Scope {
                patterns: Patterns::new(policies.iter().map(|policy| policy.pattern.as_str())),
                policies,
            };
            let mut unreadable = vec![false; scope.policies.len()];
            for queue in queues {
                if let Err(index) = queue.match_policies(&scope, target) {
                    (queue.policy, queue.operator_policy, queue.passed_over, queue.tie) =
                        (None, None, None, None);
                    unreadable[index] = true;
                }
            }
            resolved.unreadable.extend(
                scope
                    .policies
                    .iter()
                    .zip(unreadable)
                    .filter(|(_, unreadable)| *unreadable)
                    .map(|(policy, _)| *policy),
            );
        }
        resolved.unreadable.sort_by_key(|policy| (&policy.vhost, &policy.name));
        resolved
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &ResolvedQueue<'a>> {
        self.queues.iter()
    }
}

impl<'a> ResolvedQueue<'a> {
    fn bare(queue: &'a Queue, definitions: &Definitions, node_default: Option<&str>) -> Self {
        // A default type applies only to a queue that could be of that type.
        let default = (definitions.default_queue_types.get(&queue.vhost).map(String::as_str))
            .or(node_default)
            .filter(|_| queue.durable && !queue.auto_delete && !queue.exclusive);
        let stated = queue
            .argument(Key::QueueType)
            .and_then(Scalar::as_str)
            .filter(|name| *name != "undefined");
        let kind = match stated.or(default).unwrap_or("classic") {
            "classic" | "rabbit_classic_queue" => QueueType::Classic,
            "quorum" | "rabbit_quorum_queue" => QueueType::Quorum,
            "stream" | "rabbit_stream_queue" => QueueType::Stream,
            _ => QueueType::Other,
        };
        Self { queue, kind, policy: None, operator_policy: None, passed_over: None, tie: None }
    }

    /// Fails with the index of a pattern that might have decided the matter.
    fn match_policies(&mut self, scope: &Scope<'a>, target: ReleaseVersion) -> Result<(), usize> {
        let has_limit = |policy: &Policy| LIMITS.iter().any(|key| policy.get(*key).is_some());
        let patterns = scope.patterns.as_ref().ok_or(0_usize)?;
        for index in patterns.candidates(&self.queue.name) {
            let policy = scope.policies[index];
            let winner = if policy.operator { &mut self.operator_policy } else { &mut self.policy };
            if !self.kind.is_reached_by(policy)
                || winner.is_some_and(|winner| winner.priority > policy.priority)
                || !patterns.matches(index, &self.queue.name).ok_or(index)?
            {
                continue;
            }
            match (*winner, self.kind.unsupported_key(policy, target)) {
                (None, Some(_)) if has_limit(policy) => {
                    self.passed_over = self.passed_over.or(Some(policy));
                }
                (None, None) => *winner = Some(policy),
                (Some(winner), None)
                    if LIMITS.iter().any(|key| winner.get(*key) != policy.get(*key)) =>
                {
                    self.tie = self.tie.or(Some((winner, policy)));
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// What the argument, the policy and the operator policy each say of `key`.
    pub(crate) fn sources(&self, key: Key) -> [Option<&'a Scalar>; 3] {
        let of = |policy: Option<&'a Policy>| policy?.get(key);
        [self.queue.argument(key), of(self.policy), of(self.operator_policy)]
    }

    /// The value of `key` that is in effect.
    pub(crate) fn value(&self, key: Key) -> Option<&'a Scalar> {
        let [argument, policy, operator] = self.sources(key);
        let lowest = |a: Option<&'a Scalar>, b| {
            a.into_iter().chain(b).min_by_key(|value| value.as_integer())
        };
        match (key, self.kind) {
            (Key::MaxLengthBytes, QueueType::Stream) => lowest(policy, operator).or(argument),
            (Key::MaxLength | Key::MaxLengthBytes, _) => lowest(argument, lowest(policy, operator)),
            (Key::Overflow, QueueType::Quorum) => operator.or(policy).or(argument),
            _ => argument.or(operator).or(policy),
        }
    }
}

impl QueueType {
    fn is_reached_by(self, policy: &Policy) -> bool {
        matches!(
            (policy.apply_to.as_str(), self),
            ("all" | "queues", _)
                | ("classic_queues", Self::Classic)
                | ("quorum_queues", Self::Quorum)
                | ("streams", Self::Stream)
        )
    }

    /// A key of `policy` that this type does not support. The broker then skips the whole policy.
    /// The lists are those of each type's `capabilities/0`, at every tag from 3.11.0 to 4.3.5.
    pub(crate) fn unsupported_key(self, policy: &Policy, target: ReleaseVersion) -> Option<&str> {
        use QueueType::{Classic, Quorum, Stream};
        let since = |major, minor, patch| target >= ReleaseVersion::new(major, minor, patch);
        let unsupported = |key: &&str| match *key {
            "max-age" | "stream-max-segment-size-bytes" | "initial-cluster-size" => {
                matches!(self, Classic | Quorum)
            }
            "delivery-limit" | "dead-letter-strategy" => matches!(self, Classic | Stream),
            "max-in-memory-length" | "max-in-memory-bytes" => {
                self == Stream || self == Classic && since(3, 12, 7)
            }
            "target-group-size" => matches!(self, Classic | Stream) && since(3, 12, 7),
            "queue-leader-locator" => self == Classic && !since(4, 0, 0),
            "max-priority"
            | "queue-mode"
            | "queue-master-locator"
            | "ha-mode"
            | "ha-params"
            | "ha-sync-mode"
            | "ha-promote-on-shutdown"
            | "ha-promote-on-failure" => matches!(self, Quorum | Stream),
            "expires"
            | "message-ttl"
            | "dead-letter-exchange"
            | "dead-letter-routing-key"
            | "max-length"
            | "overflow" => self == Stream,
            _ => false,
        };
        policy.definition.keys().map(String::as_str).find(unsupported)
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
