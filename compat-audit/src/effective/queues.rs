//! Each queue's type and policies, found as the broker finds them.

use compat_runtime::capabilities::Capabilities;
use foldhash::HashMap;
use std::cmp::Reverse;

use super::pattern::Patterns;
use super::queue_type::QueueType;
use crate::model::{Deployment, Key, Policy, Queue, Scalar};

/// A queue, and what reaches it.
pub(crate) struct ResolvedQueue<'a> {
    pub(crate) queue: &'a Queue,
    pub(crate) kind: QueueType,
    /// No input says what the default type of its vhost is, and it has none of its own.
    pub(crate) kind_is_assumed: bool,
    pub(crate) policy: Option<&'a Policy>,
    pub(crate) operator_policy: Option<&'a Policy>,
    /// A policy with a limit that would have won, if this type supported all its keys,
    /// and the first that it does not.
    pub(crate) passed_over: Option<(&'a Policy, &'a str)>,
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
    pub(crate) fn new(deployment: &'a Deployment, release: Option<Capabilities>) -> Self {
        let Some(definitions) = &deployment.definitions else { return Self::default() };
        let mut by_vhost: HashMap<&str, Vec<&Policy>> = HashMap::default();
        for policy in definitions.policies.iter().filter(|policy| &*policy.apply_to != "exchanges")
        {
            by_vhost.entry(&policy.at.vhost).or_default().push(policy);
        }
        let node_default =
            deployment.setting("default_queue_type").and_then(|setting| setting.literal());
        let vhosts =
            deployment.existing.iter().chain([definitions]).flat_map(|known| &known.vhosts);
        let defaults: HashMap<&str, _> =
            vhosts.map(|vhost| (&*vhost.at.name, vhost.default_queue_type.as_deref())).collect();
        let bare = |queue: &'a Queue| {
            let own = defaults.get(&*queue.at.vhost);
            let default = own.copied().flatten().filter(|name| !["undefined", ""].contains(name));
            ResolvedQueue {
                queue,
                kind: QueueType::of(queue, default.or(node_default)),
                kind_is_assumed: own.is_none() && QueueType::stated_by(queue).is_none(),
                policy: None,
                operator_policy: None,
                passed_over: None,
                tie: None,
            }
        };
        let mut resolved =
            Self { queues: definitions.queues.iter().map(bare).collect(), unreadable: Vec::new() };
        let unsupported = QueueType::KNOWN.map(|kind| {
            release
                .and_then(|release| kind.facts(release))
                .map_or(&[][..], |facts| facts.unsupported_policies)
        });
        let mut members: HashMap<&str, Vec<&mut ResolvedQueue<'a>>> = HashMap::default();
        for queue in &mut resolved.queues {
            members.entry(&queue.queue.at.vhost).or_default().push(queue);
        }
        // One vhost at a time, so that only one set of compiled patterns is in memory.
        for (vhost, mut policies) in by_vhost {
            let Some(queues) = members.remove(vhost) else { continue };
            policies.sort_by_key(|policy| Reverse(policy.priority));
            let scope = Scope {
                patterns: Patterns::new(policies.iter().map(|policy| &*policy.pattern)),
                policies,
            };
            let mut unreadable = vec![false; scope.policies.len()];
            for queue in queues {
                let unsupported = unsupported.get(queue.kind as usize).copied().unwrap_or_default();
                if let Err(index) = queue.match_policies(&scope, unsupported) {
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
        resolved.unreadable.sort_by_key(|policy| (&policy.at.vhost, &policy.at.name));
        resolved
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &ResolvedQueue<'a>> {
        self.queues.iter()
    }
}

impl<'a> ResolvedQueue<'a> {
    /// Fails with the index of a pattern that might have decided the matter.
    fn match_policies(&mut self, scope: &Scope<'a>, unsupported: &[&str]) -> Result<(), usize> {
        let has_limit = |policy: &Policy| LIMITS.iter().any(|key| policy.get(*key).is_some());
        let patterns = scope.patterns.as_ref().ok_or(0_usize)?;
        for index in patterns.candidates(&self.queue.at.name) {
            let policy = scope.policies[index];
            let winner =
                if policy.is_operator() { &mut self.operator_policy } else { &mut self.policy };
            if !self.kind.is_reached_by(policy)
                || winner.is_some_and(|winner| winner.priority > policy.priority)
                || !patterns.matches(index, &self.queue.at.name).ok_or(index)?
            {
                continue;
            }
            // The broker skips a policy whole if the queue's type lacks one of its keys.
            match (*winner, policy.definition.keys().find(|key| unsupported.contains(key))) {
                (None, Some(key)) if has_limit(policy) => {
                    self.passed_over = self.passed_over.or(Some((policy, key)));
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
