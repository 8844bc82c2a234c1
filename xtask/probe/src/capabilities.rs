//! The compiled capabilities, in the shape of `capabilities.json`.

use compat_runtime::Topic;
use compat_runtime::broker::Broker;
use compat_runtime::capabilities::{Capabilities, Limit, Provided};
use serde_json::{Value, json};

use crate::facts::{facts, without_blanks};

pub(crate) fn file() -> Value {
    let each = |of: fn(Capabilities) -> Vec<Value>| facts(|broker| of(Capabilities::of(broker)));
    json!({
        "topics": each(|c| Topic::ALL.iter().filter(|topic| c.covers(**topic))
            .map(|topic| json!({"topic": topic})).collect()),
        "queue_types": each(|c| c.queue_types().map(|queue_type| json!(queue_type)).collect()),
        "checked_arguments": each(|c| c.checked_arguments().filter(|name| c.checks_argument(name))
            .map(|name| json!({"name": name})).collect()),
        "provided": each(provided),
        "limits": each(|c| Limit::ALL.iter().filter_map(|&limit| Some(json!({"limit": limit,
            "value": c.limit(limit)?}))).collect()),
        "defaults": each(|c| c.defaults().map(|(app, key, _)| json!({"app": app, "key": key,
            "value": c.default(app, key)})).collect()),
        "plugins": each(|c| c.plugins().map(|plugin| json!(c.plugin(plugin.name))).collect()),
        "variables": facts(variables),
        "values": each(values),
    })
}

fn provided(capabilities: Capabilities) -> Vec<Value> {
    let of_kind = |&kind| {
        let found = move |(name, _): &(&str, _)| capabilities.provider(kind, name).is_some();
        let row = move |(name, plugin)| json!({"kind": kind, "name": name, "plugin": plugin});
        capabilities.provided(kind).filter(found).map(row)
    };
    Provided::ALL.iter().flat_map(of_kind).collect()
}

fn variables(broker: Broker) -> Vec<Value> {
    let capabilities = Capabilities::of(broker);
    let row = |key| {
        let (variable, translated) = (capabilities.variable(key), capabilities.is_translated(key));
        let target = variable.map(|(app, path)| format!("{app}.{path}")).unwrap_or_default();
        (capabilities.covers(Topic::Settings) && (translated || variable != Some(("rabbit", key))))
            .then(|| {
                without_blanks(json!({"key": key, "target": target, "translated": translated}))
            })
    };
    broker.settings().filter_map(|setting| row(setting.key())).collect()
}

fn values(capabilities: Capabilities) -> Vec<Value> {
    let row = |of, name, accepts| json!({"of": of, "name": name, "accepts": without_blanks(json!(accepts))});
    let arguments = (capabilities.argument_values())
        .map(|(name, _)| row("argument", name, capabilities.argument_value(name)));
    let policies = (capabilities.policy_values())
        .map(|(key, _)| row("policy", key, capabilities.policy_value(key)));
    arguments.chain(policies).collect()
}
