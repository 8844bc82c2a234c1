//! When a remedy can be taken. What the target wants may be refused by the release in use.

use compat_answers::nearest_broker;
use compat_runtime::broker::Broker;
use compat_runtime::capabilities::Capabilities;
use compat_runtime::{ReleaseSpec, ReleaseVersion};

use crate::effective::context::Context;
use crate::remedy::{Action, Edit, Remedy, Safety};

/// Names a release for each step, and holds back the edits that would stop the release in use.
pub(super) fn settle(context: &Context<'_>, mut remedy: Remedy) -> Remedy {
    let in_use = match context.deployment.release() {
        Some(ReleaseSpec::Release(release)) => Some(release),
        _ => None,
    };
    let older = in_use.filter(|release| *release < context.target);
    for step in remedy.steps.iter_mut().filter(|step| step.action.needs_a_broker()) {
        let must_wait = matches!(step.action, Action::EnablePlugin(name)
            if older.is_some_and(|release| !ships(release, name)));
        step.on = step.on.or(in_use.filter(|_| !must_wait)).or(Some(context.target));
        step.is_later = in_use.is_some() && step.on != in_use;
    }
    let all_take = |release| remedy.edits.iter().all(|edit| takes(release, edit));
    if let Some(release) = older.filter(|release| !all_take(*release)) {
        remedy.safety = Safety::Manual;
        return remedy
            .then(&format!("; do that with the upgrade, since RabbitMQ {release} lacks it"));
    }
    if !remedy.edits.is_empty() && !may_run(context, in_use).all(all_take) {
        remedy.safety = remedy.safety.max(Safety::Unsafe);
    }
    remedy
}

/// The releases that a container may run, where its image does not name one.
fn may_run(
    context: &Context<'_>,
    in_use: Option<ReleaseVersion>,
) -> impl Iterator<Item = ReleaseVersion> {
    let image = context.deployment.container.as_ref().map(|container| &container.image);
    let is_open = image.is_some_and(|image| in_use.is_none() || image.floats.is_some());
    // A host keeps the patch that it once pulled.
    let fits =
        move |release: &ReleaseVersion| in_use.is_none_or(|it| it.series() == release.series());
    Broker::all().map(Broker::release).filter(move |release| is_open && fits(release))
}

fn ships(release: ReleaseVersion, plugin: &str) -> bool {
    nearest_broker(release).is_some_and(|broker| Capabilities::of(broker).plugin(plugin).is_some())
}

/// A release without facts is not known to take anything new.
fn takes(release: ReleaseVersion, edit: &Edit) -> bool {
    if let Edit::AddPlugin(name) = edit {
        return ships(release, name);
    }
    edit.new_setting().is_none_or(|key| {
        let setting = nearest_broker(release).and_then(|broker| broker.setting(key));
        setting.is_some_and(|setting| !setting.is_refused())
    })
}
