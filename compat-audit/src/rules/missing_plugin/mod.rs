mod unshipped;

use std::collections::BTreeMap;

use compat_runtime::Topic;
use compat_runtime::broker::Behaviour;
use compat_runtime::capabilities::{Capabilities, Provided};
use foldhash::HashMap;

use crate::effective::boot::Import;
use crate::effective::context::Context;
use crate::effective::mirroring::is_mirroring_key;
use crate::effective::plugins::{Provider, is_policy_key_or_argument};
use crate::effective::queue_type::QueueType;
use crate::finding::Severity::{Error, Note};
use crate::finding::{Audience, Finding, Findings, Needs, Rule};
use crate::model::{At, Cause, Definitions, Key, Scalar, Subject, clipped};
use crate::remedy::{Action, Edit, ObjectEdit, Remedy, Safety};

pub(super) static RULE: Rule = Rule {
    name: "missing-plugin",
    summary: "A name whose plugin is off, or that no plugin has",
    explanation: "Covers exchange types, queue types, policy keys, parameters and authentication \
        backends. If the plugin is off, the import fails: an error. So is a node that the target \
        leaves without a backend; with one left, it is a note. Dependencies count as enabled. \
        Without a list of plugins, a note names the one that is needed. A name that no release has \
        may be a community plugin's, and is an error only if the list has none. An enabled plugin \
        that the target does not ship is a note, which says whether anything supplies it. \
        `plugin-build` judges the build that does.",
    link: "https://www.rabbitmq.com/docs/plugins",
    needs: Needs::Files,
    audience: Audience::Everyone,
};

/// An unknown name is looked for in every release, and compared with every known one.
const MAX_NAMES: usize = 2_000;

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    context.knows_variables(&["ENABLED_PLUGINS"], out);
    unshipped::check(context, out);
    backends(context, out);
    let Some((definitions, release)) = context.objects(Topic::Registry, out) else { return };
    let mut judged = HashMap::default();
    for (at, kind, name) in names(definitions) {
        if judged.len() == MAX_NAMES && !judged.contains_key(&(kind, name)) {
            let what = format!("types, keys and components past the limit of {MAX_NAMES} names");
            return out.cannot_tell(Cause::PastLimit, what);
        }
        let finding =
            judged.entry((kind, name)).or_insert_with(|| judge(context, release, kind, name, out));
        if let Some(finding) = finding {
            out.add(definitions.place(at), finding.clone().about(Subject::key(&clipped(name))));
        }
    }
}

/// Each name in the definitions that the broker or a plugin must provide.
fn names(definitions: &Definitions) -> impl Iterator<Item = (&At, Provided, &str)> {
    let exchanges = definitions.exchanges.iter().filter(|it| !it.at.is_reserved());
    let exchanges =
        exchanges.filter_map(|it| Some((&it.at, Provided::ExchangeType, it.kind.as_deref()?)));
    let parameters = definitions
        .parameters
        .iter()
        .map(|it| (&it.at, Provided::ParameterComponent, &*it.component));
    let keys = definitions
        .policies
        .iter()
        .flat_map(|it| it.definition.keys().map(|key| (&it.at, it.kind_of_key(), key)));
    let queues = definitions.queues.iter().filter(|it| !it.at.is_reserved());
    let stated = queues
        .filter_map(|it| Some((&it.at, it.argument(Key::QueueType).and_then(Scalar::as_str)?)));
    let defaults = definitions
        .vhosts
        .iter()
        .filter_map(|it| Some((&it.at, it.default_queue_type.as_deref()?)));
    let types = stated.chain(defaults).filter(|(_, name)| {
        QueueType::named(name) == QueueType::Other && !["undefined", ""].contains(name)
    });
    exchanges
        .chain(parameters)
        .chain(keys)
        .chain(types.map(|(at, name)| (at, Provided::QueueType, name)))
}

