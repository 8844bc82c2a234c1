use compat_answers::clients::{Denial, denials};
use compat_answers::nearest_broker;
use compat_runtime::ReleaseSpec;
use compat_runtime::clients::{Met, Need, PackageVersion, Tried};

use crate::effective::context::Context;
use crate::effective::permit::{Permit, permit};
use crate::finding::Severity::Note;
use crate::finding::{Audience, Findings, Needs, Rule};
use crate::model::{ClientPin, Place};

pub(super) static RULE: Rule = Rule {
    name: "client-denial",
    summary: "What the target denies to clients, and the release in use allows",
    explanation: "Only `scan` runs it. One note, where the target is past the release in use and no \
        lock file speaks for the clients. A pinned framework that the table of clients has speaks \
        for all denials. A pinned library speaks only for `frame_max`, since the application \
        chooses what it declares. A feature that the configuration permits is left out. `plan` \
        lists the same denials at their hops.",
    link: "https://www.rabbitmq.com/docs/deprecated-features",
    needs: Needs::Files,
    audience: Audience::Everyone,
};

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    let deployment = context.deployment;
    let is_in_table = |pin: &&ClientPin| {
        PackageVersion::parse(&pin.version).is_some_and(|it| pin.client.run_of(it).is_some())
    };
    let mut known = deployment.clients.iter().filter(is_in_table);
    let has_library = known.clone().next().is_some();
    if deployment.container.is_none() || known.any(|pin| pin.client.tried() == Tried::Start) {
        return;
    }
    let current = deployment.release().and_then(ReleaseSpec::bounds);
    let (Some((current, _)), Some(target)) = (current, context.broker) else { return };
    let is_permitted = |denial: &Denial| {
        denial.need.on(target) == Met::IfPermitted
            && permit(deployment, denial.need) == Permit::Permitted
    };
    let mut denied = denials(nearest_broker(current), target);
    denied.retain(|it| !(has_library && matches!(it.need, Need::FrameMax(_))));
    let denied: Vec<_> = denied.iter().filter(|it| !is_permitted(it)).map(|it| &*it.what).collect();
    if current < context.target && !denied.is_empty() {
        let release = target.release();
        let message = format!("RabbitMQ {} denies clients: {}", context.target, denied.join("; "));
        let fix = if has_library {
            "see that the application asks for none of these, which a pin cannot show".to_owned()
        } else {
            format!(
                "pin the version of each client in the tree, or find it in `rmq-compat clients {release}`; \
                 the application's own code may ask for these too"
            )
        };
        out.add(Place::default(), Note.finding(message, fix));
    }
}
