//! A chart in the tree: its files and its dependencies.

mod templates;

use std::path::{Path, PathBuf};
use std::rc::Rc;

use compat_audit::input::{Document, InputError};

use super::Findings;
use super::release::{Release, layout, publisher, with_image};
use super::template::{Partials, Template};
use super::values::Values;
use crate::manifests::manifest::{Manifest, Manifests};
use crate::manifests::objects::{self, Objects};
use crate::suppression;
use crate::tree::{MAX_BYTES, Tree};

/// How deep charts lie in charts, and folders in `templates`.
const MAX_DEPTH: usize = 6;
/// How often one chart may use subcharts, at all levels together.
const MAX_USES: usize = 1_000;

/// The entries of a folder of the tree, in order, with whether each is a folder.
pub(super) fn entries(tree: &Tree, folder: &Path) -> Vec<(PathBuf, bool)> {
    let listed = tree.resolve(folder).and_then(|real| real.path.read_dir().ok());
    let found = listed.into_iter().flatten().flatten().take_while(|_| tree.affords(10));
    let mut found: Vec<_> = found
        .filter_map(|entry| tree.resolve(&entry.path()))
        .map(|real| (real.path, real.is_folder))
        .collect();
    found.sort();
    found
}

fn template_files(tree: &Tree, folder: &Path, depth: usize, found: &mut Vec<PathBuf>) {
    for (path, is_folder) in entries(tree, folder) {
        if is_folder && depth < MAX_DEPTH {
            template_files(tree, &path, depth + 1, found);
        } else if path
            .extension()
            .is_some_and(|end| ["yaml", "yml", "tpl"].iter().any(|own| end == *own))
        {
            found.push(path);
        }
    }
}

/// A template with its file. `None` if it is malformed.
type Parsed = (PathBuf, Document, Option<Template>);

/// The files of a chart, read once for all the values that it is tried with.
pub(super) struct Folder {
    path: PathBuf,
    about: Rc<Manifest>,
    /// `requirements.yaml`, `Chart.lock`, `requirements.lock` and `values.yaml`.
    files: [Option<Rc<Manifest>>; 4],
    partials: Partials,
    templates: Vec<Parsed>,
    /// The charts in `charts`, and those that a dependency names by a path.
    inner: Vec<Folder>,
}