fn judge(
    context: &Context<'_>,
    release: Capabilities,
    kind: Provided,
    name: &str,
    out: &mut Findings,
) -> Option<Finding> {
    let provider = match context.provider(kind, name) {
        Provider::Off(library) => Provider::Off(user_of(release, library)),
        Provider::Needs(library) => Provider::Needs(user_of(release, library)),
        other => other,
    };
    let what = format!("{} {:?}", kind.to_string().replace('-', " "), clipped(name));
    let is_key = matches!(kind, Provided::PolicyKey | Provided::OperatorPolicyKey);
    let closest = || {
        let distance = |(known, _): (&'static str, _)| {
            (strsim::osa_distance(known, &name.to_lowercase()), known)
        };
        release
            .provided(kind)
            .filter(|_| name.len() < 99)
            .map(distance)
            .min()
            .filter(|(distance, _)| *distance <= 2)
            .map(|(_, known)| known)
    };
    let fix = || {
        let Some(known) = closest() else {
            return Remedy::from("enable the plugin that provides it, or remove it");
        };
        // Without a list of plugins, the name may be a community plugin's and right as it is.
        let safety = if provider == Provider::Absent { Safety::Unsafe } else { Safety::Manual };
        match kind {
            _ if is_key => safety.edit(Edit::rename_key(name, known)),
            Provided::ExchangeType => {
                safety.edit(Edit::Object(ObjectEdit::SetField("type", format!("{known:?}").into())))
            }
            _ => format!("write {known}").into(),
        }
    };
    Some(match provider {
        Provider::On | Provider::Unknown => return None,
        Provider::Off(plugin) => Error
            .finding(
                format!(
                    "the {what} needs the plugin {plugin}, which is not enabled, so the import \
                     fails"
                ),
                Safety::Unsafe.edit(Edit::AddPlugin(plugin)),
            )
            .step(Action::EnablePlugin(plugin)),
        Provider::Needs(_) if context.import == Import::Done => return None,
        Provider::Needs(plugin) => Note
            .finding(format!("the {what} needs plugin {plugin}"), "make sure that it is enabled"),
        // `invalid-policy` and `deprecated-feature` report these.
        _ if is_key
            && (is_mirroring_key(name)
                && release.provider(Provided::PolicyKey, "ha-mode").is_none()
                || is_policy_key_or_argument(name)) =>
        {
            return None;
        }
        Provider::Gone => {
            let message =
                format!("RabbitMQ {} has no {what}, so the import fails", context.judged_by());
            Error.finding(message, "remove it").per_patch()
        }
        Provider::Absent => {
            Error.finding(format!("no enabled plugin has the {what}, so the import fails"), fix())
        }
        Provider::Foreign => {
            if context.import != Import::Done
                && (kind == Provided::QueueType || closest().is_some())
            {
                out.cannot_tell(
                    Cause::InDoubt,
                    format!("whether the {what} is a mistake or a community plugin's"),
                );
            }
            Note.finding(
                format!("no shipped plugin has the {what}, so it needs a community plugin"),
                fix(),
            )
        }
    })
}

