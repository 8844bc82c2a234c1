//! The runtime through its public API. Tests of a feature run when it is on.
#![cfg(test)]

#[cfg(feature = "advisories")]
mod advisories;
mod allocation;
#[cfg(feature = "broker")]
mod broker;
#[cfg(feature = "capabilities")]
mod capabilities;
mod lookup;
mod shortcuts;
#[cfg(feature = "upgrades")]
mod upgrade;
mod verdict;

use std::sync::LazyLock;

use compat_runtime::{MATRIX, Matrix, Origin, Release, include_matrix};

/// Ranges that no refresh of the data moves, with the boot minimums of the tags.
fn pinned() -> Matrix<'static> {
    const RANGES: Matrix = include_matrix!("../data/pinned.json");
    static RELEASES: LazyLock<Vec<Release>> = LazyLock::new(|| {
        let minimum = |release: &Release| MATRIX.get(release.version()).unwrap().boot_minimum();
        let ranges = RANGES.releases().iter();
        ranges.map(|release| release.with_details(Origin::Table, minimum(release), None)).collect()
    });
    Matrix::new(&RELEASES).unwrap()
}

#[test]
fn bad_matrix_files_do_not_compile() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
