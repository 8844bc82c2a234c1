use crate::world::{ALL, ELIXIR, Run, World, server};

/// Runs a command with the public URLs rewritten to local ones. Also gives the number of
/// requests that the server repository answered.
fn fetch(world: &World, args: &str) -> (Run, usize) {
    let mut command = world.command(&format!("{args} --cache cache"));
    let repositories = [
        ("server", "rabbitmq/rabbitmq-server"),
        ("website", "rabbitmq/rabbitmq-website"),
        ("elixir", "elixir-lang/elixir"),
    ];
    for (index, (local, public)) in repositories.iter().enumerate() {
        command
            .env(format!("GIT_CONFIG_KEY_{index}"), format!("url.{}.insteadOf", world.url(local)));
        command
            .env(format!("GIT_CONFIG_VALUE_{index}"), format!("https://github.com/{public}.git"));
    }
    world.write("trace", "");
    let run = Run::of(command.env("GIT_CONFIG_COUNT", "3").env("GIT_TRACE", world.path("trace")));
    let trace = world.read("trace");
    (
        run,
        trace
            .lines()
            // Git quotes a path with a `~`, which temporary folders have on Windows.
            .map(|line| line.trim_end_matches('\''))
            .filter(|line| line.contains("built-in: git upload-pack") && line.ends_with("server"))
            .count(),
    )
}

#[test]
fn fetch_keeps_a_partial_clone_and_asks_for_all_blobs_at_once() {
    let world = World::new();
    let (run, requests) = fetch(&world, "regen --fetch --out fetched");
    run.assert(0, &["Receiving objects"]);
    assert_eq!(requests, 2, "one to clone, and one for the blobs");
    assert_eq!(world.files("fetched"), world.files("data"));
    assert_eq!(fetch(&world, "regen --fetch --check").1, 1, "the blobs are cached");

    world.put("server", &server().release("v4.0.11", "2025-06-01", ELIXIR, "26.0", &[]));
    let (run, requests) = fetch(&world, "regen --fetch --out fetched");
    assert!(!run.assert(0, &["added 4.0.11"]).stderr.contains("Cloning"));
    assert_eq!(requests, 2);
}

/// Runs a command for a user who has set `safe.bareRepository=explicit`.
fn run_with_explicit_bare(world: &World, args: &str) -> Run {
    world.write("gitconfig", "[safe]\nbareRepository = explicit\n");
    Run::of(world.command(args).env("GIT_CONFIG_GLOBAL", world.path("gitconfig")))
}

#[test]
fn the_cache_works_when_bare_repositories_must_be_explicit() {
    let world = World::new();
    let args = format!("regen --server {} --cache cache", world.url("server"));
    run_with_explicit_bare(&world, &args).assert(0, &["no file changed"]);
    world.put("server", &server().release("v4.0.11", "2025-06-01", ELIXIR, "26.0", &[]));
    run_with_explicit_bare(&world, &args).assert(0, &["added 4.0.11"]);
}

#[test]
fn named_clones_open_when_bare_repositories_must_be_explicit() {
    let world = World::new();
    world.git(&["clone", "--quiet", "website", "checkout"]);
    for sources in [ALL, "--website checkout", "--website checkout/.git"] {
        run_with_explicit_bare(&world, &format!("regen --check {sources}")).assert(0, &[]);
    }
}

#[test]
fn a_bare_repository_above_the_named_folder_stays_refused() {
    run_with_explicit_bare(&World::new(), "regen --server server/refs")
        .assert(2, &["safe.bareRepository"]);
}

#[test]
fn documented_commands_work() {
    let world = World::new();
    for (name, clone) in [("server", "rabbitmq-server"), ("website", "rabbitmq-website")] {
        world.git(&["clone", "--quiet", name, clone]);
    }
    let docs =
        [include_str!("../../../README.md"), include_str!("../../../docs/maintaining.md")].concat();
    let commands =
        docs.lines().filter_map(|line| line.strip_prefix("cargo xtask ")?.split(" #").next());
    let commands: Vec<_> = commands
        .filter(|args| ["regen", "validate", "preview"].iter().any(|name| args.starts_with(name)))
        .collect();
    assert!(commands.len() > 4);
    for args in commands {
        fetch(&world, &args.trim().replace("../", "").replace("compat-data/", "data/"))
            .0
            .assert(0, &[]);
    }
}
