//! Each queue's type and policies, found as the broker finds them.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::rc::Rc;

use compat_runtime::capabilities::Capabilities;
use foldhash::HashMap;

use super::mirroring::mirrors;
use super::pattern::{PatternId, Patterns, Sieve};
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
    /// For its policy and its operator policy: another of that priority disagrees on whether to mirror.
    pub(crate) mirroring_ties: [bool; 2],
}

#[derive(Default)]
pub(crate) struct Resolved<'a> {
    queues: Vec<ResolvedQueue<'a>>,
    /// Policies whose pattern could not be matched. The queues that they may reach are left bare.
    pub(crate) unreadable: Vec<&'a Policy>,
}

pub(crate) const LIMITS: [Key; 3] = [Key::MaxLength, Key::MaxLengthBytes, Key::Overflow];

/// A policy, with what would otherwise be looked up in it for each queue.
struct Contender<'a> {
    policy: &'a Policy,
    pattern: PatternId,
    has_limit: bool,
    mirrors: bool,
    /// The same number for the policies of a vhost that set the same limits.
    limits: usize,
    /// For each known type of queue, the first of its keys that the type does not support.
    unsupported: [Option<&'static str>; 3],
}

impl<'a> Resolved<'a> {
    pub(crate) fn new(deployment: &'a Deployment, release: Option<Capabilities>) -> Self {
        let Some(definitions) = &deployment.definitions else { return Self::default() };
        // In a fixed order, since the vhosts share one budget of work.
        let mut by_vhost: BTreeMap<&str, (Vec<&Policy>, Vec<_>)> = BTreeMap::new();
        for policy in definitions.policies.iter().filter(|policy| &*policy.apply_to != "exchanges")
        {
            by_vhost.entry(&policy.at.vhost).or_default().0.push(policy);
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
                mirroring_ties: [false; 2],
            }
        };
        let mut resolved =
            Self { queues: definitions.queues.iter().map(bare).collect(), unreadable: Vec::new() };
        let unsupported = QueueType::KNOWN.map(|kind| {
            release
                .and_then(|release| kind.facts(release))
                .map_or(&[][..], |facts| facts.unsupported_policies)
        });
        let same_vhost = |a: &ResolvedQueue<'_>, b: &ResolvedQueue<'_>| {
            Rc::ptr_eq(&a.queue.at.vhost, &b.queue.at.vhost)
        };
        for run in resolved.queues.chunk_by_mut(same_vhost) {
            if let Some((_, queues)) = by_vhost.get_mut(&*run[0].queue.at.vhost) {
                queues.extend(run);
            }
        }
        let mut patterns = Patterns::default();
        for (policies, queues) in by_vhost.into_values().filter(|(_, queues)| !queues.is_empty()) {
            let contenders = contenders(policies, unsupported, &mut patterns);
            resolved.unreadable.extend(match_vhost(&contenders, queues, &mut patterns));
        }
        resolved.unreadable.sort_by_key(|policy| (&policy.at.vhost, &policy.at.name));
        resolved
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &ResolvedQueue<'a>> {
        self.queues.iter()
    }
}

/// A vhost's policies, highest priority first. `unsupported` has the keys that each type lacks.
fn contenders<'a>(
    mut policies: Vec<&'a Policy>,
    unsupported: [&[&'static str]; 3],
    patterns: &mut Patterns<'a>,
) -> Vec<Contender<'a>> {
    policies.sort_by_key(|policy| Reverse(policy.priority));
    let mut numbers = HashMap::default();
    let contender = |(position, policy): (usize, &'a Policy)| {
        let limits = LIMITS.map(|key| policy.get(key));
        let is_set = |key: &&str| policy.definition.get(key).is_some();
        Contender {
            policy,
            pattern: patterns.add(&policy.pattern),
            has_limit: limits.iter().any(Option::is_some),
            mirrors: mirrors(policy),
            limits: *numbers.entry(limits).or_insert(position),
            unsupported: unsupported.map(|keys| keys.iter().copied().filter(is_set).min()),
        }
    };
    policies.into_iter().enumerate().map(contender).collect()
}

/// Gives the queues of one vhost their policies, and returns the policies that it could not match.
fn match_vhost<'a>(
    contenders: &[Contender<'a>],
    queues: Vec<&mut ResolvedQueue<'a>>,
    patterns: &mut Patterns<'_>,
) -> Vec<&'a Policy> {
    let policies = contenders.iter().map(|contender| contender.policy);
    let ids: Vec<_> = contenders.iter().map(|contender| contender.pattern).collect();
    let Some(sieve) = Sieve::new(&ids, patterns) else { return policies.collect() };
    let (mut is_unmatched, mut candidates) = (vec![false; contenders.len()], Vec::new());
    for queue in queues {
        if sieve.sift(&queue.queue.at.name, patterns, &mut candidates).is_none() {
            return policies.collect();
        }
        if let Err(position) = queue.choose(contenders, &candidates, patterns) {
            is_unmatched[position] = true;
        }
    }
    policies
        .zip(is_unmatched)
        .filter_map(|(policy, is_unmatched)| is_unmatched.then_some(policy))
        .collect()
}

impl<'a> ResolvedQueue<'a> {
    /// Takes its policies from the contenders at the positions `candidates`. If a pattern that
    /// might decide the matter cannot be run, it takes none, and fails with that position.
    fn choose(
        &mut self,
        contenders: &[Contender<'a>],
        candidates: &[usize],
        patterns: &mut Patterns<'_>,
    ) -> Result<(), usize> {
        // The winning policy, and the winning operator policy.
        let mut winners: [Option<&Contender<'a>>; 2] = [None; 2];
        let (mut passed_over, mut tie, mut mirroring_ties) = (None, None, [false; 2]);
        for &position in candidates {
            let contender @ &Contender { policy, pattern, .. } = &contenders[position];
            let winner = &mut winners[usize::from(policy.is_operator())];
            if winner.is_some_and(|winner| winner.policy.priority > policy.priority)
                || !self.kind.is_reached_by(policy)
                || !patterns.matches(pattern, &self.queue.at.name).ok_or(position)?
            {
                continue;
            }
            // The broker skips a policy whole if the queue's type lacks one of its keys.
            match (*winner, contender.unsupported.get(self.kind as usize).copied().flatten()) {
                (None, Some(key)) if contender.has_limit => {
                    passed_over = passed_over.or(Some((policy, key)));
                }
                (None, None) => *winner = Some(contender),
                (Some(winner), None) => {
                    tie = tie
                        .or((winner.limits != contender.limits).then_some((winner.policy, policy)));
                    mirroring_ties[usize::from(policy.is_operator())] |=
                        winner.mirrors != contender.mirrors;
                }
                _ => {}
            }
        }
        [self.policy, self.operator_policy] = winners.map(|winner| Some(winner?.policy));
        (self.passed_over, self.tie, self.mirroring_ties) = (passed_over, tie, mirroring_ties);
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
