//! `sweep/trials.json` and `sweep/cases.json`: what was put to real nodes, and what they did.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::path::Path;

use anyhow::{Context, Result};
use compat_data::ReleaseVersion;
use compat_data::files::{self, FORMAT};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::batch::Outlook;
use crate::layout;
use crate::store::{self, Lock};

pub(super) const TRIALS: &str = "sweep/trials.json";
const CASES: &str = "sweep/cases.json";

/// The content of each file, by its path under `/etc/rabbitmq`.
pub(super) type Files = BTreeMap<String, String>;
type Verdicts = BTreeMap<ReleaseVersion, Verdict>;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Verdict {
    Works,
    Refused,
    /// The node neither came up nor ended in the time that a boot has.
    Hangs,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Works => "works",
            Self::Refused => "refused",
            Self::Hangs => "hangs",
        })
    }
}

/// One value for one setting.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Trial {
    #[serde(flatten)]
    pub setting: Named,
    pub value: String,
    /// The key as the schema writes it, if that has a `$name`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub of: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub plugin: Option<String>,
    /// The name of the company that it has. Without one, it stands alone.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub with: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Named {
    /// A key of `rabbitmq.conf`.
    Key(String),
    /// An application and its variable in `advanced.config`, with a dot between them.
    Variable(String),
}

impl Trial {
    pub(super) fn name(&self) -> &str {
        let (Named::Key(name) | Named::Variable(name)) = &self.setting;
        name
    }

    pub(super) fn pattern(&self) -> &str {
        self.of.as_deref().unwrap_or(self.name())
    }

    /// The last segment that the schema spells out.
    pub(super) fn leaf(&self) -> &str {
        leaf(self.pattern())
    }
}

pub(super) fn leaf(pattern: &str) -> &str {
    pattern.rsplit('.').find(|segment| !segment.starts_with('$')).unwrap_or(pattern)
}

impl fmt::Display for Trial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} = {}", self.name(), self.value)?;
        self.with.as_ref().map_or(Ok(()), |company| write!(f, ", with {company}"))
    }
}

/// A whole deployment, for what no single setting shows.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Case {
    pub name: String,
    pub files: Files,
    #[serde(default)]
    pub verdicts: Verdicts,
}

#[derive(Serialize, Deserialize)]
struct Row {
    #[serde(flatten)]
    trial: Trial,
    verdicts: Verdicts,
}

#[derive(Serialize, Deserialize)]
struct List<T> {
    format: u32,
    boots: T,
}

pub(super) struct Record {
    pub trials: BTreeMap<Trial, Verdicts>,
    pub cases: Vec<Case>,
}

impl Record {
    pub(super) fn load(data: &Path) -> Result<Self> {
        let rows = list::<Row>(&data.join(TRIALS))?;
        let trials = rows.into_iter().map(|row| (row.trial, row.verdicts)).collect();
        Ok(Self { trials, cases: list(&data.join(CASES))? })
    }

    pub(super) fn save(&self, data: &Path) -> Result<()> {
        let row = |(trial, verdicts): (&Trial, &Verdicts)| Row {
            trial: trial.clone(),
            verdicts: verdicts.clone(),
        };
        let rows: Vec<_> = self.trials.iter().map(row).collect();
        let files = [
            (TRIALS, layout::to_json(&List { format: FORMAT, boots: rows })?),
            (CASES, layout::to_json(&List { format: FORMAT, boots: &self.cases })?),
        ];
        store::replace(data, &Lock::directory(data)?, &files)
    }

    pub(super) fn verdict(&self, trial: &Trial, release: ReleaseVersion) -> Option<Verdict> {
        self.trials.get(trial)?.get(&release).copied()
    }

    pub(super) fn set(&mut self, trial: &Trial, release: ReleaseVersion, verdict: Verdict) {
        self.trials.entry(trial.clone()).or_default().insert(release, verdict);
    }

    /// Drops what `release` said of trials that the plan no longer has.
    pub(super) fn keep_only(&mut self, release: ReleaseVersion, wanted: &[Trial]) {
        let wanted = BTreeSet::from_iter(wanted);
        self.trials.retain(|trial, verdicts| {
            verdicts.retain(|by, _| *by != release || wanted.contains(trial));
            !verdicts.is_empty()
        });
    }

    pub(super) fn trials_with(
        &self,
        release: ReleaseVersion,
        verdict: Verdict,
    ) -> impl Iterator<Item = &Trial> {
        let has_it = move |(_, all): &(_, &Verdicts)| all.get(&release) == Some(&verdict);
        self.trials.iter().filter(has_it).map(|(trial, _)| trial)
    }

    /// How many trials `release` has had, and on how many of them it did not come up.
    pub(super) fn tally(&self, release: ReleaseVersion) -> (usize, usize) {
        let tried = self.trials.values().filter(|all| all.contains_key(&release)).count();
        (tried, tried - self.trials_with(release, Verdict::Works).count())
    }

    pub(super) fn cases_without(&self, release: ReleaseVersion) -> Vec<(usize, Files)> {
        let open =
            self.cases.iter().enumerate().filter(|(_, it)| !it.verdicts.contains_key(&release));
        open.map(|(index, case)| (index, case.files.clone())).collect()
    }

    /// Goes by what another release did with `trial`, or else by the trials of the same value for
    /// keys that end alike. Plugins copy their settings from each other.
    pub(super) fn outlook(&self, trial: &Trial) -> Outlook {
        let works = |verdicts: &Verdicts| verdicts.values().all(|it| *it == Verdict::Works);
        if let Some(verdicts) = self.trials.get(trial) {
            return if works(verdicts) { Outlook::Good } else { Outlook::Bad };
        }
        let alike = self.trials.iter().filter(|(other, _)| {
            other.value == trial.value
                && other.with.is_some() == trial.with.is_some()
                && other.leaf() == trial.leaf()
        });
        match alike.map(|(_, verdicts)| if works(verdicts) { 1 } else { -1 }).reduce(|a, b| a + b) {
            Some(..=0) => Outlook::Bad,
            // A switch seldom stops a boot.
            _ if ["true", "false"].contains(&&*trial.value) => Outlook::Good,
            _ => Outlook::Open,
        }
    }
}

fn list<T: DeserializeOwned>(path: &Path) -> Result<Vec<T>> {
    if !path.exists() {
        return Ok(Vec::new());
    }
    let list: List<_> =
        files::parse(&store::read(path)?).with_context(|| path.display().to_string())?;
    Ok(list.boots)
}
