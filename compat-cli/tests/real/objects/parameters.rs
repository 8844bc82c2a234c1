//! Runtime parameters, good and bad, from the reviewed keys of all releases.

use std::sync::LazyLock;

use fastrand::Rng;
use serde_json::{Map, Value, json};

static REVIEWED: LazyLock<Value> =
    LazyLock::new(|| serde_json::from_slice(compat_data::bundled::PARAMETERS).unwrap());

/// Nothing listens on port 1, so a link that starts over the network changes nothing.
const GOOD_URIS: &[&str] = &[
    "amqp://localhost:1",
    "AMQP://u:p%40@127.0.0.1:1/%2F",
    "amqp://u@localhost:1/?heartbeat=5&other=%#x",
    "amqp://localhost:+1/v?auth_mechanism=plain&depth=x&password=p",
    "amqps://localhost:1?verify=verify_none&depth=2&fail_if_no_peer_cert=true",
];

const BAD_URIS: &[&str] = &[
    "localhost:1",
    "amqp:localhost",
    " amqp://localhost:1",
    "http://localhost:1",
    "amqp://localhost:",
    "amqp://localhost:0",
    "amqp://localhost:65536",
    "amqp://localhost:1//",
    "amqp://u:100%@localhost:1",
    "amqp://localhost:1/%zz",
    "amqp://localhost:1?heartbeat=soon",
    "amqp://localhost:1?username=u",
    "amqp://localhost:1?auth_mechanism=",
    "amqps://localhost:1?depth=x",
    "amqps://localhost:1?fail_if_no_peer_cert=1",
    "amqps://localhost:1?certfile=%",
];

/// A component and a value. The parameter of `vhost-limits` must be named `limits`.
pub(super) fn parameter(rng: &mut Rng) -> (&'static str, Value) {
    let name = match rng.u8(..40) {
        0 => "federation",
        1 => "imported_definition_hash_value",
        2..5 => "vhost-limits",
        5..9 => "federation-upstream-set",
        9..16 => "federation-upstream",
        _ => "shovel",
    };
    let component = list(&REVIEWED["components"]).iter().find(|row| row["name"] == name).unwrap();
    (name, value(rng, &component["forms"]))
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn pick<T: Clone>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())].clone()
}

fn anything(rng: &mut Rng) -> Value {
    let all =
        json!([null, true, 0, -1, 7, 1.5, "", "x", "5", "never", [], ["x"], [null], {}, {"k": 1}]);
    pick(rng, list(&all))
}

fn value(rng: &mut Rng, forms: &Value) -> Value {
    if list(forms).is_empty() || rng.u8(..40) == 0 {
        return anything(rng);
    }
    let form = pick(rng, list(forms));
    let (kind, detail) = match &form {
        Value::Object(form) => form.iter().next().map(|(k, v)| (k.as_str(), v)).unwrap(),
        _ => (form.as_str().unwrap(), &Value::Null),
    };
    match kind {
        "boolean" => json!(rng.bool()),
        "number" => pick(rng, list(&json!([0, 1, 1000, -1, 2.5]))),
        "integer" => {
            let (min, max) = (detail["min"].as_i64(), detail["max"].as_i64());
            let (min, max) = (min.unwrap_or(-1), max.unwrap_or(1000));
            json!(pick(rng, &[min, min, min, max, max, max, min - 1, max + 1]))
        }
        "text" => json!(pick(rng, &["a", "b.c", "é", ""])),
        "text-up-to" => {
            let bytes = usize::try_from(detail.as_u64().unwrap()).unwrap();
            json!("q".repeat(pick(rng, &[1, 9, bytes, bytes + 1])))
        }
        "words" => pick(rng, list(detail)),
        "age" => json!(pick(rng, &["7D", "1s", "01h", "0s", "7d", "D"])),
        "uri" if rng.u8(..24) == 0 => json!(pick(rng, BAD_URIS)),
        "uri" => json!(pick(rng, GOOD_URIS)),
        "nested-uris" => json!([value(rng, &json!(["uri", {"list-of": ["uri"]}]))]),
        "list-of" => (0..rng.u8(..3)).map(|_| value(rng, detail)).collect(),
        "object" => object(rng, detail),
        _ => anything(rng),
    }
}

fn object(rng: &mut Rng, table: &Value) -> Value {
    let keys = list(&REVIEWED["keys"]);
    let keys_in = |tables: &[Value]| -> Vec<&Value> {
        keys.iter()
            .filter(|row| tables.iter().any(|table| list(&row["in"]).contains(table)))
            .collect()
    };
    let name = |row: &Value| row["key"].as_str().unwrap().to_owned();
    let mut tables = vec![table.clone()];
    let mut object = Map::new();
    for row in keys_in(&tables).into_iter().filter(|row| row["selects"].is_string()) {
        if rng.u8(..4) == 0 {
            object.insert(name(row), value(rng, &row["forms"]));
        }
    }
    for row in keys_in(&tables).into_iter().filter(|row| row["selects"].is_string()) {
        let word = object.get(&name(row)).unwrap_or(&row["selects"]);
        tables.push(json!(format!("{}={}", name(row), word.as_str().unwrap_or_default())));
    }
    let mut rows = keys_in(&tables);
    rows.retain(|row| row["selects"].is_null());
    let source = pick(rng, &["src-queue", "src-exchange"]);
    for row in &rows {
        let needed = row["mandatory"] == true || row["key"] == source;
        if if needed { rng.u8(..40) > 0 } else { rng.usize(..rows.len() + 2) < 2 } {
            object.insert(name(row), value(rng, &row["forms"]));
        }
    }
    if rng.u8(..20) == 0 {
        let stranger = &keys[rng.usize(..keys.len())];
        object.insert(name(stranger), value(rng, &stranger["forms"]));
    }
    Value::Object(object)
}
