use compat_runtime::broker::Behaviour;

use crate::effective::boot::Import;
use crate::effective::context::Context;
use crate::finding::Severity::{Error, Note};
use crate::finding::{Audience, Findings, Needs, Rule};
use crate::model::{At, Cause, Definitions, Input, Kind, Subject};
use crate::remedy::{Edit, Safety};

pub(super) static RULE: Rule = Rule {
    name: "missing-reference",
    summary: "An object that names a vhost, user, exchange or queue which the definitions lack",
    explanation: "If the configuration loads the definitions at boot, the node starts empty, without even `/` and \
        `guest`, and does not boot: an error, unless `--url` shows that the object exists. Otherwise the import needs \
        the object to be there already: a note. The files of a folder are imported in name order, so an object must not \
        need one of a later file. Built-in exchanges exist in every vhost.",
    link: "https://www.rabbitmq.com/docs/definitions#import-on-boot",
    needs: Needs::AllSettings,
    audience: Audience::Everyone,
};

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    let Some(definitions) = context.definitions(out) else { return };
    if context.import == Import::Done {
        return;
    }
    let existing = &context.existing;
    let worst = if context.import == Import::AtBoot { Error } else { Note };
    let mut lacks = |at: &At, kind: Kind, name: &str| {
        if out.is_swamped(worst) {
            return;
        }
        let cause = format!("the definitions have no {kind} {name:?}");
        let add = |safety: Safety| match kind {
            Kind::Vhost => safety.edit(Edit::AddVhost(name.into())),
            _ => "add it".into(),
        };
        let finding = match context.import {
            Import::AtBoot
                if at.kind == Kind::Binding
                    && !context.target_does(Behaviour::FailsImportOnBinding) =>
            {
                context.refused_binding(&cause, "add it, or remove the binding")
            }
            Import::AtBoot => Error.finding(
                format!("{cause}, so a new node that loads them does not boot"),
                add(Safety::Unsafe),
            ),
            _ => Note.finding(
                format!("{cause}, so the import needs it to exist already"),
                add(Safety::Manual).then(", if it may not"),
            ),
        };
        if context.import == Import::AmongOthers {
            out.cannot_tell(
                Cause::NotGiven(Input::Machine),
                "references to objects that other files loaded at boot may hold",
            );
        }
        out.add(
            definitions.place(at),
            finding.about(Subject::Object(format!("{kind} {name}").into())),
        );
    };
    for at in
        definitions.in_vhosts().filter(|at| !at.vhost.is_empty() && !existing.has_vhost(&at.vhost))
    {
        lacks(at, Kind::Vhost, &at.vhost);
    }
    for permission in &definitions.permissions {
        let at = &permission.at;
        if !existing.has_user(&at.name) {
            lacks(at, Kind::User, &at.name);
        }
        let exchange = permission
            .exchange
            .as_ref()
            .filter(|_| context.target_does(Behaviour::ChecksTopicPermissionExchange));
        if let Some(exchange) = exchange.filter(|name| existing.exchange(&at.vhost, name).is_none())
        {
            lacks(at, Kind::Exchange, exchange);
        }
    }
    for binding in definitions.bindings.iter().filter(|binding| binding.known_destination) {
        let at = &binding.at;
        if existing.exchange(&at.vhost, &binding.exchange).is_none() {
            lacks(at, Kind::Exchange, &binding.exchange);
        }
        if binding.to_queue && existing.queue(&at.vhost, &at.name).is_none() {
            lacks(at, Kind::Queue, &at.name);
        } else if !binding.to_queue && existing.exchange(&at.vhost, &at.name).is_none() {
            lacks(at, Kind::Exchange, &at.name);
        }
    }
    if context.import == Import::AtBoot && context.deployment.existing.is_none() {
        out_of_order(context, definitions, out);
    }
}

