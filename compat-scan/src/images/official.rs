//! The official image, as <https://github.com/docker-library/rabbitmq> builds it.

use compat_audit::input::container::Refusal;
use compat_runtime::broker::Behaviour;

use super::bundled;
use crate::container::Container;
use crate::files::{Mode, Source, below, joined};
use crate::tree::Tree;
use crate::variables::is_known;

pub(super) const START: [&str; 2] = ["docker-entrypoint.sh", "rabbitmq-server"];
pub(super) const DATA: &str = "/var/lib/rabbitmq/mnesia";
pub(super) const PLUGINS: [&str; 2] = ["/plugins", "/opt/rabbitmq/plugins"];

pub(super) const ENABLED: &str = "/etc/rabbitmq/enabled_plugins";
const VOLUME: &str = "/var/lib/rabbitmq";
const LOGINS: [&str; 4] = ["DEFAULT_PASS", "DEFAULT_USER", "DEFAULT_VHOST", "ERLANG_COOKIE"];
/// The files of a TLS listener, each with its older name.
const TLS_FILES: [[&str; 2]; 3] = [
    ["SSL_CACERTFILE", "SSL_CA_FILE"],
    ["SSL_CERTFILE", "SSL_CERT_FILE"],
    ["SSL_KEYFILE", "SSL_KEY_FILE"],
];
const TLS_FIELDS: [&str; 6] =
    ["CACERTFILE", "CERTFILE", "DEPTH", "FAIL_IF_NO_PEER_CERT", "KEYFILE", "VERIFY"];
const OTHER_REFUSED: [&str; 3] =
    ["DEFAULT_PASS_FILE", "DEFAULT_USER_FILE", "VM_MEMORY_HIGH_WATERMARK"];

pub(super) fn bring(container: &mut Container, tag: &str) {
    for folder in ["/var/lib/rabbitmq", "/var/log/rabbitmq", "/tmp/rabbitmq-ssl"] {
        container.files.add(folder, Source::Empty, Mode::Copy);
    }
    for (name, value) in [
        ("RABBITMQ_HOME", "/opt/rabbitmq"),
        ("RABBITMQ_DATA_DIR", "/var/lib/rabbitmq"),
        ("HOME", "/var/lib/rabbitmq"),
    ] {
        container.set(name, value, container.at.clone());
    }
    bundled(
        container,
        "/etc/rabbitmq/conf.d/10-defaults.conf",
        "loopback_users.guest = false\nlog.console = true\n",
    );
    bundled(container, ENABLED, &format!("[{}].", enabled(tag).join(",")));
    if !tag.contains("management") {
        let file = "/etc/rabbitmq/conf.d/20-management_agent.disable_metrics_collector.conf";
        bundled(container, file, "management_agent.disable_metrics_collector = true\n");
    }
}

pub(super) fn enabled(tag: &str) -> &'static [&'static str] {
    if tag.contains("management") {
        &["rabbitmq_management", "rabbitmq_prometheus"]
    } else {
        &["rabbitmq_prometheus"]
    }
}

/// Whether the next container opens the data that this one leaves on the image's `VOLUME`. The data's folder is
/// named after the node, and the node after its host.
pub(super) fn finds_data_again(container: &Container, data: &str) -> bool {
    let has_fixed_name = container.hostname.as_ref().is_some_and(|name| !name.is_empty())
        || container
            .get("RABBITMQ_NODENAME")
            .is_some_and(|name| name.value.contains('@') && is_known(&name.value));
    container.keeps_anonymous_volumes && has_fixed_name && below(VOLUME, data).is_some()
}

/// What stops the entry points of older images.
pub(super) fn refusals(tree: &Tree, container: &Container) -> Vec<Refusal> {
    let given = |name: &str| container.get(&format!("RABBITMQ_{name}"));
    let mut found = Vec::new();
    let mut refuse = |by, name: &str, how: &str, fix: &str| {
        let message = format!("the official image refuses to start with RABBITMQ_{name} {how}");
        found.push(Refusal {
            variable: format!("RABBITMQ_{name}"),
            by,
            message,
            fix: fix.to_owned(),
        });
    };
    for name in LOGINS.into_iter().filter(|name| given(name).is_some()) {
        refuse(
            Behaviour::ImageRefusesLoginVariables,
            name,
            "set",
            "use a later patch, which takes it again",
        );
    }
    let mut refuse =
        |name: &str, how: &str, fix: &str| refuse(Behaviour::ImageWritesSettings, name, how, fix);
    for name in ["DEFAULT_PASS", "DEFAULT_USER"] {
        if given(name).and(given(&format!("{name}_FILE"))).is_some() {
            refuse(name, &format!("and RABBITMQ_{name}_FILE both set"), "remove one of them");
        }
    }
    let files: Vec<_> = TLS_FILES
        .iter()
        .filter_map(|names| names.iter().find_map(|name| Some((*name, given(name)?))))
        .collect();
    if let [(name, _)] | [(name, _), _] = files[..]
        && container.more_env.is_none()
    {
        refuse(
            name,
            "set, unless all three TLS files are",
            "name the CA, the certificate and the key",
        );
    }
    let look = |path: &str| container.files.look(tree, &joined(&container.workdir, path));
    for (name, path) in files.iter().filter(|(_, path)| is_known(&path.value)) {
        let seen = look(&path.value);
        if !seen.is_file() && seen.doubt.is_none() {
            refuse(name, "naming no file", "put the file there");
        }
    }
    let written =
        LOGINS[..3].iter().chain(&["VM_MEMORY_HIGH_WATERMARK"]).find(|name| given(name).is_some());
    if let Some(name) = written.filter(|_| given("CONFIG_FILE").is_none()) {
        let classic = look("/etc/rabbitmq/rabbitmq.config");
        if classic.is_file() && classic.doubt.is_none() {
            refuse(
                name,
                "set beside a rabbitmq.config",
                "set the value in that file, or move to rabbitmq.conf",
            );
        }
    }
    found
}

/// Whether `docker-entrypoint.sh` once turned this variable into a setting, and now gives up on it.
pub(crate) fn is_refused_variable(name: &str) -> bool {
    let name = name.strip_prefix("RABBITMQ_").unwrap_or_default();
    let field = name.strip_prefix("MANAGEMENT_").unwrap_or(name).strip_prefix("SSL_");
    OTHER_REFUSED.contains(&name) || field.is_some_and(|field| TLS_FIELDS.contains(&field))
}

/// Those variables, where they are set.
pub(super) fn refused(container: &Container) -> Vec<String> {
    container
        .env
        .keys()
        .filter(|name| is_refused_variable(name))
        .filter(|name| container.get(name).is_some())
        .cloned()
        .collect()
}
