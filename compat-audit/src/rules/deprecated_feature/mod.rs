mod running;

use compat_answers::{nearest_broker, permit_key};
use compat_runtime::broker::{Behaviour, Broker, Phase};

use crate::effective::context::Context;
use crate::effective::mirroring::{has_mirroring_keys, migration};
use crate::effective::permit::{self, Permit};
use crate::effective::seeding;
use crate::finding::Severity::{self};
use crate::finding::{Audience, Finding, Findings, Needs, Rule};
use crate::model::{Cause, Definitions, Input, Key, Place, Policy, Queue, Subject};
use crate::remedy::{Edit, Remedy, Safety};

pub(super) static RULE: Rule = Rule {
    name: "deprecated-feature",
    summary: "Use of a feature that the target deprecates or has removed",
    explanation: "Covers mirroring policies (`ha-mode` and kin), RAM nodes, transient \
        non-exclusive queues and `queue-master-locator`. Use is a warning while the target permits \
        the feature, by default or through `deprecated_features.permit.*`. Once it is denied or \
        removed, use is an error: the import of such a policy fails, and such a queue is left out \
        of an import and cannot be declared. A RAM node stays a warning, because the broker turns \
        it into a disc node, but from 4.3 a node that is configured as one will not boot: an \
        error. So is a default policy that mirrors, where it is sure to reach a new vhost. \
        Permitting a removed feature has no effect: a warning. `--url` adds what only a running \
        broker shows: the features that it reports in use, and its transient queues that \
        `--definitions` lacks. These are notes while the target permits them. A channel with a \
        global prefetch is always a note: a target that denies it applies the count to each \
        consumer, with no error.",
    link: "https://www.rabbitmq.com/docs/deprecated-features",
    needs: Needs::Files,
    audience: Audience::Everyone,
};

const MIRRORING: &str = "classic_queue_mirroring";
const TRANSIENT: &str = "transient_nonexcl_queues";
const TRANSIENT_FIX: &str = "declare it durable, with x-expires if it should not last";

fn is_transient(queue: &Queue) -> bool {
    !queue.durable && !queue.exclusive
}

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    let deployment = context.deployment;
    let definitions = context.definitions(out);
    if deployment.members.is_none() {
        out.lacks(Input::Nodes);
    }
    if !context.target_does(Behaviour::DeprecatesFeatures)
        || definitions.is_none()
            && deployment.members.is_none()
            && !deployment.has_settings()
            && deployment.live.is_none()
    {
        return;
    }
    let Some(broker) = context.broker(out) else { return };
    context.knows_all(compat_runtime::Topic::DeprecatedFeatures, out);
    if let Some(definitions) = definitions {
        in_definitions(context, broker, definitions, out);
    }
    in_default_policies(context, broker, out);
    let mut configured = deployment
        .setting("cluster_formation.node_type")
        .filter(|setting| setting.literal() == Some("ram"));
    if let Some(setting) = configured.take_if(|_| context.target_does(Behaviour::RefusesRamNodes)) {
        let message = format!("RabbitMQ {} will not boot as a RAM node", context.target);
        out.on(
            setting,
            Severity::Error.finding(message, Safety::Unsafe.edit(Edit::set(&setting.key, "disc"))),
        );
    }
    if let Some(feature) = Feature::of(context, broker, "ram_node_type", out) {
        let places = deployment
            .ram_nodes
            .iter()
            .map(|name| Place::node(name))
            .chain(configured.map(|setting| setting.place.clone()));
        feature.report(
            places,
            "the RAM node type",
            (Severity::Warning, "the node becomes a disc node"),
            "make it a disc node",
            out,
        );
    }
    for setting in deployment.settings("deprecated_features.permit") {
        let name = setting.key.rsplit('.').next().unwrap_or_default();
        if setting.literal() == Some("true")
            && broker.deprecated_feature(name).is_some_and(|f| f.phase() >= Phase::Disconnected)
        {
            let message = format!(
                "RabbitMQ {} has removed {name}, so permitting it has no effect",
                context.target
            );
            out.on(
                setting,
                Severity::Warning.finding(message, Safety::Safe.edit(Edit::RemoveSetting)),
            );
        }
    }
    if let Some(live) = &deployment.live {
        running::check(context, broker, live, out);
    }
}

