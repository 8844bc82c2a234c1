//! Queue types, registrations, limits, defaults and plugins, from tags to `capabilities.json`.

use compat_fixture::History;
use serde_json::{Value, json};

use crate::world::{ELIXIR, World, server};

const QUEUE: &str = "deps/rabbit/src/rabbit_plain_queue.erl";
const CHECKS: &str = "deps/rabbit/src/rabbit_amqqueue.erl";
const TAGS: &str = "deps/rabbit/src/rabbit_auth_backend_internal.erl";
const FILES: &[(&str, &str)] = &[
    ("plugins.mk", "PLUGINS := dice\n"),
    ("deps/rabbit/Makefile", "define PROJECT_ENV\n[{size, 1_000}]\nendef\n"),
    ("deps/dice/Makefile", "DEPS = rabbit cup cowboy\nLOCAL_DEPS = ssl\n"),
    ("deps/cup/Makefile", "DEPS = rabbit_common\n"),
    ("deps/unshipped/Makefile", "define PROJECT_ENV\n[{hidden, 1}]\nendef\n"),
    ("deps/unshipped/src/u.erl", "-behaviour(rabbit_authn_backend).\n"),
    ("deps/dice/include/dice.hrl", "-define(TYPE, <<\"x-dice\">>).\n"),
    ("deps/dice/src/dice.erl", "go() -> rabbit_registry:register(exchange, ?TYPE, ?MODULE).\n"),
    (
        QUEUE,
        "-behaviour(rabbit_queue_type).\ncapabilities() -> #{queue_arguments => [<<\"x-a\">>]}.\n",
    ),
    (
        CHECKS,
        "-define(KNOWN_QUEUE_TYPES, [<<\"plain\">>]).\ndeclare_args() -> [{<<\"x-b\">>, fun b/2}].\n\
         go() -> rabbit_registry:register(policy_validator, <<\"ttl\">>, ?MODULE).\n",
    ),
    (
        TAGS,
        "-behaviour(rabbit_authz_backend).\n-define(MAX_USER_TAGS, 7).\nf() -> ?MAX_USER_TAGS.\n",
    ),
];

fn capable() -> History {
    server().release("v4.0.11", "2025-06-01", ELIXIR, "26.0", FILES)
}

fn regenerated() -> World {
    let world = World::new();
    world.put("server", &capable());
    world.run("regen --server server --strict").assert(0, &[]);
    world
}

/// The facts of one kind that hold for exactly `releases`.
fn facts(world: &World, kind: &str, releases: &str) -> Value {
    let file: Value = serde_json::from_str(&world.read("data/capabilities.json")).unwrap();
    let own = |mut fact: Value| {
        (fact.as_object_mut()?.shift_remove("releases")? == releases).then_some(fact)
    };
    file[kind].as_array().unwrap().iter().cloned().filter_map(own).collect()
}

fn review(world: &World, rows: &[(&str, &str, &str)]) {
    let row = |(of, name, releases): &(&str, &str, &str)| {
        json!({"of": of, "name": name,
        "accepts": {"text": true}, "releases": releases, "source": "s"})
    };
    let file = json!({"format": 1, "values": rows.iter().map(row).collect::<Value>()});
    std::fs::create_dir_all(world.path("data/reviewed")).unwrap();
    world.write("data/reviewed/values.json", file.to_string());
}

#[test]
fn facts_come_from_shipped_applications_of_the_tags_that_have_them() {
    let world = regenerated();
    let new = |kind| facts(&world, kind, "[4.0.11,)");
    let topics = ["queue-types", "registry", "limits", "defaults", "plugins"];
    assert_eq!(new("topics"), json!(topics.map(|topic| json!({"topic": topic}))));
    assert_eq!(
        new("queue_types"),
        json!([{"name": "plain", "module": "rabbit_plain_queue", "plugin": "rabbit",
            "arguments": ["x-a"], "unsupported_policies": []}])
    );
    assert_eq!(new("checked_arguments"), json!([{"name": "x-b"}]));
    assert_eq!(
        new("provided"),
        json!([
            {"kind": "policy-key", "name": "ttl", "plugin": "rabbit"},
            {"kind": "exchange-type", "name": "x-dice", "plugin": "dice"},
            {"kind": "queue-type", "name": "plain", "plugin": "rabbit"},
            {"kind": "auth-backend", "name": "rabbit_auth_backend_internal", "plugin": "rabbit"},
        ])
    );
    assert_eq!(new("limits"), json!([{"limit": "user-tags", "value": 7}]));
    assert_eq!(new("defaults"), json!([{"app": "rabbit", "key": "size", "value": "1000"}]));
    assert_eq!(
        new("plugins"),
        json!([{"name": "cup", "depends_on": []}, {"name": "dice", "depends_on": ["cowboy", "cup"]}])
    );
}

