//! What the models of the charts share: the image, the lines of `rabbitmq.conf`, and the extras of a pod.

use std::collections::HashSet;

use compat_answers::Named;
use compat_audit::input::container::Lines;
use compat_audit::model::Size;
use compat_runtime::ReleaseSpec;

use super::history::Edition;
use super::values::{Layer, Values};
use crate::container::Container;
use crate::files::{Files, Mode, Source};
use crate::images::{self, Family};
use crate::manifests::manifest::Manifest;
use crate::manifests::objects::Objects;
use crate::manifests::pod::{MAX_CONTAINERS, Pod, literal};
use crate::tree::Spot;
use crate::variables::{hole, is_known};

/// A modelled chart with its values.
pub(super) struct Chart<'a> {
    pub(super) objects: &'a Objects<'a>,
    /// Over `defaults`.
    pub(super) values: Values<'a>,
    pub(super) defaults: &'a Manifest,
    pub(super) edition: Edition,
    /// Where the chart is chosen.
    pub(super) at: Spot,
}

/// A line that a chart writes, and the value that is its cause.
pub(super) struct Setting {
    key: String,
    value: String,
    cause: Option<Spot>,
    /// It comes after the user's own lines, and so wins over them.
    pub(super) is_late: bool,
}

impl<'a> Chart<'a> {
    pub(super) fn pod(&self, layer: Layer<'a>) -> Pod<'a> {
        Pod { objects: self.objects, manifest: layer.file, namespace: None }
    }

    /// Where the tree gives the value at `path`, unless that is the chart's default.
    pub(super) fn spot(&self, path: &str) -> Option<Spot> {
        let top = self.values.at(path).top();
        top.filter(|layer| !std::ptr::eq(layer.file, self.defaults)).map(Layer::spot)
    }

    /// Whatever the image is called, a chart works only with one that is laid out as `family`.
    pub(super) fn container(&mut self, family: Family, usual: &str, variant: &str) -> Container {
        let text = |path| self.values.text(path);
        let repository = text("image.repository").unwrap_or(usual);
        let brought = self.edition.brings().filter(|_| text("image.digest").is_none());
        let own =
            brought.map_or_else(|| hole("image.tag"), |release| format!("{release}{variant}"));
        let tag = text("image.tag").map_or(own, crate::manifests::kubernetes::image);
        let at = self.spot("image.tag").or_else(|| self.spot("image.repository"));
        let (at, tree) = (at.unwrap_or(self.at.clone()), self.objects.manifests.tree);
        let registry =
            text("global.imageRegistry").or(text("image.registry")).map(|host| format!("{host}/"));
        let image = format!("{}{repository}:{tag}", registry.unwrap_or_default());
        let is_own =
            tree.own_images.public(&image).is_some_and(|it| Family::of(&it) == Some(family));
        let mut container = if is_own {
            images::named(tree, &image, at)
        } else {
            images::container(&format!("{usual}:{tag}"), at)
        };
        if !is_own && Family::of(repository) == Some(family) {
            container.image = image;
        } else if !is_own {
            for folder in family.plugin_folders() {
                let why = format!("{}: the image may have more plugins", container.at);
                container.files.doubt(folder, why.into());
            }
        }
        container.replicas = text("replicaCount").and_then(|count| count.parse().ok());
        container.memory = text("resources.limits.memory").and_then(Size::from_kubernetes);
        self.edition = self.edition.bringing(match images::release(&container.image) {
            // Only Bitnami's chart is tied to the releases of its day.
            Ok(Named::Spec(ReleaseSpec::Release(release))) if family == Family::Bitnami => {
                Some(release)
            }
            _ => None,
        });
        container
    }

    /// A line with a fixed `value`, which is there because of the value at `cause`.
    pub(super) fn fixed(&self, key: &str, value: &str, cause: &str) -> Setting {
        let value = Some(literal(value)).filter(|value| is_known(value) && !value.contains('\n'));
        let value = value.unwrap_or_else(|| "$(template)".to_owned());
        Setting { key: key.to_owned(), value, cause: self.spot(cause), is_late: false }
    }

    /// A line for each key whose path has a value.
    pub(super) fn copied(&self, pairs: &[(&str, &str)]) -> Vec<Setting> {
        let line =
            |(key, path): &(&str, &str)| Some(self.fixed(key, self.values.text(path)?, path));
        pairs.iter().filter_map(line).collect()
    }

    /// The lines of peer discovery through Kubernetes.
    pub(super) fn discovery(&self, switch: &str) -> [Setting; 2] {
        [
            self.fixed(
                "cluster_formation.peer_discovery_backend",
                "rabbit_peer_discovery_k8s",
                switch,
            ),
            self.fixed("cluster_formation.k8s.host", "kubernetes.default", switch),
        ]
    }

    /// The variables and volumes that both charts take as a pod has them. `others` are the paths of more containers.
    pub(super) fn extras(&self, container: &mut Container, others: &[&str]) {
        let list = |path| self.values.at(path).top();
        if let Some(variables) = list("extraEnvVars") {
            self.pod(variables).variables(container, variables.node.get(""), variables.node);
        }
        let (Some(volumes), Some(mounts)) = (list("extraVolumes"), list("extraVolumeMounts"))
        else {
            return;
        };
        let others = others
            .iter()
            .flat_map(|path| self.values.at(path).items())
            .filter_map(|other| other.top());
        let rewrites: Vec<_> = others
            .take(MAX_CONTAINERS)
            .flat_map(|other| self.pod(other).rewrites(other.node.get(""), other.node))
            .collect();
        self.pod(volumes).mounts(container, volumes.node, mounts.node, &rewrites);
    }
}

/// A chart makes one file of its lines and the user's. Here `own` is `rabbitmq.conf` and each other line
/// is a file in `conf.d`, so that a finding points to the value behind it.
pub(super) fn conf(settings: Vec<Setting>, own: Option<Source>, image: &Spot) -> Files {
    let text = match &own {
        Some(Source::Inline(own)) => String::from_utf8_lossy(&own.bytes).into_owned(),
        _ => String::new(),
    };
    let keys: HashSet<_> =
        text.lines().filter_map(|line| Some(line.split_once('=')?.0.trim())).collect();
    let mut files = Files::default();
    let empty = || Source::text("\n", image.clone(), Lines::Bundled);
    files.add("rabbitmq.conf", own.unwrap_or_else(empty), Mode::Copy);
    for (index, Setting { key, value, cause, is_late }) in settings.into_iter().enumerate() {
        if is_late || !keys.contains(key.as_str()) {
            let lines = if cause.is_some() { Lines::One } else { Lines::Bundled };
            let line =
                Source::text(format!("{key} = {value}\n"), cause.unwrap_or(image.clone()), lines);
            files.add(&format!("conf.d/ chart {index:03}.conf"), line, Mode::Copy);
        }
    }
    files
}
