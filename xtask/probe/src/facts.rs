//! Facts by release, in the shape that the data files give them.

use std::collections::BTreeMap;

use compat_runtime::ReleaseVersion;
use compat_runtime::broker::Broker;
use serde_json::{Value, json};

pub(crate) fn facts(of: impl Fn(Broker) -> Vec<Value>) -> Value {
    grouped(Broker::all().map(|broker| (broker.release(), of(broker))))
}

/// Each distinct fact, with the list of releases that have it.
pub(crate) fn grouped(releases: impl Iterator<Item = (ReleaseVersion, Vec<Value>)>) -> Value {
    let mut facts: BTreeMap<String, (Value, Vec<ReleaseVersion>)> = BTreeMap::new();
    for (release, own) in releases {
        for fact in own {
            facts.entry(fact.to_string()).or_insert((fact, Vec::new())).1.push(release);
        }
    }
    let with_releases = |(mut fact, releases): (Value, _)| {
        fact["releases"] = json!(releases);
        fact
    };
    facts.into_values().map(with_releases).collect()
}

/// The files leave out the fields that say nothing.
pub(crate) fn without_blanks(value: Value) -> Value {
    let Value::Object(mut fields) = value else { return Value::Null };
    fields.retain(|_, value| ![json!(null), json!(false), json!([])].contains(value));
    Value::Object(fields)
}
