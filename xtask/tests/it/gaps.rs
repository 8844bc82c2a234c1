//! What a reader does not understand costs that fact alone.

use std::path::Path;
use std::process::Command;

use compat_fixture::History;
use serde_json::{Value, json};

use crate::world::{ELIXIR, PAGE, Run, SCHEMA_PATH, World, server, website};

fn json(world: &World, name: &str) -> Value {
    serde_json::from_str(&world.read(&format!("data/{name}"))).unwrap()
}

/// A tag with an invented datatype, an invented attribute and a schema that cannot be parsed.
fn three_gaps() -> History {
    let files = [
        (
            SCHEMA_PATH,
            "{mapping, \"port\", \"p\", [{datatype, integer}]}.\n{mapping, \"hue\", \"h\", [{datatype, colour}]}.",
        ),
        ("deps/rabbit/src/new.erl", "-module(new).\n-rabbit_moon_phase({full, #{}}).\n"),
        ("deps/extra/priv/schema/extra.schema", "\n\n{mapping, \"extra.size"),
    ];
    server().release("v4.0.11", "2025-06-01", ELIXIR, "26.0", &files)
}

#[test]
fn gaps_are_named_and_recorded_and_the_matrix_is_written() {
    let world = World::new();
    let before = world.files("data");
    world.put("server", &three_gaps());
    world.run("regen --server server --strict").assert(1, &["gaps: 3, so no file was changed"]);
    assert_eq!(world.files("data"), before);

    world.run("regen --server server").assert(
        0,
        &[
            "gap: 4.0.11: deps/rabbit/priv/schema/rabbit.schema:2: hue: unknown datatype colour\n  teach",
            "gap: 4.0.11: deps/rabbit/src/new.erl:2: unknown attribute -rabbit_moon_phase\n  teach",
            "gap: 4.0.11: deps/extra/priv/schema/extra.schema:3: ",
        ],
    );
    assert_eq!(json(&world, "compatibility.json")["4.0.11"]["erlang"], "[26.2,28.0)");
    assert_eq!(json(&world, "gaps.json")["gaps"].as_array().unwrap().len(), 3);
    assert_eq!(json(&world, "features.json")["covers_in_part"], json!(["4.0.11"]));
    assert!(
        world
            .read("data/settings.json")
            .contains(r#""hue","plugin":"rabbit","datatypes":["unknown"]"#)
    );
    world.run("regen").assert(0, &["gap: 4.0.11", "no file changed"]);
}

#[test]
fn each_unreadable_file_at_a_tag_is_one_gap() {
    let world = World::new();
    let flag = |properties| format!("-rabbit_feature_flag({{p, #{{{properties}}}}}).");
    for (path, content, message) in [
        (SCHEMA_PATH, "\n{macro, \"x\"}.", "rabbit.schema:2: not a schema form"),
        (SCHEMA_PATH, "", "rabbit.schema:1: the broker's own schema is not here"),
        (SCHEMA_PATH, "a\0\0b\0", "rabbit.schema:1: "),
        ("deps/rabbit/priv/schema/tls.partial", "", "tls.partial, which is missing"),
        ("deps/rabbit/include/names.hrl", "", "core_ff.erl:4: cannot read the name"),
        ("deps/p/src/p.erl", &flag("stability => final"), "p.erl:1: cannot read the stability"),
        ("deps/p/src/p.erl", &flag("mood => calm"), "p has the unknown property mood"),
        (
            "deps/p/src/p.erl",
            "-rabbit_deprecated_feature({a, []}).",
            "p.erl:1: expected -rabbit_dep",
        ),
        ("deps/p/src/p.erl", "-rabbit_feature_flag({a, \"", "p.erl:1: "),
        ("rabbitmq-components.mk", "dep_cuttlefish = git main", "names no version"),
    ] {
        world.put(
            "server",
            &server().release("v4.0.11", "2025-06-01", ELIXIR, "26.0", &[(path, content)]),
        );
        world
            .run("regen --server server --strict")
            .assert(1, &["gap: 4.0.11: ", message, "gaps: 1,"]);
    }
}

#[test]
fn unlisted_series_is_left_out_until_the_page_or_an_override_places_it() {
    let world = World::new();
    let patched = server().release("v4.0.11", "2026-12-01", ELIXIR, "26.0", &[]);
    world.put("server", &patched.release("v5.0.0", "2027-01-01", ELIXIR, "28.0", &[]));
    let run = world
        .run("regen --server server")
        .assert(0, &["added 4.0.11", "gap: 5.0.0", "{\"release\": \"5.0.0\""]);
    assert!(!run.stdout.contains("added 5.0.0"));
    world.run("validate data/compatibility.json --server server --website website").assert(0, &[]);

    let entry = json!({"release": "5.0.0", "erlang": "[28.0,29.0)", "reason": "the announcement"});
    world.write("data/overrides.json", json!({"format": 1, "overrides": [entry]}).to_string());
    world
        .run("regen --strict --summary body.md")
        .assert(0, &["inferred 5.0.0: [28.0,29.0) (override)"]);
    assert!(world.read("body.md").contains("added 5.0.0"));
}

#[test]
fn unreadable_side_page_keeps_its_last_good_reading() {
    let world = World::new();
    let before = world.read("data/releases.json");
    for (path, page, message) in [
        ("docs/upgrade.md", "|From|To|\n|-|-|\n|any|4.0.x|", "upgrade.md:3: cannot read the path"),
        ("docusaurus.config.js", "{}", "docusaurus.config.js:1: found no `releaseBranches`"),
    ] {
        world.put("website", &website().commit("2025-06-01", &[(path, page)]));
        world.run("regen --website website").assert(0, &[message, "last good reading"]);
        assert_eq!(world.read("data/releases.json"), before);
        world.run("regen --strict").assert(1, &["gaps: 1,"]);
    }
}

#[test]
fn partial_support_needs_a_reviewed_entry_and_ends_when_the_range_takes_it() {
    let world = World::new();
    let regen = |maximum: &str| {
        let row = format!("{maximum}<td>Erlang 28 is partially supported.");
        world.write("page.md", PAGE.replace("27.x", &row));
        world.run("regen --which-erlang page.md --strict")
    };
    regen("27.x")
        .assert(1, &["which-erlang.md:4: the notes speak of partial support of Erlang/OTP 28"]);
    let entry = json!({"erlang": "[28.0,29.0)", "limit": "in part", "releases": "[4.0.10,)", "source": "the page"});
    std::fs::create_dir(world.path("data/reviewed")).unwrap();
    world.write(
        "data/reviewed/partial-support.json",
        json!({"format": 1, "partial_support": [entry]}).to_string(),
    );
    regen("27.x").assert(0, &[]);
    assert_eq!(
        json(&world, "releases.json")["partial_support"][0]["releases"],
        json!(["4.0.10", "4.2.20"])
    );
    regen("28.x").assert(0, &[]);
    assert_eq!(json(&world, "releases.json")["partial_support"], json!([]));
}

#[test]
fn preview_reads_branches_as_tags_and_writes_nothing() {
    let world = World::new();
    let before = world.files("data");
    let schema = [(SCHEMA_PATH, r#"{mapping, "hue", "h", [{datatype, colour}]}."#)];
    let flag = [("deps/p/src/p.erl", "-rabbit_feature_flag({coming, #{}}).")];
    world.put("server", &server().commit("2025-06-01", &flag).commit("2025-06-02", &schema));
    world.git(&["--git-dir=server", "branch", "v4.0.x", "main~"]);
    let words = [
        "v4.0.x as 4.0.11, against 4.0.10:\n  + feature_flags {\"name\":\"coming\"",
        "main as 4.1.0, against 4.0.10:\n  - settings",
        "gap: 4.1.0: deps/rabbit/priv/schema/rabbit.schema:1: hue: unknown datatype colour",
    ];
    world.run("preview --server server").assert(0, &words);
    world.git(&["clone", "--quiet", "server", "checkout"]);
    world.run("preview --server checkout --strict").assert(1, &words);
    assert_eq!(world.files("data"), before);
}

#[test]
#[ignore = "builds the command again, on other data"]
fn audit_of_a_release_with_gaps_raises_no_false_error() {
    let world = World::new();
    world.put("server", &three_gaps());
    world.run("regen --server server").assert(0, &[]);
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    world.git(&["clone", "--quiet", root.to_str().unwrap(), "project"]);
    for (name, content) in world.files("data") {
        world.write(&format!("project/compat-data/{name}"), content);
    }
    let audit = |conf: &str| {
        world.write("project/test.conf", conf);
        let mut cargo = Command::new(env!("CARGO"));
        cargo.args("run --quiet -- audit --target 4.0.11 --conf test.conf".split(' '));
        Run::of(
            cargo
                .current_dir(world.path("project"))
                .env("CARGO_TARGET_DIR", root.join("target/outside")),
        )
    };
    audit("hue = teal").assert(3, &["0 errors", "the value of hue"]);
    audit("extra.size = 1").assert(3, &["0 errors", "whether extra.size is a setting"]);
    audit("port = x").assert(1, &["port must be a whole number"]);
}
