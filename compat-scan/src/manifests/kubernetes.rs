//! Kubernetes workloads.

use super::manifest::{Manifest, is_template};
use super::objects::Objects;
use super::pod::Pod;
use crate::container::{MAX_DEPLOYMENTS, ManifestKind, Workload};
use crate::images;
use crate::variables::{Escape, expand, hole};
use crate::yaml::Node;

/// Where a pod, a controller and a `CronJob` keep the pod.
const PODS: [&str; 3] = ["spec", "spec.template.spec", "spec.jobTemplate.spec.template.spec"];

/// An image's name, with a hole for what `envsubst` or a template would put in.
pub(super) fn image(text: &str) -> String {
    match text.split_once("{{").filter(|_| is_template(text)) {
        Some((before, _)) => before.to_owned() + &hole("template"),
        None => expand(text, Escape::Dollar, &|_| None),
    }
}

pub(crate) fn workloads(
    objects: &Objects<'_>,
    manifest: &Manifest,
    object: &Node,
) -> Vec<Workload> {
    let pod = Pod { objects, manifest, namespace: object.at("metadata.namespace").text() };
    let mut found = Vec::new();
    for spec in
        PODS.map(|path| object.at(path)).into_iter().filter(|_| !object.get("kind").is_null())
    {
        // A sidecar is an init container that keeps running.
        let sidecars = spec
            .get("initContainers")
            .items()
            .filter(|node| node.get("restartPolicy").text() == Some("Always"));
        for node in spec.get("containers").items().chain(sidecars) {
            let Some(name) = node.get("image").text() else { continue };
            let mut container = images::named(
                objects.manifests.tree,
                &image(name),
                manifest.spot(node.get("image")),
            );
            container.signs.name(node.get("name").text().unwrap_or_default());
            for port in
                node.get("ports").items().filter_map(|port| port.get("containerPort").text())
            {
                container.signs.port(port);
            }
            // Of an unknown image, what it mounts may still tell that it is a broker.
            let mut targets =
                node.get("volumeMounts").items().filter_map(|mount| mount.get("mountPath").text());
            if !images::may_be_broker(&container)
                && !targets.any(|target| target.contains("rabbitmq"))
            {
                continue;
            }
            if found.len() > MAX_DEPLOYMENTS || !objects.manifests.tree.affords(images::STEPS) {
                break;
            }
            pod.equip(&mut container, spec, node);
            container.replicas =
                object.at("spec.replicas").text().and_then(|count| count.parse().ok());
            let name = object
                .at("metadata.name")
                .text()
                .or(node.get("name").text())
                .unwrap_or_default()
                .to_owned();
            if images::may_be_broker(&container) {
                found.push(Workload { name, kind: ManifestKind::Kubernetes, container });
            }
        }
    }
    found
}
