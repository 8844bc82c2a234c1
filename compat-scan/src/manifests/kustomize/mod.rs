//! Kustomize: builds each kustomization that no other uses, and reads the objects that come out.

mod build;
mod generators;
mod images;
mod patch;
mod pointer;
mod replacements;
mod resource;
mod target;
mod transformers;

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use build::Build;
use compat_audit::input::InputError;
use resource::Resource;

use super::manifest::{Manifest, Manifests};
use super::objects::{self, Objects, Scope, Store};
use super::{kubernetes, operator};
use crate::budget::TOO_MUCH_WORK;
use crate::container::{MAX_DEPLOYMENTS, Workload};
use crate::files::{Mode, Source};
use crate::suppression;
use crate::tree::{MAX_BYTES, Tree, mentions_rabbitmq};
use crate::yaml::Node;

const FILE_NAMES: [&str; 3] = ["kustomization.yaml", "kustomization.yml", "Kustomization"];
/// The fields that list files of objects, and the folders of other kustomizations.
const SOURCES: [&str; 3] = ["resources", "bases", "components"];
/// The fields whose entries are, or have the `path` of, a file that only changes objects.
const PATCHES: [&str; 4] = ["patchesStrategicMerge", "patches", "patchesJson6902", "transformers"];

/// The two kinds of store, with the field that generates each.
const GENERATORS: [(Store, &str); 2] =
    [(Store::ConfigMap, "configMapGenerator"), (Store::Secret, "secretGenerator")];

pub(crate) fn is_kustomization(path: &Path) -> bool {
    path.file_name().is_some_and(|name| FILE_NAMES.iter().any(|known| name == *known))
}

/// The file that `path` names, or the kustomization in that folder.
fn find(tree: &Tree, folder: &Path, path: &str) -> Option<PathBuf> {
    let real = tree.resolve(&folder.join(path))?;
    if !real.is_folder {
        return Some(real.path);
    }
    FILE_NAMES.iter().find_map(|name| tree.find(&real.path, name))
}

/// The one document of a kustomization.
fn fields(file: &Manifest) -> Option<&Node> {
    file.documents().find(|document| document.is_map())
}

/// How the kustomizations of a tree use its files.
#[derive(Default)]
pub(crate) struct Overlays {
    /// The kustomizations that use each file.
    users: HashMap<PathBuf, Vec<PathBuf>>,
    patches: HashSet<PathBuf>,
    /// The kustomizations to build: no other uses them, and they lead to a mention of RabbitMQ.
    roots: BTreeSet<PathBuf>,
    /// The files that some root leads to.
    built: HashSet<PathBuf>,
    /// The files that ask to be passed over.
    skipped: HashSet<PathBuf>,
}

