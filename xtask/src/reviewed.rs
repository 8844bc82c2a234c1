//! Facts that only a person can read from a source. Maintainers write these files; `regen` reads
//! them, and reports a gap where a source has outgrown them.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result};
use compat_data::files::{self, Spans};
use compat_data::{Interval, ReleaseVersion};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::{overrides, store};

pub(crate) const PARTIAL_SUPPORT: &str = "reviewed/partial-support.json";

/// The reviewed files of a data folder. It need not have any.
#[derive(Default)]
pub(crate) struct Reviewed {
    pub(crate) overrides: BTreeMap<ReleaseVersion, Interval>,
    pub(crate) partial_support: Vec<PartialSupport>,
}

#[derive(Default, Deserialize)]
struct PartialSupportFile {
    partial_support: Vec<PartialSupport>,
}

/// An Erlang/OTP major that some releases support only within a limit.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct PartialSupport {
    pub(crate) erlang: Interval,
    pub(crate) limit: String,
    pub(crate) releases: Spans,
    #[serde(rename = "source")]
    _source: String,
}

impl Reviewed {
    pub(crate) fn load(data: &Path) -> Result<Self> {
        Ok(Self {
            overrides: overrides::load(data)?,
            partial_support: optional::<PartialSupportFile>(data, PARTIAL_SUPPORT)?.partial_support,
        })
    }
}

fn optional<T: DeserializeOwned + Default>(data: &Path, name: &str) -> Result<T> {
    let path = data.join(name);
    if !path.exists() {
        return Ok(T::default());
    }
    files::parse(&store::read(&path)?).with_context(|| path.display().to_string())
}
