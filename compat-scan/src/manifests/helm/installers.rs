//! The objects that install a chart: those of Flux and Argo CD, helmfile's releases and Kustomize's `helmCharts`.

use std::path::PathBuf;
use std::rc::Rc;

use compat_audit::input::Document;
use compat_audit::input::container::Lines;

use super::Findings;
use super::values::{Layer, Values};
use crate::files::Doubt;
use crate::manifests::manifest::Manifest;
use crate::manifests::objects::{Objects, Store};
use crate::tree::Spot;
use crate::yaml::{Node, text};

/// How many layers of values one release may have.
const MAX_LAYERS: usize = 64;

enum Given<'a> {
    Inline(&'a Node),
    Parsed(Rc<Manifest>),
}

/// One installation of a chart.
pub(super) struct Install<'a> {
    objects: &'a Objects<'a>,
    file: &'a Manifest,
    pub(super) name: &'a str,
    pub(super) repository: &'a str,
    /// Its name, or its path in the repository.
    pub(super) chart: &'a str,
    pub(super) version: Option<&'a str>,
    pub(super) at: Spot,
    /// The chart, if it is in the tree.
    pub(super) folder: Option<PathBuf>,
    /// Why there may be more values.
    pub(super) doubt: Option<Doubt>,
    layers: Vec<Given<'a>>,
}

/// Whether the value at a path cannot change whether the node boots.
fn is_a_login(path: &str) -> bool {
    ["password", "username", "erlangCookie"].iter().any(|end| path.ends_with(end))
}

/// What `document` installs.
pub(super) fn installs<'a>(
    objects: &'a Objects<'a>,
    file: &'a Manifest,
    document: &'a Node,
    findings: &mut Findings,
) -> Vec<Install<'a>> {
    let new = |name, repository, chart, version| {
        Install::new(objects, file, name, repository, chart, version)
    };
    let (name, spec) = (text(document, "metadata.name"), document.get("spec"));
    match text(document, "kind") {
        "HelmRelease" => {
            let (chart, source) = (spec.at("chart.spec"), text(spec, "chart.spec.sourceRef.name"));
            let own = |name: &str| {
                file.objects(name).map(|it| it.get("spec")).find(|it| !it.get("url").is_null())
            };
            let install = match (spec.at("chartRef.name"), own(text(spec, "chartRef.name"))) {
                (_, Some(source)) => {
                    let tag = source.at("ref.tag");
                    new(
                        name,
                        "",
                        source.get("url"),
                        if tag.is_null() { source.at("ref.semver") } else { tag },
                    )
                }
                (named, None) if !named.is_null() => {
                    new(name, "", named, named).map(|install| Install { version: None, ..install })
                }
                _ if chart.is_null() => new(
                    name,
                    text(spec, "chart.repository"),
                    spec.at("chart.name"),
                    spec.at("chart.version"),
                ),
                _ => new(
                    name,
                    own(source).map_or(source, |it| text(it, "url")),
                    chart.get("chart"),
                    chart.get("version"),
                ),
            };
            // A patch names no chart, so only its values can tell.
            let patch = || new(name, "", document.get("kind"), spec);
            install.or_else(patch).map(|install| install.flux(spec, findings)).into_iter().collect()
        }
        "Application" | "ApplicationSet" => {
            let spec =
                Some(spec.at("template.spec")).filter(|inner| !inner.is_null()).unwrap_or(spec);
            let sources = spec.get("sources").items().chain([spec.get("source")]);
            let install = |source: &'a Node| {
                let is_named = !source.get("chart").is_null();
                let chart = source.get(if is_named { "chart" } else { "path" });
                let mut install =
                    new(name, text(source, "repoURL"), chart, source.get("targetRevision"))?;
                if !is_named {
                    // The revision is one of Git, and the path may be a folder of plain manifests.
                    let about = install.find(&format!("{}/Chart.yaml", install.chart));
                    (install.version, install.folder) =
                        (None, about.and_then(|it| it.parent().map(PathBuf::from)));
                }
                (is_named || !source.get("helm").is_null())
                    .then(|| install.argo(source.get("helm"), findings))
            };
            sources.filter_map(install).collect()
        }
        _ => listed(objects, file, document, findings),
    }
}

