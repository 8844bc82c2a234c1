use compat_runtime::broker::Behaviour;

use crate::effective::boot::{Import, refused_form};
use crate::effective::context::Context;
use crate::finding::Severity::{Error, Note};
use crate::finding::{Audience, Findings, Needs, Rule};
use crate::model::{BootImport, Definitions, Input, Kind, Place, Subject};
use crate::remedy::{Edit, Safety};

pub(super) static RULE: Rule = Rule {
    name: "boot-import",
    summary: "Definitions that a node cannot load at boot",
    explanation: "Errors, because the node does not boot: `definitions.*` is set without a backend \
        or its path; the file is the export of one vhost; it is not JSON, is in UTF-16, has lines \
        above its JSON, or has a byte-order mark that the target does not strip. Notes: the file \
        leaves the node with no user, or only a disabled plugin would load it.",
    link: "https://www.rabbitmq.com/docs/definitions#import-on-boot",
    needs: Needs::Files,
    audience: Audience::Everyone,
};

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    let requests = BootImport::all(context.deployment);
    if requests.is_empty() {
        context.has_settings(out);
        return;
    }
    source(context, out);
    for request in
        requests.iter().filter(|request| context.plugins.is_on(request.application) == Some(false))
    {
        let message = format!(
            "only {} loads these definitions, and it is not enabled, so a new node has no user",
            request.application
        );
        out.on(
            request.by,
            Note.finding(
                message,
                Safety::Unsafe.edit(Edit::RenameSetting("load_definitions".into())),
            ),
        );
    }
    match (&context.deployment.definitions, context.import) {
        (Some(definitions), Import::AtBoot | Import::AmongOthers) => {
            files(context, definitions, out);
        }
        (_, Import::Later) => {}
        _ => out.lacks(Input::BootDefinitions),
    }
}

fn source(context: &Context<'_>, out: &mut Findings) {
    let deployment = context.deployment;
    let Some(first) =
        deployment.settings("definitions").into_iter().find(|it| it.key != "definitions")
    else {
        return;
    };
    let (by, missing) = match deployment.setting("definitions.import_backend") {
        None => (first, "definitions.import_backend"),
        Some(backend) if backend.literal().is_some_and(|name| name.contains("local")) => {
            (backend, "definitions.local.path")
        }
        Some(_) => return,
    };
    if deployment.setting(missing).is_none() {
        let message = format!("{} is set without {missing}, so the node does not boot", by.key);
        let remedy = match deployment.setting("definitions.local.path") {
            Some(_) => Safety::Unsafe.edit(Edit::set(missing, "local_filesystem")),
            None => format!("set {missing}").into(),
        };
        out.on(by, Error.finding(message, remedy));
    }
}

fn files(context: &Context<'_>, definitions: &Definitions, out: &mut Findings) {
    for (place, cause) in &definitions.unreadable {
        let message = format!("a node that loads this file does not boot: {cause}");
        out.add(place.clone(), Error.finding(message, "correct the file"));
    }
    let strict = context.target_does(Behaviour::RefusesObjectsWithoutVhost);
    let counts = |kind| strict || !matches!(kind, Kind::Queue | Kind::Exchange | Kind::Binding);
    let homeless = definitions.in_vhosts().filter(|at| at.vhost.is_empty() && counts(at.kind));
    let lack_vhosts: foldhash::HashSet<u32> = homeless.map(|at| at.source).collect();
    for (source, index) in definitions.sources.iter().zip(0..) {
        let mut refuse = |aspect, cause: &str, fix| {
            let finding =
                Error.finding(format!("{cause}, so a node that loads it does not boot"), fix);
            out.add(Place::file(&source.name, None), finding.about(Subject::Aspect(aspect)));
        };
        if let Some((aspect, cause, edit)) =
            refused_form(source.form).filter(|_| !context.mends(source.form))
        {
            refuse(aspect, cause, Safety::Safe.edit(edit));
        }
        if lack_vhosts.contains(&index) {
            refuse(
                "vhost",
                "objects in the file name no vhost, as in the export of one vhost",
                "export the whole cluster".into(),
            );
        }
    }
    let mut all = [definitions].into_iter().chain(&context.deployment.existing);
    let other_backends = context
        .deployment
        .settings("auth_backends")
        .iter()
        .any(|it| it.literal().is_none_or(|name| !name.contains("internal")));
    if context.import == Import::AtBoot
        && definitions.unreadable.is_empty()
        && !other_backends
        && !context.deployment.container.as_ref().is_some_and(|container| container.image.adds_user)
        && all.all(|known| known.users.as_ref().is_none_or(Vec::is_empty))
    {
        let finding = Note.finding(
            "the definitions have no user, and a node that loads them creates no default one, so nobody can log in",
            "add a user and its permissions",
        );
        out.add(
            definitions
                .sources
                .first()
                .map(|source| Place::file(&source.name, None))
                .unwrap_or_default(),
            finding,
        );
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::check;
    use crate::case::rule;

    #[test]
    fn file_must_be_plain_json_of_a_whole_cluster_with_a_user() {
        let boot = rule(check).conf("load_definitions = /d.json");
        let file = |before: &str| {
            boot.with("definitions", format!("{before}{}", json!({"users": [{"name": "u"}]})))
        };
        file("\n").is_quiet();
        file("\u{FEFF}").finds(&["error…byte-order mark"]);
        file("\u{FEFF}").on("4.3.5").is_quiet();
        file("Exporting ...\n").finds(&["error…lines above"]);
        boot.definitions(json!({"queues": [{"name": "q"}]}))
            .finds(&["error…name no vhost", "note…no user"]);
        rule(check).conf("").definitions(json!({"queues": [{"name": "q"}]})).is_quiet();
    }

    #[test]
    fn request_must_be_whole_and_have_its_plugin() {
        rule(check)
            .conf("definitions.local.path = /d.json")
            .finds(&["error…without definitions.import_backend"]);
        rule(check)
            .conf("definitions.import_backend = local_filesystem")
            .finds(&["error…without definitions.local.path"]);
        rule(check)
            .conf("management.load_definitions = /d")
            .with("plugins", "[].")
            .finds(&["note…not enabled"]);
    }
}
