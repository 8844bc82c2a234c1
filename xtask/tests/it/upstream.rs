//! Against files from RabbitMQ's own repositories. `docs/testing.md` says which, and where.

use std::fs;
use std::path::PathBuf;

use compat_fixture::History;

use crate::world::World;

fn upstream(name: &str) -> String {
    let dir = std::env::var_os("RMQ_COMPAT_UPSTREAM").expect("RMQ_COMPAT_UPSTREAM is not set");
    fs::read_to_string(PathBuf::from(dir).join(name)).unwrap()
}

/// Regenerates into `out`, from the page of one day and the real tags up to another.
fn regen(world: &World, page_day: &str, last_tag_day: &str, out: &str) -> String {
    let tags = upstream("tags.tsv");
    let rows = tags.lines().skip(1).map(|line| line.split('\t').collect::<Vec<_>>());
    let history =
        rows.filter(|row| row[1] <= last_tag_day).fold(History::default(), |history, row| {
            history.release(row[0], row[1], row[2], row[3], &[])
        });
    world.put("tags", &history);
    world.write("page.md", upstream(&format!("pages/which-erlang-{page_day}.md")));
    world.run(&format!("regen --server tags --which-erlang page.md --out {out}")).assert(0, &[]);
    world.read(&format!("{out}/compatibility.json"))
}

#[test]
#[ignore = "needs upstream's files in RMQ_COMPAT_UPSTREAM"]
fn sources_of_february_2026_give_upstreams_own_file() {
    let ours = regen(&World::new(), "2026-02-17", "2026-02-23", "out");
    assert_eq!(ours, upstream("compatibility-2026-02-23.json"));
}

#[test]
#[ignore = "needs upstream's files in RMQ_COMPAT_UPSTREAM"]
fn lagging_page_gives_the_entries_of_the_current_one() {
    let world = World::new();
    let current = regen(&world, "2026-08-17", "2026-08-17", "current");
    assert_eq!(current.matches("erlang").count(), 87);
    assert_eq!(regen(&world, "2026-05-27", "2026-08-17", "lagging"), current);
}

#[test]
#[ignore = "needs upstream's files in RMQ_COMPAT_UPSTREAM"]
fn page_with_headings_outside_a_row_is_read() {
    assert!(regen(&World::new(), "2023-12-18", "2023-12-18", "out").contains("[25.0,26.3)"));
}

#[test]
#[ignore = "needs upstream's files in RMQ_COMPAT_UPSTREAM"]
fn upstreams_file_lacks_eleven_releases() {
    let world = World::new();
    regen(&world, "2026-08-17", "2026-08-17", "out");
    world.write("theirs.json", upstream("compatibility-2026-02-23.json"));
    let run = world.run("validate theirs.json --server tags --which-erlang page.md").assert(1, &[]);
    let named: Vec<_> = run.stdout.lines().map(|line| line.split(' ').nth(1).unwrap()).collect();
    assert_eq!(
        named.join(" "),
        "4.3.5 4.3.4 4.3.3 4.3.2 4.3.1 4.3.0 4.2.9 4.2.8 4.2.7 4.2.6 4.2.5"
    );
}
