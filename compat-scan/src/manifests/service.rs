//! A Compose service, as the definitions that `extends` and the override file join.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use compat_audit::input::InputError;
use compat_audit::input::env_file::EnvDialect;
use indexmap::IndexMap;

use super::manifest::{Manifest, Manifests};
use crate::budget::Budget;
use crate::secrets::{Filled, dotenv};
use crate::tree::{MAX_BYTES, Spot};
use crate::variables::{hole, shown};
use crate::yaml::Node;

const MAX_EXTENDS: usize = 16;

/// Compose files that are laid over each other, and their variables.
pub(super) struct Project<'a> {
    pub(super) manifests: &'a Manifests<'a>,
    pub(super) files: Vec<Rc<Manifest>>,
    /// How many of `files` are its own. The rest are those that include it.
    own: usize,
    /// Where the paths in its own files start.
    folder: PathBuf,
    variables: HashMap<String, Filled>,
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
    manifest.documents().flat_map(move |document| manifest.section(document, name).entries())
}

pub(super) fn definition<'a>(manifest: &'a Manifest, name: &str) -> Option<&'a Node> {
    manifest.defined("services", name).next().filter(|node| !node.is_null() || node.replaces)
}

impl<'a> Project<'a> {
    pub(super) fn new(manifests: &'a Manifests<'a>, files: Vec<Rc<Manifest>>) -> Self {
        let folder = files.first().map(|first| first.folder().to_owned()).unwrap_or_default();
        let mut project =
            Self { manifests, own: files.len(), files, folder, variables: HashMap::new() };
        project.read_variables(&[project.folder.join(".env")]);
        project
    }

    /// The project that an item of `include` names, unless a file of it is not in the tree.
    pub(super) fn included(
        &self,
        holder: &Manifest,
        item: &Node,
    ) -> Option<Result<Self, InputError>> {
        let paths = |node: &Node| -> Vec<_> {
            let texts = node.items().chain([node]).filter_map(|path| self.filled(path));
            texts.map(|path| self.find(holder, &path)).collect()
        };
        let named = if item.text().is_some() { item } else { item.get("path") };
        let named = paths(named).into_iter().collect::<Option<Vec<_>>>()?;
        let folder = match paths(item.get("project_directory")).pop() {
            Some(folder) => folder?,
            None => named.first()?.parent()?.to_owned(),
        };
        let mut env_files: Vec<_> = paths(item.get("env_file")).into_iter().flatten().collect();
        env_files.extend(item.get("env_file").is_null().then(|| folder.join(".env")));
        let files = named.iter().map(|path| self.manifests.get(path));
        let files = files.chain(self.files.iter().cloned().map(Ok)).collect::<Result<_, _>>();
        Some(files.map(|files| {
            self.budget().affords_in_scan(self.variables.len());
            let (manifests, variables) = (self.manifests, self.variables.clone());
            let mut project = Self { manifests, files, own: named.len(), folder, variables };
            project.read_variables(&env_files);
            project
        }))
    }

    /// Later files win over earlier ones, and what is already set wins over all.
    fn read_variables(&mut self, files: &[PathBuf]) {
        let mut read = HashMap::<String, Filled>::new();
        for text in files.iter().filter_map(|file| self.manifests.tree.open(file, MAX_BYTES).ok()) {
            let earlier = |name: &str| self.variable(name).or_else(|| read.get(name));
            let found = dotenv(text.text(), EnvDialect::Compose, self.budget(), earlier);
            read.extend(found.into_iter().map(|(name, (_, value))| (name, value)));
        }
        read.extend(self.variables.drain());
        self.variables = read;
    }

