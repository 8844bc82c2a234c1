//! From mirrored classic queues to quorum queues, by RabbitMQ's guide to that migration.

use std::rc::Rc;

use compat_answers::nearest_broker;
use compat_runtime::ReleaseSpec;
use compat_runtime::capabilities::{Capabilities, Provided};

use super::context::Context;
use super::limits::DEAD_LETTERING;
use super::plugins::each_release;
use super::queue_type::QueueType;
use super::queues::{Resolved, ResolvedQueue};
use crate::model::{Definitions, Deployment, Key, Policy, Queue, Scalar, Table};
use crate::remedy::{Edit, ObjectEdit, Remedy, Safety};

const GUIDE: &str = "https://www.rabbitmq.com/docs/3.13/migrate-mcq-to-qq";
const MODE: &str = "ha-mode";
/// A policy must have a key. This one asks for what every classic queue is or may be anyway.
const FILLER: (&str, i64) = ("queue-version", 2);

pub(crate) fn is_mirroring_key(key: &str) -> bool {
    key.starts_with("ha-")
}

pub(super) fn mirrors(policy: &Policy) -> bool {
    policy.definition.get(MODE).is_some()
}

pub(crate) fn has_mirroring_keys(policy: &Policy) -> bool {
    policy.definition.keys().any(is_mirroring_key)
}

/// Makes a quorum queue of each queue that is mirrored and can be one, and takes mirroring out of
/// the policies.
pub(crate) fn migration(context: &Context<'_>, definitions: &Definitions) -> Remedy {
    const ADVICE: &str = "move the queues to quorum queues, and remove the ha-* keys";
    let (Some(target), Some(source)) = (context.capabilities, mirroring_release(context)) else {
        return ADVICE.into();
    };
    let before = Resolved::new(context.deployment, Some(source));
    let Some(quorum) = QueueType::Quorum.facts(target).filter(|_| before.unreadable.is_empty())
    else {
        return ADVICE.into();
    };
    let mut caveats = vec![
        "the mended definitions are for a new vhost or cluster: an import does not change the type \
         of a queue that exists"
            .to_owned(),
        "clients must declare each quorum queue with the same arguments, x-queue-type among them".to_owned(),
        "a queue that clients declare and the file lacks will have one replica, unless they ask for \
         a quorum queue or that is its vhost's default type".to_owned(),
    ];
    let (mut edits, mut queues) = (Vec::new(), Vec::new());
    for resolved in before.iter() {
        let (queue, place) = (resolved.queue, || definitions.place(&resolved.queue.at));
        let mut kind = resolved.kind;
        match may_be_mirrored(resolved).then(|| obstacle(resolved)) {
            Some(Some(reason)) => {
                caveats.push(format!("{} stays classic, with one replica: {reason}", place()));
            }
            Some(None) => {
                let changes = as_quorum(queue, quorum.arguments, source).into_iter();
                edits.extend(changes.map(|change| Edit::OtherObject(place(), change)));
                kind = QueueType::Quorum;
            }
            None => {}
        }
        queues.push(kind);
    }
    // Where mirroring still works and nothing takes its place, the edit would only lose replicas.
    let only_loses = edits.is_empty() && target.provider(Provided::PolicyKey, MODE).is_some();
    let safety = if only_loses { Safety::Manual } else { Safety::Unsafe };
    // A policy that is left empty must go, or keep a key so that it still hides those below it.
    let outcomes = [false, true].map(|keeps_empty| {
        let plan = Policies { definitions, lacked: quorum.unsupported_policies, keeps_empty };
        (plan.surprises(&before, &queues, target), plan)
    });
    if let Some((surprises, plan)) =
        outcomes.into_iter().min_by_key(|(surprises, _)| surprises.len())
    {
        edits.extend(plan.edits());
        caveats.extend(surprises);
    }
    safety.edits(edits).after(ADVICE).then(&format!("; see {GUIDE}")).with_caveats(caveats)
}

