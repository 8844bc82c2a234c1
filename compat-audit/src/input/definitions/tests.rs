use super::*;
use crate::model::{Key, Scalar};

const OLD: &str = r#"Exporting definitions ...
{"rabbit_version": "3.5.7", "users": [{"name": "u", "password_hash": "hunter2", "tags": "administrator"}],
 "vhosts": [{"name": "/"}], "policies": [{"vhost": "/", "name": "p", "pattern": "", "definition": []}],
 "parameters": [{"vhost": "/", "component": "shovel", "name": "s", "value": {"src-uri": "amqp://u:hunter2@"}},
   {"vhost": "/", "component": "operator_policy", "name": "o",
    "value": [["pattern", "."], ["definition", [["max-length", 5]]], ["priority", 2]]}],
 "queues": [{"name": "q\u00e9", "vhost": "/", "durable": true, "arguments": []}],
 "bindings": [{"source": "amq.rabbitmq.trace", "vhost": "\/", "destination": "q", "destination_type": "queue"}]}"#;

fn parse(json: impl Into<Vec<u8>>) -> Result<Definitions, String> {
    let mut deployment = Deployment::default();
    read(&mut deployment, &Document::from_bytes("d.json", json).unwrap())
        .map_err(|error| error.to_string())?;
    Ok(deployment.definitions.unwrap())
}

#[test]
fn old_shapes_are_read_below_a_banner() {
    let definitions = parse(OLD).unwrap();
    assert!(
        definitions.predates_sha256
            && !parse(OLD.replace("3.5.7", "3.6.0")).unwrap().predates_sha256
    );
    let operator = &definitions.policies[1];
    assert_eq!(
        (operator.is_operator(), operator.priority, operator.get(Key::MaxLength)),
        (true, 2, Some(&Scalar::Integer(5)))
    );
    assert_eq!(&*definitions.queues[0].at.name, "qé");
    assert!(definitions.trace_queues().into_iter().eq([(&"/".into(), &"q".into())]));
}

#[test]
fn export_of_one_vhost_has_no_users() {
    let definitions =
        parse(r#"{"queues": [{"name": "q", "arguments": {"x-max-length": 1.5, "a": [1]}}]}"#)
            .unwrap();
    assert!(definitions.users.is_none());
    assert_eq!(definitions.queues[0].argument(Key::MaxLength), Some(&Scalar::Float));
}

#[test]
fn errors_name_the_line_and_never_the_value() {
    let deep = format!("{{\"a\": \"[\\\"\",\n\"b\": {}", "[".repeat(100_000));
    for (json, message) in [
        (&b"banner\n{\"users\":\n[hunter2]}"[..], "d.json:3: not valid JSON"),
        (b"[\"hunter2\"]", "d.json:1: not a definitions export: expected an object"),
        (b"{\"a\": 'hunter2'}", "d.json:1: not valid JSON: a single quote"),
        (b"{\n// hunter2\n}", "d.json:2: not valid JSON: a comment"),
        (b"{\"a\": 1\n\"hunter2\": 2}", "d.json:2: not valid JSON: a comma, colon or quote"),
        (b"{\"a\": [1,\r\n]}", "d.json:2: not valid JSON: trailing comma at column 1"),
        (b"{\"queues\": [", "d.json:1: the JSON ends too soon"),
        (b"{\"queues\": [],}", "d.json:1: not valid JSON: trailing comma"),
        (b"{\n\"queues\": [{\"name\": \"\xE9\"}]}", "d.json:2: not UTF-8"),
        (b"{\"rabbitmq_version\": \"4.0.5\"}", "d.json: not a definitions export"),
        (deep.as_bytes(), "d.json:2: nested deeper than the limit"),
    ] {
        let error = parse(json).unwrap_err();
        assert!(error.starts_with(message) && !error.contains("hunter2"), "{error}");
    }
    crate::input::assert_survives_damage(OLD, read);
}

#[test]
fn depth_is_limited_wherever_the_nesting_stands() {
    // Each place, with the number of lists and objects around it.
    for (before, after, around) in [
        (r#"{"queues": [{"arguments": "#, "}]}", 3),
        (r#"{"queues": [{"unknown": "#, "}]}", 3),
        (r#"{"queues": [{"name": "q", "name": "#, "}]}", 3),
        (r#"{"queues": [], "unknown": [{"a": "#, "}]}", 3),
        (r#"{"queues": ["#, "]}", 2),
        (r#"{"queues": [], "unknown": {"a": "#, "}}", 2),
    ] {
        for depth in 62..68 {
            let [open, close] = ["[", "]"].map(|bracket| bracket.repeat(depth - around));
            let json = format!(r#"{before}{open}"]\"["{close}{after}"#);
            let by_whole_text = json::Extent::of(&json, 0).too_deep_at.is_some();
            assert_eq!((parse(json).is_err(), by_whole_text), (depth > 64, depth > 64), "{before}");
        }
    }
}

#[test]
fn huge_names_and_objects_are_refused_by_their_limit() {
    let (long, many) = ("x".repeat(4_097), "0,".repeat(100_000));
    for (section, object, limit) in [
        ("exchanges", format!(r#""type": "{long}""#), "4,096"),
        ("queues", format!(r#""name": "{long}""#), "4,096"),
        ("queues", format!(r#""arguments": {{"{long}": 1}}"#), "4,096"),
        ("policies", format!(r#""pattern": "", "definition": {{"{long}": 1}}"#), "4,096"),
        ("queues", format!(r#""arguments": {{"a": [{many}0]}}"#), "100,000"),
    ] {
        let error = parse(format!("{{\"{section}\":\n[{{{object}}}]}}")).unwrap_err();
        assert!(
            error.starts_with("d.json:2: ") && error.contains(limit) && error.len() < 99,
            "{error}"
        );
    }
}

#[test]
fn boot_file_past_a_limit_is_not_blamed_on_the_node() {
    let json = format!(r#"{{"queues": [{{"name": "{}"}}]}}"#, "x".repeat(5_000));
    let (document, mut found) = (Document::from_bytes("d", json).unwrap(), Definitions::default());
    assert!(add_boot_file(&mut found, &document, &mut Budget::default()).is_err());
    assert!(found.unreadable.is_empty());
}

#[test]
fn slips_that_some_nodes_take_do_not_crowd_out_an_error() {
    let notes = r#"{"name": "q", "exclusive": 1},"#.repeat(50_002);
    let slips = parse(format!(r#"{{"queues": [{notes} {{}}]}}"#)).unwrap().slips;
    assert_eq!(slips.iter().next_back().unwrap().refused, Refused::Always);
    assert!(slips.left_out().eq([(Refused::NotAlways, 2)]));
}
