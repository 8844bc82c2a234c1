//! A parsed YAML file of the tree.

use std::cell::{OnceCell, RefCell};
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use compat_audit::input::container::Lines;
use compat_audit::input::{Document, InputError};

use crate::container::Words;
use crate::files::{Inline, Source};
use crate::tree::{MAX_BYTES, Spot, Tree};
use crate::variables::{is_known, shown};
use crate::yaml::{self, Node};

pub(crate) struct Manifest {
    pub(crate) name: Rc<str>,
    pub(crate) path: PathBuf,
    documents: Vec<Arc<Node>>,
    /// The documents that hold an object of each name.
    named: OnceCell<HashMap<String, Vec<Arc<Node>>>>,
}

impl Manifest {
    pub(crate) fn parse(document: &Document, path: &Path) -> Result<Self, InputError> {
        Ok(Self {
            name: document.name().into(),
            path: path.to_owned(),
            documents: yaml::parse(document)?,
            named: OnceCell::new(),
        })
    }

    pub(crate) fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(&self.path)
    }

    /// Each document, and each item of a Kubernetes `List`.
    pub(crate) fn documents(&self) -> impl Iterator<Item = &Node> {
        self.documents.iter().flat_map(|document| with_items(document))
    }

    /// The objects with `name` in their metadata.
    pub(crate) fn objects<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Node> {
        let named = self.named.get_or_init(|| {
            let mut named = HashMap::<_, Vec<_>>::new();
            for document in &self.documents {
                for name in with_items(document).filter_map(name_of).collect::<HashSet<_>>() {
                    named.entry(name.to_owned()).or_default().push(Arc::clone(document));
                }
            }
            named
        });
        let objects =
            named.get(name).into_iter().flatten().flat_map(|document| with_items(document));
        objects.filter(move |object| name_of(object) == Some(name))
    }

    pub(crate) fn spot(&self, node: &Node) -> Spot {
        Spot { file: Rc::clone(&self.name), line: node.line.max(1) }
    }

    /// A file whose content is `text`, which was made from the scalar `node`.
    pub(crate) fn inline(&self, node: &Node, text: &str) -> Source {
        let at = self.spot(node);
        let doubt = if is_template(text) {
            Some(format!("{at}: the text is a template"))
        } else {
            (!is_known(text)).then(|| format!("{at}: the text has a variable with no value"))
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

fn with_items(document: &Node) -> impl Iterator<Item = &Node> {
    document.get("items").items().chain([document])
}

fn name_of(object: &Node) -> Option<&str> {
    object.at("metadata.name").text()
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
        Ok(self.keep(Manifest::parse(&self.tree.open(path, MAX_BYTES)?, path)?))
    }

    pub(crate) fn keep(&self, manifest: Manifest) -> Rc<Manifest> {
        let manifest = Rc::new(manifest);
        self.parsed.borrow_mut().insert(manifest.path.clone(), Rc::clone(&manifest));
        manifest
    }
}
