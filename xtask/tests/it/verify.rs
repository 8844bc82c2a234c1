use crate::world::{PAGE, World};

#[test]
fn each_fault_in_a_file_fails_and_names_the_entry() {
    let world = World::new();
    for (file, from, to, words) in [
        (
            "compatibility.json",
            "[26.2,28.0)",
            "[26.2,28.0]",
            "compatibility.json:2: entry \"4.0.10\": erlang range",
        ),
        (
            "compatibility.json",
            "\"4.0.9\": {",
            "\"4.0.9\":{",
            "compatibility.json:6: not in canonical form in entry \"4.0.9\"",
        ),
        ("compatibility.json", "[26.2,28.0)", "[26.2,29.0)", "changed 4.0.10: erlang [26.2,28.0)"),
        ("compatibility.json", "4.0.10", "4.0.11", "removed 4.0.11"),
        ("settings.json", "old_port", "odd_port", "- {\"key\":\"odd_port\""),
    ] {
        let (path, original) = (format!("data/{file}"), world.read(&format!("data/{file}")));
        world.edit(&path, from, to);
        world.run("verify").assert(1, &[words]);
        world.write(&path, original);
    }
    std::fs::remove_file(world.path("data/features.json")).unwrap();
    world.run("verify").assert(1, &["features.json: cannot read"]);
}

#[test]
fn files_from_two_runs_fail() {
    let world = World::new();
    world.write("page.md", PAGE.replace("<td>4.0.1<", "<td>4.0.1 4.0.0<"));
    world.run("regen --which-erlang page.md --out other").assert(0, &[]);
    world.write("data/releases.json", world.read("other/releases.json"));
    world.run("verify").assert(1, &["releases.json differs", "4.0.0", "different runs"]);
}

#[test]
fn compiled_tables_that_differ_from_the_json_fail_in_both_directions() {
    let run = World::new().run("verify").assert(1, &[]);
    let says = |entry, side| {
        run.stdout.lines().any(|line| line.starts_with(entry) && line.ends_with(side))
    };
    assert!(
        says("compatibility.json: 4.0.10 ", "is in the JSON and not in the compiled table"),
        "{run:#?}"
    );
    assert!(
        says("compatibility.json: 3.11.0 ", "is in the compiled table and not in the JSON"),
        "{run:#?}"
    );
}
