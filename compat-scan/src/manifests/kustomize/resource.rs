//! An object on its way through a build.

use std::sync::Arc;

use crate::files::Doubt;
use crate::manifests::objects::Store;
use crate::tree::{Tree, mentions_rabbitmq};
use crate::yaml::{Node, text};

/// More than a container may take, so that counting a larger object ends the build.
const MAX_VALUES: usize = 1 << 24;
const VALUES_PER_STEP: usize = 8;

pub(super) struct Resource {
    pub(super) node: Arc<Node>,
    /// The names and namespaces that it had before, oldest first.
    former: Vec<(String, String)>,
    /// The prefixes and suffixes that it was given, innermost first.
    affixes: Vec<(String, String)>,
    /// Its name will end in a hash of its content.
    pub(super) is_hashed: bool,
    /// Why Kustomize may make something else of it.
    pub(super) doubt: Option<Doubt>,
}

pub(super) fn namespace_of(object: &Node) -> &str {
    object.at("metadata.namespace").text().filter(|name| !name.is_empty()).unwrap_or("default")
}

/// The steps that going through `node` counts as.
pub(super) fn weight(node: &Node) -> usize {
    1 + node.weight(MAX_VALUES) / VALUES_PER_STEP
}

impl Resource {
    pub(super) fn new(node: Arc<Node>) -> Self {
        Self { node, former: Vec::new(), affixes: Vec::new(), is_hashed: false, doubt: None }
    }

    pub(super) fn kind(&self) -> &str {
        text(&self.node, "kind")
    }

    pub(super) fn name(&self) -> &str {
        text(&self.node, "metadata.name")
    }

    pub(super) fn namespace(&self) -> &str {
        namespace_of(&self.node)
    }

    /// Each name and namespace that it has had, oldest first.
    pub(super) fn ids(&self) -> impl Iterator<Item = (&str, &str)> {
        let former = self.former.iter().map(|(name, namespace)| (&**name, &**namespace));
        former.chain([(self.name(), self.namespace())])
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.ids().map(|(name, _)| name)
    }

    pub(super) fn weight(&self) -> usize {
        weight(&self.node)
    }

    pub(super) fn store(&self) -> Option<Store> {
        [Store::ConfigMap, Store::Secret].into_iter().find(|store| store.name() == self.kind())
    }

    /// Kustomize has no schema for it, so a patch replaces its lists.
    pub(super) fn is_custom(&self) -> bool {
        let group = text(&self.node, "apiVersion").split_once('/').map_or("", |(group, _)| group);
        group.contains('.') && !group.ends_with(".k8s.io")
    }

    /// Whether it is a cluster, or a workload with a mention of RabbitMQ or of a team's own image of it.
    pub(super) fn may_run_a_broker(&self, tree: &Tree) -> bool {
        let mentions = |text: &str| {
            mentions_rabbitmq(text.as_bytes()) || tree.own_images.public(text).is_some()
        };
        self.kind() == "RabbitmqCluster"
            || ["spec.containers", "spec.initContainers", "spec.template", "spec.jobTemplate"]
                .iter()
                .any(|path| self.node.at(path).has_text(&mentions))
    }

    /// Whether it is a `ConfigMap` or `Secret` of which `user` has a name.
    pub(super) fn is_named_by(&self, user: &Self) -> bool {
        self.store().is_some()
            && user.node.get("spec").has_text(&|text| self.names().any(|name| name == text))
    }

    pub(super) fn affixes_shared_with(&self, other: &Self) -> usize {
        let pairs = self.affixes.iter().rev().zip(other.affixes.iter().rev());
        pairs.take_while(|(own, others)| own == others).count()
    }

    /// Takes `node` for its content, and remembers its name if that changes.
    pub(super) fn replace(&mut self, node: Arc<Node>) {
        if (text(&node, "metadata.name"), namespace_of(&node)) != (self.name(), self.namespace()) {
            self.former.push((self.name().to_owned(), self.namespace().to_owned()));
        }
        self.node = node;
    }

    pub(super) fn affix(&mut self, prefix: &str, suffix: &str) {
        let name = self
            .node
            .at("metadata.name")
            .with_text(format!("{prefix:.253}{:.253}{suffix:.253}", self.name()));
        self.replace(self.node.with("metadata.name", name));
        self.affixes.push((format!("{prefix:.253}"), format!("{suffix:.253}")));
    }
}
