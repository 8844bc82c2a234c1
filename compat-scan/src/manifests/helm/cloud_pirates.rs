//! The chart `rabbitmq` of <https://github.com/CloudPirates-io/helm-charts>, which runs the official image.

use std::rc::Rc;

use compat_audit::input::container::Lines;
use compat_data::files::reviewed::charts::Habit;
use serde_json::{Map, Value, json};

use super::model::{Chart, Setting, conf};
use crate::archives;
use crate::container::Container;
use crate::files::{Files, Mode, Source, joined};
use crate::images::Family;
use crate::manifests::objects::Store;
use crate::manifests::pod::{Pod, literal};
use crate::script::plugin_list;
use crate::variables::hole;

const DEFINITIONS: &str = "/etc/rabbitmq-definitions/defs.json";
const PLUGINS: &str = "/opt/rabbitmq/plugins";

/// The defaults that reach the node.
pub(super) const DEFAULTS: &str = "
replicaCount: 1
auth: {enabled: true, username: admin}
service: {amqpPort: 5672, managementPort: 15672}
metrics: {port: 15692}
managementPlugin: {enabled: true}
peerDiscoveryK8sPlugin: {addressType: hostname}
persistence: {enabled: true, mountPath: /var/lib/rabbitmq}
queueBalancing: {queueLeaderLocator: balanced}
config: {memoryHighWatermark: {type: relative, value: 0.4},
  logging: {level: info, console: {enabled: true}, file: {enabled: false}}}
";

pub(super) fn container(mut chart: Chart<'_>) -> Container {
    let mut container = chart.container(Family::Official, "rabbitmq", "-management");
    let values = &chart.values;
    let data = literal(values.text("persistence.mountPath").unwrap_or("/var/lib/rabbitmq"));
    container.mount(&data, Source::Empty, Mode::Mount, values.is_on("persistence.enabled"));
    let file = |path| values.given(path).map(|(layer, text)| layer.file.inline(layer.node, text));
    let mut folder = conf(settings(&chart), file("config.extraConfiguration"), &container.at);
    if let Some(advanced) = file("config.advancedConfiguration") {
        folder.add("advanced.config", advanced, Mode::Copy);
    }
    folder.add("enabled_plugins", plugins(&chart, &mut container), Mode::Copy);
    container.mount(
        "/etc/rabbitmq",
        Source::Within(Rc::new(folder), "/".to_owned()),
        Mode::ReadOnly,
        false,
    );
    if values.is_on("definitions.enabled") {
        let source = definitions(&chart, &mut container);
        container.mount(DEFINITIONS, source, Mode::ReadOnly, false);
    }
    if values.is_on("auth.enabled") {
        let at = chart.spot("auth.username").unwrap_or(container.at.clone());
        container.set(
            "RABBITMQ_DEFAULT_USER",
            literal(values.text("auth.username").unwrap_or_default()),
            at,
        );
        container.set("RABBITMQ_DEFAULT_PASS", hole("RABBITMQ_DEFAULT_PASS"), container.at.clone());
    }
    if values.is_on("customScripts.postStart.enabled") {
        let command = values.at("customScripts.postStart.command").top();
        container.hook = command.and_then(|command| command.file.words(command.node, literal));
    }
    chart.extras(&mut container, &["customScripts.initContainers"]);
    container
}

