//! A Compose service, as the definitions that `extends` and the override file join.

use std::collections::HashMap;
use std::path::PathBuf;
use std::rc::Rc;

use compat_audit::input::InputError;

use super::manifest::{Manifest, Manifests};
use crate::tree::{MAX_BYTES, Spot};
use crate::variables::{Escape, dotenv, expand, hole};
use crate::yaml::Node;

const MAX_EXTENDS: usize = 16;

/// A Compose file with its override file, and the variables of the `.env` beside them.
pub(super) struct Project<'a> {
    pub(super) manifests: &'a Manifests<'a>,
    pub(super) files: Vec<Rc<Manifest>>,
    variables: HashMap<String, String>,
}

/// The definitions of one service, the one that the others build on first.
pub(super) struct Service<'a> {
    pub(super) project: &'a Project<'a>,
    pub(super) parts: Vec<(Rc<Manifest>, String)>,
}

/// A value, and the file that holds it.
pub(super) type Placed<'a> = (&'a Manifest, &'a Node);

pub(super) fn section<'a>(
    manifest: &'a Manifest,
    name: &'a str,
) -> impl Iterator<Item = (&'a str, &'a Node)> {
    manifest.documents().flat_map(move |document| document.get(name).entries())
}

fn definition<'a>(manifest: &'a Manifest, name: &str) -> Option<&'a Node> {
    manifest
        .documents()
        .map(|document| document.get("services").get(name))
        .find(|node| !node.is_null())
}

impl<'a> Project<'a> {
    pub(super) fn new(manifests: &'a Manifests<'a>, files: Vec<Rc<Manifest>>) -> Self {
        let file = files.first().and_then(|first| manifests.tree.find(first.folder(), ".env"));
        let text = file.and_then(|file| manifests.tree.open(&file, MAX_BYTES).ok());
        let variables = text.iter().flat_map(|text| dotenv(text.text(), &|_| None));
        Self {
            manifests,
            files,
            variables: variables.map(|(name, (_, value))| (name, value)).collect(),
        }
    }

    pub(super) fn variable(&self, name: &str) -> Option<String> {
        self.variables.get(name).cloned()
    }

    pub(super) fn expand(&self, text: &str) -> String {
        expand(text, Escape::Dollar, &|name| self.variable(name))
    }

    pub(super) fn text(&self, node: &Node) -> Option<String> {
        node.text().map(|text| self.expand(text))
    }

    /// The file or folder that `path` names in `manifest`.
    pub(super) fn find(&self, manifest: &Manifest, path: &str) -> Option<PathBuf> {
        // A shell has `PWD` at the folder from which Compose is usually run.
        let path = path.replace(&hole("PWD"), ".").replace('\\', "/");
        self.manifests.tree.find(manifest.folder(), path)
    }

    pub(super) fn service(&'a self, name: &str) -> Result<Service<'a>, InputError> {
        let mut parts = Vec::new();
        for file in self.files.iter().rev().filter(|file| definition(file, name).is_some()) {
            let mut next = Some((Rc::clone(file), name.to_owned()));
            while let Some((manifest, name)) = next {
                next = self.extended(&manifest, &name, parts.len())?;
                parts.push((manifest, name));
            }
        }
        parts.reverse();
        Ok(Service { project: self, parts })
    }

    fn extended(
        &self,
        manifest: &Rc<Manifest>,
        name: &str,
        depth: usize,
    ) -> Result<Option<(Rc<Manifest>, String)>, InputError> {
        let Some(extends) = definition(manifest, name).map(|service| service.get("extends")) else {
            return Ok(None);
        };
        let Some(base) = self.text(extends).or_else(|| self.text(extends.get("service"))) else {
            return Ok(None);
        };
        let at = manifest.spot(extends);
        if depth > MAX_EXTENDS {
            return Err(at.error("`extends` loops, or is nested past the limit of 16"));
        }
        let file = match self.text(extends.get("file")) {
            None => Rc::clone(manifest),
            Some(path) => {
                let path = self
                    .find(manifest, &path)
                    .ok_or_else(|| at.error("the extended file is not in the scanned tree"))?;
                self.manifests.get(&path)?
            }
        };
        definition(&file, &base).ok_or_else(|| at.error("the extended service is not defined"))?;
        Ok(Some((file, base)))
    }
}

impl Service<'_> {
    /// Each value at `path` that no later `!reset` or `!override` has replaced.
    pub(super) fn all(&self, path: &str) -> Vec<Placed<'_>> {
        let mut found = Vec::new();
        for (manifest, name) in &self.parts {
            let Some(mut node) = definition(manifest, name) else { continue };
            for key in path.split('.') {
                node = node.get(key);
                if node.replaces {
                    found.clear();
                }
            }
            found.extend((!node.is_null()).then_some((&**manifest, node)));
        }
        found
    }

    /// The text at `path` that wins.
    pub(super) fn text(&self, path: &str) -> Option<(&Manifest, String, Spot)> {
        self.all(path).into_iter().rev().find_map(|(manifest, node)| {
            Some((manifest, self.project.text(node)?, manifest.spot(node)))
        })
    }

    /// The items of the lists at `path`. A single text counts as a list.
    pub(super) fn items(&self, path: &str) -> Vec<Placed<'_>> {
        let lists = self.all(path).into_iter();
        lists
            .flat_map(|(manifest, node)| {
                node.items().chain(node.text().map(|_| node)).map(move |item| (manifest, item))
            })
            .collect()
    }

    /// Variables, given as a map or as a list of `NAME=value`. A name alone takes the project's
    /// value, and `!reset` gives none.
    pub(super) fn pairs(&self, path: &str) -> Vec<(String, Option<String>, Spot)> {
        let mut pairs = Vec::new();
        for (manifest, node) in self.all(path) {
            let mapped = node
                .entries()
                .map(|(name, value)| (name.to_owned(), self.project.text(value), value));
            let listed = node.items().filter_map(|item| {
                let text = self.project.text(item)?;
                let (name, value) = text
                    .split_once('=')
                    .map_or((&*text, None), |(name, value)| (name, Some(value.to_owned())));
                Some((name.to_owned(), value, item))
            });
            for (name, value, node) in mapped.chain(listed) {
                let passed = || {
                    (!node.replaces)
                        .then(|| self.project.variable(&name).unwrap_or_else(|| hole(&name)))
                };
                let value = value.or_else(passed);
                pairs.push((name, value, manifest.spot(node)));
            }
        }
        pairs
    }
}
