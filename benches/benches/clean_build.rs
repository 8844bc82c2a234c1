//! What a clean build costs a program that only calls `lookup`, beside an empty macro that
//! depends on the same crates.
#![cfg(test)]

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::process::Command;

use compat_benches::{Run, Target, root};

const EMPTY_MACRO: &str = "
#[proc_macro]
pub fn nothing(_: proc_macro::TokenStream) -> proc_macro::TokenStream { Default::default() }
";
const ITS_MANIFEST: &str = "[lib]
proc-macro = true
[dependencies]
fastrand = '2'
phf = { version = '0.13', default-features = false }
phf_generator = '0.13'
proc-macro2 = '1'
quote = '1'
serde = { version = '1', features = ['derive'] }
serde_json = '1'
syn = '3'
";

fn write_crate(dir: &Path, name: &str, manifest: &str, (file, source): (&str, &str)) {
    fs::create_dir_all(dir.join("src")).unwrap();
    let package = format!("[package]\nname = '{name}'\nedition = '2024'\n{manifest}");
    fs::write(dir.join("Cargo.toml"), package).unwrap();
    fs::write(dir.join("src").join(file), source).unwrap();
}

/// The CPU seconds of a program's first build, and the registry's crates that it compiled.
fn build(dir: &Path, dependency: &str, found: &str) -> (f64, BTreeSet<String>) {
    let source = format!(
        "fn main() {{ let key = std::env::args().last().unwrap_or_default(); println!(\"{{}}\", {found}) }}"
    );
    let manifest = format!("[workspace]\n[dependencies]\n{dependency}\n");
    write_crate(dir, "user", &manifest, ("main.rs", &source));
    fs::copy(root().join("Cargo.lock"), dir.join("Cargo.lock")).unwrap();
    let output = Command::new("time")
        .args(["--format=%U %S", "--output=seconds", env!("CARGO")])
        .args(["build", "--offline", "--target-dir=target", "--color=never"])
        // A compiler cache would make it no clean build.
        .env("RUSTC_WRAPPER", "")
        .env("CARGO_TERM_QUIET", "false")
        .current_dir(dir)
        .output()
        .unwrap();
    let log = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success(), "{log}");
    let seconds = fs::read_to_string(dir.join("seconds")).unwrap();
    // Cargo puts the folder of a local crate after its version.
    let crates = log.lines().filter_map(|line| line.trim().strip_prefix("Compiling "));
    (
        seconds.split_whitespace().map(|part| part.parse::<f64>().unwrap()).sum(),
        crates.filter(|name| !name.ends_with(')')).map(str::to_owned).collect(),
    )
}

fn main() {
    let scratch = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let [ours, peer] = ["ours", "peer"].map(|name| scratch.path().join(name));
    let runtime = format!("compat-runtime.path = '{}'", root().join("compat-runtime").display());
    let (ours, our_crates) = build(&ours, &runtime, "compat_runtime::lookup(&key).is_some()");
    write_crate(&peer.join("empty"), "empty", ITS_MANIFEST, ("lib.rs", EMPTY_MACRO));
    let (peer, its_crates) =
        build(&peer, "empty.path = 'empty'", "{ empty::nothing!(); key.is_empty() }");
    assert_eq!(our_crates, its_crates, "the empty macro must depend on the same crates");
    Run::new(env!("CARGO_TARGET_TMPDIR")).report(
        "Clean build of a program that only calls `lookup`: times the CPU time of an empty macro's",
        ours / peer,
        Target::AtMost(1.25),
        &format!("{ours:.1} s / {peer:.1} s, on {} crates", our_crates.len()),
    );
}
