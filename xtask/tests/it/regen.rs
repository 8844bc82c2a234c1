use std::fs;
use std::process::Stdio;

use serde_json::{Value, json};

use crate::world::{ALL, ELIXIR, PAGE, Run, World, server};

fn erlang(world: &World, release: &str) -> String {
    let matrix: Value = serde_json::from_str(&world.read("data/compatibility.json")).unwrap();
    matrix[release]["erlang"].as_str().unwrap().to_owned()
}

#[test]
fn final_tags_become_entries_newest_first() {
    let world = World::empty();
    world.run(&format!("regen {ALL}")).assert(
        0,
        &[
            "added 4.0.1: erlang [26.2,26.3), elixir [1.13.4,1.20.0)",
            "inferred 4.0.0: [26.2,26.3) (sibling)",
            "inferred 4.0.10: [26.2,28.0) (sibling)",
            "warning: listed in the table but not tagged, so left out of the matrix: 4.2.20",
            "compatibility.json: 4 releases, 4.0.10 down to 4.0.0",
        ],
    );
    let matrix: Value = serde_json::from_str(&world.read("data/compatibility.json")).unwrap();
    assert!(matrix.as_object().unwrap().keys().eq(["4.0.10", "4.0.9", "4.0.1", "4.0.0"]));
    let legacy = "{\n  \"3.10.25\": {\n    \"erlang\": \"[24.3.4.8,25.4)\",\n    \
        \"elixir\": \"[1.13.4,1.14.0)\"\n  }\n}\n";
    assert_eq!(world.read("data/compatibility-legacy.json"), legacy);
    let facts: Value = serde_json::from_str(&world.read("data/releases.json")).unwrap();
    assert_eq!(facts["as_of"], "2025-05-01");
    assert_eq!(
        facts["releases"][1],
        json!({"version": "4.0.9", "origin": "table", "boot_minimum": "26.0", "released": "2025-04-15"})
    );
    assert_eq!(facts["upgrades"], json!([{"from": "3.10.0", "to": "4.0"}]));
}

#[test]
fn broker_facts_stand_once_with_their_releases() {
    let world = World::new();
    let facts = |name| {
        world
            .read(name)
            .lines()
            .filter(|line| line.contains("\"plugin\""))
            .map(|line| line.trim().trim_end_matches(',').replace('"', ""))
            .collect::<Vec<_>>()
    };
    assert_eq!(
        facts("data/settings.json"),
        [
            "{key:old_port,plugin:rabbit,datatypes:[integer],min:1,replacement:port,releases:[4.0.9,)}",
            "{key:port,plugin:rabbit,datatypes:[integer],min:1,releases:[4.0.9,)}",
            "{key:port,plugin:rabbit,datatypes:[integer],min:1,max:65534,validators:[odd],releases:[4.0.0,4.0.9)}",
            "{key:ports.$name,plugin:rabbit,datatypes:[integer,socket-address],releases:[4.0.0,4.0.9)}",
            "{key:tls,plugin:rabbit,choices:[none],releases:[4.0.9,)}",
            "{key:tls.on,plugin:rabbit,choices:[true,false],releases:[4.0.9,)}",
            "{key:ttl,plugin:rabbit,datatypes:[duration],refused:true,replacement:port,releases:[4.0.9,)}",
        ]
    );
    assert_eq!(
        facts("data/features.json"),
        [
            "{name:core_ff,plugin:rabbit,stability:soft-required,releases:[4.0.9,)}",
            "{name:core_ff,plugin:rabbit,stability:hard-required,releases:[4.0.0,4.0.9)}",
            "{name:qos0,plugin:rabbit,stability:stable,releases:[4.0.0,)}",
            "{name:ram,plugin:rabbit,phase:removed,releases:[4.0.0,)}",
        ]
    );
}

#[test]
fn snapshot_stands_in_for_sources_and_for_broken_files() {
    let world = World::new();
    let before = world.files("data");
    fs::remove_file(world.path("data/settings.json")).unwrap();
    world.edit("data/compatibility.json", "{\n", "{\n<<<<<<< HEAD\n=======\n>>>>>>> other\n");
    Run::of(world.command("regen").env("PATH", ""))
        .assert(0, &["snapshot of 2025-05-01", "days old", "regen --fetch"]);
    assert_eq!(world.files("data"), before);
    world.run("regen").assert(0, &["no file changed"]);
}

