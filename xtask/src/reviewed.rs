//! Facts that only a person can read from a source. Maintainers write these files; `regen` reads
//! them, and reports a gap where a source has outgrown them.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use compat_data::files::capabilities::{Accepts, Holder};
use compat_data::files::{self, Spans};
use compat_data::{Interval, ReleaseVersion};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::{overrides, store};

pub(crate) const PARTIAL_SUPPORT: &str = "reviewed/partial-support.json";
pub(crate) const VALUES: &str = "reviewed/values.json";

/// The reviewed files of a data folder. It need not have any.
#[derive(Default)]
pub(crate) struct Reviewed {
    pub(crate) overrides: BTreeMap<ReleaseVersion, Interval>,
    pub(crate) partial_support: Vec<PartialSupport>,
    pub(crate) values: Option<Values>,
}

#[derive(Deserialize)]
pub(crate) struct Values {
    pub(crate) values: Vec<ValueRow>,
}

/// What a queue argument or a policy key takes in some releases.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ValueRow {
    pub(crate) of: Holder,
    pub(crate) name: String,
    pub(crate) accepts: Accepts,
    pub(crate) releases: Spans,
    #[serde(rename = "source")]
    _source: String,
}

impl Values {
    pub(crate) fn load(data: &Path) -> Result<Option<Self>> {
        let Some(file) = optional::<Option<Self>>(data, VALUES)? else { return Ok(None) };
        for (at, row) in file.values.iter().enumerate() {
            let mut same =
                file.values[..at].iter().filter(|r| r.of == row.of && r.name == row.name);
            let starts_in =
                |one: &Spans, other: &Spans| one.0.iter().any(|run| other.contains(run.0));
            ensure!(
                !same.any(|r| starts_in(&r.releases, &row.releases)
                    || starts_in(&row.releases, &r.releases)),
                "{}: two lines for {} share a release",
                data.join(VALUES).display(),
                row.name
            );
        }
        Ok(Some(file))
    }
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
            values: Values::load(data)?,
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
