//! The chart `rabbitmq` of <https://github.com/bitnami/charts>.

use std::rc::Rc;

use compat_audit::input::container::Lines;
use compat_data::files::reviewed::charts::Habit;

use super::model::{Chart, Setting, conf};
use super::template::{Partials, Rendered, Scope, Template};
use super::values::Layer;
use crate::container::Container;
use crate::files::{Files, Inline, Mode, Source};
use crate::images::Family;
use crate::manifests::manifest::is_template;
use crate::manifests::objects::Store;
use crate::manifests::pod::{Pod, literal};
use crate::variables::is_known;

const CONF: &str = "/bitnami/rabbitmq/conf";
const CERTS: &str = "/opt/bitnami/rabbitmq/certs";

/// The defaults that reach the node.
pub(super) const DEFAULTS: &str = "
replicaCount: 1
clusterDomain: cluster.local
servicenameOverride: ''
plugins: rabbitmq_management rabbitmq_peer_discovery_k8s
extraPlugins: rabbitmq_auth_backend_ldap
queue_leader_locator: balanced
auth: {username: user, password: '', securePassword: true, enableLoopbackUser: false,
  tls: {enabled: false, sslOptionsVerify: verify_peer, failIfNoPeerCert: true, sslOptionsPassword: {enabled: false}}}
clustering: {enabled: true, name: '', addressType: hostname, partitionHandling: autoheal}
loadDefinition: {enabled: false, file: /app/load_definition.json}
memoryHighWatermark: {enabled: false, type: relative, value: 0.4}
tcpListenOptions: {enabled: true, backlog: 128, nodelay: true, keepalive: false, linger: {lingerOn: true, timeout: 0}}
ldap: {enabled: false}
ingress: {path: /}
metrics: {enabled: false}
containerPorts: {metrics: 9419}
service: {ports: {amqpTls: 5671}}
resources: {}
";

/// Stand-ins for the partials that copies of the stock `configuration` use. The node is given
/// `extraConfiguration` as a file of its own.
const PARTIALS: &str = r#"
{{ define "common.names.fullname" }}rabbitmq{{ end }}
{{ define "rabbitmq.fullname" }}rabbitmq{{ end }}
{{ define "common.names.namespace" }}default{{ end }}
{{ define "rabbitmq.extraConfiguration" }}{{ end }}
{{ define "rabbitmq.queueLocator" }}{{ .Values.queue_leader_locator }}{{ end }}
"#;

pub(super) fn container(mut chart: Chart<'_>) -> Container {
    let mut container = chart.container(Family::Bitnami, "bitnami/rabbitmq", "");
    let is_stored = chart.values.flag("persistence.enabled") != Some(false);
    container.mount("/bitnami/rabbitmq/mnesia", Source::Empty, Mode::Mount, is_stored);
    files(&chart, &mut container);
    variables(&chart, &mut container);
    chart.extras(&mut container, &["initContainers", "sidecars"]);
    container
}

/// The chart passes most of its texts through `tpl`.
fn render(chart: &Chart<'_>, text: &str) -> Option<Rendered> {
    let mut partials = Partials::default();
    Template::parse(PARTIALS, &mut partials);
    let mut text = text
        .replace("tpl .Values.extraConfiguration .", "\"\"")
        .replace(".Values.extraConfiguration ", "\"\" ");
    // The chart turns these quantities into bytes with a partial that is not in the tree.
    for (path, call) in [
        (
            "resources.limits.memory",
            r#"include "rabbitmq.toBytes" (dig "limits" "memory" "" .Values.resources)"#,
        ),
        (
            "resources.limits.memory",
            r#"include "rabbitmq.toBytes" .Values.resources.limits.memory"#,
        ),
        (
            "memoryHighWatermark.value",
            r#"include "rabbitmq.toBytes" .Values.memoryHighWatermark.value"#,
        ),
    ] {
        if let Some(bytes) = chart.values.text(path).and_then(bytes) {
            text = text.replace(call, &bytes);
        }
    }
    let (values, budget) = (chart.values.clone(), &chart.objects.manifests.tree.budget);
    let template = Template::parse(&text, &mut partials).filter(|_| budget.affords_text(&text))?;
    Some(
        Scope {
            values,
            chart: None,
            remote: Vec::new(),
            partials: &partials,
            files: &|_| None,
            budget,
        }
        .render(&template),
    )
}

/// A quantity as the chart turns it into bytes.
fn bytes(quantity: &str) -> Option<String> {
    let number = quantity.trim_end_matches(char::is_alphabetic);
    let factor = match &quantity[number.len()..] {
        "" | "b" | "B" => 1.0,
        "k" | "K" => 1e3,
        "m" | "M" => 1e6,
        "g" | "G" => 1e9,
        "Ki" => 1024.0,
        "Mi" => 1024_f64.powi(2),
        "Gi" => 1024_f64.powi(3),
        _ => return None,
    };
    Some((number.parse::<f64>().ok()? * factor).floor().to_string())
}