/// The charts that a Kustomization or a helmfile lists.
fn listed<'a>(
    objects: &'a Objects<'a>,
    file: &'a Manifest,
    document: &'a Node,
    findings: &mut Findings,
) -> Vec<Install<'a>> {
    let new = |name, repository, chart, version| {
        Install::new(objects, file, name, repository, chart, version)
    };
    let mut all = Vec::new();
    for entry in document.get("helmCharts").items() {
        let name = entry.get("releaseName").text().unwrap_or(text(entry, "name"));
        let Some(mut install) =
            new(name, text(entry, "repo"), entry.get("name"), entry.get("version"))
        else {
            continue;
        };
        install.layer(entry.get("valuesFile"), findings);
        install.layer(entry.get("valuesInline"), findings);
        entry.get("additionalValuesFiles").items().for_each(|file| install.layer(file, findings));
        all.push(install);
    }
    for entry in
        document.get("releases").items().filter(|it| it.get("installed").flag() != Some(false))
    {
        let nickname = text(entry, "chart").split('/').next();
        let mut known = document.get("repositories").items().take(MAX_LAYERS);
        let repository =
            known.find(|it| it.get("name").text() == nickname).map_or("", |it| text(it, "url"));
        let Some(mut install) =
            new(text(entry, "name"), repository, entry.get("chart"), entry.get("version"))
        else {
            continue;
        };
        entry.get("values").items().for_each(|values| install.layer(values, findings));
        entry
            .get("set")
            .items()
            .for_each(|pair| install.set(text(pair, "name"), pair.get("value")));
        all.push(install);
    }
    all
}

impl<'a> Install<'a> {
    /// `None` if no `chart` is named.
    fn new(
        objects: &'a Objects<'a>,
        file: &'a Manifest,
        name: &'a str,
        repository: &'a str,
        chart: &'a Node,
        version: &'a Node,
    ) -> Option<Self> {
        let tree = objects.manifests.tree;
        let (at, chart) = (file.spot(chart), chart.text().filter(|_| tree.affords(100))?);
        let version = Some(version.text().unwrap_or("*"));
        let mut install = Self {
            objects,
            file,
            name,
            repository,
            chart,
            version,
            at,
            folder: None,
            doubt: None,
            layers: Vec::new(),
        };
        let is_a_path = chart.contains('/') || chart.starts_with('.');
        let about = is_a_path.then(|| install.find(&format!("{chart}/Chart.yaml"))).flatten();
        install.folder = about.and_then(|about| about.parent().map(PathBuf::from));
        Some(install)
    }

