//! Queue arguments, policy keys and values that one tag takes and a later one does not.

use compat_runtime::Topic;
use compat_runtime::capabilities::{Accepts, Capabilities, Provided};

use super::effect::{Concern, Effect, EffectKind};

const QUEUES: &str = "queues#optional-arguments";

pub(super) fn refused(old: Capabilities, new: Capabilities) -> Vec<Effect> {
    let mut effects = Vec::new();
    let policy_key = |key: &str, message| {
        Effect::new(EffectKind::RefusedPolicyKey, key, message, "policies")
            .through(Concern::PolicyKey(key.to_owned()))
    };
    let argument = |kind, name: &str, message| {
        Effect::new(kind, name, message, QUEUES).through(Concern::Argument(name.to_owned()))
    };
    for (key, _) in old.provided(Provided::PolicyKey).filter(|(key, _)| {
        new.knows(Topic::Registry) && new.provider(Provided::PolicyKey, key).is_none()
    }) {
        effects.push(policy_key(key, format!("a policy with the key {key} is refused")));
    }
    for before in old.queue_types() {
        let Some(after) = new.queue_types().find(|after| after.module == before.module) else {
            continue;
        };
        // An argument that no type takes is ignored, like any unknown one.
        let is_refused = |name: &&&str| {
            !after.arguments.contains(name)
                && new.queue_types().any(|other| other.arguments.contains(name))
        };
        for name in before.arguments.iter().filter(is_refused) {
            effects.push(argument(
                EffectKind::RefusedArgument,
                name,
                format!("a {} queue with the argument {name} is refused", after.name),
            ));
        }
        let did_apply = |key: &&&str| {
            !before.unsupported_policies.contains(key)
                && [old, new]
                    .iter()
                    .all(|release| release.provider(Provided::PolicyKey, key).is_some())
        };
        for key in after.unsupported_policies.iter().filter(did_apply) {
            effects.push(policy_key(
                key,
                format!("a policy with the key {key} no longer applies to a {} queue", after.name),
            ));
        }
    }
    for (name, after) in new.argument_values() {
        let lost = old.argument_value(name).and_then(|before| lost_values(before, after));
        effects.extend(lost.map(|lost| {
            argument(
                EffectKind::RefusedValue,
                name,
                format!("the argument {name} no longer takes {lost}"),
            )
        }));
    }
    for (key, after) in new.policy_values() {
        let lost = old.policy_value(key).and_then(|before| lost_values(before, after));
        effects.extend(lost.map(|lost| Effect {
            kind: EffectKind::RefusedValue,
            ..policy_key(key, format!("the policy key {key} no longer takes {lost}"))
        }));
    }
    effects
}

fn lost_values(old: &Accepts, new: &Accepts) -> Option<String> {
    if old.any || new.any {
        return (!new.any).then(|| "a value of the wrong type or range".to_owned());
    }
    let dropped = old.words.iter().filter(|word| !new.text && !new.words.contains(word));
    let barred = new.not_words.iter().filter(|word| !old.not_words.contains(word));
    let mut lost: Vec<_> = dropped.chain(barred).map(|word| (*word).to_owned()).collect();
    lost.extend((old.text && !new.text).then(|| format!("any word but {}", new.words.join(", "))));
    if let Some(((old_min, old_max), (min, max))) = old.integer.zip(new.integer) {
        lost.extend(
            min.filter(|min| old_min.is_none_or(|old| old < *min))
                .map(|min| format!("less than {min}")),
        );
        lost.extend(
            max.filter(|max| old_max.is_none_or(|old| old > *max))
                .map(|max| format!("more than {max}")),
        );
    }
    (!lost.is_empty()).then(|| lost.join(" or "))
}
