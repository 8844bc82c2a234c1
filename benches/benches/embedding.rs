//! What embedding costs a user's crate: bytes in its binary, and time in its build.
#![cfg(test)]

use std::fs;
use std::path::Path;
use std::process::Command;

use compat_benches::{Run, Target, root};

fn main() {
    let dir = Path::new(env!("CARGO_TARGET_TMPDIR")).join("embedding");
    let manifest = format!(
        "[workspace]\n[package]\nname = 'user'\nedition = '2024'\n[dependencies]\n\
         compat-runtime = {{ path = '{}' }}\n[profile.release]\nstrip = true\n",
        root().join("compat-runtime").display()
    );
    fs::create_dir_all(dir.join("src")).unwrap();
    fs::write(dir.join("Cargo.toml"), manifest).unwrap();
    fs::copy(root().join("Cargo.lock"), dir.join("Cargo.lock")).unwrap();
    fs::copy(concat!(env!("OUT_DIR"), "/large.json"), dir.join("src/large.json")).unwrap();
    let build = |answer: &str| {
        let source = format!(
            "fn main() {{ let key = std::env::args().last().unwrap_or_default(); std::process::exit({answer}) }}"
        );
        fs::write(dir.join("src/main.rs"), source).unwrap();
        let cargo = Command::new(env!("CARGO"))
            .args(["build", "--release", "--quiet", "--target-dir", "target"])
            .current_dir(&dir)
            .status();
        assert!(cargo.unwrap().success());
        let binary = dir.join(format!("target/release/user{}", std::env::consts::EXE_SUFFIX));
        f64::from(u32::try_from(binary.metadata().unwrap().len()).unwrap())
    };
    let major = "lookup(&key).map_or(0, |release| release.erlang().start().major().into())";

    let mut run = Run::new(env!("CARGO_TARGET_TMPDIR"));
    let (without, with) = (build("key.len() as i32"), build(&format!("compat_runtime::{major}")));
    run.report(
        "KiB that one lookup adds to a stripped binary",
        (with - without) / 1024.0,
        Target::AtMost(16.0),
        &format!("{with} − {without} bytes"),
    );
    let seconds = run.time("embedding/large", 10, || {
        build(&format!("compat_runtime::include_matrix!(\"large.json\").{major}"))
    });
    run.report(
        "Seconds to expand 1,000 releases",
        seconds,
        Target::AtMost(2.0),
        "the whole release build of that crate",
    );
}