/// The files of a folder are imported one by one, in the order of their names.
fn out_of_order(context: &Context<'_>, definitions: &Definitions, out: &mut Findings) {
    if definitions.sources.len() < 2 {
        return;
    }
    let Definitions { vhosts, users, exchanges, queues, .. } = definitions;
    let global = vhosts.iter().map(|it| &it.at).chain(users.iter().flatten().map(|it| &it.at));
    let within = exchanges.iter().map(|it| &it.at).chain(queues.iter().map(|it| &it.at));
    let within = within.filter(|at| !at.is_reserved()).map(|at| (at, &*at.vhost));
    let mut first = foldhash::HashMap::default();
    for (at, vhost) in global.map(|at| (at, "")).chain(within) {
        first.entry((at.kind, vhost, &*at.name)).or_insert(at.source);
    }
    let vhosts = definitions.in_vhosts().map(|at| (at, (Kind::Vhost, "", &*at.vhost)));
    let users = definitions.permissions.iter().map(|it| (&it.at, (Kind::User, "", &*it.at.name)));
    let bindings = definitions.bindings.iter().filter(|it| it.known_destination).flat_map(|it| {
        let (at, kind) = (&it.at, if it.to_queue { Kind::Queue } else { Kind::Exchange });
        [(at, (Kind::Exchange, &*at.vhost, &*it.exchange)), (at, (kind, &*at.vhost, &*at.name))]
    });
    for (at, needed @ (kind, _, name)) in vhosts.chain(users).chain(bindings) {
        let Some(&source) = first.get(&needed).filter(|source| **source > at.source) else {
            continue;
        };
        let file = &definitions.sources[source as usize].name;
        let cause = format!("the {kind} {name:?} comes only with {file}, which is imported later");
        let fix = "rename the files, which are imported in the order of their names";
        let finding = match at.kind {
            Kind::Binding if !context.target_does(Behaviour::FailsImportOnBinding) => {
                context.refused_binding(&cause, fix)
            }
            _ => Error.finding(format!("{cause}, so a new node does not boot"), fix),
        };
        let subject = Subject::Object(format!("{kind} {name}").into());
        out.add(definitions.place(at), finding.about(subject));
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::check;
    use crate::case::{queue, rule};

    const BOOT: &str = "load_definitions = /etc/rabbitmq/definitions.json";

    #[test]
    fn missing_object_is_an_error_only_at_boot() {
        let case = rule(check).definitions(json!({"queues": [queue("q", json!({}))]}));
        case.finds(&["note…no vhost \"/\""]);
        for boot in
            [BOOT, "management.load_definitions = /d.json", "definitions.import_backend = https"]
        {
            case.conf(boot).finds(&["error…no vhost \"/\"…does not boot"]);
        }
        case.with(
            "env",
            "RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS='+P 2000 -rabbit load_definitions \"/d.json\"'",
        )
        .finds(&["error"]);
        case.conf("management.load_definitions = /d.json").with("plugins", "[].").finds(&["note"]);
        case.conf("load_definitions = /etc/rabbitmq/definitions.d").finds(&["note"]);
    }

    #[test]
    fn object_must_not_need_one_of_a_later_file() {
        let (vhost, queues) =
            (json!({"vhosts": [{"name": "/"}]}), json!({"queues": [queue("q", json!({}))]}));
        let boot = rule(check).conf(BOOT);
        boot.definitions(vhost.clone()).definitions(queues.clone()).is_quiet();
        boot.definitions(queues).definitions(vhost).finds(&["error…imported later"]);
    }

    #[test]
    fn built_in_exchanges_exist_and_no_other_amq_name_does() {
        let case = |source, destination| {
            let binding = json!({"vhost": "/", "source": source, "destination": destination,
                "destination_type": "queue"});
            rule(check).conf(BOOT).definitions(json!({
                "vhosts": [{"name": "/"}], "queues": [queue("q", json!({}))], "bindings": [binding],
                "exchanges": [{"vhost": "/", "name": "amq.own"}],
            }))
        };
        case("amq.topic", "q").is_quiet();
        case("amq.own", "r").finds(&["error…no exchange \"amq.own\"", "error…no queue \"r\""]);
        case("amq.topic", "r").on("3.13.0").finds(&["note…leaves this binding out"]);
    }

    #[test]
    fn permission_needs_its_user_and_in_new_releases_its_exchange() {
        let permission = json!({"vhost": "/", "user": "guest", "exchange": "x"});
        let case = rule(check)
            .conf(BOOT)
            .definitions(json!({"vhosts": [{"name": "/"}], "topic_permissions": [permission]}));
        case.finds(&["error…no user \"guest\""]);
        case.on("4.3.5").finds(&["error…no user", "error…no exchange"]);
    }
}
