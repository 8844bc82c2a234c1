//! Reading tags, beside the shell loop in RabbitMQ's own instructions for the matrix.
//!
//! With `RMQ_COMPAT_SERVER`, `RMQ_COMPAT_WEBSITE` and `RMQ_COMPAT_ELIXIR` set to clones, it uses
//! the real tags, and times a whole `regen` too.
#![cfg(test)]

use std::path::Path;
use std::process::Command;

use compat_benches::{Run, Target, execute, root};
use compat_fixture::History;
use xtask::git::Repo;
use xtask::read::{mix, server};

/// One `git show` and one `grep` for each final tag from 3.11.0 on.
const SHELL_LOOP: &str = r#"git tag -l 'v3.1[1-3].*' 'v4.*' | grep -Ev 'alpha|beta|rc' | sort -V | while read -r tag; do
    echo "$tag $(git show "$tag:deps/rabbitmq_cli/mix.exs" | grep -oP 'elixir:\s*"\K[^"]+')"
done"#;

fn elixir_ranges(clone: &str) -> usize {
    let mut repo = Repo::open(clone, Path::new("unused")).unwrap();
    let mut tags = server::final_tags(&mut repo).unwrap();
    tags.retain(|(version, _)| *version >= "3.11.0".parse().unwrap());
    let ranges = tags.iter().map(|(_, tag)| {
        let file = repo.find_first(&tag.tree, &[mix::PATH]).unwrap().unwrap();
        xtask::elixir_range(&mix::read(&repo.text(&file).unwrap()).unwrap()).unwrap()
    });
    ranges.map(std::hint::black_box).fold(0, |count, _| count + 1)
}

fn main() {
    let dir = tempfile::tempdir().unwrap();
    let [small, large] = [87, 870].map(|count| {
        let release = |history: History, n| {
            history.release(
                &format!("v4.{}.{}", n / 20, n % 20),
                "2026-01-01",
                "~> 1.13",
                "26.0",
                &[],
            )
        };
        let path = dir.path().join(count.to_string());
        (0..count).fold(History::default(), release).write(&path).unwrap();
        path.display().to_string()
    });
    let real = ["SERVER", "WEBSITE", "ELIXIR"]
        .map(|name| std::env::var(format!("RMQ_COMPAT_{name}")).ok());
    let (clone, kind) = real[0].as_ref().map_or((&small, "generated"), |server| (server, "real"));

    let mut run = Run::new(env!("CARGO_TARGET_TMPDIR"));
    let shell = run.time("tags/shell", 10, || {
        execute(Command::new("bash").args(["-c", SHELL_LOOP]).current_dir(clone));
    });
    let ours = run.time("tags/ours", 20, || elixir_ranges(clone));
    run.ratio(
        &format!(
            "{} {kind} tags to Elixir ranges: times faster than the shell loop",
            elixir_ranges(clone)
        ),
        shell,
        ours,
        Target::None,
    );
    let times = [("tags/870", &large), ("tags/87", &small)]
        .map(|(name, clone)| run.time(name, 20, || elixir_ranges(clone)));
    run.ratio("870 generated tags: times slower than 87", times[0], times[1], Target::AtMost(11.0));

    let [Some(server), Some(website), Some(elixir)] = &real else {
        return println!(
            "skipped the whole regen: RMQ_COMPAT_SERVER, RMQ_COMPAT_WEBSITE and RMQ_COMPAT_ELIXIR are not all set"
        );
    };
    let mut regen = Command::new(env!("CARGO"));
    regen
        .args([
            "xtask",
            "regen",
            "--server",
            server,
            "--website",
            website,
            "--elixir",
            elixir,
            "--out",
        ])
        .arg(dir.path().join("out"));
    execute(regen.current_dir(root()));
    let whole = run.time("regen/whole", 10, || execute(&mut regen));
    run.ratio(
        "A whole `cargo xtask regen` on the real clones: times slower than the shell loop",
        whole,
        shell,
        Target::None,
    );
}
