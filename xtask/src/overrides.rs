//! Erlang/OTP ranges that maintainers set where no source gives one.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use compat_data::{Interval, ReleaseVersion, files};
use serde::Deserialize;

use crate::store;

pub(crate) const FILE: &str = "overrides.json";

pub(crate) type Overrides = BTreeMap<ReleaseVersion, Interval>;

#[derive(Deserialize)]
struct OverridesFile {
    overrides: Vec<Override>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Override {
    release: ReleaseVersion,
    erlang: Interval,
    reason: String,
}

/// Reads the overrides of a data folder. It need not have any.
pub(crate) fn load(data: &Path) -> Result<Overrides> {
    let path = data.join(FILE);
    if !path.exists() {
        return Ok(Overrides::new());
    }
    parse(&store::read(&path)?).with_context(|| path.display().to_string())
}

fn parse(json: &str) -> Result<Overrides> {
    let mut overrides = Overrides::new();
    for Override { release, erlang, reason } in files::parse::<OverridesFile>(json)?.overrides {
        ensure!(!reason.trim().is_empty(), "the override for {release} has no reason");
        ensure!(overrides.insert(release, erlang).is_none(), "{release} is overridden twice");
    }
    Ok(overrides)
}

/// The advice that ends an error which only an override can settle.
pub(crate) fn advice(release: ReleaseVersion) -> String {
    format!(
        "add this to \"overrides\" in compat-data/{FILE}, with the real bounds and your source:\n  \
         {{\"release\": \"{release}\", \"erlang\": \"[MIN,END)\", \"reason\": \"…\"}}"
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn override_needs_a_reason_and_stands_once() {
        let entry =
            |reason| format!(r#"{{"release":"5.0.0","erlang":"[28.0,29.0)","reason":"{reason}"}}"#);
        let read = |entries: &str| parse(&format!(r#"{{"format":1,"overrides":[{entries}]}}"#));
        assert_eq!(read(&entry("blog")).unwrap().len(), 1);
        assert!(read(&entry(" ")).unwrap_err().to_string().contains("no reason"));
        let twice = format!("{},{}", entry("a"), entry("b"));
        assert!(read(&twice).unwrap_err().to_string().contains("twice"));
    }
}
