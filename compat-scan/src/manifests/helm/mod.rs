//! Helm: charts in the tree, the objects that install a chart, and values by themselves.

mod bitnami;
mod cloud_pirates;
mod folder;
mod history;
mod installers;
mod model;
mod release;
mod suspect;
mod template;
mod values;

use std::collections::{HashMap, HashSet};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use compat_audit::input::InputError;
use folder::Folder;
pub(crate) use history::release_of_chart;
pub(crate) use release::OWN_KEYS;
use release::{Release, doubt_all};
use suspect::may_start_broker;
pub(crate) use suspect::{IS_A_TEMPLATE, is_of_no_concern};
use values::{Layer, Values};

use super::manifest::{Manifest, Manifests};
use super::objects::Objects;
use crate::container::{Container, Workload};
use crate::files::{Content, joined};
use crate::suppression;
use crate::tree::{MAX_BYTES, Tree, mentions_rabbitmq};
use crate::yaml::Node;

/// What reading charts has turned up.
#[derive(Default)]
struct Findings {
    found: Vec<Workload>,
    unread: Vec<InputError>,
    /// The files that were read as part of a chart or a release, and so are nothing by themselves.
    claimed: HashSet<PathBuf>,
    /// How many charts the present values have led to. Aliases multiply them at each level.
    uses: usize,
}

impl Findings {
    fn values_file(&mut self, manifests: &Manifests<'_>, path: &Path) -> Option<Rc<Manifest>> {
        let document = manifests
            .tree
            .open(path, MAX_BYTES)
            .ok()
            .filter(|it| !suppression::skips(it.text()))?;
        let parsed = Manifest::parse(&document, path, &manifests.tree.budget);
        self.claimed.insert(path.to_owned());
        parsed
            .map_err(|error| self.unread.extend(may_start_broker(document.text()).then_some(error)))
            .ok()
            .map(Rc::new)
    }
}

/// The charts of one scan.
#[derive(Default)]
pub(crate) struct Charts {
    findings: Findings,
    folders: HashMap<PathBuf, Option<Rc<Folder>>>,
    /// The folders whose charts were judged on their own values.
    judged: HashSet<PathBuf>,
    /// The outlines of the brokers that a chart or a file of values has given.
    outlines: HashSet<u64>,
    /// The brokers of values for which no chart has been found yet, with their files.
    loose: Vec<(PathBuf, Workload)>,
}

fn file_name(path: &Path) -> &str {
    path.file_name().and_then(|name| name.to_str()).unwrap_or_default()
}

fn is_values_file(path: &Path) -> bool {
    file_name(path).contains("values")
        && path.extension().is_some_and(|end| end == "yaml" || end == "yml")
}

/// The outermost chart that has `path` as its own file, or as that of a subchart.
fn chart_of<'a>(tree: &Tree, path: &'a Path) -> Option<&'a Path> {
    let is_chart = |folder: &&Path| tree.find(folder, "Chart.yaml").is_some();
    let mut chart =
        path.ancestors().skip(1).take_while(|folder| tree.holds(folder)).find(is_chart)?;
    while let Some(outer) =
        chart.parent().filter(|it| it.ends_with("charts")).and_then(Path::parent).filter(is_chart)
    {
        chart = outer;
    }
    Some(chart)
}

impl Charts {
    /// Reads the chart that the file at `path` is part of, and gives its brokers and what could not be read.
    pub(crate) fn chart(
        &mut self,
        objects: &Objects<'_>,
        path: &Path,
    ) -> (Vec<Workload>, Vec<InputError>) {
        let tree = objects.manifests.tree;
        let mut found = Vec::new();
        let Some((root, folder)) =
            chart_of(tree, path).and_then(|root| Some((root, self.folder(objects, root)?)))
        else {
            return (found, std::mem::take(&mut self.findings.unread));
        };
        if folder.is_bare() {
            self.findings.claimed.remove(&root.join("values.yaml"));
            return (found, std::mem::take(&mut self.findings.unread));
        }
        let mut further = Vec::new();
        if self.judged.insert(root.to_owned()) {
            found = self.new_brokers(objects, &folder, &Values::default());
            further.extend(
                folder::entries(tree, root)
                    .into_iter()
                    .map(|(path, _)| path)
                    .filter(|it| is_values_file(it)),
            );
        }
        let is_among_values = |folder: &Path| {
            ["values", "ci", "env", "envs", "environments"].contains(&file_name(folder))
        };
        if is_values_file(path)
            || path.ancestors().take_while(|it| *it != root).any(is_among_values)
        {
            further.push(path.to_owned());
        }
        for path in further {
            if self.findings.claimed.contains(&path) || tree.budget.is_spent() {
                continue;
            }
            let Some(file) = self.findings.values_file(objects.manifests, &path) else { continue };
            let layered = self.new_brokers(objects, &folder, &Values::of([&*file]));
            found.extend(layered.into_iter().map(|workload| with(workload, file_name(&path))));
        }
        (found, std::mem::take(&mut self.findings.unread))
    }

    /// Whether `path` was read as a template of a chart.
    pub(crate) fn has_rendered(&self, path: &Path) -> bool {
        self.findings.claimed.contains(path)
            && path.ancestors().any(|folder| folder.ends_with("templates"))
    }