#[test]
fn out_leaves_the_data_alone_and_a_working_clone_gives_equal_bytes() {
    let world = World::new();
    let before = world.files("data");
    world.git(&["clone", "--quiet", "server", "checkout"]);
    world.run("regen --server checkout --out same").assert(0, &[]);
    assert_eq!(world.files("same"), before);
    let saved: Vec<u8> = format!("\u{FEFF}{}", PAGE.replace("27.x", "28.x").replace('\n', "\r\n"))
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    world.write("page.html", saved);
    world
        .run("regen --which-erlang page.html --out same")
        .assert(0, &["changed 4.0.9: erlang [26.2,29.0)"]);
    assert_eq!(world.files("data"), before);
}

#[test]
fn check_prints_the_difference_and_writes_nothing() {
    let world = World::new();
    let before = world.files("data");
    world.run(&format!("regen --check {ALL}")).assert(0, &["no file changed"]);
    world.put("server", &server().release("v4.0.11", "2025-06-01", ELIXIR, "26.0", &[]));
    world
        .run("regen --check --server server")
        .assert(1, &["added 4.0.11", "+ \"as_of\": \"2025-06-01\"", "out of date"]);
    let report: Value =
        serde_json::from_str(&world.run("regen --check --server server --json").stdout).unwrap();
    assert_eq!(report["clean"], false);
    assert_eq!(world.files("data"), before);
}

#[test]
fn on_release_day_notes_and_boot_minimum_raise_the_range() {
    let world = World::new();
    let notes = |minimum| format!("The minimum supported Erlang version is `{minimum}`.");
    let moved = [
        ("deps/rabbitmq_prelaunch/src/rabbit_prelaunch_erlang_compat.erl", ""),
        (
            "deps/rabbit/apps/p/src/rabbit_prelaunch_erlang_compat.erl",
            "-define(OTP_MINIMUM, \"27.2\").\n",
        ),
    ];
    let history = server()
        .release(
            "v4.0.11",
            "2025-06-01",
            ELIXIR,
            "26.0",
            &[("release-notes/4.0.11.md", &notes("27.0"))],
        )
        .release("v4.0.12", "2025-06-02", ELIXIR, "26.0", &[])
        .commit("2025-06-03", &moved)
        .tag("v4.0.13")
        .commit(
            "2025-06-04",
            &[
                ("release-notes/4.0.11.md", &notes("27.3")),
                ("release-notes/4.0.12.md", &notes("27.1")),
            ],
        );
    world.put("server", &history);
    world
        .run("regen --server server")
        .assert(0, &["(release-notes)", "raised to its boot minimum"]);
    assert_eq!(
        ["4.0.11", "4.0.12", "4.0.13"].map(|r| erlang(&world, r)),
        ["[27.0,28.0)", "[27.1,28.0)", "[27.2,28.0)"]
    );
}

#[test]
fn killed_and_concurrent_runs_leave_whole_files() {
    let world = World::new();
    let before = world.files("data");
    world.write("page.md", PAGE.replace("27.x", "28.x"));
    world.run("regen --which-erlang page.md --out other").assert(0, &[]);
    let other = world.files("other");
    let start =
        |args| world.command(args).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    for round in 0..12 {
        let mut runs = [start("regen --which-erlang page.md"), start("regen --website website")];
        if round % 2 == 0 {
            std::thread::sleep(std::time::Duration::from_millis(round * 2));
            for run in &mut runs {
                run.kill().unwrap();
            }
        }
        let finished = runs.map(|mut run| run.wait().unwrap().success());
        let now = world.files("data");
        assert!(before.keys().all(|name| now[name] == before[name] || now[name] == other[name]));
        assert!(round % 2 == 0 || finished == [true; 2] && (now == before || now == other));
    }
}

#[cfg(unix)]
#[test]
fn full_disk_changes_nothing() {
    let world = World::new();
    let before = world.files("data");
    world.write("page.md", PAGE.replace("27.x", "28.x"));
    // Room for the matrix, and not for the snapshot.
    let script = "trap '' XFSZ; ulimit -f 2; exec \"$0\" --data data regen --which-erlang page.md";
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", script, env!("CARGO_BIN_EXE_xtask")]).current_dir(world.path(""));
    Run::of(&mut shell).assert(2, &["cannot write data/snapshot.json, so no file was changed"]);
    assert_eq!(world.files("data"), before);
}
