//! Facts that only a reader can take from a source. Maintainers write these files; `regen` reads
//! them, and reports a gap where a source has outgrown them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use anyhow::{Context, Result};
use compat_data::files::capabilities::{Accepts, Holder};
use compat_data::files::clients::ClientsFile;
use compat_data::files::reviewed::changes::ChangesFile;
use compat_data::files::reviewed::charts::ChartsFile;
use compat_data::files::reviewed::code::{Code, CodeDigest, DigestsFile};
use compat_data::files::reviewed::faults::FaultsFile;
use compat_data::files::reviewed::images::ImagesFile;
use compat_data::files::reviewed::operator::OperatorFile;
use compat_data::files::reviewed::parameters::Validators;
use compat_data::files::reviewed::plugins::PluginsFile;
use compat_data::files::reviewed::settings::DemandsFile;
use compat_data::files::reviewed::terms::TermsFile;
use compat_data::files::reviewed::{self, ReviewedFile, repeated};
use compat_data::files::{BehavioursFile, Spans};
use compat_data::{Interval, Limit, ReleaseVersion};
use serde::Deserialize;

use crate::{overrides, store};

pub(crate) const PARTIAL_SUPPORT: &str = "reviewed/partial-support.json";
pub(crate) const VALUES: &str = "reviewed/values.json";

/// The reviewed files of a data folder. It need not have any.
#[derive(Default)]
pub(crate) struct Reviewed {
    pub(crate) overrides: BTreeMap<ReleaseVersion, Interval>,
    pub(crate) partial_support: Vec<PartialSupport>,
    pub(crate) values: Option<Values>,
    pub(crate) limits: Option<LimitsFile>,
    pub(crate) confirmed: Vec<CodeDigest>,
    behaviours: Option<BehavioursFile>,
    parameters: Option<Validators>,
    demands: Option<DemandsFile>,
    terms: Option<TermsFile>,
}

/// A fact that rests on some code.
pub(crate) struct Resting<'a> {
    pub(crate) file: &'static str,
    /// `None` for a behaviour, which also says that the other releases do not behave so.
    releases: Option<&'a Spans>,
}

impl Resting<'_> {
    /// Whether the fact says anything of `release`.
    pub(crate) fn spans(&self, release: ReleaseVersion) -> bool {
        self.releases.is_none_or(|releases| releases.contains(release))
    }
}

impl Reviewed {
    pub(crate) fn load(data: &Path) -> Result<Self> {
        // Nothing is derived from these files. They are read so that damage to them is reported.
        optional::<ChangesFile>(data)?;
        optional::<ChartsFile>(data)?;
        optional::<ClientsFile>(data)?;
        optional::<FaultsFile>(data)?;
        optional::<ImagesFile>(data)?;
        optional::<OperatorFile>(data)?;
        optional::<PluginsFile>(data)?;
        let partial = optional::<PartialSupportFile>(data)?;
        Ok(Self {
            overrides: overrides::load(data)?,
            partial_support: partial.map(|file| file.partial_support).unwrap_or_default(),
            values: optional(data)?,
            limits: optional(data)?,
            confirmed: optional::<DigestsFile>(data)?.map_or_else(Vec::new, |file| file.confirmed),
            behaviours: optional(data)?,
            parameters: optional(data)?,
            demands: optional(data)?,
            terms: optional(data)?,
        })
    }

    /// Each piece of code that is named, with the facts that rest on it.
    pub(crate) fn resting(&self) -> BTreeMap<&Code, Vec<Resting<'_>>> {
        let values = self.values.iter().flat_map(|file| &file.values);
        let behaviours = self.behaviours.iter().flat_map(|file| &file.behaviours);
        let components = self.parameters.iter().flat_map(|file| &file.components);
        let demands = self.demands.iter().flat_map(|file| &file.demands);
        let terms = self.terms.iter().flat_map(|file| &file.terms);
        let facts = (values.map(|it| (VALUES, Some(&it.releases), &it.rests_on)))
            .chain(behaviours.map(|it| (BehavioursFile::PATH, None, &it.rests_on)))
            .chain(components.map(|it| (Validators::PATH, Some(&it.releases), &it.rests_on)))
            .chain(demands.map(|it| (DemandsFile::PATH, Some(&it.releases), &it.rests_on)))
            .chain(terms.map(|it| (TermsFile::PATH, Some(&it.releases), &it.rests_on)));
        let mut resting: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (file, releases, rests_on) in facts {
            for code in rests_on {
                resting.entry(code).or_default().push(Resting { file, releases });
            }
        }
        resting
    }

    /// All the code that facts rest on.
    pub(crate) fn code(&self) -> BTreeSet<Code> {
        self.resting().into_keys().cloned().collect()
    }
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
    #[serde(default)]
    pub(crate) rests_on: Vec<Code>,
}

impl ReviewedFile for Values {
    const PATH: &'static str = VALUES;

    fn flaw(&self) -> Option<String> {
        let clash = |a: &ValueRow, b: &ValueRow| {
            a.of == b.of && a.name == b.name && a.releases.overlaps(&b.releases)
        };
        repeated(&self.values, clash)
            .map(|row| format!("two lines for {} share a release", row.name))
    }
}

#[derive(Deserialize)]
struct PartialSupportFile {
    partial_support: Vec<PartialSupport>,
}

impl ReviewedFile for PartialSupportFile {
    const PATH: &'static str = PARTIAL_SUPPORT;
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

#[derive(Deserialize)]
pub(crate) struct LimitsFile {
    pub(crate) limits: Vec<ExpectedLimit>,
}

/// The releases that are known to have a limit. Its value is read from their tags.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ExpectedLimit {
    pub(crate) limit: Limit,
    pub(crate) releases: Spans,
    #[serde(rename = "source")]
    _source: String,
}

impl ReviewedFile for LimitsFile {
    const PATH: &'static str = "reviewed/limits.json";

    fn flaw(&self) -> Option<String> {
        repeated(&self.limits, |a, b| a.limit == b.limit)
            .map(|line| format!("{} has two lines", line.limit))
    }
}

fn optional<T: ReviewedFile>(data: &Path) -> Result<Option<T>> {
    let path = data.join(T::PATH);
    if !path.exists() {
        return Ok(None);
    }
    reviewed::read(&store::read(&path)?).map(Some).with_context(|| path.display().to_string())
}
