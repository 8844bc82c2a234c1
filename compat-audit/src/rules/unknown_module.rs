use compat_runtime::capabilities::{Capabilities, Provided};

use crate::effective::context::Context;
use crate::effective::plugins::Provider;
use crate::effective::seeding::creates_defaults;
use crate::finding::Severity::{Error, Note};
use crate::finding::{Audience, Findings, Needs, Rule};
use crate::model::Cause;

pub(super) static RULE: Rule = Rule {
    name: "unknown-module",
    summary: "A hashing module, credential validator or discovery backend that does not exist",
    explanation: "The schema takes any word for these, and the node fails when it calls the \
        module. An unknown discovery backend stops a boot. An unknown hashing module or validator \
        stops a node that has to create its default user, and on any other node no password can be \
        set. These are errors. A name that looks like a module may be a community plugin's: a \
        note, unless the list of enabled plugins shows none.",
    link: "https://www.rabbitmq.com/docs/passwords#changing-algorithm",
    needs: Needs::Files,
    audience: Audience::Everyone,
};

const DISCOVERY: &str = "cluster_formation.peer_discovery_backend";

const SETTINGS: [(&str, Provided); 3] = [
    ("password_hashing_module", Provided::HashingModule),
    ("credential_validator.validation_backend", Provided::CredentialValidator),
    (DISCOVERY, Provided::PeerDiscoveryBackend),
];

/// The words that the schema turns into the modules of discovery backends.
const SHORT_NAMES: [&str; 9] =
    ["aws", "classic", "classic_config", "config", "consul", "dns", "etcd", "k8s", "kubernetes"];

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    if !context.has_settings(out) {
        return;
    }
    for (key, kind) in SETTINGS {
        let Some(setting) = context.deployment.setting(key) else { continue };
        let Some(name) = setting.literal() else {
            out.filled_in(setting);
            continue;
        };
        let is_translated = !context.deployment.terms.contains_key("rabbit.cluster_formation");
        if key == DISCOVERY && is_translated && SHORT_NAMES.contains(&name) {
            continue;
        }
        let Some(broker) = context.broker(out) else { return };
        let shipped: Vec<_> =
            Capabilities::of(broker).provided(kind).map(|(name, _)| name).collect();
        let provider = context.provider(kind, name);
        let severity = match provider {
            Provider::Gone | Provider::Absent => Error,
            Provider::Foreign if !context.plugins.may_bring(name, &shipped) => Error,
            Provider::Foreign => Note,
            Provider::Unknown => {
                out.cannot_tell(
                    Cause::NoFact,
                    format!("{}: whether the module of {key} exists", setting.place),
                );
                continue;
            }
            Provider::On | Provider::Off(_) | Provider::Needs(_) => continue,
        };
        let effect = if key == DISCOVERY || creates_defaults(context) {
            "a new node will not boot"
        } else {
            "no password can be set"
        };
        let unless = if severity == Note { "unless a community plugin brings it, " } else { "" };
        let message = format!(
            "RabbitMQ {} lacks the module that {key} names: {unless}{effect}",
            context.judged_by()
        );
        let finding = severity.finding(message, format!("use one of {}", shipped.join(", ")));
        out.on(setting, finding.per_patch_if(provider == Provider::Gone));
    }
}

#[cfg(test)]
mod tests {
    use super::check;
    use crate::case::rule;

    #[test]
    fn module_must_ship_or_look_like_a_plugins() {
        let case = rule(check);
        case.conf("password_hashing_module = sha256")
            .finds(&["error at conf:1: …will not boot; …rabbit_password_hashing_sha256"]);
        case.conf("password_hashing_module = sha256\nload_definitions = /d")
            .finds(&["error…no password can be set"]);
        case.conf("credential_validator.validation_backend = min_password_length")
            .finds(&["error"]);
        case.conf("cluster_formation.peer_discovery_backend = kube").finds(&["error"]);
        case.with("advanced", "[{rabbit, [{password_hashing_module, md5}]}].").finds(&["error"]);
        case.conf("password_hashing_module = acme_bcrypt").finds(&["note…community plugin"]);
        case.conf("password_hashing_module = rabbit_password_hashing_sha512").is_quiet();
        case.conf("cluster_formation.peer_discovery_backend = k8s").is_quiet();
        case.conf("cluster_formation.peer_discovery_backend = rabbit_peer_discovery_dns")
            .is_quiet();
        case.with("advanced", "[{rabbit, [{password_hashing_module, m:f()}]}].")
            .skips("skipped: …filled in at boot");
    }
}
