use compat_answers::{Concern, Effect, EffectKind, effects};
use compat_runtime::ReleaseSpec;
use compat_runtime::broker::Behaviour;

use crate::effective::context::Context;
use crate::effective::defaults::number;
use crate::effective::touch;
use crate::finding::Severity::Note;
use crate::finding::{Audience, Findings, Needs, Rule};
use crate::model::forms;
use crate::model::{Input, Place, Subject};
use crate::remedy::{Edit, Remedy, Safety};

/// The text of `scan` folds its notes into one line.
pub static RULE: Rule = Rule {
    name: "changed-default",
    summary: "A default that differs between the release in use and the target",
    explanation: "A note for each, with the old and the new value. A default that a setting \
        replaces is left out, and so is that of a plugin which is off.",
    link: "https://www.rabbitmq.com/docs/upgrade",
    needs: Needs::Files,
    audience: Audience::Everyone,
};

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    let Some((current, _)) = context.deployment.release().and_then(ReleaseSpec::bounds) else {
        return out.lacks(Input::Release);
    };
    for effect in effects(current, context.target)
        .into_iter()
        .filter(|effect| effect.kind == EffectKind::ChangedDefault)
    {
        // Clients may declare queues that the definitions do not have.
        let is_off = |concern| {
            matches!(concern, &Concern::Plugin(_)) && touch::has(context, concern) == Some(false)
        };
        if touch::is_overridden(context.deployment, &effect)
            || !effect.concerns.is_empty() && effect.concerns.iter().all(is_off)
        {
            continue;
        }
        let fix = keep(context, &effect).unwrap_or_else(|| format!("see {}", effect.link).into());
        out.add(
            Place::default(),
            Note.finding(effect.message, fix).about(Subject::setting(&effect.subject)),
        );
    }
}

fn keep(context: &Context<'_>, effect: &Effect) -> Option<Remedy> {
    let lines = effect.old_settings.iter();
    let mut edits: Vec<_> = lines.map(|(key, value)| Edit::set(key, value)).collect();
    // The MQTT plugin does not start if its packets may be larger than a message.
    let (key, size) = effect.old_settings.first()?;
    if key == "mqtt.max_packet_size_authenticated"
        && context.target_does(Behaviour::FitsMqttPacketsToMessages)
    {
        let allowed = number(context, "max_message_size").map(|(allowed, _)| allowed);
        edits.extend((allowed < forms::integer(size)).then(|| Edit::set("max_message_size", size)));
    }
    Some(Safety::Manual.edits(edits).after("to keep the old value, "))
}

#[cfg(test)]
mod tests {
    use super::check;
    use crate::case::rule;

    #[test]
    fn default_is_noted_unless_it_is_set_or_does_not_change() {
        let says = |case: &crate::case::Case, word: &str| {
            case.run().0.iter().any(|line| line.starts_with("note") && line.contains(word))
        };
        let old = rule(check).cluster(&["3.13.7 26.2"], &[]);
        assert!(
            says(&old, "max_message_size changes from 128 MiB") && says(&old, "from 0.4 to 0.6")
        );
        assert!(!says(&old.conf("max_message_size = 1000"), "max_message_size"));
        assert!(!says(
            &old.with("advanced", "[{rabbit, [{vm_memory_high_watermark, {absolute, 1}}]}]."),
            "0.6"
        ));
        rule(check).cluster(&["4.0.5 26.2"], &[]).is_quiet();
    }

    #[test]
    fn old_value_that_the_target_refuses_is_not_offered() {
        let (found, _) = rule(check).cluster(&["3.13.7 26.2"], &[]).run();
        let about = |key: &str| found.iter().find(|line| line.contains(key)).unwrap();
        assert!(!about("classic_queue.default_version").contains("to keep"));
        assert!(about("max_message_size").contains("to keep the old value"));
    }
}
