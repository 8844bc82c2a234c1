//! The list of advisories, from the website to `advisories.json`.

use serde_json::{Value, json};

use crate::world::{ALL, World, website};

const PATH: &str = "src/data/security-advisories.json";

fn list(ranges: &str) -> String {
    json!([{
        "repo": "rabbitmq-server", "ghsa_id": "GHSA-a", "cve_id": "", "severity": "high", "summary": "A sentence",
        "published_at": "2025-04-21", "url": "https://example.org/GHSA-a",
        "vulnerable_versions": ranges, "patched_versions": "4.0.9",
    }])
    .to_string()
}

/// Regenerates from a website with `content` as its list.
fn regen(world: &World, name: &str, content: &str, words: &[&str]) -> Value {
    world.put(name, &website().commit("2025-04-22", &[(PATH, content)]));
    world.run(&format!("regen --website {name}")).assert(0, words);
    world.read("data/advisories.json").parse().unwrap()
}

#[test]
fn last_reading_stands_while_the_list_is_broken_or_missing() {
    let world = World::new();
    assert!(world.read("data/advisories.json").contains(r#""as_of": null"#));
    let good = regen(&world, "good", &list(">= 4.0.0, < 4.0.9"), &[]);
    assert_eq!(good["as_of"], "2025-04-22");
    assert_eq!(good["advisories"][0]["affected"], json!([["4.0.0", "4.0.9"]]));
    assert!(!world.read("data/snapshot.json").contains("A sentence"));

    assert_eq!(regen(&world, "broken", "[{", &["gap: ", PATH, "last good reading"]), good);
    world.run(&format!("regen {ALL}")).assert(0, &["gap: ", "keeping what the snapshot has"]);
    assert_eq!(world.read("data/advisories.json").parse::<Value>().unwrap(), good);
    regen(&world, "mended", &list("< 4.0.9"), &[]);
    assert!(!world.read("data/gaps.json").contains(PATH));
}

#[test]
fn unread_range_is_a_gap_and_leaves_releases_in_doubt() {
    let world = World::new();
    let file = regen(&world, "odd", &list("before 4.0.9"), &["GHSA-a: cannot read the range"]);
    assert_eq!(file["advisories"][0]["in_doubt"], json!([["0.0.0", "4.0.9"], ["4.1.0", null]]));
    world.run("regen --strict").assert(1, &["GHSA-a"]);
}
