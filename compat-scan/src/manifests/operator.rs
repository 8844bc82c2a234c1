//! `RabbitmqCluster`, over what <https://github.com/rabbitmq/cluster-operator> puts around it.

use compat_audit::input::container::Lines;
use compat_audit::model::Size;

use super::kubernetes::image;
use super::manifest::Manifest;
use super::objects::Objects;
use super::pod::{Pod, literal};
use crate::container::{Container, ManifestKind, Workload};
use crate::files::{Mode, Source};
use crate::images::{self, Family};
use crate::script::plugin_list;
use crate::yaml::Node;

/// Each version of the operator has a default release of its own, and the newest follows RabbitMQ's.
const DEFAULT_IMAGE: &str = "rabbitmq:management";
const PLUGINS: [&str; 3] =
    ["rabbitmq_peer_discovery_k8s", "rabbitmq_prometheus", "rabbitmq_management"];
const DEFAULTS: [(&str, &str); 8] = [
    ("queue_master_locator", "min-masters"),
    ("disk_free_limit.absolute", "2GB"),
    ("cluster_partition_handling", "pause_minority"),
    ("cluster_formation.peer_discovery_backend", "rabbit_peer_discovery_k8s"),
    ("cluster_formation.k8s.host", "kubernetes.default"),
    ("cluster_formation.k8s.address_type", "hostname"),
    // They are generated, and kept in a Secret.
    ("default_user", "generated"),
    ("default_pass", "$(generated)"),
];

pub(crate) fn cluster(
    objects: &Objects<'_>,
    manifest: &Manifest,
    object: &Node,
) -> Option<Workload> {
    (object.get("kind").text()? == "RabbitmqCluster"
        && object.get("apiVersion").text()?.starts_with("rabbitmq.com/"))
    .then_some(())?;
    let (spec, pod_spec) =
        (object.get("spec"), object.at("spec.override.statefulSet.spec.template.spec"));
    let own =
        pod_spec.get("containers").items().find(|node| node.get("name").text() == Some("rabbitmq"));
    let named = own
        .map(|own| own.get("image"))
        .into_iter()
        .chain([spec.get("image")])
        .find(|node| node.text().is_some());
    let name = named.and_then(Node::text).map_or(DEFAULT_IMAGE.to_owned(), image);
    let mut container = images::named(
        objects.manifests.tree,
        &name,
        manifest.spot(named.unwrap_or(object.get("kind"))),
    );
    if named.is_none() {
        container.remarks.push(format!(
            "{}: no image is named, so the version of the operator decides the release",
            container.at
        ));
    }
    container.replicas =
        Some(spec.get("replicas").text().and_then(|count| count.parse().ok()).unwrap_or(1));
    let limit = if spec.get("resources").is_null() {
        Some("2Gi")
    } else {
        spec.at("resources.limits.memory").text()
    };
    container.memory = limit.and_then(Size::from_kubernetes);
    configure(&mut container, manifest, spec);
    let is_stored = spec
        .at("persistence.storage")
        .text()
        .is_none_or(|size| Size::from_kubernetes(size).is_some());
    container.mount("/var/lib/rabbitmq/mnesia", Source::Empty, Mode::Mount, is_stored);
    if let Some(own) = own {
        Pod { objects, manifest, namespace: object.at("metadata.namespace").text() }.equip(
            &mut container,
            pod_spec,
            own,
        );
    }
    let name = object.at("metadata.name").text().unwrap_or_default().to_owned();
    container.is_broker = true;
    Some(Workload { name, kind: ManifestKind::Operator, container })
}

fn configure(container: &mut Container, manifest: &Manifest, spec: &Node) {
    let prefix = Family::of(&container.image).map_or("/", Family::prefix);
    let defaults = DEFAULTS.map(|(key, value)| format!("{key} = {value}\n")).concat();
    let mut files = vec![(
        "conf.d/10-operatorDefaults.conf",
        Source::text(defaults, container.at.clone(), Lines::Bundled),
    )];
    for (key, file) in [
        ("additionalConfig", "conf.d/90-userDefinedConfiguration.conf"),
        ("advancedConfig", "advanced.config"),
        ("envConfig", "rabbitmq-env.conf"),
    ] {
        let node = spec.get("rabbitmq").get(key);
        let text = node.text().filter(|text| !text.is_empty());
        let text =
            text.map(
                |text| if key == "additionalConfig" { through_ini(text) } else { text.to_owned() },
            );
        files.extend(text.map(|text| (file, manifest.inline(node, &text))));
    }
    let more = spec.at("rabbitmq.additionalPlugins");
    let names: Vec<_> =
        PLUGINS.into_iter().chain(more.items().filter_map(Node::text)).map(literal).collect();
    let at = if more.is_null() { container.at.clone() } else { manifest.spot(more) };
    files.push(("enabled_plugins", plugin_list(&names, &at, Lines::One)));
    for (file, source) in files {
        container.mount(&format!("{prefix}/etc/rabbitmq/{file}"), source, Mode::ReadOnly, false);
    }
    if !spec.get("tls").is_null() || !spec.get("secretBackend").is_null() {
        container.files.doubt("/etc/rabbitmq-tls", "the operator mounts the certificates".into());
    }
}

/// The operator reads the text as an INI file, where `key: value` is a setting too.
fn through_ini(text: &str) -> String {
    let line = |line: &str| match line.find(['=', ':']) {
        Some(end) if line[end..].starts_with(':') && !line.trim_start().starts_with(['#', ';']) => {
            format!("{} = {}\n", &line[..end], &line[end + 1..])
        }
        _ => format!("{line}\n"),
    };
    text.lines().map(line).collect()
}
