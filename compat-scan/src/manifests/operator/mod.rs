//! `RabbitmqCluster`, over what <https://github.com/rabbitmq/cluster-operator> puts around it.

mod ini;
mod installations;

use std::sync::LazyLock;

use compat_answers::Named;
use compat_audit::input::container::Lines;
use compat_audit::model::{Obstacle, Place, Size};
use compat_data::files::reviewed::{self, operator::OperatorFile};
use compat_runtime::{ReleaseVersion, capabilities};
use ini::Fault;
use installations::Installation;
pub(crate) use installations::Installations;

use super::kubernetes::image;
use super::manifest::{Manifest, is_template};
use super::objects::Objects;
use super::pod::{Pod, literal};
use super::quantity;
use crate::container::{Container, ManifestKind, Workload};
use crate::files::{Doubt, Mode, Source};
use crate::images::{self, Family};
use crate::script::plugin_list;
use crate::tree::Spot;
use crate::yaml::Node;

#[expect(clippy::expect_used, reason = "the build has read the same text")]
static FACTS: LazyLock<OperatorFile> =
    LazyLock::new(|| reviewed::read(capabilities::OPERATOR).expect("checked by the build"));

const CERTIFICATES: &str = "/etc/rabbitmq-tls";
const LEGACY_PROBE: &str = "rabbitmq.com/legacy-startup-probe";
/// The limit of a cluster that has no `resources`.
const DEFAULT_MEMORY: &str = "2Gi";
/// It stands in where the tree does not say which operator runs.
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
        .find(|node| node.text().is_some_and(|name| !name.is_empty()));
    let operator = objects.operators.nearest(objects.manifests, &manifest.path);
    let (default, why) = default_image(&operator);
    let name = named.and_then(Node::text).map_or(default, image);
    let mut container = images::named(
        objects.manifests.tree,
        &name,
        manifest.spot(named.unwrap_or(object.get("kind"))),
    );
    if named.is_none() {
        container.remarks.push(format!("{}: no image is named, so {why}", container.at));
    }
    container.is_broker = true;
    container.replicas =
        Some(spec.get("replicas").text().and_then(|count| count.parse().ok()).unwrap_or(1));
    if spec.get("resources").is_null() {
        container.memory = Size::from_kubernetes(DEFAULT_MEMORY);
    }
    quantity::limit_memory(&mut container, manifest, spec.get("resources"));
    configure(&mut container, manifest, spec);
    mount_certificates(
        &mut container,
        spec,
        operator.version.as_ref().map(|(version, _)| *version),
    );
    if let Some(version) = &operator.version {
        obstruct(&mut container, manifest, object, own, version);
    }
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
        let text = text.map(|text| {
            if key == "additionalConfig" {
                through_ini(container, manifest, node, text)
            } else {
                text.to_owned()
            }
        });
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
}

/// The text of `additionalConfig` as the operator writes it.
fn through_ini(container: &mut Container, manifest: &Manifest, node: &Node, text: &str) -> String {
    let rewritten = ini::rewritten(text);
    for (index, fault) in rewritten.faults.into_iter().filter(|_| !is_template(text)) {
        let mut at = manifest.spot(node);
        at.line += if node.is_block() { index } else { 0 };
        let (message, advice) = match fault {
            Fault::Semicolon => (
                "the operator moves what follows `;` to a line of its own, so the node will not boot",
                "start a comment with `#`; set a value that has `;` in advancedConfig",
            ),
            Fault::Unreadable => (
                "the operator cannot read this line of additionalConfig, so it starts no node",
                "write each line as `key = value`, and close its quotes",
            ),
        };
        container.obstruct(&at, message, advice);
    }
    rewritten.text
}

/// The image of a cluster that names none, and a remark on where it comes from.
fn default_image(operator: &Installation) -> (String, String) {
    let built_in = operator.version.as_ref().and_then(|(version, at)| {
        let why =
            format!("a new cluster gets the default of operator {version}, which {at} installs");
        Some((FACTS.default_image(*version)?.to_owned(), why))
    });
    let given = operator.image.clone();
    let given =
        given.map(|(image, at)| (image, format!("a new cluster gets the one that {at} sets")));
    given.or(built_in).unwrap_or_else(|| {
        (DEFAULT_IMAGE.to_owned(), "the version of the operator decides the release".to_owned())
    })
}

fn mount_certificates(container: &mut Container, spec: &Node, version: Option<ReleaseVersion>) {
    let has = |path| spec.at(path).text().is_some_and(|name| !name.is_empty());
    let since = FACTS.mounts_only_asked_keys.from;
    // An image no newer than that operator's own default suggests an older operator.
    let first = |image: &str| match images::release(image) {
        Ok(Named::Spec(spec)) => spec.bounds().map(|(first, _)| first),
        _ => None,
    };
    let is_old_image = first(&container.image)
        .zip(FACTS.default_image(since).and_then(first))
        .is_some_and(|(own, default)| own <= default);
    let mounts_all = version.map_or(is_old_image, |version| version < since);
    let why: Doubt = "the operator mounts the certificates".into();
    if !spec.at("secretBackend.vault").is_null() || has("tls.secretName") && mounts_all {
        container.files.doubt(CERTIFICATES, why);
    } else if has("tls.secretName") {
        for name in
            ["tls.crt", "tls.key"].into_iter().chain(has("tls.caSecretName").then_some("ca.crt"))
        {
            container.files.doubt(&format!("{CERTIFICATES}/{name}"), why.clone());
        }
    }
}

/// Adds what stops the cluster under the operator's `version`, which `installed` names.
fn obstruct(
    container: &mut Container,
    manifest: &Manifest,
    object: &Node,
    own: Option<&Node>,
    (version, installed): &(ReleaseVersion, Spot),
) {
    let script = object.at("spec.rabbitmq.envConfig");
    if *version >= FACTS.refuses_substitution.from
        && script.text().is_some_and(|text| text.contains("$(") || text.contains('`'))
    {
        let message =
            format!("operator {version} ({installed}) refuses an envConfig that runs a command");
        container.obstruct(&manifest.spot(script), message, "remove each `$(…)` and backtick");
    }
    let has_other_probe = object.at("metadata.annotations").shared(LEGACY_PROBE).is_some()
        || own.is_some_and(|own| own.get("startupProbe").is_map());
    if *version >= FACTS.probes_over_http.from && !has_other_probe {
        let first = FACTS.probe_needs.from;
        container.obstacles.push(Obstacle {
            place: Place::at(&container.at.file, container.at.line),
            message: format!(
                "the start-up probe of operator {version} ({installed}) needs RabbitMQ {first} or later, \
                 so the pods never become ready"
            ),
            advice: format!("annotate the cluster with `{LEGACY_PROBE}: \"true\"`"),
            until: Some(first),
        });
    }
}