    pub(super) fn budget(&self) -> &'a Budget {
        &self.manifests.tree.budget
    }

    pub(super) fn own_files(&self) -> &[Rc<Manifest>] {
        &self.files[..self.own]
    }

    fn folder_of<'b>(&'b self, manifest: &'b Manifest) -> &'b Path {
        let is_own = self.own_files().iter().any(|own| own.path == manifest.path);
        if is_own { &self.folder } else { manifest.folder() }
    }

    pub(super) fn variable(&self, name: &str) -> Option<&Filled> {
        self.variables.get(name)
    }

    pub(super) fn fill(&self, text: &str) -> Filled {
        if !self.budget().affords_text(text) {
            return Filled::plain(hole("…"));
        }
        Filled::expand(text, self.budget(), |name| self.variable(name))
    }

    pub(super) fn filled(&self, node: &Node) -> Option<Filled> {
        node.text().map(|text| self.fill(text))
    }

    /// The text of `node`, with its secrets masked.
    pub(super) fn text(&self, node: &Node) -> Option<String> {
        self.filled(node).map(|text| text.masked().to_owned())
    }

    /// The file or folder that `path` names in `manifest`. Reports will name it without the secrets in `path`.
    pub(super) fn find(&self, manifest: &Manifest, path: &Filled) -> Option<PathBuf> {
        // A shell has `PWD` at the folder from which Compose is usually run.
        let local = |path: &str| path.replace(&hole("PWD"), ".").replace('\\', "/");
        // `~` is somebody's home, whatever the tree has under that name.
        let wanted = Some(local(path.expose())).filter(|path| !path.starts_with('~'))?;
        let (tree, folder) = (self.manifests.tree, self.folder_of(manifest));
        let real = tree.find(folder, wanted)?;
        // A folder above the manifest is shown in the manifest's own name.
        if path.has_secret() && !folder.starts_with(&real) {
            tree.mask(&real, &folder.join(shown(&local(path.masked()))));
        }
        Some(real)
    }

    pub(super) fn service(&'a self, name: &str) -> Result<Service<'a>, InputError> {
        self.budget().affords(self.files.len());
        let mut parts = Vec::new();
        for file in self.files.iter().rev().filter(|file| definition(file, name).is_some()) {
            let mut next = Some((Rc::clone(file), name.to_owned()));
            while let Some((manifest, name)) = next {
                next = self.extended(&manifest, &name, parts.len())?;
                parts.push((manifest, name));
            }
            if definition(file, name).is_some_and(|service| service.replaces) {
                break;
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
        let file = match self.filled(extends.get("file")) {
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
    /// Where it is last defined.
    pub(super) fn at(&self) -> Option<Spot> {
        let (manifest, name) = self.parts.last()?;
        Some(manifest.spot(definition(manifest, name)?))
    }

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
            // Of all keys, Compose lets a plain `null` take back only these.
            if node.is_written_null() && matches!(path, "command" | "entrypoint") {
                found.clear();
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
            .take_while(|_| self.project.budget().affords(1))
            .collect()
    }

    /// Variables, given as a map or as a list of `NAME=value`. A name alone takes the project's
    /// value, and `!reset` gives none.
    pub(super) fn pairs(&self, path: &str) -> IndexMap<String, (Filled, Spot)> {
        let (project, mut pairs) = (self.project, IndexMap::new());
        for (manifest, node) in self.all(path) {
            let mapped =
                node.entries().map(|(name, value)| (name.to_owned(), project.filled(value), value));
            let listed = node.items().filter_map(|item| {
                let text = project.filled(item)?;
                let value =
                    || text.part(|text| text.split_once('=').map_or("", |(_, value)| value));
                let (name, value) = text
                    .masked()
                    .split_once('=')
                    .map_or((text.masked(), None), |(name, _)| (name, Some(value())));
                Some((shown(name), value, item))
            });
            for (name, value, node) in
                mapped.chain(listed).take_while(|(name, ..)| project.budget().affords_text(name))
            {
                let passed = || {
                    let known = project
                        .variable(&name)
                        .filter(|value| project.budget().affords_text(value.expose()));
                    (!node.replaces)
                        .then(|| known.cloned().unwrap_or_else(|| Filled::plain(hole(&name))))
                };
                match value.or_else(passed) {
                    Some(value) => pairs.insert(name, (value, manifest.spot(node))),
                    None => pairs.swap_remove(&name),
                };
            }
        }
        pairs
    }
}
