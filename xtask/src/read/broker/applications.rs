//! The applications that one tag ships, and their defaults.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use anyhow::Result;
use compat_data::Topic;
use compat_data::files::GapRecord;
use compat_data::files::capabilities::{DefaultValue, Plugin};

use super::files::{CORE, Files, plugin_of};
use super::makefile::Makefile;
use crate::git::{File, Repo};
use crate::read::{Fault, Parsed};

/// The applications of Erlang/OTP and Elixir.
const PLATFORM: &str = "asn1 common_test compiler crypto eldap elixir eunit inets kernel mnesia \
    observer os_mon public_key runtime_tools sasl snmp ssh ssl stdlib syntax_tools tools xmerl";

#[derive(Default)]
pub(super) struct Applications {
    pub(super) plugins: Vec<Plugin>,
    pub(super) defaults: Vec<DefaultValue>,
    /// The list of plugins is known to be whole.
    complete: bool,
}

impl Applications {
    /// Whether `app` is, or may be, in the release's packages.
    pub(super) fn ships(&self, app: &str) -> bool {
        !self.complete || CORE.contains(&app) || self.plugins.iter().any(|p| p.name == app)
    }
}

pub(super) fn read(
    repo: &mut Repo,
    files: &Files,
    parsed: &mut Parsed<Makefile>,
    gaps: &mut Vec<GapRecord>,
) -> Result<Applications> {
    let mut load = |file: &File| parsed.try_get(repo, file);
    let makefiles: BTreeMap<_, _> = files.projects.iter().map(|f| (plugin_of(f), f)).collect();
    let list = |makefile: &Result<Rc<Makefile>, Fault>, part: fn(&Makefile) -> &Result<_, _>| {
        makefile.as_ref().map_err(Fault::clone).and_then(|makefile| part(makefile).clone())
    };
    let (mut wanted, mut found): (Vec<String>, _) = (Vec::new(), Applications::default());
    let gaps_before = gaps.len();
    if let Some(file) = files.plugin_lists.first() {
        match list(&load(file)?, |makefile| &makefile.plugins) {
            Ok(plugins) => wanted = plugins,
            Err(fault) => gaps.push(fault.gap(Topic::Plugins, &file.path)),
        }
    }
    let mut seen = BTreeSet::new();
    while let Some(name) = wanted.pop() {
        if !seen.insert(name.clone()) {
            continue;
        }
        let mut depends_on = Vec::new();
        if let Some(file) = makefiles.get(name.as_str()) {
            match list(&load(file)?, |makefile| &makefile.dependencies) {
                Ok(dependencies) => depends_on = dependencies,
                Err(fault) => gaps.push(fault.gap(Topic::Plugins, &file.path)),
            }
        } else {
            let cause = format!("the plugin {name} has no Makefile under deps");
            gaps.push(Fault::new(1, cause).gap(Topic::Plugins, "plugins.mk"));
        }
        depends_on.retain(|app| !CORE.contains(&&**app) && !PLATFORM.split(' ').any(|a| a == app));
        depends_on.sort();
        depends_on.dedup();
        wanted
            .extend(depends_on.iter().filter(|app| makefiles.contains_key(app.as_str())).cloned());
        found.plugins.push(Plugin { name, depends_on });
    }
    found.complete = !found.plugins.is_empty() && gaps.len() == gaps_before;

    for (app, file) in makefiles {
        if found.ships(app) {
            let defaults = load(file)?.and_then(|makefile| makefile.defaults.clone());
            let gap = |fault: Fault| fault.gap(Topic::Defaults, &file.path);
            for (key, value) in defaults.map_err(|fault| gaps.push(gap(fault))).unwrap_or_default()
            {
                match value {
                    Ok(value) => found.defaults.push(DefaultValue { app: app.into(), key, value }),
                    Err(fault) => {
                        gaps.push(GapRecord {
                            subject: Some(format!("{app}.{key}")),
                            ..gap(fault)
                        });
                    }
                }
            }
        }
    }
    Ok(found)
}
