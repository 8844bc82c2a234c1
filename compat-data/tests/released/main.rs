//! A program that was written against 0.1.0. It must build and pass for good: never edit it.
//!
//! The types that `compat-runtime` hands on are in that crate's test of this name.
#![cfg(test)]
// Never edited, so no later lint or deprecation may ask for an edit.
#![allow(deprecated, clippy::all, clippy::pedantic)]

#[cfg(feature = "json")]
mod matrix;

use compat_data::{Datatype, Phase, Stability};

/// Variants print as these names, and order as they are listed.
macro_rules! assert_named {
    ($type:ident: $($variant:ident $name:literal),+) => {
        assert!([$($type::$variant),+].is_sorted());
        $(
            assert_eq!($type::$variant.to_string(), $name);
            #[cfg(feature = "json")]
            {
                assert_eq!(serde_json::to_value($type::$variant).unwrap(), $name);
                assert_eq!(serde_json::from_value::<$type>($name.into()).unwrap(), $type::$variant);
            }
        )+
    };
}

#[test]
fn vocabularies_keep_their_names() {
    assert_named!(Stability: Experimental "experimental", Stable "stable",
        SoftRequired "soft-required", HardRequired "hard-required");
    assert_named!(Phase: PermittedByDefault "permitted-by-default",
        DeniedByDefault "denied-by-default", Disconnected "disconnected", Removed "removed");
    assert_named!(Datatype: Text "text", List "list", Integer "integer", Float "float",
        Fraction "fraction", ByteSize "byte-size", Duration "duration", SocketAddress "socket-address");
}

// A feature that went missing would only switch its tests off.
#[test]
fn cargo_features_are_still_declared() {
    let manifest = include_str!("../../Cargo.toml");
    for start in ["serde = [", "json = [", "bundled = ["] {
        assert!(manifest.lines().any(|line| line.starts_with(start)), "{start}");
    }
}
