//! Each bad source gets its own message, and no file changes.

use std::process::Command;

use crate::world::{ELIXIR, PAGE, Run, World, server, website};

#[track_caller]
fn assert_refused(world: &World, mut command: Command, message: &str) {
    let before = world.files("data");
    Run::of(&mut command).assert(2, &[message, "no file was changed"]);
    assert_eq!(world.files("data"), before);
}

#[test]
fn unfit_clones_are_named() {
    let world = World::new();
    world.git(&["clone", "--quiet", "--depth=1", &world.url("server"), "shallow"]);
    world.git(&["clone", "--quiet", "--no-tags", &world.url("server"), "untagged"]);
    for (args, message) in [
        ("--server shallow", "shallow is a shallow clone"),
        ("--server untagged", "untagged has no release tags"),
        ("--server website", "website is not a clone of rabbitmq/rabbitmq-server"),
        ("--website server", "server is not a clone of rabbitmq/rabbitmq-website"),
        ("--elixir server", "server is not a clone of elixir-lang/elixir"),
        ("--server nowhere", "nowhere: no such folder"),
        ("--server data", "data is not a git clone"),
        ("--which-erlang nowhere.md", "nowhere.md: cannot read"),
    ] {
        assert_refused(&world, world.command(&format!("regen {args}")), message);
    }
}

#[test]
fn missing_git_and_failed_fetch_are_named() {
    let world = World::new();
    let mut without_git = world.command("regen --server server");
    without_git.env("PATH", "");
    assert_refused(&world, without_git, "git is not installed");
    let url = world.url("gone");
    assert_refused(
        &world,
        world.command(&format!("regen --cache cache --server {url}")),
        &format!("fetching {url} failed"),
    );
}

#[test]
fn unreadable_pages_are_errors_with_their_line() {
    let world = World::new();
    for (path, page, message) in [
        (
            "docs/which-erlang.md",
            PAGE.replace("27.x", "27.y"),
            "which-erlang.md:4: cannot read maximum Erlang/OTP \"27.y\"",
        ),
        (
            "docs/which-erlang.md",
            PAGE.replace("4.0.1", "4.0.9"),
            "which-erlang.md:5: 4.0.9 is listed twice",
        ),
    ] {
        world.put("website", &website().commit("2025-06-01", &[(path, &page)]));
        assert_refused(&world, world.command("regen --website website"), message);
    }
}

#[test]
fn unreadable_files_at_a_tag_are_named() {
    let world = World::new();
    let mix = "deps/rabbitmq_cli/mix.exs";
    for (file, message) in [
        (
            (mix, "elixir: \"~> 1.13.4 or ~> 1.15.0\""),
            "v4.0.11: deps/rabbitmq_cli/mix.exs: cannot write the Elixir requirement",
        ),
        ((mix, "elixir: \"~> 1.13\",\nelixir: \"~> 1.14\""), "mix.exs:2: two Elixir requirements"),
        ((mix, ""), "v4.0.11 has no deps/rabbitmq_cli/mix.exs"),
        (
            ("deps/rabbitmq_prelaunch/src/rabbit_prelaunch_erlang_compat.erl", "-define(OTP, 1)."),
            "found no OTP_MINIMUM",
        ),
    ] {
        world.put("server", &server().release("v4.0.11", "2025-06-01", ELIXIR, "26.0", &[file]));
        assert_refused(&world, world.command("regen --server server"), message);
    }
}

#[test]
fn releases_are_dropped_only_when_told() {
    let world = World::new();
    world.git(&["-C", "server", "update-ref", "-d", "refs/tags/v4.0.10"]);
    assert_refused(
        &world,
        world.command("regen --server server"),
        "drop what the existing files say of 4.0.10",
    );
    world.run("regen --server server --allow-removals").assert(0, &["removed 4.0.10"]);
}

#[test]
fn broken_snapshot_or_overrides_are_named() {
    let world = World::new();
    world.write("data/overrides.json", "{\"format\": 1, \"overrides\": [{}]}");
    assert_refused(&world, world.command("regen"), "overrides.json: missing field `release`");
    let world = World::new();
    world.edit("data/snapshot.json", "\"format\": 2", "\"format\": 3");
    assert_refused(&world, world.command("regen"), "snapshot.json: format 3 is unknown");
}