fn settings(chart: &Chart<'_>) -> Vec<Setting> {
    let (values, has) = (&chart.values, |habit| chart.edition.has(habit));
    let logs = |switch| has(Habit::SetsLogging) && values.is_on(switch);
    let balances = has(Habit::LocatesLeaders) && values.is_on("queueBalancing.enabled");
    let discovers = values.is_on("peerDiscoveryK8sPlugin.enabled");
    let limits = values.is_on("config.memoryHighWatermark.enabled");
    let kind = values.text("config.memoryHighWatermark.type").unwrap_or_default();
    let overrides = limits && kind == "relative" && has(Habit::OverridesMemory);
    let watermark = format!("vm_memory_high_watermark.{kind}");
    let hint = "queueBalancing.clusterFormation.targetClusterSizeHint";
    let copies = [
        (true, "listeners.tcp.default", "service.amqpPort"),
        (values.is_on("managementPlugin.enabled"), "management.tcp.port", "service.managementPort"),
        (discovers, "cluster_formation.k8s.address_type", "peerDiscoveryK8sPlugin.addressType"),
        (overrides, "total_memory_available_override_value", "resources.limits.memory"),
        (limits, watermark.as_str(), "config.memoryHighWatermark.value"),
        (values.is_on("metrics.enabled"), "prometheus.tcp.port", "metrics.port"),
        (balances, "queue_leader_locator", "queueBalancing.queueLeaderLocator"),
        (balances, "cluster_formation.target_cluster_size_hint", hint),
        (has(Habit::SetsLogging), "log.console", "config.logging.console.enabled"),
        (logs("config.logging.console.enabled"), "log.console.level", "config.logging.level"),
        (has(Habit::SetsLogging), "log.file", "config.logging.file.enabled"),
        (logs("config.logging.file.enabled"), "log.file.level", "config.logging.level"),
    ];
    let copies: Vec<_> =
        copies.into_iter().filter_map(|(holds, key, path)| holds.then_some((key, path))).collect();
    let mut all = chart.copied(&copies);
    all.push(chart.fixed("loopback_users.guest", "false", ""));
    if discovers {
        all.extend(chart.discovery("peerDiscoveryK8sPlugin.enabled"));
    }
    let switch = "definitions.enabled";
    if values.is_on(switch) && has(Habit::NamesImportBackend) {
        all.push(chart.fixed("definitions.import_backend", "local_filesystem", switch));
        all.push(chart.fixed("definitions.local.path", DEFINITIONS, switch));
    } else if values.is_on(switch) && has(Habit::NamesDefinitions) {
        all.push(chart.fixed("management.load_definitions", DEFINITIONS, switch));
    }
    let path = "queueBalancing.quorumQueues.continuousMembershipReconciliation";
    if balances && values.is_on(&format!("{path}.enabled")) {
        let fields = [
            ("enabled", "enabled"),
            ("target_group_size", "targetGroupSize"),
            ("interval", "interval"),
        ];
        for (key, field) in fields {
            let key = format!("quorum_queue.continuous_membership_reconciliation.{key}");
            all.extend(chart.copied(&[(&key, &format!("{path}.{field}"))]));
        }
    }
    all
}

/// The list of enabled plugins. Those that the chart downloads are put beside the image's own.
fn plugins(chart: &Chart<'_>, container: &mut Container) -> Source {
    let values = &chart.values;
    let switched = [
        ("peerDiscoveryK8sPlugin.enabled", "rabbitmq_peer_discovery_k8s"),
        ("managementPlugin.enabled", "rabbitmq_management"),
        ("metrics.enabled", "rabbitmq_prometheus"),
    ];
    let switched = switched.into_iter().filter(|(switch, _)| values.is_on(switch));
    let mut names: Vec<_> = switched.map(|(_, name)| name.to_owned()).collect();
    let words = |path| values.at(path).top().and_then(|list| list.node.words()).unwrap_or_default();
    names.extend(words("additionalPlugins").iter().map(|name| literal(name)));
    let at = |path| chart.spot(path).filter(|_| !words(path).is_empty());
    if let Some(at) = at("installPlugins") {
        container.files.doubt(PLUGINS, format!("{at}: plugins are downloaded").into());
        for archive in
            words("installPlugins").iter().filter_map(|address| archives::name_in(address))
        {
            let source = container.remote(&archive, &at);
            container.files.add(&joined(PLUGINS, &archive), source, Mode::Copy);
            names.extend(archive.split('-').next().map(str::to_owned));
        }
    }
    let at =
        at("additionalPlugins").or_else(|| at("installPlugins")).unwrap_or(container.at.clone());
    plugin_list(&names.iter().map(String::as_str).collect::<Vec<_>>(), &at, Lines::One)
}

fn definitions(chart: &Chart<'_>, container: &mut Container) -> Source {
    const LISTS: [&str; 10] = [
        "users",
        "vhosts",
        "permissions",
        "topic_permissions",
        "parameters",
        "global_parameters",
        "policies",
        "queues",
        "exchanges",
        "bindings",
    ];
    let values = chart.values.get("definitions");
    for (path, store) in
        [("existingConfigMap", Store::ConfigMap), ("existingSecret", Store::Secret)]
    {
        let Some((layer, name)) = values.given(path) else { continue };
        let (mut files, key) =
            (Files::default(), values.text(&format!("{path}Key")).unwrap_or("defs.json"));
        Pod::fill(
            &mut files,
            chart.pod(layer).data(container, store, name, layer.node),
            &[(key, "file")],
        );
        return Source::Within(Rc::new(files), "/file".to_owned());
    }
    let list = |key| values.get(key).json().as_array().cloned().unwrap_or_default();
    let mut lists = LISTS.map(|key| (key, list(key)));
    let ([(_, users), ..], name) = (&mut lists, chart.values.text("auth.username"));
    if chart.values.is_on("auth.enabled") && !users.iter().any(|user| user["name"].as_str() == name)
    {
        users.insert(
            0,
            json!({"name": name, "password": "", "tags": "administrator", "limits": {}}),
        );
    }
    let filled = lists.into_iter().filter(|(_, list)| !list.is_empty());
    let file: Map<_, _> = filled.map(|(key, list)| (key.to_owned(), list.into())).collect();
    let at = chart.spot("definitions.enabled").unwrap_or(container.at.clone());
    Source::text(Value::from(file).to_string(), at, Lines::One)
}
