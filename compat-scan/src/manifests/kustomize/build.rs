//! One build, and how each kustomization in it gathers its objects.

use std::path::PathBuf;
use std::rc::Rc;

use compat_audit::input::InputError;

use super::resource::{Resource, weight};
use super::{GENERATORS, fields, find, generators, is_kustomization};
use crate::budget::Budget;
use crate::files::Doubt;
use crate::manifests::manifest::{Manifest, Manifests};
use crate::manifests::objects::Store;
use crate::tree::mentions_rabbitmq;
use crate::yaml::{Node, text};

const MAX_DEPTH: usize = 32;
const STEPS_PER_SOURCE: usize = 20;

pub(super) struct Build<'a> {
    pub(super) manifests: &'a Manifests<'a>,
    /// Why a broker may be missing from the result.
    pub(super) errors: Vec<InputError>,
    /// The stores that a patch deleted.
    pub(super) deleted: Vec<(Store, String)>,
    /// A configuration may teach Kustomize where a custom resource names a store.
    pub(super) has_name_references: bool,
    /// A configuration has `images` change a cluster's `spec.image`.
    pub(super) has_cluster_images: bool,
    /// Some source of objects could not be read.
    pub(super) is_partial: bool,
    /// The kustomizations that are being built, outermost first.
    open: Vec<PathBuf>,
}

/// Whether the address of a base, or the name of a chart, suggests a broker and not an operator.
fn suggests_a_broker(name: &str) -> bool {
    mentions_rabbitmq(name.as_bytes()) && !name.contains("operator") && !name.contains("exporter")
}

impl<'a> Build<'a> {
    pub(super) fn new(manifests: &'a Manifests<'a>) -> Self {
        Self {
            manifests,
            errors: Vec::new(),
            deleted: Vec::new(),
            has_name_references: false,
            has_cluster_images: false,
            is_partial: false,
            open: Vec::new(),
        }
    }

    pub(super) fn budget(&self) -> &'a Budget {
        &self.manifests.tree.budget
    }

    /// What `file` builds. A component gets the `resources` of its user, and any other gets none.
    pub(super) fn kustomization(
        &mut self,
        file: &Manifest,
        mut resources: Vec<Resource>,
    ) -> Vec<Resource> {
        let Some(fields) = fields(file) else { return resources };
        if self.open.len() >= MAX_DEPTH || self.open.contains(&file.path) {
            let cause = "it uses itself, or is past the limit of 32 levels of bases";
            self.errors.push(InputError::new(&file.name, cause));
            return resources;
        }
        self.open.push(file.path.clone());
        for entry in fields.get("resources").items().chain(fields.get("bases").items()) {
            self.add(file, entry, &mut resources);
        }
        self.note_others(file, fields);
        for (store, key) in GENERATORS {
            for entry in fields.get(key).items() {
                if self.budget().affords(
                    STEPS_PER_SOURCE + resources.len() + weight(fields.get("generatorOptions")),
                ) {
                    generators::generate(
                        self.manifests.tree,
                        (file, fields),
                        store,
                        entry,
                        &mut resources,
                    );
                }
            }
        }
        for entry in fields.get("components").items() {
            match self.read(file, entry.text()) {
                Some(component) => resources = self.kustomization(&component, resources),
                None => doubt(file, entry, "the component", resources.iter_mut()),
            }
        }
        self.transform(file, fields, &mut resources);
        self.open.pop();
        resources
    }

    pub(super) fn read(&self, file: &Manifest, path: Option<&str>) -> Option<Rc<Manifest>> {
        self.budget().affords(STEPS_PER_SOURCE).then_some(())?;
        self.manifests.get(&find(self.manifests.tree, file.folder(), path?)?).ok()
    }

    fn add(&mut self, file: &Manifest, entry: &Node, resources: &mut Vec<Resource>) {
        let name = entry.text().unwrap_or_default();
        match self.read(file, Some(name)) {
            Some(base) if is_kustomization(&base.path) => {
                resources.extend(self.kustomization(&base, Vec::new()));
            }
            Some(objects) => {
                let objects =
                    objects.shared_documents().iter().filter(|it| it.get("metadata").is_map());
                let objects = objects.take_while(|_| self.budget().affords(4));
                resources.extend(objects.cloned().map(Resource::new));
            }
            None => {
                self.is_partial = true;
                // A file that is there and cannot be parsed speaks for itself.
                let is_missing = find(self.manifests.tree, file.folder(), name).is_none();
                let is_file =
                    name.rsplit_once('.').is_some_and(|(_, end)| matches!(end, "yaml" | "yml"));
                // A file that was left out of the tree is most often a Secret.
                let is_left_out = is_file && !name.contains("://");
                if is_missing && !is_left_out && suggests_a_broker(name) {
                    self.errors.push(
                        file.spot(entry)
                            .error("the base is not in the scanned tree, and may hold a broker"),
                    );
                }
            }
        }
    }

    /// Looks at the configurations, and at the generators that are not run.
    fn note_others(&mut self, file: &Manifest, fields: &Node) {
        for entry in fields.get("configurations").items() {
            let Some(configuration) = self.read(file, entry.text()) else { continue };
            for document in configuration.documents() {
                self.has_name_references |= document.get("nameReference").is_list();
                self.has_cluster_images |= document.get("images").items().any(|field| {
                    text(field, "path") == "spec/image"
                        && matches!(text(field, "kind"), "" | "RabbitmqCluster")
                });
            }
        }
        self.has_name_references |= fields.get("crds").is_list();
        self.is_partial |= fields.get("generators").is_list() || fields.get("helmCharts").is_list();
        for chart in fields.get("helmCharts").items() {
            // The reader of charts lists the one named `rabbitmq`, and any file of values.
            let name = text(chart, "name");
            if name != "rabbitmq" && suggests_a_broker(name) && chart.get("valuesFile").is_null() {
                let cause =
                    "the chart is not rendered; scan what `kustomize build --enable-helm` prints";
                self.errors.push(file.spot(chart).error(cause));
            }
        }
    }
}

/// Says that `what`, which `entry` names, may change `resources` in a way that is not known.
pub(super) fn doubt<'a>(
    file: &Manifest,
    entry: &Node,
    what: &str,
    resources: impl Iterator<Item = &'a mut Resource>,
) {
    let why: Doubt = format!(
        "{}: {what} cannot be followed; scan what `kustomize build` prints",
        file.spot(entry)
    )
    .into();
    for resource in resources {
        resource.doubt.get_or_insert_with(|| why.clone());
    }
}
