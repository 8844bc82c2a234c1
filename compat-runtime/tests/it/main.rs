//! The runtime through its public API. Tests of a feature run when it is on.
#![cfg(test)]

mod allocation;
#[cfg(feature = "broker")]
mod broker;
mod lookup;
#[cfg(feature = "upgrades")]
mod upgrade;
mod verdict;

#[test]
fn bad_matrix_files_do_not_compile() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
