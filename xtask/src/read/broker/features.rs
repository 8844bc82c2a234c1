//! Feature flags and deprecated features, with their macros resolved.

use std::rc::Rc;

use anyhow::Result;
use compat_data::files::{DeprecatedFeature, FeatureFlag, GapRecord};
use compat_data::{Phase, Stability, Topic};
use compat_input::erlang::Term;

use super::files::{Files, plugin_of};
use super::module::{Attribute, DEPRECATION, Module, topic};
use super::scan::Scan;
use crate::git::{File, Repo};
use crate::read::{Fault, Parsed};

const FLAGS_MODULE: &str = "deps/rabbit/src/rabbit_feature_flags.erl";

/// A property that is not among these may change what the others mean, as `require_level` did.
const PROPERTIES: &[&str] = &[
    "callbacks",
    "depends_on",
    "deprecation_phase",
    "desc",
    "doc_url",
    "experiment_level",
    "messages",
    "migration_fun",
    "require_level",
    "stability",
];

#[derive(Default)]
pub(super) struct Declared {
    pub(super) flags: Vec<FeatureFlag>,
    pub(super) deprecated: Vec<DeprecatedFeature>,
}

pub(super) struct Reader {
    modules: Parsed<Module>,
}

impl Reader {
    pub(super) fn new() -> Self {
        Self { modules: Parsed::new(Module::parse) }
    }

    pub(super) fn read(
        &mut self,
        repo: &mut Repo,
        files: &Files,
        scans: &[(&File, Rc<Scan>)],
        gaps: &mut Vec<GapRecord>,
    ) -> Result<Declared> {
        let required = self.required_by_default(repo, files)?;
        let mut declared = Declared::default();
        for (file, scan) in scans.iter().filter(|(_, scan)| !scan.topics.is_empty()) {
            let module = match self.modules.try_get(repo, file)? {
                Ok(module) => module,
                Err(fault) => {
                    gaps.extend(scan.topics.iter().map(|topic| fault.gap(*topic, &file.path)));
                    continue;
                }
            };
            for attribute in &module.attributes {
                let (name, added) = match declaration(attribute) {
                    Ok((name, properties)) => {
                        let name = self.resolve(repo, files, &module, name)?;
                        let added =
                            declared.add(attribute, name.clone(), properties, file, required);
                        (name, added.map_err(|cause| Fault::new(attribute.line, cause)))
                    }
                    Err(fault) => (None, Err(fault)),
                };
                let gap = |fault: Fault| fault.gap(topic(attribute.name.as_bytes()), &file.path);
                gaps.extend(added.err().map(|fault| GapRecord { subject: name, ..gap(fault) }));
            }
        }
        Ok(declared)
    }

    /// What `required` alone means, if that can be read. Before `require_level` existed, every
    /// required flag stopped the boot.
    fn required_by_default(&mut self, repo: &mut Repo, files: &Files) -> Result<Option<Stability>> {
        let Some(file) = files.modules.iter().find(|file| file.path == FLAGS_MODULE) else {
            return Ok(Some(Stability::HardRequired));
        };
        let soft = self.modules.try_get(repo, file)?.map(|module| module.knows_require_level);
        Ok(soft
            .ok()
            .map(|soft| if soft { Stability::SoftRequired } else { Stability::HardRequired }))
    }

    fn resolve(
        &mut self,
        repo: &mut Repo,
        files: &Files,
        module: &Module,
        term: &Term,
    ) -> Result<Option<String>> {
        let Term::Macro(name) = term else { return Ok(term.as_str().map(str::to_owned)) };
        if let Some(value) = module.constant(name) {
            return Ok(Some(value.to_owned()));
        }
        let included = |file: &&File| {
            module.includes.iter().any(|name| file.path.ends_with(&format!("/{name}")))
        };
        for header in files.headers.iter().filter(included) {
            let header = self.modules.try_get(repo, header)?.unwrap_or_default();
            if let Some(value) = header.constant(name) {
                return Ok(Some(value.to_owned()));
            }
        }
        Ok(None)
    }
}

impl Declared {
    fn add(
        &mut self,
        attribute: &Attribute,
        name: Option<String>,
        properties: &Term,
        file: &File,
        required: Option<Stability>,
    ) -> Result<(), String> {
        let unknown = |what| format!("cannot read the {what} of this -{}", attribute.name);
        let (name, plugin) = (name.ok_or_else(|| unknown("name"))?, plugin_of(file).to_owned());
        if let Some((new, _)) =
            properties.properties().iter().find(|(key, _)| !PROPERTIES.contains(key))
        {
            return Err(format!("{name} has the unknown property {new}"));
        }
        if attribute.name == DEPRECATION {
            let phase = phase(properties).ok_or_else(|| unknown("deprecation_phase"))?;
            self.deprecated.push(DeprecatedFeature { name, plugin, phase });
        } else {
            let stability = stability(properties, required).ok_or_else(|| unknown("stability"))?;
            self.flags.push(FeatureFlag { name, plugin, stability });
        }
        Ok(())
    }
}

/// The name and the properties of a flag or a deprecated feature.
fn declaration(Attribute { name, line, term }: &Attribute) -> Result<(&Term, &Term), Fault> {
    if topic(name.as_bytes()) == Topic::Attribute {
        return Err(Fault::new(*line, format!("unknown attribute -{name}")));
    }
    match term.as_ref().map_err(Fault::clone)? {
        Term::Tuple(pair) if matches!(pair[..], [_, Term::Map(_)]) => Ok((&pair[0], &pair[1])),
        _ => Err(Fault::new(*line, format!("expected -{name}({{Name, #{{…}}}})"))),
    }
}

fn stability(properties: &Term, required_by_default: Option<Stability>) -> Option<Stability> {
    let property = |name, default| properties.get(name).map_or(Some(default), Term::as_str);
    Some(match (property("stability", "stable")?, property("require_level", "")?) {
        ("experimental", _) => Stability::Experimental,
        ("stable", _) => Stability::Stable,
        ("required", "") => required_by_default?,
        ("required", "soft") => Stability::SoftRequired,
        ("required", "hard") => Stability::HardRequired,
        _ => return None,
    })
}

fn phase(properties: &Term) -> Option<Phase> {
    Some(match properties.get("deprecation_phase")?.as_str()? {
        "permitted_by_default" => Phase::PermittedByDefault,
        "denied_by_default" => Phase::DeniedByDefault,
        "disconnected" => Phase::Disconnected,
        "removed" => Phase::Removed,
        _ => return None,
    })
}