/// Whether the running node uses a feature that its release denies by default. Its configuration
/// then permits it, which counts where that was not given.
fn is_permitted_unseen(context: &Context<'_>, name: &str) -> bool {
    let Some(live) = &context.deployment.live else { return false };
    let in_use = live.release.and_then(nearest_broker).and_then(|it| it.deprecated_feature(name));
    !context.deployment.has_settings()
        && in_use.is_some_and(|feature| feature.phase() == Phase::DeniedByDefault)
        && (live.features.contains(name)
            || name == running::GLOBAL_QOS && live.global_prefetch.is_some())
}

fn in_default_policies(context: &Context<'_>, broker: Broker, out: &mut Findings) {
    for setting in context.deployment.settings("default_policies.operator") {
        if setting.key.contains(".classic_queues.ha_")
            && let Some(feature) = Feature::of(context, broker, MIRRORING, out)
        {
            let if_denied = if seeding::is_applied(context, &setting.key) {
                (
                    Severity::Error,
                    "a vhost that gets this default policy cannot be created, so a new node will not boot",
                )
            } else {
                (Severity::Note, "a vhost that gets this default policy cannot be created")
            };
            let place = std::iter::once(setting.place.clone());
            if feature.denied {
                let remedy = Safety::Unsafe.edit(Edit::Unset(setting.key.as_str().into()));
                feature.report(place, "classic queue mirroring", if_denied, remedy, out);
            }
        }
    }
}

/// A deprecated feature, as it stands on the target with this configuration.
struct Feature {
    name: Subject,
    /// Such as "RabbitMQ 4.0.5 has removed it".
    standing: String,
    denied: bool,
    /// How to keep it for now, if that is possible and not yet done.
    reprieve: Option<Edit>,
}

impl Feature {
    fn of(context: &Context<'_>, broker: Broker, name: &str, out: &mut Findings) -> Option<Self> {
        let phase = broker.deprecated_feature(name)?.phase();
        let key = permit_key(name);
        let configured = match permit::configured(context.deployment, name) {
            Permit::Nothing if is_permitted_unseen(context, name) => Permit::Permitted,
            said => said,
        };
        let (verb, denied, can_permit) = match (phase, configured) {
            (Phase::PermittedByDefault | Phase::DeniedByDefault, Permit::NotKnown) => {
                out.skip(
                    Cause::FilledIn(Subject::setting(&key)),
                    format!("the value of {key} is filled in at boot"),
                );
                ("deprecates it", false, false)
            }
            (Phase::PermittedByDefault, Permit::Nothing)
            | (Phase::PermittedByDefault | Phase::DeniedByDefault, Permit::Permitted) => {
                ("deprecates it", false, false)
            }
            (Phase::PermittedByDefault | Phase::DeniedByDefault, Permit::Denied) => {
                ("is configured to deny it", true, true)
            }
            (Phase::DeniedByDefault, Permit::Nothing) => ("denies it by default", true, true),
            _ => ("has removed it", true, false),
        };
        let reprieve = can_permit.then(|| Edit::set(&key, "true"));
        Some(Self {
            name: Subject::Flag(name.into()),
            standing: format!("RabbitMQ {} {verb}", context.target),
            denied,
            reprieve,
        })
    }

    /// Reports each use. `if_denied` is what then happens to it, and how severe that is.
    fn report(
        &self,
        places: impl Iterator<Item = Place>,
        what: &str,
        if_denied: (Severity, &str),
        remedy: impl Into<Remedy>,
        out: &mut Findings,
    ) {
        out.add_all(places, &self.finding(what, if_denied, remedy));
    }

    fn finding(
        &self,
        what: &str,
        if_denied: (Severity, &str),
        remedy: impl Into<Remedy>,
    ) -> Finding {
        let (Self { standing, reprieve, .. }, remedy) = (self, remedy.into());
        let finding = match if_denied {
            (severity, effect) if self.denied => severity.finding(
                format!("{what} is in use, and {standing}: {effect}"),
                match reprieve.clone().filter(|_| !remedy.has_edits()) {
                    Some(permit) => {
                        Safety::Unsafe.edit(permit).after(format!("{remedy}, or for now "))
                    }
                    None => remedy,
                },
            ),
            _ => Severity::Warning.finding(format!("{what} is in use, and {standing}"), remedy),
        };
        finding.about(self.name.clone())
    }
}