/// The release on which the queues are mirrored today, or else the last that could mirror.
fn mirroring_release(context: &Context<'_>) -> Option<Capabilities> {
    let in_use = context.deployment.release().and_then(ReleaseSpec::bounds);
    let in_use = in_use.and_then(|(_, newest)| nearest_broker(newest)).map(Capabilities::of);
    let mut releases = in_use.into_iter().chain(each_release());
    releases.find(|release| release.provider(Provided::PolicyKey, MODE).is_some())
}

/// Whether a policy is sure to mirror the queue, whichever way the broker breaks a tie.
fn is_surely_mirrored(resolved: &ResolvedQueue<'_>) -> bool {
    let mut winners =
        [resolved.policy, resolved.operator_policy].into_iter().zip(resolved.mirroring_ties);
    winners.any(|(policy, is_tied)| !is_tied && policy.is_some_and(mirrors))
}

fn may_be_mirrored(resolved: &ResolvedQueue<'_>) -> bool {
    resolved.kind == QueueType::Classic
        && !resolved.queue.at.is_reserved()
        && (is_surely_mirrored(resolved) || resolved.mirroring_ties.contains(&true))
}

/// Why a quorum queue could not take its place.
fn obstacle(resolved: &ResolvedQueue<'_>) -> Option<&'static str> {
    let queue = resolved.queue;
    let dead_letters =
        resolved.value(Key::Overflow).is_some_and(|it| it.is_one_of(&[DEAD_LETTERING]));
    let obstacles = [
        (
            !is_surely_mirrored(resolved),
            "a mirroring and a plain policy tie in priority, so it may not be mirrored",
        ),
        (queue.exclusive, "it is exclusive"),
        (!queue.durable, "it is transient"),
        (queue.auto_delete, "it is auto-delete"),
        (queue.arguments.get("x-max-priority").is_some(), "it has priorities (x-max-priority)"),
        (dead_letters, "a quorum queue does not honour the overflow reject-publish-dlx"),
    ];
    obstacles.into_iter().find_map(|(holds, reason)| holds.then_some(reason))
}

/// The value of a leader locator that does what this master locator did.
fn leader_locator(master: &Scalar) -> &'static str {
    if master.is_one_of(&["client-local"]) { "\"client-local\"" } else { "\"balanced\"" }
}

fn as_quorum(queue: &Queue, taken: &[&str], source: Capabilities) -> Vec<ObjectEdit> {
    let classic = QueueType::Classic.facts(source).map_or(&[][..], |facts| facts.arguments);
    let dropped =
        queue.arguments.keys().filter(|key| classic.contains(key) && !taken.contains(key));
    let mut changes: Vec<_> = dropped.map(|key| ObjectEdit::RemoveKey(key.into())).collect();
    if let (Some(master), None) =
        (queue.argument(Key::MasterLocator), queue.argument(Key::LeaderLocator))
    {
        changes.push(ObjectEdit::SetKey(
            Key::LeaderLocator.argument().into(),
            leader_locator(master).into(),
        ));
    }
    changes.push(ObjectEdit::SetKey(Key::QueueType.argument().into(), "\"quorum\"".into()));
    changes
}

/// What becomes of the policies that have mirroring keys.
struct Policies<'a> {
    definitions: &'a Definitions,
    /// A policy with one of these keys does not reach a quorum queue.
    lacked: &'a [&'a str],
    keeps_empty: bool,
}

