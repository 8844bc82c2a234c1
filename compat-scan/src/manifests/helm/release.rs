//! A chart that is not in the tree, with its values: which chart it is, and the broker that it gives.

use compat_audit::input::Document;
use compat_data::files::reviewed::charts::ChartPublisher;
use compat_runtime::broker::Broker;

use super::history::Edition;
use super::model::Chart;
use super::values::Values;
use super::{bitnami, cloud_pirates};
use crate::budget::Budget;
use crate::container::{Container, ManifestKind, Workload};
use crate::files::{Doubt, last_part};
use crate::images::{self, Family};
use crate::manifests::kubernetes;
use crate::manifests::manifest::Manifest;
use crate::manifests::objects::Objects;
use crate::tree::{Spot, Tree};
use crate::variables::hole;

/// Only charts of RabbitMQ have these.
pub(crate) const OWN_KEYS: [&str; 5] = [
    "communityPlugins",
    "loadDefinition",
    "memoryHighWatermark",
    "auth.existingErlangSecret",
    COOKIE,
];
/// Both modelled charts have this. The other `OWN_KEYS` are Bitnami's.
const COOKIE: &str = "auth.erlangCookie";
/// Others of Bitnami's have these too.
const SHARED_KEYS: [&str; 4] =
    ["extraConfiguration", "advancedConfiguration", "extraPlugins", "clustering"];
const CLOUD_PIRATES_KEYS: [&str; 5] = [
    "config.memoryHighWatermark",
    "peerDiscoveryK8sPlugin",
    "queueBalancing",
    "auth.existingErlangCookieKey",
    "managementPlugin.enabled",
];
/// How deep in its values another chart's image is looked for.
const MAX_IMAGE_DEPTH: usize = 6;

/// Whether a line of the text sets a key that some release has.
fn has_a_setting(text: &str) -> bool {
    let keys = text.lines().filter_map(|line| Some(line.split_once('=')?.0.trim()));
    keys.take(100).any(|key| Broker::all().any(|broker| broker.setting(key).is_some()))
}

/// The chart whose layout `values` have. `is_named` says that they are known to be for RabbitMQ.
pub(super) fn layout(values: &Values<'_>, is_named: bool) -> Option<ChartPublisher> {
    let has = |keys: &[&str]| keys.iter().any(|key| values.has(key));
    let repository = values.text("image.repository");
    let family = repository.and_then(Family::of);
    let is_named = family.is_some()
        || repository.is_none()
            && (is_named
                || ["extraConfiguration", "config.extraConfiguration"]
                    .iter()
                    .any(|path| values.text(path).is_some_and(has_a_setting))
                || values.text("extraPlugins").is_some_and(|names| names.contains("rabbitmq_")));
    let is_official = matches!(repository, Some("rabbitmq" | "library/rabbitmq"));
    let has_own_key = OWN_KEYS.iter().any(|key| *key != COOKIE && values.has(key));
    let has_config =
        has(&["config.extraConfiguration", "config.advancedConfiguration", "additionalPlugins"]);
    if family == Some(Family::Bitnami) {
        // Before its seventh version the chart kept everything under `rabbitmq`.
        (!has(&["rabbitmq.erlangCookie", "rabbitmq.plugins"])).then_some(ChartPublisher::Bitnami)
    } else if has(&CLOUD_PIRATES_KEYS) || has_config && (is_named || has(&[COOKIE])) {
        Some(ChartPublisher::CloudPirates)
    } else if is_official && values.text("image.registry").is_none_or(|host| host == "docker.io") {
        (has(&[COOKIE]) && !has_own_key && !has(&SHARED_KEYS))
            .then_some(ChartPublisher::CloudPirates)
    } else {
        (has(&OWN_KEYS) || has(&SHARED_KEYS) && is_named).then_some(ChartPublisher::Bitnami)
    }
}

/// The publisher that a repository's address or nickname names.
pub(super) fn publisher(origin: &str) -> Option<ChartPublisher> {
    let origin = origin.to_ascii_lowercase();
    [("bitnami", ChartPublisher::Bitnami), ("cloudpirates", ChartPublisher::CloudPirates)]
        .into_iter()
        .find_map(|(word, publisher)| origin.replace('-', "").contains(word).then_some(publisher))
}

/// The modelled defaults of a chart, as if they stood in `file`.
pub(super) fn defaults(publisher: ChartPublisher, file: &str, budget: &Budget) -> Option<Manifest> {
    let text = match publisher {
        ChartPublisher::Bitnami => bitnami::DEFAULTS,
        ChartPublisher::CloudPirates => cloud_pirates::DEFAULTS,
    };
    Manifest::parse(&Document::from_bytes(file, text.as_bytes()).ok()?, "".as_ref(), budget).ok()
}

/// A use of a chart.
pub(super) struct Release<'a> {
    pub(super) name: &'a str,
    pub(super) values: Values<'a>,
    /// The constraint on the chart's version, if it is known.
    pub(super) version: Option<&'a str>,
    pub(super) at: Spot,
    /// Why there may be more values.
    pub(super) doubt: Option<Doubt>,
}

