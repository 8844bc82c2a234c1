//! `sweep/plan.json`: what a schema does not say about how people use a setting.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use anyhow::{Context, Result};
use compat_data::files::{self, Fact, Setting};
use serde::Deserialize;

use super::record::{Files, Named, Trial};
use crate::store;

const PATH: &str = "sweep/plan.json";

#[derive(Default, Deserialize)]
pub(super) struct Plan {
    /// Files that every trial has.
    files: Files,
    /// The settings that make a node use others, by a name.
    pub company: BTreeMap<String, Company>,
    /// The keys that are tried for a pattern, where the names in it matter.
    pub keys: BTreeMap<String, Vec<String>>,
    /// By the end of a pattern, a good value and then wrong ones. The longest end counts.
    pub values: BTreeMap<String, Vec<String>>,
    /// By a variable, the terms that are tried besides its misspelt default.
    pub terms: BTreeMap<String, Vec<String>>,
    pub masks: Vec<Mask>,
    /// The settings that a node has, and that no tag in the data has yet.
    pub untagged: Vec<Fact<Setting>>,
    left_out: Vec<LeftOut>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Company {
    /// The keys and variables at or under these have it. Of several, the longest counts.
    pub under: Vec<String>,
    pub lines: BTreeMap<String, String>,
}

/// Settings that keep a node from using others, so that they must not share a boot.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Mask {
    pub by: Vec<String>,
    pub of: Vec<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct LeftOut {
    key: String,
    /// Without any, the whole key is left out.
    #[serde(default)]
    values: Vec<String>,
    #[serde(rename = "why")]
    _why: String,
}

impl Plan {
    pub(super) fn load(data: &Path) -> Result<Self> {
        let path = data.join(PATH);
        files::parse(&store::read(&path)?).with_context(|| path.display().to_string())
    }

    /// Whether `value` is not to be tried for `key`, or with `None`, whether no value is.
    pub(super) fn leaves_out(&self, key: &str, value: Option<&str>) -> bool {
        let mut lines = self.left_out.iter().filter(|line| line.key == key);
        lines
            .any(|line| line.values.is_empty() || line.values.iter().any(|it| Some(&**it) == value))
    }

    /// The name of the company that `key` usually has.
    pub(super) fn company_of(&self, key: &str) -> Option<&String> {
        let all =
            self.company.iter().flat_map(|(name, it)| it.under.iter().map(move |at| (at, name)));
        let covering = all.filter(|(stem, _)| is_at_or_below(key, stem));
        covering.max_by_key(|(stem, _)| stem.len()).map(|(_, name)| name)
    }

    /// The lines of `rabbitmq.conf` that `trial` needs, its own among them.
    pub(super) fn lines<'a>(&'a self, trial: &'a Trial) -> BTreeMap<&'a str, &'a str> {
        let company = trial.with.iter().filter_map(|name| self.company.get(name));
        let others = company.flat_map(|it| &it.lines).map(|(key, value)| (&**key, &**value));
        let own = matches!(trial.setting, Named::Key(_)).then_some((trial.name(), &*trial.value));
        others.chain(own).collect()
    }

    /// The files of a node that has all of `trials`.
    pub(super) fn files(&self, trials: &[&Trial]) -> Files {
        let lines: BTreeMap<_, _> = trials.iter().flat_map(|trial| self.lines(trial)).collect();
        let lines: Vec<_> = lines.iter().map(|(key, value)| format!("{key} = {value}\n")).collect();
        let plugins: BTreeSet<_> = trials.iter().filter_map(|it| it.plugin.as_deref()).collect();
        let mut sections = BTreeMap::<_, Vec<_>>::new();
        for Trial { setting, value, .. } in trials {
            if let Named::Variable(variable) = setting
                && let Some((app, name)) = variable.split_once('.')
            {
                sections.entry(app).or_default().push(format!("{{{name}, {value}}}"));
            }
        }
        let sections: Vec<_> =
            sections.iter().map(|(app, all)| format!("{{{app}, [{}]}}", all.join(",\n"))).collect();
        let mut files = self.files.clone();
        files.extend([
            ("rabbitmq.conf".to_owned(), lines.concat()),
            ("advanced.config".to_owned(), format!("[{}].\n", sections.join(",\n"))),
            ("enabled_plugins".to_owned(), format!("[{}].\n", Vec::from_iter(plugins).join(","))),
        ]);
        files
    }
}

pub(super) fn is_below(key: &str, parent: &str) -> bool {
    key.strip_prefix(parent).is_some_and(|rest| rest.starts_with('.'))
}

pub(super) fn is_at_or_below(key: &str, parent: &str) -> bool {
    key == parent || is_below(key, parent)
}
