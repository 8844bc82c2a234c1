//! A whole `rmq-compat check` process, beside one that does nothing.
#![cfg(test)]

use std::hint::black_box;
use std::process::Command;

use compat_answers::{Assessment, advisory_note};
use compat_benches::{Run, Target, execute, release_binary};
use compat_runtime::advisories::Severity;
use compat_runtime::{CATALOG, ReleaseVersion};

fn main() {
    let mut check = Command::new(release_binary(env!("CARGO_TARGET_TMPDIR")));
    check.args(["check", "4.2.4", "--erlang", "27.1"]);
    // By its whole path, so that no search of `PATH` is timed with it.
    let mut empty = Command::new("/usr/bin/true");

    let mut run = Run::new(env!("CARGO_TARGET_TMPDIR"));
    let empty = run.time("process/empty", 50, || execute(&mut empty));
    let check = run.time("process/check", 50, || execute(&mut check));
    run.ratio(
        "A whole `check` process: times slower than an empty one",
        check,
        empty,
        Target::AtMost(4.0),
    );

    let release = ReleaseVersion::new(4, 2, 4);
    let with_fixes = run.time("advisories/fixes", 50, || {
        Assessment::new(CATALOG, black_box(release), Severity::Low).summary()
    });
    let counted = run.time("advisories/count", 50, || advisory_note(black_box(release)));
    run.ratio(
        "Counting a release's advisories: times faster than finding their fixes too",
        with_fixes,
        counted,
        Target::Above(1.0),
    );
}