/// Lines for `rabbitmq.conf`.
fn lines(chart: &Chart<'_>, layer: Layer<'_>, text: &str) -> Source {
    let rendered = text.contains("{{").then(|| render(chart, text)).flatten();
    let (text, is_in_place) = rendered.map_or((text.to_owned(), true), |rendered| rendered.conf());
    match layer.file.inline(layer.node, &text) {
        Source::Inline(file) if !is_in_place => {
            let (bytes, doubt) = (file.bytes.clone(), file.doubt.clone());
            Source::Inline(Rc::new(Inline { bytes, at: layer.spot(), lines: Lines::One, doubt }))
        }
        source => source,
    }
}

/// Any other file. It stays a template unless all of it is known, on the same lines.
fn whole(chart: &Chart<'_>, layer: Layer<'_>, text: &str) -> Source {
    let rendered =
        is_template(text).then(|| render(chart, text)).flatten().map(|rendered| rendered.text());
    let known = rendered.filter(|new| is_known(new) && new.lines().count() == text.lines().count());
    layer.file.inline(layer.node, known.as_deref().unwrap_or(text))
}

/// The keys of the Secret that `path` names, from `extraSecrets` or from the tree. With a `key`, only that file.
fn secret(
    chart: &Chart<'_>,
    container: &mut Container,
    path: &str,
    key: Option<&str>,
) -> Option<Source> {
    let (layer, name) = chart.values.given(path)?;
    let mut files = Files::default();
    let may_be_prefixed = is_template(name) || chart.values.is_on("extraSecretsPrependReleaseName");
    let mut own = chart.values.get("extraSecrets").entries().into_iter();
    if let Some((_, keys)) =
        own.find(|(own, _)| *own == name || may_be_prefixed && name.ends_with(own))
    {
        for (key, top) in
            keys.entries().into_iter().filter_map(|(key, text)| Some((key, text.top()?)))
        {
            files.add(key, whole(chart, top, top.node.text().unwrap_or_default()), Mode::Copy);
        }
    } else {
        let rendered = is_template(name).then(|| render(chart, name)).flatten().map(|it| it.text());
        let name = rendered.as_deref().filter(|name| is_known(name)).unwrap_or(name);
        let data = chart.pod(layer).data(container, Store::Secret, name, layer.node);
        Pod::fill(&mut files, data, key.map(|key| (key, key)).as_slice());
    }
    Some(Source::Within(Rc::new(files), format!("/{}", key.unwrap_or_default())))
}

fn files(chart: &Chart<'_>, container: &mut Container) {
    let values = &chart.values;
    let mut file = |path: &str, key: &str, read: fn(&Chart<'_>, Layer<'_>, &str) -> Source| {
        secret(chart, container, &format!("{path}ExistingSecret"), Some(key))
            .or_else(|| values.given(path).map(|(layer, text)| read(chart, layer, text)))
    };
    let advanced = file("advancedConfiguration", "advanced.config", whole);
    let replaced = file("configuration", "rabbitmq.conf", lines);
    let takes_extra = replaced.is_none()
        || values.text("configurationExistingSecret").is_none()
            && values.text("configuration").is_some_and(|text| text.contains("extraConfiguration"));
    let extra =
        takes_extra.then(|| file("extraConfiguration", "extraConfiguration", lines)).flatten();
    let (mut folder, extra) = match replaced {
        Some(replaced) => (conf(Vec::new(), Some(replaced), &container.at), extra),
        None if values.text("extraConfigurationExistingSecret").is_some() => {
            (conf(settings(chart), None, &container.at), extra)
        }
        None => (conf(settings(chart), extra, &container.at), None),
    };
    for (name, source) in [("conf.d/extra.conf", extra), ("advanced.config", advanced)] {
        if let Some(source) = source {
            folder.add(name, source, Mode::Copy);
        }
    }
    container.mount(CONF, Source::Within(Rc::new(folder), "/".to_owned()), Mode::ReadOnly, false);
    if values.is_on("loadDefinition.enabled") {
        let source = secret(chart, container, "loadDefinition.existingSecret", None);
        container.mount("/app", source.unwrap_or(Source::Empty), Mode::ReadOnly, false);
    }
    container.files.doubt(CERTS, "the chart mounts the certificates".into());
}

/// What the chart's own `configuration` makes of the other values.
fn settings(chart: &Chart<'_>) -> Vec<Setting> {
    let (values, has) = (&chart.values, |habit| chart.edition.has(habit));
    let mut all = chart.copied(&[("default_user", "auth.username")]);
    all.push(chart.fixed("default_pass", "$(generated)", ""));
    if values.is_on("clustering.enabled") {
        all.extend(chart.discovery("clustering.enabled"));
        all.extend(chart.copied(&[("cluster_partition_handling", "clustering.partitionHandling")]));
        if has(Habit::NamesPeerService) {
            all.extend(
                chart.copied(&[("cluster_formation.k8s.address_type", "clustering.addressType")]),
            );
        }
        if has(Habit::HintsClusterSize) && values.is_on("loadDefinition.enabled") {
            all.extend(
                chart.copied(&[("cluster_formation.target_cluster_size_hint", "replicaCount")]),
            );
        }
    }
    if has(Habit::NamesDefinitions) && values.is_on("loadDefinition.enabled") {
        let file = values.text("loadDefinition.file").unwrap_or_default();
        all.push(chart.fixed("load_definitions", file, "loadDefinition.enabled"));
    }
    let old = values.text("queue_master_locator");
    all.extend(match old {
        _ if !has(Habit::LocatesLeaders) => {
            vec![chart.fixed(
                "queue_master_locator",
                old.unwrap_or("min-masters"),
                "queue_master_locator",
            )]
        }
        Some(old) => {
            let new = if old == "client-local" { old } else { "balanced" };
            vec![chart.fixed("queue_leader_locator", new, "queue_master_locator")]
        }
        None => chart.copied(&[("queue_leader_locator", "queue_leader_locator")]),
    });
    let mut late = late_settings(chart);
    for setting in &mut late {
        setting.is_late = true;
    }
    all.extend(late);
    all
}

