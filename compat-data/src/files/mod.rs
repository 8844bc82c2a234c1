//! The project's own data files: what `xtask` writes and `compat-macros` reads.
//!
//! `docs/data-files.md` describes each field.

#[cfg(feature = "json")]
pub mod advisories;
#[cfg(feature = "json")]
mod broker;
#[cfg(feature = "json")]
pub mod capabilities;
#[cfg(feature = "json")]
pub mod clients;
mod releases;
#[cfg(feature = "json")]
pub mod reviewed;
mod spans;

use serde::Deserialize;
use serde::de::DeserializeOwned;

#[cfg(feature = "json")]
pub use broker::*;
pub use releases::*;
pub use spans::{Fact, Spans};

pub const MATRIX: &str = "compatibility.json";
pub const LEGACY_MATRIX: &str = "compatibility-legacy.json";
pub const RELEASES: &str = "releases.json";
pub const SETTINGS: &str = "settings.json";
pub const FEATURES: &str = "features.json";
pub const CAPABILITIES: &str = "capabilities.json";
pub const ADVISORIES: &str = "advisories.json";
pub const GAPS: &str = "gaps.json";
pub const BEHAVIOURS: &str = "reviewed/behaviours.json";

/// The format version of these files.
pub const FORMAT: u32 = 1;

/// Reads a file that has a `format` field, and refuses one of another version.
pub fn parse<T: DeserializeOwned>(json: &str) -> Result<T, serde_json::Error> {
    parse_up_to(FORMAT, json)
}

/// Reads a file of any format from 1 to `newest`.
pub fn parse_up_to<T: DeserializeOwned>(newest: u32, json: &str) -> Result<T, serde_json::Error> {
    #[derive(Deserialize)]
    struct Header {
        format: u32,
    }
    match serde_json::from_str::<Header>(json)?.format {
        known if (1..=newest).contains(&known) => serde_json::from_str(json),
        other => Err(serde::de::Error::custom(format_args!(
            "format {other} is unknown: this release of rmq-compat reads up to format {newest}"
        ))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn another_format_is_refused_before_its_fields_are_read() {
        let error = parse::<GapsFile>(r#"{"format": 2}"#).unwrap_err();
        assert!(error.to_string().starts_with("format 2 is unknown"), "{error}");
        assert!(parse::<GapsFile>(r#"{"format": 1, "gaps": []}"#).is_ok());
    }
}
