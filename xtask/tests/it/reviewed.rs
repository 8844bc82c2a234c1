//! Reviewed files, and the digests of the code that their facts rest on.

use std::fs;

use compat_fixture::History;
use serde_json::{Value, json};

use crate::world::{ELIXIR, World, server};

const MODULE: &str = "deps/rabbit/src/sizes.erl";
const FIRST: &str = "fits(N) -> N < most().\nmost() -> 9.\n";

fn first() -> History {
    server().release("v4.0.11", "2025-06-01", ELIXIR, "26.0", &[(MODULE, FIRST)])
}

fn then(module: &str) -> History {
    first().release("v4.0.12", "2025-07-01", ELIXIR, "26.0", &[(MODULE, module)])
}

fn review(world: &World, name: &str, list: &str, line: &Value) {
    fs::create_dir_all(world.path("data/reviewed")).unwrap();
    world.write(&format!("data/reviewed/{name}"), json!({"format": 1, list: [line]}).to_string());
}

fn resting_on(code: &str) -> World {
    let world = World::new();
    world.put("server", &first());
    let demand = json!({
        "keys": ["port"], "must": {"be": "integer"},
        "releases": "[4.0.11,)", "source": MODULE, "rests_on": [code],
    });
    review(&world, "settings.json", "demands", &demand);
    world.run("regen --server server").assert(0, &["gap: 4.0.11: ", code]);
    world
}

fn confirmed() -> World {
    let world = resting_on("sizes:fits");
    world.run("confirm sizes:fits").assert(0, &["wrote reviewed/digests.json"]);
    world.run("regen --strict").assert(0, &[]);
    world
}

#[test]
fn changed_function_is_a_gap_of_that_release_until_it_is_confirmed() {
    let world = confirmed();
    world.put("server", &then(&FIRST.replace('9', "8")));
    let words = ["gap: 4.0.12: ", "sizes:fits has changed", "cargo xtask confirm 'sizes:fits'"];
    world.run("regen --server server").assert(0, &words);
    world.run("regen --strict").assert(1, &words);
    world.run("confirm sizes:fits").assert(0, &[]);
    world.run("regen --strict").assert(0, &[]);
    world.run("regen --server server --check").assert(0, &[]);
}

#[test]
fn comments_and_layout_are_no_gap() {
    let world = confirmed();
    world.put("server", &then("most() ->\n  9. % the most\nfits(N)->N<most().\nnew() -> 1.\n"));
    world.run("regen --server server --strict").assert(0, &[]);
}

#[test]
fn function_that_is_gone_is_a_gap_though_older_releases_lack_it_too() {
    let world = confirmed();
    world.put("server", &then("other() -> 1.\n"));
    world.run("regen --server server").assert(0, &["gap: 4.0.12: ", "sizes:fits is not found"]);
}

#[test]
fn preview_reports_a_function_that_a_branch_has_changed() {
    let world = confirmed();
    world.put("server", &first().commit("2025-07-01", &[(MODULE, "fits(_) -> true.\n")]));
    world.run("preview --server server --strict").assert(1, &["sizes:fits has changed"]);
}

/// The commands do not ask this of a file, because files of earlier releases name no code.
#[test]
fn bundled_fact_from_a_module_names_its_code_or_says_why_not() {
    let files = [
        ("values", include_str!("../../../compat-data/reviewed/values.json")),
        ("behaviours", include_str!("../../../compat-data/reviewed/behaviours.json")),
    ];
    for (list, text) in files {
        let file: Value = serde_json::from_str(text).unwrap();
        for line in file[list].as_array().unwrap() {
            let from_a_module = line["source"].as_str().unwrap().contains(".erl");
            let explained = line["rests_on"][0].is_string() || line["why_no_code"].is_string();
            assert!(explained || !from_a_module, "{} rests on no code", line["name"]);
        }
    }
}

#[test]
fn misspelt_code_cannot_be_confirmed() {
    let world = resting_on("sizes:fist");
    world.run("confirm sizes:fist").assert(2, &["no tag in the snapshot has sizes:fist"]);
    world.run("confirm sizes:most").assert(2, &["no reviewed fact rests on sizes:most"]);
}

#[test]
fn limit_that_is_not_found_where_it_is_expected_is_a_gap() {
    let world = World::new();
    let line = json!({"limit": "user-tags", "releases": "[4.0.10,)", "source": "s"});
    review(&world, "limits.json", "limits", &line);
    let expected = "gap: 4.0.10: reviewed/limits.json:1: the limit user-tags is not found";
    world.run("regen").assert(0, &[expected, "the limit hash-weight is not found"]);
}

#[test]
fn verify_names_the_line_of_damage_in_every_reviewed_file() {
    let world = World::new();
    fs::create_dir_all(world.path("data/reviewed")).unwrap();
    for file in fs::read_dir(xtask::default_data_dir().join("reviewed")).unwrap() {
        let file = file.unwrap();
        let name = format!("data/reviewed/{}", file.file_name().display());
        let text = fs::read_to_string(file.path()).unwrap();
        let keys = ["\"releases\":", "\"as_of\":", "\"source\":"];
        let key = keys.into_iter().find(|key| text.contains(key)).unwrap();
        let line = text.lines().position(|line| line.contains(key)).unwrap() + 1;
        world.write(&name, text.replacen(key, "\"relaeses\":", 1));
        world.run("verify").assert(2, &[&name, "relaeses", &format!("line {line} ")]);
        fs::remove_file(world.path(&name)).unwrap();
    }
}
