//! The fields of a kustomization that change objects, in the order that Kustomize takes them.

use std::sync::Arc;

use super::build::{Build, doubt};
use super::resource::{Resource, namespace_of, weight};
use super::target::{Pattern, Target};
use super::{images, patch, pointer, replacements};
use crate::budget::Budget;
use crate::files::last_part;
use crate::images::is_of_a_broker;
use crate::manifests::manifest::Manifest;
use crate::tree::Tree;
use crate::yaml::{self, Node, text};

/// Transformers that change nothing that scan reads.
const HARMLESS: [&str; 7] =
    ["Label", "Annotations", "Namespace", "Prefix", "Suffix", "PrefixSuffix", "Hash"];

impl Build<'_> {
    pub(super) fn transform(
        &mut self,
        file: &Manifest,
        fields: &Node,
        resources: &mut Vec<Resource>,
    ) {
        for entry in
            fields.get("patchesStrategicMerge").items().chain(fields.get("patches").items())
        {
            self.patch(file, entry, resources);
        }
        self.rename(fields, resources);
        for entry in fields.get("patchesJson6902").items() {
            self.patch(file, entry, resources);
        }
        for entry in fields
            .get("replicas")
            .items()
            .take_while(|_| self.budget().affords(1 + resources.len() * 8))
            .collect::<Vec<_>>()
        {
            let is_meant = |it: &&mut Resource| {
                matches!(
                    it.kind(),
                    "Deployment" | "StatefulSet" | "ReplicaSet" | "ReplicationController"
                ) && it.names().any(|name| name == text(entry, "name"))
            };
            for resource in resources.iter_mut().filter(is_meant) {
                resource.node =
                    resource.node.with("spec.replicas", entry.with_text(text(entry, "count")));
            }
        }
        for entry in fields.get("images").items() {
            self.image(file, entry, resources);
        }
        for entry in fields.get("replacements").items() {
            self.replacements(file, entry, resources);
        }
        for entry in fields.get("transformers").items() {
            self.transformer(file, entry, resources);
        }
        for entry in fields.get("vars").items() {
            let reference = format!("$({})", text(entry, "name"));
            let uses = |it: &&mut Resource| {
                self.budget().affords(it.weight())
                    && it.node.get("spec").has_text(&|text| text.contains(&reference))
            };
            doubt(file, entry, "the variable", resources.iter_mut().filter(uses));
        }
    }

    /// Namespaces, names and labels, which later targets select by.
    fn rename(&self, fields: &Node, resources: &mut [Resource]) {
        let (prefix, suffix) = (text(fields, "namePrefix"), text(fields, "nameSuffix"));
        let labels = fields
            .get("labels")
            .items()
            .map(|entry| entry.get("pairs"))
            .chain([fields.get("commonLabels")]);
        let added = [
            ("metadata.labels", labels.flat_map(Node::to_entries).collect()),
            ("metadata.annotations", fields.get("commonAnnotations").to_entries()),
        ];
        for resource in resources {
            if let Some(namespace) =
                fields.shared("namespace").filter(|it| self.budget().affords(8 + weight(it)))
            {
                resource.replace(resource.node.with("metadata.namespace", Arc::clone(namespace)));
            }
            if (prefix, suffix) != ("", "") && self.budget().affords(16) {
                resource.affix(prefix, suffix);
            }
            for (path, more) in added.iter().filter(|(_, more)| !more.is_empty()) {
                let mut all = resource.node.at(path).to_entries();
                if self.budget().affords(8 + all.len() + more.len()) {
                    all.extend(more.clone());
                    resource.node = resource.node.with(path, fields.with_entries(all));
                }
            }
        }
    }

    /// The documents of an entry that is, or has, a path or a text.
    fn documents(&self, file: &Manifest, entry: &Node) -> Option<Vec<Arc<Node>>> {
        let inline = if entry.is_map() { entry.get("patch") } else { entry };
        let documents = match self.read(file, entry.text().or(entry.get("path").text())) {
            Some(found) => found.shared_documents().to_vec(),
            None => yaml::embedded(inline, self.budget())?,
        };
        let documents: Vec<_> = documents.into_iter().filter(|it| !it.is_null()).collect();
        documents.iter().all(|it| it.text().is_none()).then_some(documents)
    }

    fn patch(&mut self, file: &Manifest, entry: &Node, resources: &mut Vec<Resource>) {
        let (budget, is_aimed) = (self.budget(), entry.get("target").is_map());
        let Some(target) = Target::new(entry.get("target"), budget) else {
            return doubt(file, entry, "the target", resources.iter_mut());
        };
        let Some(patches) = self.documents(file, entry) else {
            budget.affords(resources.len() * weight(entry));
            return doubt(
                file,
                entry,
                "the patch",
                resources.iter_mut().filter(|it| target.selects(it)),
            );
        };
        for change in &patches {
            if !budget.affords(1 + resources.len() * weight(entry.get("target"))) {
                return;
            }
            let chosen = if is_aimed {
                (0..resources.len()).filter(|at| target.selects(&resources[*at])).collect()
            } else {
                Vec::from_iter(namesake(change, resources))
            };
            if chosen.is_empty()
                && (self.is_partial || !is_aimed)
                && changes_a_broker(self.manifests.tree, entry, change)
            {
                self.errors.push(
                    file.spot(entry)
                        .error("the patch is for a broker that is not in the scanned tree"),
                );
            }
            for at in chosen.into_iter().rev() {
                if !budget.affords(resources[at].weight() + weight(change)) {
                    return;
                }
                if changes_a_chart(entry, change, &resources[at]) {
                    let cause = "the patch to a HelmRelease is not followed; scan what `kustomize build` prints";
                    self.errors.push(file.spot(entry).error(cause));
                }
                if !apply(file, entry, change, &mut resources[at], budget) {
                    let gone = resources.remove(at);
                    self.deleted.extend(
                        gone.names().filter_map(|name| Some((gone.store()?, name.to_owned()))),
                    );
                }
            }
        }
    }

    fn image(&mut self, file: &Manifest, entry: &Node, resources: &mut [Resource]) {
        let wanted = text(entry, "name");
        let Some(name) = Pattern::new(wanted, self.budget()).filter(|_| !wanted.is_empty()) else {
            return;
        };
        let mut is_used = false;
        for resource in resources.iter_mut().take_while(|_| self.budget().affords(1)) {
            let spec = resource.node.get("spec");
            let is_meant =
                |image: &str| images::changed(&spec.with_text(image), entry, &name).is_some();
            let may_hold = resource.kind() != "CustomResourceDefinition"
                && self.budget().affords(weight(spec));
            if !may_hold || !spec.has_text(&is_meant) {
                continue;
            }
            is_used = true;
            let own = images::changed(spec.get("image"), entry, &name)
                .filter(|_| self.has_cluster_images);
            let node = images::in_containers(&resource.node, entry, &name);
            resource.node =
                own.map_or_else(|| Arc::clone(&node), |image| node.with("spec.image", image));
        }
        let new = entry.get("newName").text().unwrap_or(wanted);
        if !is_used && self.is_partial && is_of_a_broker(self.manifests.tree, new) {
            self.errors.push(
                file.spot(entry).error("the image is for a broker that is not in the scanned tree"),
            );
        }
    }

    fn replacements(&self, file: &Manifest, entry: &Node, resources: &mut [Resource]) {
        let listed = match entry.get("path").text().map(|path| self.read(file, Some(path))) {
            Some(None) => return doubt(file, entry, "the replacement", resources.iter_mut()),
            listed => listed.flatten(),
        };
        let documents = listed.iter().flat_map(|listed| listed.documents());
        for replacement in documents.flat_map(|it| it.items().chain([it])).chain([entry]) {
            replacements::apply(file, replacement, resources, self.budget());
        }
    }

    fn transformer(&mut self, file: &Manifest, entry: &Node, resources: &mut Vec<Resource>) {
        let Some(documents) = self.documents(file, entry) else {
            return doubt(file, entry, "the transformer", resources.iter_mut());
        };
        let own = self.read(file, entry.text());
        for document in documents
            .iter()
            .take_while(|_| self.manifests.tree.affords(resources.len()))
            .collect::<Vec<_>>()
        {
            let is_built_in = text(document, "apiVersion") == "builtin";
            match text(document, "kind").strip_suffix("Transformer").filter(|_| is_built_in) {
                Some("Patch" | "PatchJson6902") => self.patch(file, document, resources),
                Some("ImageTag") => {
                    self.image(own.as_deref().unwrap_or(file), document.get("imageTag"), resources);
                }
                Some(kind) if HARMLESS.contains(&kind) => {}
                _ => doubt(file, entry, "the transformer", resources.iter_mut()),
            }
        }
    }
}

