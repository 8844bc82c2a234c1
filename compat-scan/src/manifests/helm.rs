//! Values for the chart `rabbitmq` of <https://github.com/bitnami/charts>.

use std::rc::Rc;

use compat_audit::input::container::Lines;
use compat_audit::model::Size;
use compat_runtime::broker::Broker;

use super::manifest::{Manifest, is_template};
use super::objects::{Objects, Store};
use super::pod::{MAX_CONTAINERS, Pod, literal};
use crate::container::{Container, ManifestKind, Workload};
use crate::files::{Files, Mode, Source};
use crate::images::{self, Family};
use crate::variables::hole;
use crate::yaml::Node;

const CONF: &str = "/bitnami/rabbitmq/conf";

/// No other chart has these.
pub(crate) const OWN_KEYS: [&str; 5] = [
    "communityPlugins",
    "loadDefinition",
    "memoryHighWatermark",
    "auth.erlangCookie",
    "auth.existingErlangSecret",
];
/// Others of Bitnami's have these too.
const SHARED_KEYS: [&str; 4] =
    ["extraConfiguration", "advancedConfiguration", "extraPlugins", "clustering"];

/// Whether a line of the text sets a key that some release has.
fn has_a_setting(node: &Node) -> bool {
    let keys = node
        .text()
        .unwrap_or_default()
        .lines()
        .filter_map(|line| Some(line.split_once('=')?.0.trim()));
    keys.take(100).any(|key| Broker::all().any(|broker| broker.setting(key).is_some()))
}

/// The values at the top of a document, or those for a subchart named `rabbitmq`.
pub(crate) fn release(
    objects: &Objects<'_>,
    manifest: &Manifest,
    document: &Node,
) -> Option<Workload> {
    let is_named = crate::tree::mentions_rabbitmq(manifest.name.as_bytes());
    let is_for_the_chart = |(values, is_named): &(&Node, bool)| {
        let has = |keys: &[&str]| keys.iter().any(|key| !values.at(key).is_null());
        let is_named = *is_named
            || has_a_setting(values.get("extraConfiguration"))
            || values.get("extraPlugins").text().is_some_and(|names| names.contains("rabbitmq_"));
        match values.at("image.repository").text().map(Family::of) {
            Some(Some(Family::Bitnami)) => true,
            Some(None) => has(&OWN_KEYS),
            family => has(&OWN_KEYS) || has(&SHARED_KEYS) && (is_named || family.is_some()),
        }
    };
    let (values, _) = [(document, is_named), (document.get("rabbitmq"), true)]
        .into_iter()
        .find(is_for_the_chart)?;
    if values.get("enabled").flag() == Some(false) || !document.get("apiVersion").is_null() {
        return None;
    }
    let text = |path| values.at(path).text().filter(|text| !text.is_empty());
    let (repository, tag) =
        (text("image.repository").unwrap_or("bitnami/rabbitmq"), text("image.tag"));
    let at = ["image.tag", "image.repository"]
        .map(|path| values.at(path))
        .into_iter()
        .find(|node| !node.is_null());
    let tag = tag.map_or_else(|| hole("the chart's own tag"), literal);
    // Whatever the image is called, the chart works only with one that is laid out as Bitnami's.
    let mut container =
        images::container(&format!("bitnami/rabbitmq:{tag}"), manifest.spot(at.unwrap_or(values)));
    if Family::of(repository) == Some(Family::Bitnami) {
        container.image = format!(
            "{}{repository}:{tag}",
            text("image.registry").map(|host| format!("{host}/")).unwrap_or_default()
        );
    } else {
        for folder in Family::Bitnami.plugin_folders() {
            let why = format!("{}: the image may have more plugins", container.at);
            container.files.doubt(folder, why.into());
        }
    }
    container.replicas =
        Some(text("replicaCount").and_then(|count| count.parse().ok()).unwrap_or(1));
    container.memory = text("resources.limits.memory").and_then(Size::from_kubernetes);
    let is_stored = values.at("persistence.enabled").flag() != Some(false);
    container.mount("/bitnami/rabbitmq/mnesia", Source::Empty, Mode::Mount, is_stored);
    let chart = Chart { pod: Pod { objects, manifest, namespace: None }, values };
    chart.files(&mut container);
    chart.variables(&mut container);
    let name = text("fullnameOverride").or(text("nameOverride")).unwrap_or("rabbitmq").to_owned();
    Some(Workload { name, kind: ManifestKind::Helm, container })
}

struct Chart<'a> {
    pod: Pod<'a>,
    values: &'a Node,
}

