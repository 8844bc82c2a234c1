//! What the tree says of the operator itself: its version, and the image that it gives a cluster.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};

use compat_runtime::ReleaseVersion;

use crate::budget::Budget;
use crate::manifests::kubernetes::image;
use crate::manifests::manifest::{Manifest, Manifests};
use crate::tree::{MAX_BYTES, Spot};
use crate::yaml::{self, Node};

const NAME: &str = "cluster-operator";
const VARIABLE: &str = "DEFAULT_RABBITMQ_IMAGE";
/// The key of Bitnami's chart for the operator, which sets `VARIABLE` from it.
const CHART_KEY: &str = "rabbitmqImage";
/// What stands between `NAME` and the version, in the address of a release and in an image.
const BEFORE_VERSION: [&str; 2] = ["/releases/download/", ":"];

/// The files are searched when the first cluster asks.
#[derive(Default)]
pub(crate) struct Installations {
    files: Vec<PathBuf>,
    found: OnceCell<Statements>,
}

#[derive(Default)]
struct Statements {
    /// `None` is a version that is left open.
    versions: Vec<Statement<Option<ReleaseVersion>>>,
    images: Vec<Statement<String>>,
}

struct Statement<T> {
    value: T,
    at: Spot,
    file: PathBuf,
}

/// The operator that runs a cluster.
pub(super) struct Installation {
    pub(super) version: Option<(ReleaseVersion, Spot)>,
    /// The default image that it is told to use.
    pub(super) image: Option<(String, Spot)>,
}

impl Installations {
    pub(crate) fn among(files: Vec<PathBuf>) -> Self {
        Self { files, found: OnceCell::new() }
    }

    pub(super) fn nearest(&self, manifests: &Manifests<'_>, cluster: &Path) -> Installation {
        let found = self.found.get_or_init(|| {
            let mut found = Statements::default();
            for file in &self.files {
                found.read(manifests, file);
            }
            found
        });
        manifests.tree.affords(found.versions.len() + found.images.len());
        Installation {
            version: nearest(&found.versions, cluster)
                .and_then(|(version, at)| Some((version?, at))),
            image: nearest(&found.images, cluster),
        }
    }
}

/// What those say that share the most folders with `cluster`, if they agree.
fn nearest<T: Clone + PartialEq>(all: &[Statement<T>], cluster: &Path) -> Option<(T, Spot)> {
    let shared =
        |it: &Statement<T>| it.file.iter().zip(cluster).take_while(|(a, b)| a == b).count();
    let most = all.iter().map(shared).max()?;
    let mut near = all.iter().filter(|it| shared(it) == most);
    let first = near.next()?;
    near.all(|other| other.value == first.value).then(|| (first.value.clone(), first.at.clone()))
}

/// The version at the start of `text`, as in `v2.9.0/` or `2.9.0-debian-12`.
fn version(text: &str) -> Option<ReleaseVersion> {
    let mut parts = text.trim_start_matches('v').split(|c: char| !c.is_ascii_digit() && c != '.');
    parts.next()?.parse().ok()
}

impl Statements {
    fn read(&mut self, manifests: &Manifests<'_>, file: &Path) {
        let Ok(document) = manifests.tree.open_uncounted(file, MAX_BYTES) else { return };
        let text = document.text();
        if ![NAME, VARIABLE, CHART_KEY].iter().any(|word| text.contains(word)) {
            return;
        }
        for (line, number) in text.lines().zip(1..) {
            let Some((before, _)) = line.split_once(NAME) else { continue };
            if before.contains('#') || !before.ends_with(['/', '-']) || !before.contains("rabbitmq")
            {
                continue;
            }
            let said = line.split(NAME).skip(1).find_map(|after| {
                let rest = BEFORE_VERSION.iter().find_map(|sign| after.strip_prefix(sign));
                let is_open = after.starts_with("/releases/");
                rest.and_then(version).map(Some).or(is_open.then_some(None))
            });
            let at = Spot { file: document.name().into(), line: number };
            self.versions.extend(said.map(|value| Statement { value, at, file: file.to_owned() }));
        }
        if let Ok(manifest) = manifests.get(file) {
            for document in manifest.documents() {
                self.search(&manifest, document, &manifests.tree.budget);
            }
        }
    }

    fn search(&mut self, manifest: &Manifest, node: &Node, budget: &Budget) {
        let (text, file) = (|key| node.get(key).text(), || manifest.path.clone());
        let chart = node.get(CHART_KEY);
        let named = if text("name") == Some(VARIABLE) {
            text("value").map(|name| (image(name), node.get("value")))
        } else {
            chart.get("tag").text().map(|tag| {
                let name = chart.get("repository").text().unwrap_or("bitnami/rabbitmq");
                let registry = chart.get("registry").text().unwrap_or("docker.io");
                (
                    image(format!("{registry}/{name}:{tag}").trim_start_matches('/')),
                    chart.get("tag"),
                )
            })
        };
        self.images.extend(named.map(|(value, at)| Statement {
            value,
            at: manifest.spot(at),
            file: file(),
        }));
        // An entry of Kustomize's `images`, or the image in a chart's values.
        for (name, tag) in [("name", "newTag"), ("repository", "tag")] {
            if text(name).is_some_and(|name| name.ends_with(NAME) && name.contains("rabbitmq")) {
                let at = manifest.spot(node.get(tag));
                self.versions.extend(text(tag).map(|tag| Statement {
                    value: version(tag),
                    at,
                    file: file(),
                }));
            }
        }
        for child in node.items().chain(node.entries().map(|(_, child)| child)) {
            self.search(manifest, child, budget);
        }
        // Kustomize's patches may stand in a text.
        if text("patch").is_some_and(|patch| patch.contains(VARIABLE) && !patch.contains("patch")) {
            for patch in yaml::embedded(node.get("patch"), budget).iter().flatten() {
                self.search(manifest, patch, budget);
            }
        }
    }
}