#[test]
fn variables_follow_aliases_partials_and_translations() {
    let world = World::new();
    let schema = r#"{include_partial, {rabbit, "tls"}, [{prefix, "web"}, {app_prefix, "dice.tls"}, {disable_with, none}]}."#;
    let partial = r#"{mapping, "on", "up", []}. {mapping, "dh", "dh", []}. {partial_translation, "dh", fun(C, _, _) -> C end}."#;
    let files = [
        ("deps/dice/priv/schema/dice.schema", schema),
        ("deps/rabbit/priv/schema/tls.partial", partial),
    ];
    world.put("server", &server().release("v4.0.11", "2025-06-01", ELIXIR, "26.0", &files));
    world.run("regen --server server --strict").assert(0, &[]);
    assert_eq!(
        facts(&world, "variables", "[4.0.11,)"),
        json!([
            {"key": "web", "target": "dice.tls", "translated": true},
            {"key": "web.dh", "target": "dice.tls.dh", "translated": true},
            {"key": "web.on", "target": "dice.tls.up"},
        ])
    );
    assert_eq!(
        facts(&world, "variables", "[4.0.9,)"),
        json!([
            {"key": "old_port", "target": "rabbit.port"},
            {"key": "tls", "target": ""},
            {"key": "tls.on", "target": ""},
            {"key": "ttl", "target": "rabbit.ttl", "translated": true},
        ])
    );
}

#[test]
fn each_unreadable_or_vanished_source_is_one_gap() {
    let world = World::new();
    for (path, content, message) in [
        ("plugins.mk", "", "plugins.mk:1: found no PLUGINS, which earlier tags have"),
        ("plugins.mk", "\nPLUGINS := $(ALL)", "plugins.mk:2: cannot tell what this list"),
        ("deps/dice/Makefile", "", "the plugin dice has no Makefile"),
        ("deps/cup/Makefile", "DEPS += $(MORE)", "cup/Makefile:1: cannot tell"),
        ("deps/rabbit/Makefile", "", "found no PROJECT_ENV"),
        ("deps/cup/Makefile", "define PROJECT_ENV\n[{a, 2 * 3}]\nendef", ":2: the default of a is"),
        ("deps/dice/include/dice.hrl", "", "dice.erl:1: cannot read the name ?TYPE"),
        (QUEUE, "-behaviour(rabbit_queue_type).", "queue.erl:1: found no capabilities/0"),
        (CHECKS, "", "found no queue types with declare_args/0"),
        (TAGS, "", "found no limits"),
        (TAGS, "-define(MAX_USER_TAGS, 2 * 4).\nf() -> ?MAX_USER_TAGS.", "is not a plain number"),
        (TAGS, "-define(MAX_USER_TAGS, 7).", "found no limits"),
    ] {
        let next = capable().release("v4.0.12", "2025-07-01", ELIXIR, "26.0", &[(path, content)]);
        world.put("server", &next);
        world
            .run("regen --server server --strict")
            .assert(1, &["gap: 4.0.12: ", message, "gaps: 1,"]);
    }
}

#[test]
fn name_that_the_reviewed_values_lack_is_a_gap() {
    let world = regenerated();
    review(&world, &[("argument", "x-a", "[3.11.0,)"), ("policy", "ttl", "[4.1.0,)")]);
    world.run("regen --strict").assert(1, &["the argument x-b takes", "key ttl takes", "gaps: 2,"]);
    world.run("regen").assert(0, &[]);
    assert!(world.read("data/gaps.json").contains(r#""topic":"values","subject":"ttl""#));
    assert_eq!(
        facts(&world, "values", "[4.0.11,)"),
        json!([{"of": "argument", "name": "x-a", "accepts": {"text": true}}])
    );

    let coming = "f() -> rabbit_registry:register(policy_validator, <<\"sides\">>, m).";
    world.put("server", &capable().commit("2025-07-01", &[("deps/dice/src/dice.erl", coming)]));
    world.run("preview --server server --strict").assert(1, &["the policy key sides takes"]);

    review(&world, &[("policy", "ttl", "[4.0.0,)"), ("policy", "ttl", "[3.11.0,4.0.1)")]);
    world.run("regen").assert(2, &["values.json: two lines for ttl share a release"]);
}

#[test]
fn snapshot_without_capabilities_covers_no_topic() {
    let world = regenerated();
    review(&world, &[("argument", "x-a", "[3.11.0,)")]);
    let mut snapshot: Value = serde_json::from_str(&world.read("data/snapshot.json")).unwrap();
    let old = ["covers", "parsers", "feature_flags", "deprecated_features", "settings"];
    snapshot["broker"].as_object_mut().unwrap().retain(|key, _| old.contains(&key.as_str()));
    world.write("data/snapshot.json", snapshot.to_string());
    world.run("regen --strict").assert(0, &[]);
    assert!(!world.read("data/capabilities.json").contains("releases"));
}
