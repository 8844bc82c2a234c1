use crate::world::{PAGE, World};

#[test]
fn own_files_are_valid() {
    let world = World::new();
    for file in ["compatibility.json", "compatibility-legacy.json"] {
        world
            .run(&format!("validate data/{file} --server server --website website"))
            .assert(0, &["no problems"]);
    }
}

#[test]
fn every_problem_is_reported_in_one_run() {
    let world = World::new();
    world.write("theirs.json", world.read("data/compatibility.json"));
    world.edit("theirs.json", "4.0.10", "4.0.3");
    world.edit(
        "theirs.json",
        "[26.2,26.3)\",\n    \"elixir\": \"[1.13.4",
        "[26.2,27.0)\",\n    \"elixir\": \"[1.13.0",
    );
    world.edit("theirs.json", "\"4.0.0\": {\n    \"erlang", "\"4.0.0\": {\n    \"otp");
    let run = world.run("validate theirs.json --server server --website website").assert(1, &[]);
    assert_eq!(
        run.stdout.lines().collect::<Vec<_>>(),
        [
            "theirs.json:6: entry \"4.0.9\": out of order: newest comes first, but 4.0.3 is above it",
            "theirs.json:14: entry \"4.0.0\": unknown key \"otp\"",
            "theirs.json:14: entry \"4.0.0\": \"erlang\" is missing",
            "theirs.json: 4.0.10 is missing: it has a final tag and no entry",
            "theirs.json: entry \"4.0.3\": there is no such tag",
            "theirs.json: entry \"4.0.1\": erlang is [26.2,27.0), but the sources give [26.2,26.3)",
            "theirs.json: entry \"4.0.1\": elixir is [1.13.0,1.20.0), but the sources give [1.13.4,1.20.0)",
        ]
    );
}

#[test]
fn page_alone_checks_the_listed_releases() {
    let world = World::new();
    world.write("page.md", PAGE.replace("27.x", "28.x"));
    let run = world
        .run("validate data/compatibility.json --which-erlang page.md")
        .assert(1, &["entry \"4.0.9\""]);
    assert_eq!(run.stdout.lines().count(), 1);
}

#[test]
fn broken_json_is_one_problem_and_a_missing_file_is_an_error() {
    let world = World::new();
    world.write("cut.json", "{");
    assert_eq!(
        world
            .run("validate cut.json --server server")
            .assert(1, &["not valid JSON"])
            .stdout
            .lines()
            .count(),
        1
    );
    world.run("validate none.json").assert(2, &["none.json: cannot read"]);
}
