//! The values that each setting of a release is tried with.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::{Context, Result};
use compat_data::files::capabilities::{Capabilities, CapabilitiesFile};
use compat_data::files::{self, Fact, Setting, SettingsFile};
use compat_data::{Datatype, ReleaseVersion};
use serde::de::DeserializeOwned;

use super::plan::Plan;
use super::record::{Named, Trial, leaf};
use crate::store;

/// Of a long list of choices, such as log levels, only this many are tried from each end.
const CHOICES_AT_EACH_END: usize = 2;

/// What the tags say of settings.
pub(super) struct Facts {
    settings: Vec<Fact<Setting>>,
    capabilities: Capabilities,
}

impl Facts {
    pub(super) fn load(data: &Path) -> Result<Self> {
        fn read<T: DeserializeOwned>(path: &Path) -> Result<T> {
            files::parse(&store::read(path)?).with_context(|| path.display().to_string())
        }
        Ok(Self {
            settings: read::<SettingsFile>(&data.join(files::SETTINGS))?.settings,
            capabilities: read::<CapabilitiesFile>(&data.join(files::CAPABILITIES))?.facts,
        })
    }

    pub(super) fn trials(&self, plan: &Plan, release: ReleaseVersion) -> Vec<Trial> {
        let plugins: BTreeSet<_> =
            of(&self.capabilities.plugins, release).map(|it| &*it.name).collect();
        let plugin = |app: &str| {
            (app.starts_with("rabbitmq_") && plugins.contains(app)).then(|| app.to_owned())
        };
        let mut trials = BTreeSet::new();
        for setting in of(&self.settings, release).chain(of(&plan.untagged, release)) {
            trials.extend(of_key(plan, setting, plugin(&setting.plugin).as_ref()));
        }
        let defaults = of(&self.capabilities.defaults, release)
            .filter_map(|it| Some((format!("{}.{}", it.app, it.key), misspelt(&it.value)?)));
        let listed = plan
            .terms
            .iter()
            .flat_map(|(name, all)| all.iter().map(|it| (name.clone(), it.clone())));
        trials.extend(defaults.chain(listed).map(|(variable, value)| Trial {
            plugin: variable.split('.').next().and_then(plugin),
            with: plan.company_of(&variable).cloned(),
            setting: Named::Variable(variable),
            value,
            of: None,
        }));
        trials.retain(|trial| !plan.leaves_out(trial.pattern(), Some(&trial.value)));
        trials.into_iter().collect()
    }
}

fn of<T>(facts: &[Fact<T>], release: ReleaseVersion) -> impl Iterator<Item = &T> {
    facts.iter().filter(move |fact| fact.releases.contains(release)).map(|fact| &fact.value)
}

/// The first value stands alone, and each has its company, if the key has one.
fn of_key(plan: &Plan, setting: &Setting, plugin: Option<&String>) -> Vec<Trial> {
    let pattern = &setting.key;
    let numbered = || {
        let segments = pattern.split('.').map(|it| if it.starts_with('$') { "1" } else { it });
        vec![segments.collect::<Vec<_>>().join(".")]
    };
    let (values, company) = (values(plan, setting), plan.company_of(pattern));
    let mut trials = Vec::new();
    for key in plan.keys.get(pattern).cloned().unwrap_or_else(numbered) {
        let trial = |value: &String, with: Option<&String>| Trial {
            of: (key != *pattern).then(|| pattern.clone()),
            setting: Named::Key(key.clone()),
            value: value.clone(),
            plugin: plugin.cloned(),
            with: with.cloned(),
        };
        trials.extend(values.first().map(|value| trial(value, None)));
        trials.extend(values.iter().map(|value| trial(value, company)));
    }
    trials
}

/// A value that people would give, and then ones that pass the schema and may be wrong.
fn values(plan: &Plan, setting: &Setting) -> Vec<String> {
    let dotted = format!(".{}", setting.key);
    let fitting = plan.values.iter().filter(|(end, _)| dotted.ends_with(&format!(".{end}")));
    let planned = fitting.max_by_key(|(end, _)| end.len()).map(|(_, values)| values.clone());
    let typed = || setting.datatypes.iter().flat_map(|datatype| by_type(setting, *datatype));
    let choices = setting.choices.iter().enumerate().filter(|(index, _)| {
        *index < CHOICES_AT_EACH_END || index + CHOICES_AT_EACH_END >= setting.choices.len()
    });
    let mut values = planned.unwrap_or_else(|| typed().collect());
    values.extend(choices.map(|(_, choice)| choice.clone()));
    values
}

fn by_type(setting: &Setting, datatype: Datatype) -> Vec<String> {
    let is_port =
        ["port", "listener"].contains(&leaf(&setting.key)) || setting.key.contains("listeners.");
    // Each listener has a port of its own, so that many can share a boot.
    let port =
        10_000 + setting.key.bytes().fold(0, |sum, byte| (sum * 31 + i64::from(byte)) % 5000);
    let words: &[&str] = match datatype {
        Datatype::Integer | Datatype::ByteSize => {
            let (least, most) = (setting.min.unwrap_or(i64::MIN), setting.max.unwrap_or(i64::MAX));
            let numbers = if is_port { [port, 70_000] } else { [1000.clamp(least, most), -1] };
            let zero = (!is_port).then_some(0);
            let fitting = numbers.into_iter().chain(zero).filter(|it| (least..=most).contains(it));
            return fitting.map(|number| number.to_string()).collect();
        }
        Datatype::SocketAddress => return vec![format!("127.0.0.1:{port}")],
        Datatype::Float => &["0.5", "0.0", "60.0"],
        Datatype::Fraction => &["0.5"],
        Datatype::Duration => &["10s"],
        Datatype::List => &["a,b"],
        Datatype::DomainSocket => &[],
        _ => &["example", "*"],
    };
    words.iter().map(|word| (*word).to_owned()).collect()
}

/// A default as a person might miswrite it: a binary as a string, a string as a binary, and a
/// number or an atom in quotes.
fn misspelt(default: &str) -> Option<String> {
    match default.chars().next()? {
        '[' | '{' | '#' => None,
        '<' => Some(default.trim_matches(['<', '>']).to_owned()),
        '"' => Some(format!("<<{default}>>")),
        _ => Some(format!("\"{default}\"")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_to_the_schemas_bounds() {
        let integer = |key: &str, min| {
            let datatypes = vec![Datatype::Integer];
            values(
                &Plan::default(),
                &Setting { key: key.into(), datatypes, min, ..Setting::default() },
            )
        };
        assert_eq!(integer("a.count", None), ["1000", "-1", "0"]);
        assert_eq!(integer("a.count", Some(2000)), ["2000"]);
        assert_ne!(integer("a.port", None)[0], integer("b.port", None)[0]);
    }

    #[test]
    fn default_is_written_as_another_type() {
        let written = ["<<\"a\">>", "\"a\"", "60", "[a]"].map(misspelt);
        assert_eq!(
            written.each_ref().map(Option::as_deref),
            [Some("\"a\""), Some("<<\"a\">>"), Some("\"60\""), None]
        );
    }
}
