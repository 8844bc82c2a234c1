//! The brokers and stores that a chart's own templates render.

use std::collections::HashMap;
use std::rc::Rc;

use compat_audit::input::{Document, InputError};

use super::Folder;
use crate::container::{MAX_DEPLOYMENTS, ManifestKind};
use crate::manifests::helm::release::{defaults, doubt_all, publisher};
use crate::manifests::helm::template::Scope;
use crate::manifests::helm::values::Values;
use crate::manifests::helm::{Findings, IS_A_TEMPLATE, may_start_broker};
use crate::manifests::manifest::{Manifest, Manifests};
use crate::manifests::objects::{self, Objects, Store};
use crate::manifests::{kubernetes, operator};
use crate::tree::{MAX_BYTES, Tree, mentions_rabbitmq};

impl Folder {
    /// The names of the dependencies that are a broker's chart outside the tree, each with its known defaults.
    fn remote_brokers(&self, tree: &Tree) -> Vec<(&str, Option<Manifest>)> {
        let is_copied = self.inner.iter().any(|inner| inner.name() == Some("rabbitmq"));
        let dependencies = self.dependencies().into_iter();
        dependencies
            .filter(|it| !is_copied && it.text("name") == Some("rabbitmq") && tree.affords(100))
            .map(|it| {
                let known = it.text("repository").and_then(publisher);
                (
                    it.text("alias").unwrap_or("rabbitmq"),
                    known.and_then(|known| defaults(known, &self.about.name, &tree.budget)),
                )
            })
            .collect()
    }

    /// Reads the rendered templates as Kubernetes objects, and says whether some of those may be missing.
    /// `stores` gets those that a dependency may name.
    pub(super) fn templates(
        &self,
        outer: &Objects<'_>,
        values: &Values<'_>,
        stores: &mut objects::Scope,
        findings: &mut Findings,
    ) -> bool {
        let tree = outer.manifests.tree;
        let files = |name: &str| {
            let document = tree.open(&tree.find(&self.path, name)?, MAX_BYTES).ok()?;
            Some(document.text().to_owned())
        };
        let remote = self.remote_brokers(tree);
        let scope = Scope {
            values: values.clone(),
            chart: Some(Values::of([&*self.about])),
            remote: remote.iter().map(|(name, defaults)| (*name, Values::of(defaults))).collect(),
            partials: &self.partials,
            files: &files,
            budget: &tree.budget,
        };
        let (manifests, mut named) = (Manifests::new(tree), HashMap::<_, Vec<_>>::new());
        let (mut starters, mut lacks_objects, mut stores_doubt) =
            (Vec::new(), false, HashMap::new());
        for (path, document, template) in
            self.templates.iter().filter(|(_, file, _)| may_matter(file.text()))
        {
            tree.budget.begin_container();
            let yaml = template.as_ref().map(|template| scope.render(template).yaml());
            let is_broker =
                may_start_broker(yaml.as_ref().map_or(document.text(), |yaml| &yaml.text));
            let parsed = yaml.and_then(|yaml| {
                let rendered = Document::from_bytes(document.name(), yaml.text.as_bytes()).ok()?;
                Some((
                    Manifest::parse(&rendered, path, &tree.budget).ok()?.relined(&yaml.lines),
                    yaml,
                ))
            });
            let Some((manifest, yaml)) = parsed else {
                findings
                    .unread
                    .extend(is_broker.then(|| InputError::new(document.name(), IS_A_TEMPLATE)));
                continue;
            };
            lacks_objects |= yaml.lacks_objects;
            findings
                .unread
                .extend(yaml.lacks_broker.then(|| InputError::new(document.name(), IS_A_TEMPLATE)));
            let manifest = manifests.keep(manifest);
            if !remote.is_empty() {
                objects::add_stores(stores, tree, &manifest, yaml.doubt.is_none());
            }
            let why = yaml.doubt.map(|line| {
                format!("{}:{line}: what the template puts here is not known", manifest.name)
            });
            for object in manifest.documents() {
                let Some(name) = object.at("metadata.name").text() else { continue };
                named.entry(name.to_owned()).or_default().push(path.clone());
                // What is open in a Secret is most often a password, which decides nothing.
                if object.get("kind").text() == Some(Store::ConfigMap.name()) {
                    stores_doubt.extend(why.clone().map(|why| (name.to_owned(), why)));
                }
            }
            if mentions_rabbitmq(yaml.text.as_bytes())
                || tree.own_images.are_named_in(yaml.text.as_bytes())
            {
                starters.push((manifest, why));
            }
        }
        let mut objects = Objects::new(&manifests, named);
        objects.operators = Rc::clone(&outer.operators);
        for (manifest, why) in starters {
            for object in manifest.documents().take_while(|_| !tree.budget.is_spent()) {
                tree.budget.begin_container();
                let mut found = kubernetes::workloads(&objects, &manifest, object);
                found.extend(operator::cluster(&objects, &manifest, object));
                if findings.found.len() + found.len() > MAX_DEPLOYMENTS {
                    let cause =
                        "past the limit of 500 deployments in one chart; the rest are left out";
                    findings.unread.push(InputError::new(&manifest.name, cause));
                    return false;
                }
                let spec = object.get("spec");
                let is_used = |name: &String| {
                    !found.is_empty()
                        && tree.affords(spec.weight(1 << 20))
                        && spec.has_text(&|text| text == name)
                };
                let used =
                    stores_doubt.iter().filter(|(name, _)| is_used(name)).map(|(_, why)| why).min();
                for mut workload in found {
                    if let Some(why) = why.as_ref().or(used) {
                        doubt_all(&mut workload.container, &why.as_str().into());
                    }
                    if workload.kind == ManifestKind::Kubernetes {
                        workload.kind = ManifestKind::Helm;
                    }
                    findings.found.push(workload);
                }
            }
        }
        lacks_objects
    }
}

/// Whether a template may give a workload, or an object that one mounts.
fn may_matter(text: &str) -> bool {
    !text.contains("kind:")
        || ["containers:", "template:", "RabbitmqCluster", "ConfigMap", "Secret"]
            .iter()
            .any(|word| text.contains(word))
}
