use compat_answers::{Assessment, is_built_in};
use compat_runtime::ReleaseSpec;
use compat_runtime::advisories::Severity;

use crate::effective::context::Context;
use crate::finding::Severity::Note;
use crate::finding::{Audience, Findings, Needs, Rule};
use crate::model::{Input, Place};
use crate::remedy::Action;

pub(super) static RULE: Rule = Rule {
    name: "known-advisory",
    summary: "A release with published security advisories",
    explanation: "One note counts the advisories that affect the target, and those of the release in use if that is \
        another. It goes by the version alone: an advisory may be about a plugin that is not enabled, and a \
        distribution's package may carry the fix. It does not run on a matrix of your own.",
    link: "https://www.rabbitmq.com/security",
    needs: Needs::Files,
    audience: Audience::Everyone,
};

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    let (catalog, target) = (context.catalog, context.target);
    if !is_built_in(catalog) {
        return out.lacks(Input::BuiltInMatrix);
    }
    out.ages = true;
    let assess = |release| Assessment::new(catalog, release, Severity::Low);
    let on_target = assess(target);
    let in_use = match context.deployment.release() {
        Some(ReleaseSpec::Release(release)) if release != target => assess(release).summary(),
        _ => None,
    };
    let (message, listed) = match (on_target.summary(), in_use) {
        (None, None) => return,
        (Some(own), None) => (own, true),
        (Some(own), Some(in_use)) => (format!("{own}. In use now: {in_use}"), true),
        (None, Some(in_use)) => (format!("{}. In use now: {in_use}", on_target.headline()), false),
    };
    let finding = if listed {
        let fix =
            on_target.advice().unwrap_or_else(|| "read each, to see whether it applies".to_owned());
        Note.finding(message, fix).step(Action::ShowAdvisories(target))
    } else {
        Note.finding(message, format!("an upgrade to {target} closes them"))
    };
    out.add(Place::default(), finding);
}
