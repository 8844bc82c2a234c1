//! Spares a release build most of its work before `main`. `docs/performance.md` has the figures.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let is = |name, value| std::env::var(name).is_ok_and(|found| found == value);
    let is_static =
        std::env::var("CARGO_CFG_TARGET_FEATURE").is_ok_and(|all| all.contains("crt-static"));
    if is("PROFILE", "release")
        && is("CARGO_CFG_TARGET_OS", "linux")
        && is("CARGO_CFG_TARGET_ENV", "gnu")
        && !is_static
    {
        // At a fixed address, no pointer in a table needs to be relocated.
        println!("cargo::rustc-link-arg-bins=-no-pie");
        // With the unwinder linked in, one shared library fewer is loaded.
        println!("cargo::rustc-link-lib=static:-bundle=gcc_eh");
    }
}
