//! Feature flags and deprecated features, with their macros resolved.

use std::collections::HashMap;

use anyhow::Result;
use compat_data::files::{DeprecatedFeature, FeatureFlag};
use compat_data::{Phase, Stability};
use compat_input::erlang::Term;
use memchr::memmem;

use super::module::{DEPRECATION, Declaration, FLAG, Module};
use super::{Files, plugin_of};
use crate::git::{File, Oid, Repo};
use crate::read::{Fault, Parsed};

const FLAGS_MODULE: &str = "deps/rabbit/src/rabbit_feature_flags.erl";

#[derive(Default)]
pub(super) struct Declared {
    pub(super) flags: Vec<FeatureFlag>,
    pub(super) deprecated: Vec<DeprecatedFeature>,
}

pub(super) struct Reader {
    modules: Parsed<Module>,
    may_declare: HashMap<Oid, bool>,
}

impl Reader {
    pub(super) fn new() -> Self {
        Self { modules: Parsed::new(Module::parse), may_declare: HashMap::new() }
    }

    pub(super) fn read(&mut self, repo: &mut Repo, files: &Files) -> Result<Declared> {
        // Before `require_level` existed, every required flag stopped the boot.
        let required = match files.modules.iter().find(|file| file.path == FLAGS_MODULE) {
            Some(file) if self.modules.get(repo, file)?.knows_require_level => {
                Stability::SoftRequired
            }
            _ => Stability::HardRequired,
        };
        let mut declared = Declared::default();
        for file in &files.modules {
            if !self.may_declare(repo, file)? {
                continue;
            }
            let module = self.modules.get(repo, file)?;
            for declaration in &module.declarations {
                let Declaration { line, deprecation, name, properties } = declaration;
                let unknown =
                    |what| Fault::new(*line, format!("cannot read its {what}")).in_file(&file.path);
                let name =
                    self.resolve(repo, files, &module, name)?.ok_or_else(|| unknown("name"))?;
                let plugin = plugin_of(file).to_owned();
                if *deprecation {
                    let phase = phase(properties).ok_or_else(|| unknown("deprecation_phase"))?;
                    declared.deprecated.push(DeprecatedFeature { name, plugin, phase });
                } else {
                    let stability =
                        stability(properties, required).ok_or_else(|| unknown("stability"))?;
                    declared.flags.push(FeatureFlag { name, plugin, stability });
                }
            }
        }
        Ok(declared)
    }

    /// Spares the tokenizer the thousands of modules that never spell either attribute's name.
    /// With an `s`, the names are those of two much-called modules.
    fn may_declare(&mut self, repo: &mut Repo, file: &File) -> Result<bool> {
        if let Some(known) = self.may_declare.get(&file.blob) {
            return Ok(*known);
        }
        let source = repo.bytes(file)?;
        let spelled = [FLAG, DEPRECATION].iter().any(|name| {
            memmem::find_iter(&source, name).any(|at| source.get(at + name.len()) != Some(&b's'))
        });
        self.may_declare.insert(file.blob.clone(), spelled);
        Ok(spelled)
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
            if let Some(value) = self.modules.get(repo, header)?.constant(name) {
                return Ok(Some(value.to_owned()));
            }
        }
        Ok(None)
    }
}

fn stability(properties: &Term, required_by_default: Stability) -> Option<Stability> {
    let property = |name, default| properties.get(name).map_or(Some(default), Term::as_str);
    Some(match (property("stability", "stable")?, property("require_level", "")?) {
        ("experimental", _) => Stability::Experimental,
        ("stable", _) => Stability::Stable,
        ("required", "") => required_by_default,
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
