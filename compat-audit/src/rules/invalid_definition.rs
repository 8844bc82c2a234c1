use crate::effective::boot::{Import, refused_form};
use crate::effective::context::Context;
use crate::finding::Severity::{Error, Note};
use crate::finding::{Audience, Findings, Needs, Rule};
use crate::model::{Cause, Place, Refused, STANDARD_INPUT, Scalar, Slip, Slips, Subject};
use crate::remedy::{Edit, Safety};

pub(super) static RULE: Rule = Rule {
    name: "invalid-definition",
    summary: "A field of an object that is missing or has the wrong JSON type",
    explanation: "An error where the import fails on it, as it does on a null among an object's arguments. \
        A note where some releases take the object all the same. A file in UTF-16, with lines above its JSON, or \
        with a byte-order mark is an error too, since `rabbitmqctl` refuses it. That is a note on standard input, \
        and for a mark that the target strips on other ways in.",
    link: "https://www.rabbitmq.com/docs/definitions",
    needs: Needs::Files,
    audience: Audience::Everyone,
};

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    let Some(definitions) = context.definitions(out) else { return };
    if context.import == Import::Done {
        return;
    }
    // `boot-import` speaks for a file that is loaded at boot.
    for source in definitions.sources.iter().filter(|_| context.import == Import::Later) {
        let Some((aspect, cause, edit)) = refused_form(source.form) else { continue };
        // An export that is piped in is no file that anyone imports.
        let severity = if &*source.name == STANDARD_INPUT || context.mends(source.form) {
            Note
        } else {
            Error
        };
        let message = format!("{cause}, so `rabbitmqctl import_definitions` refuses it");
        let finding = severity.finding(message, Safety::Safe.edit(edit));
        out.add(Place::file(&source.name, None), finding.about(Subject::Aspect(aspect)));
    }
    let on_mnesia = context.is_on_mnesia();
    let fails = |refused| refused == Refused::Always || refused == Refused::OnMnesia && on_mnesia;
    for (refused, count) in definitions.slips.left_out() {
        let what = format!("{count} more wrong fields, past the limit of {}", Slips::MAX_KEPT);
        if fails(refused) {
            out.cannot_tell(Cause::PastLimit, what);
        } else {
            out.skip(Cause::PastLimit, what);
        }
    }
    for Slip { place, field, missing, expected, refused } in definitions.slips.iter() {
        let what = if *missing {
            format!("{field} is missing")
        } else {
            format!("{field} is not {expected}")
        };
        let fix = format!("make {field} {expected}");
        let finding = if fails(*refused) {
            Error.finding(format!("{what}, so the import fails"), fix)
        } else {
            Note.finding(what, fix)
        };
        out.add(place.clone(), finding.about(Subject::key(field)));
    }
    let queues = definitions.queues.iter().map(|it| (&it.at, &it.arguments));
    let exchanges = definitions.exchanges.iter().map(|it| (&it.at, &it.arguments));
    let declared = queues.chain(exchanges).filter(|(at, _)| !at.is_reserved());
    for (at, arguments) in
        declared.chain(definitions.bindings.iter().map(|it| (&it.at, &it.arguments)))
    {
        if out.is_swamped(Error) {
            return;
        }
        // Those of a queue that have a rule of their own are left to it.
        let unclaimed = |key: &str| !crate::effective::limits::has_own_rule(at.kind, key);
        for (key, _) in
            arguments.iter().filter(|(key, value)| **value == Scalar::Null && unclaimed(key))
        {
            let message = format!("the argument {key} holds a null, so the import fails");
            out.add(
                definitions.place(at),
                Error
                    .finding(message, Safety::Unsafe.edit(Edit::remove_key(key)))
                    .about(Subject::key(key)),
            );
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::check;
    use crate::case::{queue, rule};

    #[test]
    fn file_that_the_command_cannot_read_is_refused() {
        let file = |before: &str| {
            rule(check).with("definitions", format!("{before}{}", json!({"users": []})))
        };
        file("Exporting ...\n").finds(&["error…lines above its JSON"]);
        file("\u{FEFF}").finds(&["error…byte-order mark"]);
        file("\u{FEFF}").on("4.3.5").finds(&["note…byte-order mark"]);
        file("\u{FEFF}").conf("load_definitions = /d.json").is_quiet();
    }

    #[test]
    fn wrong_type_is_a_finding_at_its_object() {
        let case = |json| rule(check).definitions(json);
        case(json!({"queues": [{"name": "q", "vhost": "v", "durable": "true"}]})).finds(&[
            "error at definitions:1, vhost \"v\", queue \"q\": durable is not true or false",
        ]);
        case(json!({"queues": [{}, 5], "users": {}})).finds(&[
            "error…name is missing",
            "error…queues is not a list",
            "error…users is not a list",
        ]);
        case(json!({"users": [{"name": "u", "password": "p"}]})).finds(&["error…tags is missing"]);
        case(json!({"queues": [queue("q", json!({"own": [null]}))]}))
            .finds(&["error…own holds a null"]);
        case(json!({"queues": [{"name": "q", "exclusive": 0, "arguments": []}]}))
            .finds(&["note…exclusive"]);
        let policy = json!({"pattern": "", "definition": {"expires": 1}});
        case(
            json!({"parameters": [{"name": "o", "component": "operator_policy", "value": policy}]}),
        )
        .finds(&["error…operator policy \"o\": priority is missing"]);
    }

    #[test]
    fn exchange_needs_durable_only_on_mnesia() {
        let case = rule(check).definitions(json!({"exchanges": [{"name": "x", "type": "topic"}]}));
        case.finds(&["error…durable is missing"]);
        case.on("4.3.5").finds(&["note…durable is missing"]);
    }
}
