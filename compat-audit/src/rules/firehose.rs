use crate::effective::context::Context;
use crate::finding::Severity::Warning;
use crate::finding::{Audience, Findings, Needs, Rule};
use crate::model::{Cause, Input, Key, Lost, Place};
use crate::remedy::Action;

pub(super) static RULE: Rule = Rule {
    name: "firehose",
    summary: "Message tracing left on, or left behind",
    explanation: "Warnings: tracing is on in a vhost; a queue bound to `amq.rabbitmq.trace` has no \
        length limit or no consumer; the `rabbitmq_tracing` plugin is enabled. The commands come \
        in the order in which to run them: stop the flow, delete the queues, disable the plugin. \
        Tracing is per node, so repeat `--url` for each.",
    link: "https://www.rabbitmq.com/docs/firehose",
    needs: Needs::Files,
    audience: Audience::Production,
};

const PLUGIN: &str = "rabbitmq_tracing";

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    let deployment = context.deployment;
    if deployment.lost == Lost::Firehose {
        out.cannot_tell(Cause::Unread, "tracing and its consumers: a request for them failed");
    } else if deployment.tracing.is_none() {
        out.skip(Cause::NotGiven(Input::Broker), "whether tracing is on");
    }
    for (vhost, node) in deployment.tracing.iter().flatten() {
        let finding = Warning.finding("tracing is on, so every message is copied", "turn it off");
        out.add(
            Place::node(node).in_vhost(vhost),
            finding.step(Action::StopTracing { node: node.as_str().into(), vhost: vhost.clone() }),
        );
    }
    for setting in deployment.settings("trace_vhosts") {
        out.on(setting, Warning.finding("trace_vhosts turns tracing on at each boot", "remove it"));
    }

    if let Some(definitions) = context.definitions(out) {
        let bound = definitions.trace_queues();
        for resolved in context
            .queues
            .iter()
            .filter(|resolved| bound.contains(&(&resolved.queue.at.vhost, &resolved.queue.at.name)))
        {
            let (vhost, name) = (&resolved.queue.at.vhost, &resolved.queue.at.name);
            let consumers = deployment.consumers.get(&(vhost.clone(), name.clone()));
            if consumers.is_none() {
                out.skip(
                    Cause::NotGiven(Input::Broker),
                    "the consumers of queues bound to the firehose",
                );
            }
            let limited = [Key::MaxLength, Key::MaxLengthBytes]
                .into_iter()
                .any(|key| resolved.value(key).is_some());
            let lacks = match (limited, consumers == Some(&0)) {
                (true, false) => continue,
                (true, true) => "no consumer",
                (false, false) => "no length limit",
                (false, true) => "no length limit and no consumer",
            };
            let finding = Warning.finding(
                format!("this queue is bound to the firehose and has {lacks}"),
                "delete it, with the traces in it",
            );
            out.add(
                definitions.place(&resolved.queue.at),
                finding.step(Action::DeleteQueue { vhost: vhost.clone(), name: name.clone() }),
            );
        }
    }

    let Some((names, place)) = &context.plugins.listed else { return out.lacks(Input::Plugins) };
    if !names.contains(&PLUGIN) {
        return;
    }
    let finding = Warning.finding(
        "the tracing plugin is enabled, which can write message bodies to disk",
        "disable it on each node",
    );
    out.add(place.clone(), finding.step(Action::DisablePlugin(PLUGIN)));
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::check;
    use crate::case::{policy, queue, rule};

    #[test]
    fn tracing_and_its_leftovers_are_reported() {
        let case = rule(check);
        let bound = |source, policies| {
            let binding = json!({"vhost": "/", "source": source, "destination": "-a b'; rm",
                "destination_type": "queue"});
            case.definitions(
                json!({"queues": [queue("-a b'; rm", json!({}))], "bindings": [binding],
                "policies": policies}),
            )
        };
        bound("amq.rabbitmq.trace", json!([]))
            .finds(&["warning…no length limit…rabbitmqctl delete_queue -p / -- \"-a b'; rm\""]);
        bound("amq.rabbitmq.trace", json!([policy("p", "", 0, json!({"max-length": 9}))]))
            .is_quiet();
        bound("amq.topic", json!([])).is_quiet();
        case.with("advanced", "[{rabbit, [{trace_vhosts, [<<\"/\">>]}]}].")
            .finds(&["warning…at each boot"]);
        let plugins = |name| {
            case.with("status", format!("RabbitMQ version: 4.0.5\nEnabled plugins:\n * {name}"))
        };
        plugins("rabbitmq_tracing").finds(&["warning…rabbitmq-plugins disable rabbitmq_tracing"]);
        plugins("rabbitmq_top").is_quiet();
    }
}
