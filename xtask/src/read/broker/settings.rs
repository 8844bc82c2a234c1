//! The settings of one tag: its schemas, with partials, aliases and validators resolved.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::rc::Rc;

use anyhow::Result;
use compat_data::files::capabilities::Variable;
use compat_data::files::{GapRecord, Setting};
use compat_data::{Datatype, Topic};

use super::code::{Bounds, Refusal};
use super::files::{Files, plugin_of};
use super::schema::{Include, Mapping, Schema};
use crate::git::{File, Repo};
use crate::read::{Fault, Parsed};

pub(super) fn read(
    repo: &mut Repo,
    files: &Files,
    parsed: &mut Parsed<Schema>,
    gaps: &mut Vec<GapRecord>,
) -> Result<(Vec<Setting>, Vec<Variable>)> {
    const CORE: &str = "deps/rabbit/priv/schema/rabbit.schema";
    if files.schemas.iter().all(|file| plugin_of(file) != "rabbit") {
        gaps.push(Fault::new(1, "the broker's own schema is not here").gap(Topic::Settings, CORE));
    }
    let mut load = |file: &File, gaps: &mut Vec<GapRecord>| -> Result<Rc<Schema>> {
        let schema = parsed.try_get(repo, file)?.unwrap_or_else(|fault| {
            gaps.push(fault.gap(Topic::Settings, &file.path));
            Rc::default()
        });
        gaps.extend(schema.unread.iter().map(|(topic, subject, fault)| GapRecord {
            subject: subject.clone(),
            ..fault.gap(*topic, &file.path)
        }));
        Ok(schema)
    };
    let schemas = files.schemas.iter().map(|file| Ok((file, load(file, gaps)?)));
    let schemas = schemas.collect::<Result<Vec<_>>>()?;
    // The broker loads all schemas as one, so a plugin may use another's validator.
    let validators: HashMap<&str, Option<Bounds>> = schemas
        .iter()
        .flat_map(|(_, schema)| &schema.validators)
        .map(|(name, bounds)| (name.as_str(), *bounds))
        .collect();

    let mut translated: HashSet<String> =
        schemas.iter().flat_map(|(_, schema)| schema.translated.iter().cloned()).collect();
    let mut settings = BTreeMap::new();
    for (file, schema) in &schemas {
        let mut own = Vec::new();
        for include in &schema.includes {
            if let Some(partial) =
                files.partials.iter().find(|partial| partial.path == include.path)
            {
                let partial = load(partial, gaps)?;
                translated.extend(partial.translated.iter().map(|name| include.target(name)));
                translated.extend(include.disable_with.iter().map(|_| include.app_prefix.clone()));
                own.extend(included(include, &partial));
            } else {
                let cause = format!("includes {}, which is missing", include.path);
                gaps.push(Fault::new(include.line, cause).gap(Topic::Settings, &file.path));
            }
        }
        own.extend(mapped(schema));
        for (mut setting, target) in own {
            plugin_of(file).clone_into(&mut setting.plugin);
            resolve_validators(&mut setting, &validators);
            // As in cuttlefish, a later mapping replaces an earlier one of the same key.
            settings.insert(setting.key.clone(), (setting, target));
        }
    }
    let (mut all, mut variables) = (Vec::new(), Vec::new());
    for (key, (setting, mut target)) in settings {
        // Without a dot it names no application.
        if !target.contains('.') {
            target.clear();
        }
        let translated = !target.is_empty() && translated.contains(&target);
        if translated || target.strip_prefix("rabbit.") != Some(&key) {
            variables.push(Variable { key, target, translated });
        }
        all.push(setting);
    }
    Ok((all, variables))
}

/// Each setting, with the variable that it feeds.
fn included(include: &Include, partial: &Schema) -> Vec<(Setting, String)> {
    let excluded = |key: &str| {
        include.exclude.iter().any(|name| key == name || key.split('.').next() == Some(name))
    };
    let kept = partial.mappings.iter().filter(|mapping| !excluded(&mapping.setting.key));
    let switch = include.disable_with.iter().map(|word| {
        let (key, choices) = (include.prefix.clone(), vec![word.clone()]);
        (Setting { key, choices, ..Setting::default() }, include.app_prefix.clone())
    });
    kept.map(|Mapping { setting, target, .. }| {
        let key = format!("{}.{}", include.prefix, setting.key);
        (Setting { key, ..setting.clone() }, include.target(target))
    })
    .chain(switch)
    .collect()
}

fn mapped(schema: &Schema) -> Vec<(Setting, String)> {
    let mut settings = Vec::new();
    for mapping in &schema.mappings {
        let mut setting = mapping.setting.clone();
        for (_, refusal) in schema.refusals.iter().filter(|(target, _)| *target == mapping.target) {
            match refusal {
                Refusal::Always { words } => {
                    let mut keys = schema.mappings.iter().map(|other| &other.setting.key);
                    let named = keys.find(|key| **key != setting.key && words.contains(key));
                    (setting.refused, setting.replacement) = (true, named.cloned());
                }
                Refusal::Value { key, value } if *key == setting.key => {
                    setting.refused_values.push(value.clone());
                }
                Refusal::Value { .. } => {}
            }
        }
        settings.extend(mapping.aliases.iter().map(|alias| {
            (
                Setting {
                    key: alias.clone(),
                    replacement: Some(setting.key.clone()),
                    ..setting.clone()
                },
                mapping.target.clone(),
            )
        }));
        settings.push((setting, mapping.target.clone()));
    }
    settings
}

/// Turns range checks into bounds, and keeps the names of the other validators that would run.
fn resolve_validators(setting: &mut Setting, defined: &HashMap<&str, Option<Bounds>>) {
    let names = std::mem::take(&mut setting.validators);
    // Cuttlefish looks a validator's value up by the literal key, so none runs for a `$name` key.
    if setting.key.contains('$') {
        return;
    }
    for name in names {
        match defined.get(name.as_str()) {
            Some(Some(bounds)) => bounds.narrow(setting),
            Some(None) if name == "less_than_1" && setting.datatypes == [Datatype::Float] => {
                setting.datatypes = vec![Datatype::Fraction];
            }
            Some(None) => setting.validators.push(name),
            None => {}
        }
    }
}