    pub(super) fn values(&self) -> Values<'_> {
        self.layers.iter().fold(Values::default(), |below, given| {
            below.under(&match given {
                Given::Inline(node) => Layer { file: self.file, node }.into(),
                Given::Parsed(file) => Values::of([&**file]),
            })
        })
    }

    fn flux(mut self, spec: &'a Node, findings: &mut Findings) -> Self {
        if self.folder.is_some() {
            spec.at("chart.spec.valuesFiles").items().for_each(|file| self.layer(file, findings));
        }
        let (single, whole): (Vec<_>, Vec<_>) =
            spec.get("valuesFrom").items().partition(|from| !from.get("targetPath").is_null());
        for from in whole.into_iter().take(MAX_LAYERS + 1) {
            let store =
                if text(from, "kind") == "Secret" { Store::Secret } else { Store::ConfigMap };
            let data = self.objects.get(store, text(from, "name"), None, self.file);
            let stored = data.and_then(|data| {
                data.get(from.get("valuesKey").text().unwrap_or("values.yaml")).cloned()
            });
            let parsed = stored
                .map(|it| it.text)
                .and_then(|it| self.parse(&String::from_utf8_lossy(&it.bytes), &it.at, it.lines));
            self.add(parsed, from);
        }
        self.layer(spec.get("values"), findings);
        for from in single.into_iter().filter(|from| !is_a_login(text(from, "targetPath"))) {
            self.add(None, from);
        }
        self
    }

    fn argo(mut self, helm: &'a Node, findings: &mut Findings) -> Self {
        helm.get("valueFiles").items().for_each(|file| self.layer(file, findings));
        let values =
            Some(helm.get("valuesObject")).filter(|it| !it.is_null()).unwrap_or(helm.get("values"));
        match values.text() {
            Some(yaml) => {
                let lines = if values.is_block() { Lines::Own } else { Lines::One };
                self.add(self.parse(yaml, &self.file.spot(values), lines), values);
            }
            None => self.layer(values, findings),
        }
        helm.get("parameters")
            .items()
            .for_each(|pair| self.set(text(pair, "name"), pair.get("value")));
        for file in helm.get("fileParameters").items() {
            self.add(None, file);
        }
        self
    }

    /// A file or folder that is named from the manifest's folder, or from the root of its repository.
    fn find(&self, path: &str) -> Option<PathBuf> {
        let tree = self.objects.manifests.tree;
        // Argo CD writes `$name/` for the root of another source.
        let path = path
            .split_once('/')
            .filter(|_| path.starts_with(['$', '/']))
            .map_or(path, |(_, rest)| rest);
        let above = self.file.folder().ancestors().take_while(|folder| tree.holds(folder));
        self.folder.as_deref().into_iter().chain(above).find_map(|folder| tree.find(folder, path))
    }

    /// `values` is a map, or names a file.
    fn layer(&mut self, values: &'a Node, findings: &mut Findings) {
        match values.text() {
            Some(path) => {
                let file = self
                    .find(path)
                    .and_then(|path| findings.values_file(self.objects.manifests, &path));
                self.add(file.map(Given::Parsed), values);
            }
            None if values.is_null() => {}
            None => self.add(Some(Given::Inline(values)), values),
        }
    }

    /// One value, as `--set` gives it.
    fn set(&mut self, path: &str, value: &Node) {
        let keys: Vec<_> = path.split('.').take(MAX_LAYERS).collect();
        let text = value.text().unwrap_or_default();
        let json = keys
            .iter()
            .rfold(text.into(), |inner: serde_json::Value, key| serde_json::json!({*key: inner}));
        // An index or a list would need Helm's own syntax.
        let is_open = (path.contains('[') || text.starts_with('{')) && !is_a_login(path);
        let is_of_the_node = ["extra", "additional", "install", "definitions"]
            .iter()
            .any(|word| path.contains(word));
        let parsed = self.parse(&json.to_string(), &self.file.spot(value), Lines::One);
        self.add(parsed.filter(|_| !(is_open && is_of_the_node)), value);
    }

    /// YAML that stands inside a manifest.
    fn parse(&self, yaml: &str, at: &Spot, lines: Lines) -> Option<Given<'a>> {
        let budget = &self.objects.manifests.tree.budget;
        let document = Document::from_bytes(&at.file, yaml.as_bytes())
            .ok()
            .filter(|_| budget.affords_text(yaml))?;
        let step = usize::from(matches!(lines, Lines::Own));
        let lines: Vec<_> =
            (0..=yaml.lines().count()).map(|index| at.line + step * index).collect();
        Some(Given::Parsed(
            Manifest::parse(&document, &self.file.path, budget).ok()?.relined(&lines).into(),
        ))
    }

    /// Without `given`, the values that `asker` stands for are not known.
    fn add(&mut self, given: Option<Given<'a>>, asker: &Node) {
        if let Some(given) = given.filter(|_| self.layers.len() < MAX_LAYERS) {
            return self.layers.push(given);
        }
        let why =
            format!("{}: these values cannot be read from the scanned tree", self.file.spot(asker));
        self.doubt.get_or_insert(why.into());
    }
}