impl Folder {
    pub(super) fn read(
        manifests: &Manifests<'_>,
        path: &Path,
        depth: usize,
        findings: &mut Findings,
    ) -> Option<Self> {
        let tree = manifests.tree;
        let mut file = |name| {
            let path = tree.find(path, name)?;
            findings.values_file(manifests, &path)
        };
        let about = file("Chart.yaml").filter(|_| depth <= MAX_DEPTH && tree.affords(100))?;
        let files =
            ["requirements.yaml", "Chart.lock", "requirements.lock", "values.yaml"].map(file);
        let (mut paths, mut partials, mut templates) =
            (Vec::new(), Partials::default(), Vec::new());
        template_files(tree, &path.join("templates"), 0, &mut paths);
        for path in paths {
            let Ok(document) = tree.open(&path, MAX_BYTES) else { continue };
            let template = Template::parse(document.text(), &mut partials);
            let is_partial =
                path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"_"));
            findings.claimed.insert(path.clone());
            if !is_partial && !suppression::skips(document.text()) {
                templates.push((path, document, template));
            }
        }
        let mut folder =
            Self { path: path.to_owned(), about, files, partials, templates, inner: Vec::new() };
        let linked = folder
            .dependencies()
            .into_iter()
            .filter_map(|it| it.text("repository")?.strip_prefix("file://"));
        let mut paths: Vec<_> = linked.filter_map(|link| tree.find(path, link)).collect();
        paths.extend(entries(tree, &path.join("charts")).into_iter().map(|(path, _)| path));
        paths.sort();
        paths.dedup();
        folder.inner = paths
            .iter()
            .filter_map(|path| Self::read(manifests, path, depth + 1, findings))
            .collect();
        for inner in &mut folder.inner {
            if Values::of([&*inner.about]).text("type") == Some("library") {
                folder.partials.take_in(std::mem::take(&mut inner.partials));
            }
        }
        Some(folder)
    }

    /// It has nothing but values, so only they can tell what it is for.
    pub(super) fn is_bare(&self) -> bool {
        self.templates.is_empty() && self.inner.is_empty() && self.dependencies().is_empty()
    }

    fn dependencies(&self) -> Vec<Values<'_>> {
        let [requirements, ..] = &self.files;
        Values::of([&*self.about].into_iter().chain(requirements.as_deref()))
            .get("dependencies")
            .items()
    }

    fn name(&self) -> Option<&str> {
        Values::of([&*self.about]).text("name")
    }

    /// Adds the brokers that the chart gives with `upper` over its own values.
    pub(super) fn brokers(
        &self,
        objects: &Objects<'_>,
        upper: &Values<'_>,
        findings: &mut Findings,
    ) {
        findings.uses += 1;
        if findings.uses > MAX_USES {
            let cause = "past the limit of 1,000 subcharts in one chart; the rest are left out";
            return findings.unread.push(InputError::new(&self.about.name, cause));
        }
        let [.., own] = &self.files;
        let (about, values) = (Values::of([&*self.about]), Values::of(own.as_deref()).under(upper));
        let Some(top) = about.top().filter(|_| objects.manifests.tree.affords(20)) else { return };
        let release = |values| Release {
            name: self.name().unwrap_or("rabbitmq"),
            values,
            version: about.text("version"),
            at: top.spot(),
            doubt: None,
        };
        // A copy of a modelled chart says where it came from, and has kept its layout.
        let origin = ["home", "sources"]
            .iter()
            .find_map(|key| publisher(&about.get(key).json().to_string()));
        if self.name() == Some("rabbitmq") && origin.is_some() && origin == layout(&values, false) {
            return findings.found.push(release(values).of_publisher(objects, origin));
        }
        let before = findings.found.len();
        let mut stores = objects::Scope::new();
        let lacks_objects = self.templates(objects, &values, &mut stores, findings);
        objects.within(stores, || self.subcharts(objects, &values, findings));
        if lacks_objects && findings.found.len() == before {
            findings.found.extend(
                with_image(objects.manifests.tree, &values, 0)
                    .map(|part| release(part).of_publisher(objects, None)),
            );
        }
    }

    fn subcharts(&self, objects: &Objects<'_>, values: &Values<'_>, findings: &mut Findings) {
        let [_, lock, old_lock, _] = &self.files;
        let locked =
            Values::of(lock.as_deref().or(old_lock.as_deref())).get("dependencies").items();
        let (dependencies, tree) = (self.dependencies(), objects.manifests.tree);
        for dependency in
            dependencies.iter().take_while(|_| tree.affords(20 + locked.len() + self.inner.len()))
        {
            if findings.uses > MAX_USES {
                return;
            }
            let Some((named, chart)) = dependency.given("name") else { continue };
            let name = dependency.text("alias").unwrap_or(chart);
            if !is_enabled(dependency, values) {
                continue;
            }
            if let Some(inner) = self.inner.iter().find(|inner| inner.name() == Some(chart)) {
                inner.brokers(objects, &values.for_subchart(name), findings);
                continue;
            }
            let pins: Vec<_> =
                locked.iter().filter(|pin| pin.text("name") == Some(chart)).collect();
            // An exact version needs no lock, and wins over one that is out of date.
            let asked = dependency.text("version");
            let is_exact = asked.is_some_and(|asked| semver::Version::parse(asked).is_ok());
            let pinned =
                if let ([pin], false) = (&*pins, is_exact) { pin.text("version") } else { None };
            let version = Some(pinned.or(asked).unwrap_or("*"));
            let release =
                Release { name, values: values.get(name), version, at: named.spot(), doubt: None };
            findings.found.extend(release.of_chart(
                objects,
                dependency.text("repository").unwrap_or_default(),
                chart,
            ));
        }
        for inner in self.inner.iter().take_while(|_| tree.affords(dependencies.len())) {
            if !dependencies.iter().any(|dependency| dependency.text("name") == inner.name()) {
                inner.brokers(
                    objects,
                    &values.for_subchart(inner.name().unwrap_or_default()),
                    findings,
                );
            }
        }
    }
}

/// The first path of `condition` that has a flag decides, and else the `tags` do.
fn is_enabled(dependency: &Values<'_>, values: &Values<'_>) -> bool {
    let paths = dependency.text("condition").unwrap_or_default().split(',');
    let tags = dependency.get("tags").top().and_then(|tags| tags.node.words()).unwrap_or_default();
    let flags: Vec<_> = tags.iter().filter_map(|tag| values.get("tags").flag(tag)).collect();
    paths
        .map(str::trim)
        .find_map(|path| values.flag(path))
        .unwrap_or(flags.is_empty() || flags.contains(&true))
}