    fn folder(&mut self, objects: &Objects<'_>, path: &Path) -> Option<Rc<Folder>> {
        let read = || Folder::read(objects.manifests, path, 0, &mut self.findings).map(Rc::new);
        self.folders.entry(path.to_owned()).or_insert_with(read).clone()
    }

    /// The brokers that a chart gives with `upper` over its values, less those that it has given before.
    fn new_brokers(
        &mut self,
        objects: &Objects<'_>,
        folder: &Folder,
        upper: &Values<'_>,
    ) -> Vec<Workload> {
        self.findings.uses = 0;
        folder.brokers(objects, upper, &mut self.findings);
        let mut found = std::mem::take(&mut self.findings.found);
        found.retain(|workload| self.outlines.insert(outline(objects.manifests.tree, workload)));
        found
    }

    /// The brokers that `document` installs. If it is a file of values, its broker is kept for [`Self::rest`].
    pub(crate) fn releases(
        &mut self,
        objects: &Objects<'_>,
        file: &Manifest,
        document: &Node,
    ) -> Vec<Workload> {
        let mut found = Vec::new();
        for install in installers::installs(objects, file, document, &mut self.findings) {
            let (values, doubt) = (install.values(), install.doubt.clone());
            if let Some(folder) =
                install.folder.as_ref().and_then(|path| self.folder(objects, path))
            {
                let mut brokers = self.new_brokers(objects, &folder, &values);
                for (workload, why) in brokers.iter_mut().zip(doubt.iter().cycle()) {
                    doubt_all(&mut workload.container, why);
                }
                found.extend(brokers.into_iter().map(|workload| with(workload, install.name)));
                continue;
            }
            let release = Release {
                name: install.name,
                values,
                version: install.version,
                at: install.at.clone(),
                doubt,
            };
            found.extend(release.of_chart(objects, install.repository, install.chart));
        }
        let is_other = ["apiVersion", "kind", "services", "jobs", "releases"]
            .iter()
            .any(|key| !document.get(key).is_null());
        if !is_other && !self.findings.claimed.contains(&file.path) {
            self.values_alone(objects, Layer { file, node: document });
        }
        found
    }

    fn values_alone(&mut self, objects: &Objects<'_>, own: Layer<'_>) {
        let (tree, path) = (objects.manifests.tree, &own.file.path);
        let is_named = mentions_rabbitmq(own.file.name.as_bytes());
        let broker = |values| {
            Release { name: "rabbitmq", values, version: None, at: own.spot(), doubt: None }
                .of_values(objects, is_named)
        };
        let mut values = Values::from(own);
        let has_a_layout =
            release::layout(&values, is_named).or(release::layout(&values.get("rabbitmq"), true));
        if has_a_layout.is_none() && !is_values_file(path) {
            return;
        }
        // `values-prod.yaml` lies over the `values.yaml` beside it.
        let is_further = file_name(path).starts_with("values") && file_name(path) != "values.yaml";
        let base = tree.find(own.file.folder(), "values.yaml").filter(|_| is_further);
        let base = base.and_then(|base| objects.manifests.get(&base).ok());
        let below = Values::of(base.as_deref());
        let unchanged =
            base.as_ref().and_then(|_| broker(below.clone())).map(|base| outline(tree, &base));
        if unchanged.is_some() {
            values = below.under(&values);
        }
        let found = broker(values)
            .filter(|found| unchanged.is_none_or(|base| base != outline(tree, found)));
        let name = |found| if unchanged.is_some() { with(found, file_name(path)) } else { found };
        self.loose.extend(
            found.filter(|_| !tree.budget.is_spent()).map(|found| (path.clone(), name(found))),
        );
    }

    /// How many brokers are kept for [`Self::rest`].
    pub(crate) fn pending(&self) -> usize {
        self.loose.len()
    }

    /// The brokers of the values that no chart or release has turned out to use.
    pub(crate) fn rest(self) -> impl Iterator<Item = Workload> {
        let claimed = self.findings.claimed;
        self.loose
            .into_iter()
            .filter(move |(path, _)| !claimed.contains(path))
            .map(|(_, workload)| workload)
    }
}

/// Names a broker after the further values that it was given.
fn with(workload: Workload, values: &str) -> Workload {
    Workload { name: format!("{} ({values})", workload.name), ..workload }
}

/// A digest of where a broker is chosen and of what its node is given.
fn outline(tree: &Tree, workload: &Workload) -> u64 {
    let mut container: Container = workload.container.clone();
    let (mut digest, lasting) = (DefaultHasher::new(), container.attach_mounts());
    let words = [&container.entrypoint, &container.command, &container.hook]
        .map(|it| it.as_ref().map(|it| &it.words));
    let memory = container.memory.map(|size| size.to_string());
    (&workload.name, &container.image, &container.at, container.replicas, memory, lasting, words)
        .hash(&mut digest);
    container.env.iter().for_each(|(name, variable)| (name, &variable.value).hash(&mut digest));
    let mut paths: Vec<_> = container.files.places(container.bundled).map(str::to_owned).collect();
    while let Some(path) = paths.pop() {
        let seen = container.files.look(tree, &path);
        paths.extend(seen.names().map(|name| joined(&path, name)));
        let bytes =
            if let Some(Content::Inline(text)) = &seen.entry { Some(&text.bytes) } else { None };
        (&path, bytes, seen.doubt.is_some()).hash(&mut digest);
    }
    digest.finish()
}