impl Policies<'_> {
    /// The keys of `policy` that go. One that no queue type but a stream has is not among them.
    fn dropped<'p>(&self, policy: &'p Policy) -> impl Iterator<Item = &'p str> {
        let is_for_classic = |key: &str| ["queue-mode", Key::MasterLocator.name()].contains(&key);
        let goes = move |key: &&str| {
            is_mirroring_key(key) || is_for_classic(key) && self.lacked.contains(key)
        };
        policy.definition.keys().filter(|_| has_mirroring_keys(policy)).filter(goes)
    }

    /// The keys that stay as they are.
    fn kept(&self, policy: &Policy) -> Vec<(Box<str>, Scalar)> {
        let dropped: Vec<_> = self.dropped(policy).collect();
        let kept = policy.definition.iter().filter(|(key, _)| !dropped.contains(key));
        kept.map(|(key, value)| (key.into(), value.clone())).collect()
    }

    /// The key that it gains, with its JSON.
    fn gained(&self, policy: &Policy) -> Option<(&'static str, Rc<str>)> {
        let master =
            policy.get(Key::MasterLocator).filter(|_| policy.get(Key::LeaderLocator).is_none());
        let locator =
            master.map(|master| (Key::LeaderLocator.name(), leader_locator(master).into()));
        let needs_filler = self.keeps_empty && self.kept(policy).is_empty();
        locator.or(needs_filler.then(|| (FILLER.0, FILLER.1.to_string().into())))
    }

    fn edits(&self) -> Vec<Edit> {
        let mut edits = Vec::new();
        for policy in self.definitions.policies.iter().filter(|it| has_mirroring_keys(it)) {
            let mut changes: Vec<_> =
                self.dropped(policy).map(|key| ObjectEdit::RemoveKey(key.into())).collect();
            changes.extend(
                self.gained(policy).map(|(key, json)| ObjectEdit::SetKey(key.into(), json)),
            );
            if &*policy.apply_to == "classic_queues" {
                changes.push(ObjectEdit::SetField("apply-to", "\"queues\"".into()));
            }
            if self.after(policy).is_none() {
                changes = vec![ObjectEdit::Remove];
            }
            let place = self.definitions.place(&policy.at);
            edits
                .extend(changes.into_iter().map(|change| Edit::OtherObject(place.clone(), change)));
        }
        edits
    }

    /// The policy as far as the choice among policies goes, or `None` if it is removed.
    fn after(&self, policy: &Policy) -> Option<Policy> {
        let (mut keys, mut apply_to) = (self.kept(policy), Rc::clone(&policy.apply_to));
        if has_mirroring_keys(policy) {
            keys.extend(self.gained(policy).map(|(key, _)| (key.into(), Scalar::Null)));
            if keys.is_empty() {
                return None;
            } else if &*apply_to == "classic_queues" {
                apply_to = "queues".into();
            }
        }
        Some(Policy { apply_to, definition: Rc::new(keys.into_iter().collect()), ..policy.clone() })
    }

    /// A sentence for each queue whose policy will set other things than it did.
    fn surprises(
        &self,
        before: &Resolved<'_>,
        kinds: &[QueueType],
        target: Capabilities,
    ) -> Vec<String> {
        let tables = QueueType::KNOWN.map(|kind| {
            let name = kind.facts(target).map_or("", |facts| facts.name);
            Rc::new(Table::from_iter([(
                Key::QueueType.argument().into(),
                Scalar::Text(name.into()),
            )]))
        });
        let typed = before.iter().zip(kinds).map(|(old, kind)| {
            let arguments = tables.get(*kind as usize).unwrap_or(&old.queue.arguments);
            Queue { arguments: Rc::clone(arguments), ..old.queue.clone() }
        });
        let policies = self.definitions.policies.iter().filter_map(|it| self.after(it)).collect();
        let definitions =
            Definitions { policies, queues: typed.collect(), ..Definitions::default() };
        let migrated = Deployment { definitions: Some(definitions), ..Deployment::default() };
        let after = Resolved::new(&migrated, Some(target));
        let effect = |policy: Option<&Policy>| {
            let mut keys = policy.map(|policy| self.kept(policy)).unwrap_or_default();
            // A key that was gained has no value here.
            keys.retain(|(_, value)| *value != Scalar::Null);
            keys
        };
        let name = |policy: Option<&Policy>| {
            policy.map_or("no policy".to_owned(), |it| format!("{} {:?}", it.at.kind, it.at.name))
        };
        let mut surprises = Vec::new();
        for (old, new) in before.iter().zip(after.iter()) {
            for (was, is) in [(old.policy, new.policy), (old.operator_policy, new.operator_policy)]
            {
                if effect(was) != effect(is) {
                    let place = self.definitions.place(&old.queue.at);
                    surprises.push(format!(
                        "{place} will have {}, in place of {}",
                        name(is),
                        name(was)
                    ));
                }
            }
        }
        surprises
    }
}
