//! What the modules of one tag provide: registered names, backends and queue types.

use std::rc::Rc;

use anyhow::Result;
use compat_data::files::GapRecord;
use compat_data::files::capabilities::{CheckedArgument, Provision, QueueType};
use compat_data::{Provided, Topic};
use compat_input::erlang::Term;

use super::applications::Applications;
use super::excerpt::definition;
use super::files::{CORE, Files, plugin_of};
use super::scan::Scan;
use crate::git::{File, Repo};
use crate::read::{Fault, Parsed};

#[derive(Default)]
pub(super) struct Registry {
    pub(super) provided: Vec<Provision>,
    pub(super) queue_types: Vec<QueueType>,
    pub(super) checked_arguments: Vec<CheckedArgument>,
}

pub(super) fn read(
    repo: &mut Repo,
    (files, scans): (&Files, &[(&File, Rc<Scan>)]),
    applications: &Applications,
    texts: &mut Parsed<String>,
    gaps: &mut Vec<GapRecord>,
) -> Result<Registry> {
    let mut registry = Registry::default();
    let mut aliases = Vec::new();
    for (file, scan) in scans.iter().filter(|(file, _)| applications.ships(plugin_of(file))) {
        let outline = &scan.outline;
        let plugin = Some(plugin_of(file)).filter(|app| !CORE.contains(app)).unwrap_or(CORE[0]);
        let module = file.path.rsplit('/').next().unwrap_or_default().trim_end_matches(".erl");
        let provision = |kind, name| Provision { kind, name, plugin: plugin.to_owned() };
        gaps.extend(outline.unread.iter().map(|(topic, fault)| fault.gap(*topic, &file.path)));
        for registered in &outline.registered {
            let Some(name) = resolve(repo, files, file, &registered.name, texts)? else {
                let cause = format!("cannot read the name {}", registered.name);
                gaps.push(Fault::new(registered.line, cause).gap(Topic::Registry, &file.path));
                continue;
            };
            if registered.kind == Provided::QueueType {
                aliases.push((module, name.clone()));
            }
            registry.provided.push(provision(registered.kind, name));
        }
        registry.provided.extend(outline.implements.iter().map(|k| provision(*k, module.into())));
        registry.queue_types.extend(outline.queue_type.iter().map(|queue_type| QueueType {
            name: module.to_owned(),
            module: module.to_owned(),
            plugin: plugin.to_owned(),
            arguments: queue_type.arguments.clone(),
            unsupported_policies: queue_type.unsupported_policies.clone(),
        }));
        let checked = outline.checked_arguments.iter().flatten().cloned();
        registry.checked_arguments.extend(checked.map(|name| CheckedArgument { name }));
    }
    for QueueType { name, module, .. } in &mut registry.queue_types {
        // A type that does not register itself is known by its module's name.
        let own = |(by, alias): &&(&str, String)| {
            by == module || *module == format!("rabbit_{alias}_queue")
        };
        if let Some((_, alias)) = aliases.iter().find(own) {
            name.clone_from(alias);
        }
    }
    Ok(registry)
}

/// A name, or what a header of the module's application, or of the core, defines it to be.
fn resolve(
    repo: &mut Repo,
    files: &Files,
    module: &File,
    name: &Term,
    texts: &mut Parsed<String>,
) -> Result<Option<String>> {
    let Term::Macro(name) = name else { return Ok(name.as_str().map(str::to_owned)) };
    for app in [plugin_of(module)].iter().chain(&CORE) {
        for header in files.headers.iter().filter(|header| plugin_of(header) == *app) {
            let source = texts.try_get(repo, header)?.unwrap_or_default();
            if let Some(body) = definition(&source, name) {
                return Ok(body.ok().as_ref().and_then(Term::as_str).map(str::to_owned));
            }
        }
    }
    Ok(None)
}