/// The object that a patch without a target names.
fn namesake(change: &Node, resources: &[Resource]) -> Option<usize> {
    let (name, namespace) = (text(change, "metadata.name"), namespace_of(change));
    let find = |is_exact: bool| {
        resources.iter().position(|it| {
            it.kind() == text(change, "kind")
                && it.ids().any(|id| id.0 == name && (!is_exact || id.1 == namespace))
        })
    };
    find(true).or_else(|| find(false))
}

/// Whether a patch that meets no object was written for a broker.
fn changes_a_broker(tree: &Tree, entry: &Node, change: &Node) -> bool {
    let is_deleted = text(change, "$patch") == "delete";
    let is_broker = |image: &str| is_of_a_broker(tree, image) && image.contains(':');
    let is_operator = change.has_text(&|text| text == "DEFAULT_RABBITMQ_IMAGE");
    !is_deleted
        && !is_operator
        && ([text(entry, "target.kind"), text(change, "kind")].contains(&"RabbitmqCluster")
            || change.has_text(&is_broker))
}

/// Whether a patch changes the chart or the values of a broker that Flux installs. A merge patch in a
/// file of its own does not count, since that file is read as values.
fn changes_a_chart(entry: &Node, change: &Node, resource: &Resource) -> bool {
    let is_inline = !entry.get("patch").is_null();
    let changes = |field: &str| {
        is_inline && !change.get("spec").get(field).is_null()
            || change.items().any(|it| text(it, "path").split('/').nth(2) == Some(field))
    };
    resource.kind() == "HelmRelease"
        && last_part(text(&resource.node, "spec.chart.spec.chart")) == "rabbitmq"
        && ["chart", "values", "valuesFrom"].into_iter().any(changes)
}

/// Applies one document of a patch, and says whether the object is still there.
fn apply(
    file: &Manifest,
    entry: &Node,
    change: &Arc<Node>,
    resource: &mut Resource,
    budget: &Budget,
) -> bool {
    if change.is_list() {
        match pointer::patched(&resource.node, change, budget) {
            Some(node) => resource.replace(node),
            None => doubt(file, entry, "the patch", std::iter::once(resource)),
        }
        return true;
    }
    let Some(mut node) = patch::merged(&resource.node, change, "", !resource.is_custom()) else {
        return false;
    };
    let may_rename = entry.at("options.allowNameChange").flag() == Some(true);
    for path in ["apiVersion", "kind", "metadata.namespace", "metadata.name"] {
        if path != "metadata.name" || !may_rename {
            node = node.with(path, Arc::new(resource.node.at(path).clone()));
        }
    }
    resource.replace(node);
    true
}