fn in_definitions(
    context: &Context<'_>,
    broker: Broker,
    definitions: &Definitions,
    out: &mut Findings,
) {
    const POLICY: (Severity, &str) = (Severity::Error, "the import of this policy fails");
    const QUEUE: (Severity, &str) =
        (Severity::Error, "an import leaves this queue out, and clients cannot declare it");
    let (policies, queues) = (definitions.policies.iter(), definitions.queues.iter());
    let (policy_place, queue_place) = (
        |policy: &Policy| definitions.place(&policy.at),
        |queue: &Queue| definitions.place(&queue.at),
    );

    let mirroring = policies.clone().filter(|policy| has_mirroring_keys(policy));
    if let Some(feature) = Feature::of(context, broker, MIRRORING, out)
        && mirroring.clone().next().is_some()
    {
        feature.report(
            mirroring.map(policy_place),
            "classic queue mirroring",
            POLICY,
            migration(context, definitions),
            out,
        );
    }
    if let Some(feature) = Feature::of(context, broker, TRANSIENT, out) {
        let transient = queues.clone().filter(|queue| is_transient(queue));
        feature.report(
            transient.map(queue_place),
            "a transient non-exclusive queue",
            QUEUE,
            TRANSIENT_FIX,
            out,
        );
    }
    if let Some(feature) = Feature::of(context, broker, "queue_master_locator", out) {
        let by_policy = policies.filter(|policy| policy.get(Key::MasterLocator).is_some());
        feature.report(
            by_policy.map(policy_place),
            "queue-master-locator",
            POLICY,
            "use queue-leader-locator, with client-local or balanced",
            out,
        );
        let by_argument = queues.filter(|queue| queue.argument(Key::MasterLocator).is_some());
        feature.report(
            by_argument.map(queue_place),
            "x-queue-master-locator",
            QUEUE,
            "use x-queue-leader-locator; do that with the upgrade, if classic queues refuse it today",
            out,
        );
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::check;
    use crate::case::{policy, queue, rule};

    #[test]
    fn use_is_an_error_once_the_feature_is_denied() {
        let case = rule(check);
        let mirrored =
            case.definitions(json!({"policies": [policy("p", "", 0, json!({"ha-mode": "all"}))]}));
        mirrored.finds(&["error at definitions:1, vhost \"/\", policy \"p\": …has removed it"]);
        mirrored.on("3.13.7").finds(&["warning…deprecates it"]);
        mirrored
            .on("3.13.7")
            .conf("deprecated_features.permit.classic_queue_mirroring = false")
            .finds(&["error…configured to deny"]);
        mirrored.on("3.12.14").is_quiet();

        let transient = case.definitions(json!({"queues": [{"name": "t", "durable": false},
            {"name": "e", "durable": false, "exclusive": true}, queue("d", json!({}))]}));
        transient.finds(&["warning…queue \"t\""]);
        transient
            .on("4.3.5")
            .finds(&["error…denies it by default…permit.transient_nonexcl_queues = true"]);
        transient
            .on("4.3.5")
            .with(
                "advanced",
                "[{rabbit, [{permit_deprecated_features, #{transient_nonexcl_queues => true}}]}].",
            )
            .finds(&["warning"]);

        let locator = case.definitions(
            json!({"queues": [queue("q", json!({"x-queue-master-locator": "random"}))]}),
        );
        locator.on("4.3.5").finds(&["error…x-queue-master-locator"]);
        locator.on("3.13.7").is_quiet();

        case.on("4.3.5")
            .with("status", "RAM Nodes\nr@a\nVersions\nr@a: RabbitMQ 4.2.9 on Erlang 27.0")
            .finds(&["warning at node \"r@a\": …becomes a disc node"]);
        case.conf("cluster_formation.node_type = disc").is_quiet();
        let ram = case.with("advanced", "[{rabbit, [{cluster_nodes, {[], ram}}]}].");
        ram.finds(&["warning at advanced:1: the RAM node type"]);
        ram.on("4.3.5").finds(&["error…will not boot as a RAM node"]);
        let seeded = case.conf("default_policies.operator.a.classic_queues.ha_mode = all");
        seeded.finds(&["error at conf:1: …will not boot"]);
        seeded.conf("default_policies.operator.a.vhost_pattern = ^old").finds(&["note"]);
        seeded.on("3.13.7").is_quiet();
        case.conf("deprecated_features.permit.classic_queue_mirroring = true")
            .finds(&["warning…no effect"]);
    }
}