impl Overlays {
    pub(crate) fn survey<'a>(
        manifests: &Manifests<'_>,
        files: impl Iterator<Item = &'a Path>,
    ) -> Self {
        let (tree, mut overlays) = (manifests.tree, Self::default());
        let given: Vec<_> =
            files.filter(|file| is_kustomization(file)).map(Path::to_owned).collect();
        let (mut parts, mut components) = (HashMap::<PathBuf, Vec<PathBuf>>::new(), HashSet::new());
        let (mut waiting, mut mentioning) = (given.clone(), Vec::new());
        while let Some(path) = waiting.pop() {
            if parts.contains_key(&path) {
                continue;
            }
            tree.budget.begin_input();
            let document = tree.open_uncounted(&path, MAX_BYTES).ok();
            let text = document.as_ref().map_or("", |document| document.text());
            let mentions =
                mentions_rabbitmq(text.as_bytes()) || tree.own_images.are_named_in(text.as_bytes());
            mentioning.extend(mentions.then(|| path.clone()));
            overlays.skipped.extend(suppression::skips(text).then(|| path.clone()));
            let file = is_kustomization(&path).then(|| manifests.get(&path).ok()).flatten();
            let used = file.as_ref().map(|file| overlays.note(tree, file)).unwrap_or_default();
            if file.as_deref().and_then(fields).and_then(|it| it.get("kind").text())
                == Some("Component")
            {
                components.insert(path.clone());
            }
            waiting.extend(used.iter().cloned());
            parts.insert(path, used);
        }
        let related = reach(mentioning, &overlays.users);
        let is_root = |path: &PathBuf| {
            related.contains(path)
                && !overlays.users.contains_key(path)
                && !components.contains(path)
        };
        let roots: Vec<_> = given.into_iter().filter(is_root).collect();
        overlays.built = reach(roots.clone(), &parts);
        overlays.roots = roots.into_iter().collect();
        overlays
    }

    /// Gives the files that a kustomization uses.
    fn note(&mut self, tree: &Tree, file: &Manifest) -> Vec<PathBuf> {
        let mut used = Vec::new();
        for key in SOURCES.into_iter().chain(PATCHES) {
            for entry in fields(file).into_iter().flat_map(|fields| fields.get(key).items()) {
                let name = entry.text().or(entry.get("path").text());
                let Some(path) = name.and_then(|name| find(tree, file.folder(), name)) else {
                    continue;
                };
                self.patches.extend(PATCHES.contains(&key).then(|| path.clone()));
                self.users.entry(path.clone()).or_default().push(file.path.clone());
                used.push(path);
            }
        }
        used
    }

    pub(crate) fn is_patch(&self, path: &Path) -> bool {
        self.patches.contains(path)
    }

    /// Whether the workloads of a file are deployed as they stand in it.
    pub(crate) fn stands_alone(&self, path: &Path) -> bool {
        !self.is_patch(path) && !self.built.contains(path)
    }

    /// The workloads of all builds, up to about `limit`. Adds to `unread` why there may be more.
    pub(crate) fn workloads(
        &self,
        objects: &Objects<'_>,
        limit: usize,
        unread: &mut Vec<InputError>,
    ) -> Vec<Workload> {
        let (tree, mut found) = (objects.manifests.tree, Vec::new());
        for root in &self.roots {
            tree.budget.begin_input();
            let Ok(file) = objects.manifests.get(root) else { continue };
            if found.len() >= limit {
                unread.push(InputError::new(
                    &file.name,
                    "past the limit of 5,000 deployments in a scan",
                ));
                break;
            }
            let (workloads, errors) = self.build(objects, &file);
            if tree.budget.is_spent() {
                unread.push(InputError::new(
                    &file.name,
                    format_args!("{TOO_MUCH_WORK}; it is left out"),
                ));
            } else {
                unread.extend(errors);
                found.extend(
                    workloads.into_iter().map(|workload| (Rc::clone(&file.name), workload)),
                );
            }
        }
        let id = |it: &Workload| (it.name.clone(), it.container.at.clone());
        let mut builders = HashMap::<_, HashSet<_>>::new();
        for (file, workload) in &found {
            builders.entry(id(workload)).or_default().insert(Rc::clone(file));
        }
        // Overlays that keep the name and the image of their base are told apart by their folders.
        for (file, workload) in found.iter_mut().filter(|(_, it)| builders[&id(it)].len() > 1) {
            let folder = file.rsplit_once('/').map_or(".", |(folder, _)| folder);
            workload.name = format!("{} ({folder})", workload.name);
        }
        found.into_iter().map(|(_, workload)| workload).collect()
    }

    fn build(&self, objects: &Objects<'_>, file: &Manifest) -> (Vec<Workload>, Vec<InputError>) {
        let (tree, mut found) = (objects.manifests.tree, Vec::new());
        let mut build = Build::new(objects.manifests);
        let resources = build.kustomization(file, Vec::new());
        let is_skipped = |resource: &Resource| {
            let path = resource.node.get("kind").file.as_ref().and_then(|name| tree.path_of(name));
            path.is_some_and(|path| self.skipped.contains(&path))
        };
        for resource in resources.iter().filter(|it| it.may_run_a_broker(tree) && !is_skipped(it)) {
            if found.len() >= MAX_DEPLOYMENTS {
                let cause = "past the limit of 500 deployments in one build; the rest are left out";
                build.errors.push(InputError::new(&file.name, cause));
                break;
            }
            tree.budget.begin_container();
            let scope = scope(&build, file, &resources, resource);
            let mut workloads = objects.within(scope, || {
                let mut workloads = kubernetes::workloads(objects, file, &resource.node);
                workloads.extend(operator::cluster(objects, file, &resource.node));
                workloads
            });
            for Workload { container, .. } in &mut workloads {
                let stores = resources.iter().filter(|other| other.is_named_by(resource));
                container
                    .remarks
                    .extend(stores.filter_map(|it| it.doubt.as_deref()).map(str::to_owned));
                if let Some(why) = &resource.doubt {
                    *container = crate::images::container(&container.image, container.at.clone());
                    container.is_broker = true;
                    container.mount("/", Source::Unknown(Rc::clone(why)), Mode::Mount, false);
                }
            }
            found.extend(workloads);
        }
        (found, build.errors)
    }
}

/// `start`, and all that `edges` lead to from there.
fn reach(mut start: Vec<PathBuf>, edges: &HashMap<PathBuf, Vec<PathBuf>>) -> HashSet<PathBuf> {
    let mut reached = HashSet::new();
    while let Some(path) = start.pop() {
        if reached.insert(path.clone()) {
            start.extend(edges.get(&path).into_iter().flatten().cloned());
        }
    }
    reached
}

/// The `ConfigMap`s and `Secret`s that `user` may name. Kustomize follows each change of a name in
/// the workloads that it knows, and in a custom resource only if it is configured to.
fn scope(build: &Build<'_>, file: &Manifest, resources: &[Resource], user: &Resource) -> Scope {
    let (tree, mut scope) = (build.manifests.tree, Scope::new());
    let follows = !user.is_custom() || build.has_name_references;
    let mut stores: Vec<_> =
        resources.iter().filter(|it| it.is_named_by(user) && tree.affords(it.weight())).collect();
    tree.affords(resources.len() * user.weight() / 4);
    // Of namesakes, the one that was renamed together with the user comes last, and wins.
    stores.sort_by_key(|it| (it.namespace() == user.namespace(), it.affixes_shared_with(user)));
    for (deleted, name) in &build.deleted {
        scope.insert((*deleted, name.clone()), None);
    }
    for resource in stores {
        let Some(store) = resource.store() else { continue };
        let data = objects::data(tree, store, file, &resource.node)
            .filter(|_| resource.doubt.is_none())
            .map(Rc::new);
        for name in resource.names() {
            let leads_here = follows || name == resource.name() && !resource.is_hashed;
            scope.insert((store, name.to_owned()), data.clone().filter(|_| leads_here));
        }
    }
    scope
}
