//! A program that was written against 0.1.0. It must build and pass for good: never edit it.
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

/// Evaluates at compile time, and fixes the type.
macro_rules! constant {
    ($type:ty, $value:expr) => {{
        const VALUE: $type = $value;
        VALUE
    }};
}

/// Parses at compile time.
macro_rules! parsed {
    ($type:ty, $text:expr) => {
        constant!(
            $type,
            match <$type>::parse($text) {
                Ok(value) => value,
                Err(_) => panic!("unreadable"),
            }
        )
    };
}

#[cfg(feature = "broker")]
mod broker;
mod lookups;
#[cfg(feature = "serde")]
mod serialized;
#[cfg(feature = "upgrades")]
mod upgrades;
mod values;

use compat_runtime::{Matrix, include_matrix};

const OWN: Matrix<'static> = include_matrix!("matrix.json");

/// Thread-safe, unwind-safe and printable.
trait Plain:
    Send + Sync + Unpin + std::panic::UnwindSafe + std::panic::RefUnwindSafe + std::fmt::Debug
{
}

impl<T> Plain for T where
    T: Send + Sync + Unpin + std::panic::UnwindSafe + std::panic::RefUnwindSafe + std::fmt::Debug
{
}

// A feature that went missing would only switch its tests off.
#[test]
fn cargo_features_are_still_declared() {
    for feature in ["broker", "elixir", "serde", "upgrades"] {
        let declares = |line: &str| line.starts_with(&format!("{feature} = ["));
        assert!(include_str!("../../Cargo.toml").lines().any(declares), "{feature}");
    }
}
