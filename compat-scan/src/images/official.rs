//! The official image, as <https://github.com/docker-library/rabbitmq> builds it.

use super::bundled;
use crate::container::Container;
use crate::files::{Mode, Source};

pub(super) const START: [&str; 2] = ["docker-entrypoint.sh", "rabbitmq-server"];
pub(super) const DATA: &str = "/var/lib/rabbitmq/mnesia";
pub(super) const PLUGINS: [&str; 2] = ["/plugins", "/opt/rabbitmq/plugins"];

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
    if tag.contains("management") {
        bundled(
            container,
            "/etc/rabbitmq/enabled_plugins",
            "[rabbitmq_management,rabbitmq_prometheus].",
        );
    } else {
        bundled(container, "/etc/rabbitmq/enabled_plugins", "[rabbitmq_prometheus].");
        let file = "/etc/rabbitmq/conf.d/20-management_agent.disable_metrics_collector.conf";
        bundled(container, file, "management_agent.disable_metrics_collector = true\n");
    }
}

/// The variables that `docker-entrypoint.sh` once turned into settings, and now gives up on.
pub(super) fn refused(container: &Container) -> Vec<String> {
    let is_old = |name: &&String| {
        let name = name.strip_prefix("RABBITMQ_").unwrap_or_default();
        let field = name.strip_prefix("MANAGEMENT_").unwrap_or(name).strip_prefix("SSL_");
        OTHER_REFUSED.contains(&name) || field.is_some_and(|field| TLS_FIELDS.contains(&field))
    };
    container
        .env
        .keys()
        .filter(is_old)
        .filter(|name| container.get(name).is_some())
        .cloned()
        .collect()
}