impl<'a> Release<'a> {
    /// The broker of the chart at `chart`, which is a name or a path in `repository`.
    pub(super) fn of_chart(
        self,
        objects: &'a Objects<'a>,
        repository: &str,
        chart: &str,
    ) -> Option<Workload> {
        match last_part(chart) {
            "rabbitmq" => {
                // A mirror has another name, so there the values tell.
                let known = publisher(repository)
                    .or(publisher(chart))
                    .or_else(|| layout(&self.values, false));
                Some(self.of_publisher(objects, known))
            }
            "rabbitmq-ha" => Some(self.of_publisher(objects, None)),
            name if name.contains("operator") || name.contains("exporter") => None,
            _ => self.of_values(objects, false),
        }
    }

    /// The broker that the values alone show: at their top, under `rabbitmq`, or as an image anywhere.
    pub(super) fn of_values(self, objects: &'a Objects<'a>, is_named: bool) -> Option<Workload> {
        let inner = self.values.get("rabbitmq");
        let is_plain = inner.has("auth")
            && !inner.has("image.repository")
            && ["image.tag", "replicaCount", "persistence"].iter().any(|path| inner.has(path));
        let of_inner = || layout(&inner, true).or(is_plain.then_some(ChartPublisher::Bitnami));
        let (known, values) = match layout(&self.values, is_named) {
            Some(known) => (Some(known), self.values),
            None if of_inner().is_some() => (of_inner(), inner),
            None => (None, with_image(objects.manifests.tree, &self.values, 0)?),
        };
        let at = values.top().map_or(self.at, super::values::Layer::spot);
        (values.flag("enabled") != Some(false))
            .then(|| Self { values, version: None, at, ..self }.of_publisher(objects, known))
    }

    pub(super) fn of_publisher(
        self,
        objects: &'a Objects<'a>,
        known: Option<ChartPublisher>,
    ) -> Workload {
        let modelled = known.and_then(|publisher| self.modelled(objects, publisher));
        let mut container = modelled.unwrap_or_else(|| self.unmodelled(objects.manifests.tree));
        if let Some(why) = self.doubt {
            doubt_all(&mut container, &why);
        }
        let text = |path| self.values.text(path);
        let name =
            text("fullnameOverride").or(text("nameOverride")).unwrap_or(self.name).to_owned();
        Workload { name, kind: ManifestKind::Helm, container }
    }

    fn modelled(&self, objects: &Objects<'_>, publisher: ChartPublisher) -> Option<Container> {
        let model = match publisher {
            ChartPublisher::Bitnami => bitnami::container,
            ChartPublisher::CloudPirates => cloud_pirates::container,
        };
        let (edition, budget) =
            (Edition::of(publisher, self.version)?, &objects.manifests.tree.budget);
        budget.affords(4 * images::STEPS);
        let defaults = &defaults(publisher, &self.at.file, budget)?;
        let values = Values::of([defaults]).under(&self.values);
        Some(model(Chart { objects, values, defaults, edition, at: self.at.clone() }))
    }

    /// Of any other chart only the image is known, and only if the values name it.
    fn unmodelled(&self, tree: &Tree) -> Container {
        let (values, own_tag) = (&self.values, hole("image.tag"));
        let repository = values.text("image.repository").unwrap_or("rabbitmq");
        let parts = format!("{repository}:{}", values.text("image.tag").unwrap_or(&own_tag));
        let image = values.text("image").unwrap_or(&parts);
        let named = values.given("image.tag").or(values.given("image"));
        let at = named.map_or(self.at.clone(), |(layer, _)| layer.spot());
        let mut container = images::named(tree, &kubernetes::image(image), at);
        container.is_broker = true;
        let why = format!(
            "{}: what this chart gives the node is not known; scan what it renders",
            self.at
        );
        doubt_all(&mut container, &why.into());
        container
    }
}

/// Casts doubt on all of the node's files, those on read-only mounts too.
pub(super) fn doubt_all(container: &mut Container, why: &Doubt) {
    container.files.doubt("/", Doubt::clone(why));
    for mount in &mut container.mounts {
        let mut files = crate::files::Files::default();
        files.add("/", mount.source.clone(), crate::files::Mode::Copy);
        files.doubt("/", Doubt::clone(why));
        mount.source = crate::files::Source::Within(files.into(), "/".to_owned());
    }
}

/// The part of `values` whose `image` is a broker's, unless it is switched off.
pub(super) fn with_image<'a>(tree: &Tree, values: &Values<'a>, depth: usize) -> Option<Values<'a>> {
    if depth > MAX_IMAGE_DEPTH || values.flag("enabled") == Some(false) {
        return None;
    }
    let tagged = values
        .text("image.repository")
        .map(|name| format!("{name}:{}", values.text("image.tag").unwrap_or("latest")));
    if tagged.as_deref().or(values.text("image")).is_some_and(|it| images::is_of_a_broker(tree, it))
    {
        return Some(values.clone());
    }
    values.entries().iter().find_map(|(_, inner)| with_image(tree, inner, depth + 1))
}