impl Chart<'_> {
    fn given(&self, path: &str) -> Option<(&Node, &str)> {
        let node = self.values.at(path);
        node.text().filter(|text| !text.trim().is_empty()).map(|text| (node, text))
    }

    /// The chart renders these texts. A template in a comment or a value leaves the other lines certain.
    fn rendered(&self, node: &Node, text: &str) -> Source {
        let line = |line: &str| match line.split_once('=') {
            _ if line.trim_start().starts_with('#') => "\n".to_owned(),
            // As a comment it still marks the text as a template.
            _ if line.trim_start().starts_with("{{") => "# {{- }}\n".to_owned(),
            Some((key, value)) if !key.contains("{{") && value.contains("{{") => {
                format!("{key}= $(template)\n")
            }
            _ => format!("{line}\n"),
        };
        self.pod.manifest.inline(node, &text.lines().map(line).collect::<String>())
    }

    /// The keys of a Secret, from `extraSecrets` or from the tree.
    fn secret(
        &self,
        container: &mut Container,
        path: &str,
        items: &[(&str, &str)],
    ) -> Option<Source> {
        let (node, name) = self.given(path)?;
        let mut files = Files::default();
        let mut own = self
            .values
            .get("extraSecrets")
            .entries()
            .filter(|(key, _)| *key == name || is_template(name) && name.ends_with(key));
        match own.next().filter(|_| items.is_empty()) {
            Some((_, keys)) => keys.entries().for_each(|(key, node)| {
                files.add(
                    key,
                    self.pod.manifest.inline(node, node.text().unwrap_or_default()),
                    Mode::Copy,
                );
            }),
            None => {
                Pod::fill(&mut files, self.pod.data(container, Store::Secret, name, node), items);
            }
        }
        Some(Source::Within(Rc::new(files), items.first().map_or("/", |(_, path)| path).to_owned()))
    }

    fn files(&self, container: &mut Container) {
        let mut file = |name: &str, key: &str, item: &str| {
            let stored =
                self.secret(container, &format!("{key}ExistingSecret"), &[(item, "/file")]);
            let source = stored.or_else(|| {
                self.given(key).map(|(node, text)| match name {
                    "advanced.config" => self.pod.manifest.inline(node, text),
                    _ => self.rendered(node, text),
                })
            });
            source
                .map(|source| {
                    container.mount(&format!("{CONF}/{name}"), source, Mode::ReadOnly, false);
                })
                .is_some()
        };
        file("advanced.config", "advancedConfiguration", "advanced.config");
        let is_replaced = file("rabbitmq.conf", "configuration", "rabbitmq.conf");
        if !is_replaced
            || self
                .given("configuration")
                .is_some_and(|(_, text)| text.to_lowercase().contains("extraconfiguration"))
        {
            file("conf.d/extra.conf", "extraConfiguration", "extraConfiguration");
        }
        if !is_replaced {
            self.defaults(container);
        }
        if self.values.at("loadDefinition.enabled").flag() == Some(true) {
            let source = self.secret(container, "loadDefinition.existingSecret", &[]);
            container.mount("/app", source.unwrap_or(Source::Empty), Mode::ReadOnly, false);
        }
        container
            .files
            .doubt("/opt/bitnami/rabbitmq/certs", "the chart mounts the certificates".into());
        let others =
            ["initContainers", "sidecars"].into_iter().flat_map(|key| self.values.get(key).items());
        let rewrites: Vec<_> = others
            .take(MAX_CONTAINERS)
            .flat_map(|other| self.pod.rewrites(self.values, other))
            .collect();
        self.pod.mounts(
            container,
            self.values.get("extraVolumes"),
            self.values.get("extraVolumeMounts"),
            &rewrites,
        );
    }

    /// What the chart's own `configuration` makes of the other values.
    fn defaults(&self, container: &mut Container) {
        let user = self.given("auth.username").map_or("user".to_owned(), |(_, name)| literal(name));
        let text = format!(
            "default_user = {user}\ndefault_pass = $(generated)\nqueue_master_locator = min-masters\n"
        );
        container.mount(
            &format!("{CONF}/rabbitmq.conf"),
            Source::text(text, container.at.clone(), Lines::Bundled),
            Mode::ReadOnly,
            false,
        );
        let or = |path, default| self.given(path).map_or(default, |(_, text)| text);
        let settings = [
            (
                "clustering.partitionHandling",
                format!("cluster_partition_handling = {}", or("clustering.partitionHandling", "")),
            ),
            (
                "loadDefinition.enabled",
                format!(
                    "load_definitions = {}",
                    or("loadDefinition.file", "/app/load_definition.json")
                ),
            ),
            (
                "memoryHighWatermark.enabled",
                format!(
                    "vm_memory_high_watermark.{} = {}",
                    or("memoryHighWatermark.type", "relative"),
                    or("memoryHighWatermark.value", "0.4")
                ),
            ),
        ];
        for (path, line) in settings {
            if let Some((node, _)) = self.given(path).filter(|(node, _)| node.flag() != Some(false))
            {
                container.mount(
                    &format!("{CONF}/conf.d/ {path}.conf"),
                    self.rendered(node, &line),
                    Mode::ReadOnly,
                    false,
                );
            }
        }
    }

    fn variables(&self, container: &mut Container) {
        let manifest = self.pod.manifest;
        let list = |key, default| self.values.get(key).text().unwrap_or(default);
        let names = [
            list("plugins", "rabbitmq_management rabbitmq_peer_discovery_k8s"),
            list("extraPlugins", "rabbitmq_auth_backend_ldap"),
        ];
        let at = self
            .given("extraPlugins")
            .or(self.given("plugins"))
            .map_or(container.at.clone(), |(node, _)| manifest.spot(node));
        container.set("RABBITMQ_PLUGINS", literal(&names.join(" ").replace('\n', " ")), at);
        for (key, name) in [
            ("communityPlugins", "RABBITMQ_COMMUNITY_PLUGINS"),
            ("featureFlags", "RABBITMQ_FEATURE_FLAGS"),
        ] {
            if let Some((node, text)) = self.given(key) {
                container.set(name, literal(text), manifest.spot(node));
            }
        }
        for (key, store) in
            [("extraEnvVarsCM", Store::ConfigMap), ("extraEnvVarsSecret", Store::Secret)]
        {
            if let Some((node, name)) = self.given(key) {
                self.pod.all_variables(container, store, name, node, "");
            }
        }
        self.pod.variables(container, self.values.get("envFrom"), self.values.get("extraEnvVars"));
        let words = |key| {
            manifest.words(self.values.get(key), literal).filter(|words| !words.words.is_empty())
        };
        container.enter_by(words("command"), words("args"));
        container.hook =
            manifest.words(self.values.at("lifecycleHooks.postStart.exec.command"), literal);
    }
}
