//! When a remedy can be taken. What the target wants may be refused by the release in use.

use compat_answers::nearest_broker;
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
    match older.filter(|release| !remedy.edits.iter().all(|edit| takes(*release, edit))) {
        Some(release) => {
            remedy.safety = Safety::Manual;
            remedy.then(&format!("; do that with the upgrade, since RabbitMQ {release} lacks it"))
        }
        None => remedy,
    }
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
