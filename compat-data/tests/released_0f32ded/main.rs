//! A program that uses what commit 0f32ded added. It must build and pass for good: never edit it.
#![cfg(test)]
// Never edited, so no later lint or deprecation may ask for an edit.
#![allow(deprecated, clippy::all, clippy::pedantic)]

use std::fmt::Debug;
use std::hash::Hash;

use compat_data::{Datatype, ErlangVersion, Interval, Position, Severity, Topic};

const _: () = {
    const fn vocabulary<T: Debug + Copy + Ord + Hash + Send + Sync + Unpin>() {}
    vocabulary::<Severity>();
    vocabulary::<Topic>();
};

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
fn added_vocabularies_keep_their_names() {
    assert_named!(Datatype: DomainSocket "domain-socket", Unknown "unknown");
    assert_named!(Severity: Low "low", Medium "medium", High "high", Critical "critical",
        Unrated "unrated");
    assert_named!(Topic: Range "range", PartialSupport "partial-support", Upgrades "upgrades",
        Calendar "calendar", Elixir "elixir", Grammar "grammar", Settings "settings",
        SettingValue "setting-value", FeatureFlags "feature-flags",
        DeprecatedFeatures "deprecated-features", Attribute "attribute", QueueTypes "queue-types",
        Registry "registry", Limits "limits", Defaults "defaults", Plugins "plugins",
        Values "values", Advisories "advisories");
}

#[test]
fn erlang_name_from_before_17_is_read_and_printed() {
    let range: Interval = "[R16B03,19.4)".parse().unwrap();
    assert_eq!(range.to_string(), "[R16B03,19.4)");
    let position = |text: &str| text.parse::<ErlangVersion>().unwrap().position_in(range);
    assert_eq!(["R16B03", "17.5"].map(position), [Position::Inside; 2]);
    assert_eq!(position("R15B"), Position::Below);
}

#[cfg(feature = "json")]
#[test]
fn problem_tells_an_entry_that_is_only_out_of_order() {
    use compat_data::matrix::{self, Problem};

    const fn is_out_of_order(problem: &Problem) -> bool {
        problem.is_out_of_order()
    }
    let problems = |second: &str, erlang: &str| {
        let file = format!(
            r#"{{"4.0.1": {{"erlang": "[26.2,27.0)", "elixir": "[1.13.4,1.18.0)"}},
            "{second}": {{"erlang": "{erlang}", "elixir": "[1.13.4,1.18.0)"}}}}"#
        );
        matrix::parse_partial(&file).1.iter().map(is_out_of_order).collect::<Vec<_>>()
    };
    assert_eq!(problems("4.0.2", "[26.2,27.0)"), [true]);
    assert_eq!(problems("4.0.0", "[27.0,26.2)"), [false]);
}
