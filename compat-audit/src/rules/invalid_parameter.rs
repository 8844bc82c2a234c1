use compat_runtime::broker::Broker;
use serde_json::Value;

use crate::effective::context::Context;
use crate::effective::parameters::VALIDATORS;
use crate::effective::parameters::judge::{Fault, Judge};
use crate::finding::Severity::Error;
use crate::finding::{Audience, Findings, Needs, Rule};
use crate::model::{Cause, Secret, Subject};

pub(super) static RULE: Rule = Rule {
    name: "invalid-parameter",
    summary: "A shovel, federation upstream or other runtime parameter that the target refuses",
    explanation: "Errors, since the import fails: a key that is unknown, missing or of the wrong form, keys that \
        exclude each other, a URI that does not parse, vhost limits that are not named `limits`, and a global \
        parameter whose name is too long. Findings name keys and never values. On a release newer than the reviewed \
        ones, an unknown key or word is undecided.",
    link: "https://www.rabbitmq.com/docs/parameters",
    needs: Needs::Files,
    audience: Audience::Everyone,
};

/// A global parameter's name becomes an Erlang atom. Its value is stored unseen.
const LONGEST_ATOM: usize = 255;
/// A longer value is not judged again for every release, so a patch that the data lacks may take it.
const MAX_SEARCHED_BYTES: usize = 2_048;

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    let Some(definitions) = context.definitions(out) else { return };
    for parameter in &definitions.global_parameters {
        if parameter.at.name.chars().count() > LONGEST_ATOM {
            let cause = format!("the name is over {LONGEST_ATOM} characters, so the import fails");
            out.add(definitions.place(&parameter.at), Error.finding(cause, "shorten it"));
        }
    }
    if definitions.parameters.is_empty() {
        return;
    }
    let target = context.target;
    let validators = &*VALIDATORS;
    if target < validators.reviewed_from {
        return out.cannot_tell(
            Cause::NoFact,
            format!("the data has no runtime parameters of RabbitMQ {target}"),
        );
    }
    let (judge, newest) = (Judge::new(validators, target), validators.reviewed_up_to);
    for parameter in &definitions.parameters {
        if out.is_swamped(Error) {
            return;
        }
        let Some(component) = judge.component(&parameter.component) else { continue };
        let about = || format!("{}: its value", definitions.place(&parameter.at));
        if !context.is_confirmed(&component.rests_on, about, out) {
            continue;
        }
        let json = parameter.json.as_ref().map_or("null", Secret::expose);
        let value = &serde_json::from_str::<Value>(json).unwrap_or_default();
        let mut faults = judge.faults(component, value);
        let takes = |other: Broker| {
            let judge = Judge::new(validators, other.release());
            judge.component(&component.name).is_some_and(|it| judge.faults(it, value).is_empty())
        };
        let may_be_taken = !faults.is_empty()
            && context.patch_may_take(|other| json.len() > MAX_SEARCHED_BYTES || takes(other));
        if let Some(name) =
            component.only_name.as_deref().filter(|name| **name != *parameter.at.name)
        {
            faults.push(Fault {
                path: "name".to_owned(),
                cause: format!("its name must be {name:?}"),
                unknown: false,
            });
        }
        for Fault { path, cause, unknown } in faults {
            let (place, kind) = (definitions.place(&parameter.at), &component.name);
            if unknown && target > newest {
                out.cannot_tell(
                    Cause::NoFact,
                    format!("{place}: on RabbitMQ {newest}, {cause}; {target} may differ"),
                );
            } else {
                let message = format!(
                    "RabbitMQ {} refuses this {kind} parameter: {cause}",
                    context.judged_by()
                );
                let fix = "correct or remove it, or the import fails";
                out.add(
                    place,
                    Error
                        .finding(message, fix)
                        .about(Subject::key(&path))
                        .per_patch_if(may_be_taken),
                );
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::check;
    use crate::case::{Case, rule};

    const URI: &str = "amqp://localhost";

    #[expect(clippy::needless_pass_by_value)]
    fn parameter(component: &str, value: Value) -> Case {
        let parameter = json!({"vhost": "/", "name": "p", "component": component, "value": value});
        rule(check).definitions(json!({"parameters": [parameter]}))
    }

    fn shovel(mut value: Value) -> Case {
        (value["src-uri"], value["dest-uri"]) = (json!(URI), json!([URI]));
        parameter("shovel", value)
    }

    #[test]
    fn a_shovels_keys_follow_its_protocols_and_the_release() {
        shovel(json!({"src-queue": "q", "prefetch-count": 1})).is_quiet();
        shovel(json!({"src-protocol": "amqp10", "src-queue": "q"}))
            .finds(&["error…value.src-queue is not a known key", "error…src-address is missing"]);
        let local = shovel(json!({"src-protocol": "local", "src-queue": "q"}));
        local.finds(&["error…value.src-protocol must be one of"]);
        local.on("4.2.0").is_quiet();
    }

    #[test]
    fn keys_that_clash_are_refused() {
        shovel(json!({})).finds(&["error…src-exchange or src-queue is needed"]);
        shovel(json!({"src-queue": "q", "src-exchange": "x"})).finds(&["error…exclude each other"]);
        let mut counted = json!({"src-queue": "q", "delete-after": 5, "ack-mode": "no-ack"});
        shovel(counted.clone()).finds(&["error…needs an ack-mode"]);
        counted["src-delete-after"] = json!("never");
        shovel(counted).is_quiet();
    }

    #[test]
    fn queue_arguments_were_first_checked_by_name_and_then_by_value() {
        let with = |arguments| shovel(json!({"src-queue": "q", "src-queue-args": arguments}));
        let (name, value) = (with(json!({"x-own": 1})), with(json!({"x-expires": 0})));
        name.on("4.2.4").finds(&["error…src-queue-args.x-own is not a known key"]);
        name.on("4.2.5").is_quiet();
        value.on("4.2.4").is_quiet();
        value.on("4.2.5").finds(&["error…x-expires must be a whole number from 1"]);
    }

    #[test]
    fn a_uri_is_refused_without_being_repeated() {
        let uri = "amqp://u:100%@localhost";
        parameter("federation-upstream", json!({"uri": URI, uri: 1}))
            .finds(&["error…parameter: value.<hidden> is not a known key here; correct"]);
        parameter("federation-upstream", json!({"uri": [URI, uri]}))
            .finds(&["error…parameter: value.uri[1] is not a valid URI: \
             a percent sign in it must be written %25; correct"]);
    }

    #[test]
    fn each_shipped_component_has_its_own_shape() {
        parameter("federation-upstream-set", json!([{"upstream": "a"}, {}]))
            .finds(&["error…value[1].upstream is missing"]);
        parameter("vhost-limits", json!({"max-queues": "5"}))
            .finds(&["error…max-queues must be a whole number", "error…must be \"limits\""]);
        parameter("federation", json!({})).finds(&["error…whatever it holds"]);
        parameter("of-a-plugin", json!(1)).is_quiet();
    }

    #[test]
    fn releases_that_nobody_reviewed_are_undecided() {
        let case = parameter("federation-upstream", json!({"uri": URI, "new": 1}));
        case.on("99.0.0").skips("undecided…value.new is not a known key");
        case.on("3.10.8").skips("undecided…no runtime parameters of RabbitMQ 3.10.8");
    }

    #[test]
    fn a_global_name_must_fit_an_atom() {
        let named = |length| {
            let parameter = json!({"name": "é".repeat(length), "value": 1});
            rule(check).definitions(json!({"vhosts": [], "global_parameters": [parameter]}))
        };
        named(255).is_quiet();
        named(256).finds(&["error…over 255 characters"]);
    }
}
