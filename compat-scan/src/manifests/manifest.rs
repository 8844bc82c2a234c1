//! A parsed YAML file of the tree.

use std::cell::{OnceCell, RefCell};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use compat_audit::input::container::Lines;
use compat_audit::input::{Document, InputError};

use super::openshift;
use crate::budget::Budget;
use crate::container::Words;
use crate::files::{Inline, Source};
use crate::tree::{MAX_BYTES, Spot, Tree};
use crate::variables::{is_known, shown};
use crate::yaml::{self, Node};

pub(crate) struct Manifest {
    pub(crate) name: Rc<str>,
    pub(crate) path: PathBuf,
    /// With each object of a `List` or a `Template` as a document of its own.
    documents: Vec<Arc<Node>>,
    /// The positions of the documents that are an object of each name.
    objects: OnceCell<Positions>,
    /// For each of `SECTIONS`, the positions of the documents that define each name in it.
    sections: OnceCell<[Positions; 3]>,
    /// It is named like a Compose file, and has a service at its top.
    is_version_1: OnceCell<bool>,
}

type Positions = HashMap<String, Vec<usize>>;

/// The parts of a Compose file in which things are looked up by name.
const SECTIONS: [&str; 3] = ["services", "configs", "secrets"];

impl Manifest {
    pub(crate) fn parse(
        document: &Document,
        path: &Path,
        budget: &Budget,
    ) -> Result<Self, InputError> {
        let parsed = yaml::parse(document, budget)?;
        let mut documents = Vec::new();
        for node in &parsed {
            unpack(node, &mut documents, budget);
        }
        Ok(Self {
            name: document.name().into(),
            path: path.to_owned(),
            documents,
            objects: OnceCell::new(),
            sections: OnceCell::new(),
            is_version_1: OnceCell::new(),
        })
    }

    /// For text that was made from the file, given the file's line for each line of the text.
    pub(crate) fn relined(self, lines: &[usize]) -> Self {
        Self { documents: self.documents().map(|node| node.relined(lines)).collect(), ..self }
    }

    pub(crate) fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(&self.path)
    }

    /// Each document, and each item of a Kubernetes `List`.
    pub(crate) fn documents(&self) -> impl Iterator<Item = &Node> {
        self.documents.iter().map(|document| &**document)
    }

    /// The documents, for a holder that changes them.
    pub(crate) fn shared_documents(&self) -> &[Arc<Node>] {
        &self.documents
    }

    fn index<'a, Names: IntoIterator<Item = &'a str>>(
        &'a self,
        names: impl Fn(&'a Node) -> Names,
    ) -> Positions {
        let mut positions = Positions::new();
        for (position, document) in self.documents().enumerate() {
            for name in names(document) {
                positions.entry(name.to_owned()).or_default().push(position);
            }
        }
        positions
    }

    /// The objects with `name` in their metadata.
    pub(crate) fn objects(&self, name: &str) -> impl Iterator<Item = &Node> {
        let objects =
            self.objects.get_or_init(|| self.index(|object| object.at("metadata.name").text()));
        objects.get(name).into_iter().flatten().map(|position| &*self.documents[*position])
    }

    /// What each document has under `name` in a `section` of Compose.
    pub(crate) fn defined<'a>(
        &'a self,
        section: &str,
        name: &str,
    ) -> impl DoubleEndedIterator<Item = &'a Node> {
        let index = |section| {
            self.index(|document| self.section(document, section).entries().map(|(name, _)| name))
        };
        let mut sections = SECTIONS.iter().zip(self.sections.get_or_init(|| SECTIONS.map(index)));
        let positions =
            sections.find(|(known, _)| **known == section).and_then(|(_, names)| names.get(name));
        positions
            .into_iter()
            .flatten()
            .map(move |position| self.section(&self.documents[*position], section).get(name))
    }

    /// A part of a Compose file. In version 1 of the format, the services stand at the top.
    pub(crate) fn section<'a>(&self, document: &'a Node, name: &str) -> &'a Node {
        let is_service =
            |node: &Node| ["image", "build"].iter().any(|key| node.get(key).text().is_some());
        let is_version_1 = name == "services"
            && document.get(name).is_null()
            && *self.is_version_1.get_or_init(|| {
                self.path.file_name().is_some_and(|name| name.to_string_lossy().contains("compose"))
                    && self.documents().flat_map(Node::entries).any(|(_, node)| is_service(node))
            });
        if is_version_1 { document } else { document.get(name) }
    }

    pub(crate) fn spot(&self, node: &Node) -> Spot {
        let other = node.file.as_deref().filter(|file| *file != &*self.name);
        Spot { file: other.map_or_else(|| Rc::clone(&self.name), Rc::from), line: node.line.max(1) }
    }

    /// A file whose content is `text`, which was made from the scalar `node`.
    pub(crate) fn inline(&self, node: &Node, text: &str) -> Source {
        let at = self.spot(node);
        let settled =
            (is_template(text) || !is_known(text)).then(|| crate::logins::settle(text)).flatten();
        let text = settled.as_deref().unwrap_or(text);
        let doubt = if is_template(text) {
            Some(format!("{at}: the text is a template"))
        } else {
            (!is_known(text)).then(|| format!("{at}: the text has an unset or secret variable"))
        };
        let lines = if node.is_block() { Lines::Own } else { Lines::One };
        Source::Inline(Rc::new(Inline {
            bytes: shown(text).into(),
            at,
            lines,
            doubt: doubt.map(Rc::from),
        }))
    }

    /// A list of words, with `expand` applied to each.
    pub(crate) fn words(&self, node: &Node, expand: impl Fn(&str) -> String) -> Option<Words> {
        Some(Words {
            words: node.words()?.iter().map(|word| expand(word)).collect(),
            at: self.spot(node),
        })
    }
}

/// Adds the objects that `node` holds, at any depth, and then `node`.
fn unpack(node: &Arc<Node>, documents: &mut Vec<Arc<Node>>, budget: &Budget) {
    for item in node.get("items").shared_items() {
        unpack(item, documents, budget);
    }
    for object in openshift::objects(node, budget) {
        unpack(&object, documents, budget);
    }
    documents.push(Arc::clone(node));
}

/// Erlang terms have `{{` too, but never so.
pub(crate) fn is_template(text: &str) -> bool {
    ["{{ .", "{{.", "{{-", "{{ $", "{{ include", "{{ template", "{{ if ", "{{ end"]
        .iter()
        .any(|start| text.contains(start))
        || text.lines().any(|line| line.contains("{{ ") && line.contains(" }}"))
}

/// Parses each file once.
pub(crate) struct Manifests<'a> {
    pub(crate) tree: &'a Tree,
    parsed: RefCell<HashMap<PathBuf, Rc<Manifest>>>,
}

impl<'a> Manifests<'a> {
    pub(crate) fn new(tree: &'a Tree) -> Self {
        Self { tree, parsed: RefCell::default() }
    }

    pub(crate) fn get(&self, path: &Path) -> Result<Rc<Manifest>, InputError> {
        if let Some(known) = self.parsed.borrow().get(path) {
            return Ok(Rc::clone(known));
        }
        Ok(self.keep(Manifest::parse(&self.tree.open(path, MAX_BYTES)?, path, &self.tree.budget)?))
    }

    pub(crate) fn keep(&self, manifest: Manifest) -> Rc<Manifest> {
        let manifest = Rc::new(manifest);
        self.parsed.borrow_mut().insert(manifest.path.clone(), Rc::clone(&manifest));
        manifest
    }
}
