//! A program that uses what commit 0f32ded added. It must build and pass for good: never edit it.
//!
//! Later data may have more releases, advisories and gaps, so it is asked only about the past.
#![cfg(test)]
// Never edited, so no later lint or deprecation may ask for an edit.
#![allow(deprecated, clippy::all, clippy::pedantic)]

/// Fails to compile unless each type has each trait.
macro_rules! implement {
    ($($type:ty),+ => $($bounds:tt)+) => {
        const _: () = {
            const fn has<T: $($bounds)+>() {}
            $(has::<$type>();)+
        };
    };
}

#[cfg(feature = "advisories")]
mod advisories;
mod catalog;
mod doubts;
#[cfg(feature = "upgrades")]
mod routes;

use std::fmt::Debug;
use std::panic::{RefUnwindSafe, UnwindSafe};

use compat_runtime::{Catalog, ReleaseVersion, include_matrix};

const OWN: Catalog<'static> = Catalog::new(include_matrix!("matrix.json"));

/// Thread-safe, unwind-safe and printable.
trait Plain: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + Debug {}

impl<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + Debug> Plain for T {}

fn version(text: &str) -> ReleaseVersion {
    text.parse().unwrap()
}

// A feature that went missing would only switch its tests off.
#[test]
fn advisories_feature_is_still_declared() {
    let declares = |line: &str| line.starts_with("advisories = [");
    assert!(include_str!("../../Cargo.toml").lines().any(declares));
}