/// What the chart writes after `extraConfiguration`.
fn late_settings(chart: &Chart<'_>) -> Vec<Setting> {
    let (values, mut all) = (&chart.values, Vec::new());
    if values.is_on("auth.tls.enabled") {
        all.extend(chart.copied(&[
            ("ssl_options.verify", "auth.tls.sslOptionsVerify"),
            ("listeners.ssl.default", "service.ports.amqpTls"),
            ("ssl_options.fail_if_no_peer_cert", "auth.tls.failIfNoPeerCert"),
        ]));
        let files = [
            ("cacertfile", "ca_certificate"),
            ("certfile", "server_certificate"),
            ("keyfile", "server_key"),
        ];
        all.extend(files.map(|(key, name)| {
            chart.fixed(
                &format!("ssl_options.{key}"),
                &format!("{CERTS}/{name}.pem"),
                "auth.tls.enabled",
            )
        }));
    }
    if values.is_on("ldap.enabled") {
        let authorises =
            if values.is_on("ldap.authorisationEnabled") { "ldap" } else { "internal" };
        let backends = [("1.authn", "ldap"), ("1.authz", authorises), ("2", "internal")];
        all.extend(
            backends.map(|(key, name)| {
                chart.fixed(&format!("auth_backends.{key}"), name, "ldap.enabled")
            }),
        );
        all.extend(chart.copied(&[("auth_ldap.port", "ldap.port")]));
    }
    if values.is_on("memoryHighWatermark.enabled") {
        let (path, kind) = ("memoryHighWatermark.value", values.text("memoryHighWatermark.type"));
        let value = values.text(path).unwrap_or_default();
        let size = bytes(value).filter(|_| kind == Some("absolute"));
        let key = format!("vm_memory_high_watermark.{}", kind.unwrap_or_default());
        all.push(chart.fixed(&key, size.as_deref().unwrap_or(value), path));
        let limit = values.text("resources.limits.memory").and_then(bytes);
        all.extend(limit.map(|limit| {
            chart.fixed("total_memory_available_override_value", &limit, "resources.limits.memory")
        }));
    }
    if chart.edition.has(Habit::TunesListeners) && values.is_on("tcpListenOptions.enabled") {
        all.extend(chart.copied(&[
            ("tcp_listen_options.backlog", "tcpListenOptions.backlog"),
            ("tcp_listen_options.nodelay", "tcpListenOptions.nodelay"),
            ("tcp_listen_options.linger.on", "tcpListenOptions.linger.lingerOn"),
            ("tcp_listen_options.linger.timeout", "tcpListenOptions.linger.timeout"),
            ("tcp_listen_options.keepalive", "tcpListenOptions.keepalive"),
        ]));
    }
    all
}

fn variables(chart: &Chart<'_>, container: &mut Container) {
    let values = &chart.values;
    let lists = ["plugins", "extraPlugins"].map(|path| values.text(path).unwrap_or_default());
    let metrics = if values.is_on("metrics.enabled") { " rabbitmq_prometheus" } else { "" };
    let at = chart
        .spot("extraPlugins")
        .or_else(|| chart.spot("plugins"))
        .unwrap_or(container.at.clone());
    container.set("RABBITMQ_PLUGINS", literal(&(lists.join(" ") + metrics).replace('\n', " ")), at);
    for (path, name) in [
        ("communityPlugins", "RABBITMQ_COMMUNITY_PLUGINS"),
        ("featureFlags", "RABBITMQ_FEATURE_FLAGS"),
    ] {
        if let Some((layer, text)) = values.given(path) {
            container.set(name, literal(text), layer.spot());
        }
    }
    for (path, store) in
        [("extraEnvVarsCM", Store::ConfigMap), ("extraEnvVarsSecret", Store::Secret)]
    {
        if let Some((layer, name)) = values.given(path) {
            chart.pod(layer).all_variables(container, store, name, layer.node, "");
        }
    }
    let words = |path| {
        let top = values.at(path).top()?;
        top.file.words(top.node, literal).filter(|words| !words.words.is_empty())
    };
    container.enter_by(words("command"), words("args"));
    container.hook = words("lifecycleHooks.postStart.exec.command");
}