/// A library such as `rabbitmq_federation_common` holds a name, and does nothing with it alone.
fn user_of(release: Capabilities, plugin: &'static str) -> &'static str {
    plugin
        .strip_suffix("_common")
        .and_then(|name| release.plugin(name))
        .map_or(plugin, |it| it.name)
}

fn backends(context: &Context<'_>, out: &mut Findings) {
    // Each place in the chain, with its backend or its pair of them.
    let mut chain: BTreeMap<&str, Vec<_>> = BTreeMap::new();
    for setting in context.deployment.settings("auth_backends") {
        let module = setting.literal().map(|name| match name {
            // Only the schema knows the short names.
            module if context.deployment.terms.contains_key("rabbit.auth_backends") => {
                module.to_owned()
            }
            "oauth" => "rabbit_auth_backend_oauth2".to_owned(),
            short if !short.contains('_') || short == "internal_loopback" => {
                format!("rabbit_auth_backend_{short}")
            }
            module => module.to_owned(),
        });
        let provider = module
            .map_or(Provider::Unknown, |module| context.provider(Provided::AuthBackend, &module));
        chain
            .entry(setting.key.split('.').nth(1).unwrap_or_default())
            .or_default()
            .push((setting, provider));
    }
    let is_missing =
        |provider| matches!(provider, Provider::Off(_) | Provider::Gone | Provider::Absent);
    let none_left =
        chain.values().all(|link| link.iter().any(|(_, provider)| is_missing(*provider)));
    for (setting, provider) in chain.into_values().flatten() {
        let key = &setting.key;
        let (cause, fix): (_, Remedy) = match provider {
            Provider::On | Provider::Unknown => continue,
            Provider::Needs(plugin) => {
                (format!("{key} needs plugin {plugin}"), "make sure that it is enabled".into())
            }
            Provider::Foreign => (
                format!("no shipped plugin has the backend of {key}"),
                "make sure that its plugin is enabled".into(),
            ),
            Provider::Off(plugin) => (
                format!("{key} needs the plugin {plugin}, which is not enabled"),
                Safety::Unsafe.edit(Edit::AddPlugin(plugin)).step(Action::EnablePlugin(plugin)),
            ),
            Provider::Gone | Provider::Absent => {
                (format!("no enabled plugin has the backend of {key}"), "correct the name".into())
            }
        };
        let finding = match is_missing(provider) {
            true if none_left && context.target_does(Behaviour::ChecksAuthBackends) => Error
                .finding(format!("{cause}, and with no other backend the node does not boot"), fix),
            true => Note.finding(format!("{cause}, so nobody can log in through it"), fix),
            false => Note.finding(cause, fix),
        };
        out.on(setting, finding);
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::check;
    use crate::case::{policy, queue, rule};

    #[test]
    fn shipped_name_needs_its_plugin_or_one_that_depends_on_it() {
        let case =
            rule(check).definitions(json!({"parameters": [{"name": "s", "component": "shovel"}]}));
        case.finds(&["note…needs plugin rabbitmq_shovel"]);
        case.with("plugins", "[rabbitmq_management].")
            .finds(&["error…not enabled…rabbitmq-plugins enable rabbitmq_shovel"]);
        case.with("plugins", "[rabbitmq_shovel_management].").is_quiet();
        case.with("plugins", "[].")
            .with("env", "RABBITMQ_ENABLED_PLUGINS=rabbitmq_top,rabbitmq_shovel")
            .is_quiet();
    }

    #[test]
    fn unknown_name_is_an_error_only_if_no_community_plugin_is_on() {
        for definitions in [
            json!({"exchanges": [{"name": "x", "type": "x-delayed-message"}]}),
            json!({"policies": [policy("p", "", 0, json!({"acme-mode": 1}))]}),
            json!({"queues": [queue("q", json!({"x-queue-type": "fast"}))]}),
        ] {
            let case = rule(check).definitions(definitions);
            case.finds(&["note…community plugin"]);
            case.with("plugins", "[acme].").finds(&["note…does not ship", "note…community plugin"]);
            case.with("plugins", "[rabbitmq_management].").finds(&["error…no enabled plugin has"]);
        }
        let misspelt =
            rule(check).definitions(json!({"exchanges": [{"name": "x", "type": "Topic"}]}));
        misspelt.finds(&["note…set type to \"topic\""]);
    }

    #[test]
    fn boot_stops_only_if_no_backend_is_left() {
        let case = rule(check).with("plugins", "[].").conf("auth_backends.1 = ldap");
        case.finds(&["note…nobody can log in"]);
        case.on("4.3.5").finds(&["error at conf:1: …rabbitmq_auth_backend_ldap…does not boot"]);
        case.on("4.3.5").conf("auth_backends.2 = internal").finds(&["note"]);
    }

    #[test]
    fn plugin_that_the_target_does_not_ship_is_noted() {
        let case = rule(check).with("plugins", "[rabbitmq_shovel_prometheus].");
        case.on("3.12.14").finds(&["note at plugins: …does not ship"]);
        case.is_quiet();
    }
}
