//! The `rabbitmq.conf` that Bitnami's image writes from its variables, where it is given none.

use compat_audit::input::container::Lines;
use compat_runtime::broker::Behaviour;

use super::CONF;
use super::variables::{DEFINITIONS, PORTS, Variables, is_yes, watermark};
use crate::container::Container;
use crate::files::{Mode, Source};
use crate::images::does;
use crate::logins::FILLED_IN;
use crate::tree::Spot;
use crate::variables::is_known;

const TLS_FILES: [&str; 3] = ["cacertfile", "certfile", "keyfile"];

struct Settings<'a> {
    variables: Variables<'a>,
    /// Each key and value, with the line of the variable that it comes from.
    lines: Vec<(String, String, Option<Spot>)>,
}

/// Each line is a file of its own, so that a finding points to its variable. A leading space
/// sorts it before anything in `conf.d`.
pub(super) fn write(container: &mut Container) {
    let mut settings = Settings { variables: Variables(container), lines: Vec::new() };
    settings.defaults();
    settings.listeners();
    settings.ldap();
    settings.limits();
    for (index, (key, value, at)) in settings.lines.into_iter().enumerate() {
        let text = format!("{key} = {}\n", if is_known(&value) { &value } else { FILLED_IN });
        let kind = if at.is_some() { Lines::One } else { Lines::Bundled };
        let source = Source::text(text, at.unwrap_or_else(|| container.at.clone()), kind);
        container.files.add(&format!("{CONF}/conf.d/ {index:04}.conf"), source, Mode::Copy);
    }
}

impl Settings<'_> {
    fn fixed(&mut self, key: &str, value: &str) {
        self.lines.push((key.to_owned(), value.to_owned(), None));
    }

    /// Writes the variable `name` as it is, and says whether it is set.
    fn given(&mut self, key: &str, name: &str) -> bool {
        let Some(variable) = self.variables.get(name) else { return false };
        self.lines.push((key.to_owned(), variable.value, Some(variable.at)));
        true
    }

    fn given_or(&mut self, key: &str, name: &str, usual: &str) {
        if !self.given(key, name) {
            self.fixed(key, usual);
        }
    }

    fn defaults(&mut self) {
        self.given_or("cluster_partition_handling", "CLUSTER_PARTITION_HANDLING", "ignore");
        for right in ["configure", "read", "write"] {
            self.fixed(&format!("default_permissions.{right}"), ".*");
        }
        self.fixed("log.console", "true");
        if does(self.variables.0, Behaviour::BitnamiWritesQueueType) {
            self.given("default_queue_type", "NODE_DEFAULT_QUEUE_TYPE");
        }
        if let Some(flag) = self
            .variables
            .get("LOAD_DEFINITIONS")
            .filter(|it| is_yes(&it.value) || !is_known(&it.value))
        {
            let file = self
                .variables
                .get("DEFINITIONS_FILE")
                .map_or(DEFINITIONS.to_owned(), |file| file.value);
            let file = if is_known(&flag.value) { file } else { flag.value };
            return self.lines.push(("load_definitions".to_owned(), file, Some(flag.at)));
        }
        self.given_or("default_vhost", "VHOST", "/");
        self.given_or("default_user", "USERNAME", "user");
        if self.variables.is_on("SECURE_PASSWORD") {
            // It sets the password after the boot, so any text will do.
            self.fixed("default_pass", FILLED_IN);
        } else {
            self.given_or("default_pass", "PASSWORD", "bitnami");
        }
    }

    /// Writes the options of a TLS listener, and says whether there is one.
    fn tls(&mut self, keys: &str, names: &str, verify: &str, needs_peer: bool) -> bool {
        let name = |field: &str| format!("{names}_{}", field.to_ascii_uppercase());
        if TLS_FILES.iter().all(|field| self.variables.get(&name(field)).is_none()) {
            return false;
        }
        for field in TLS_FILES.into_iter().chain(["password", "depth"]) {
            self.given(&format!("{keys}.{field}"), &name(field));
        }
        let fails = self
            .variables
            .get(&name("fail_if_no_peer_cert"))
            .map_or(needs_peer, |flag| is_yes(&flag.value));
        self.fixed(&format!("{keys}.fail_if_no_peer_cert"), &fails.to_string());
        self.given_or(&format!("{keys}.verify"), &name("verify"), verify);
        true
    }

    fn listeners(&mut self) {
        let [amqp, amqps, http, https] = PORTS;
        let (kind, (name, usual)) = if self.tls("ssl_options", "SSL", "verify_none", false) {
            ("ssl", amqps)
        } else {
            ("tcp", amqp)
        };
        self.given_or(&format!("listeners.{kind}.default"), name, usual);
        let (kind, (name, usual)) =
            if self.tls("management.ssl", "MANAGEMENT_SSL", "verify_peer", true) {
                ("ssl", https)
            } else {
                ("tcp", http)
            };
        self.given_or(&format!("management.{kind}.ip"), "MANAGEMENT_BIND_IP", "0.0.0.0");
        self.given_or(&format!("management.{kind}.port"), name, usual);
        let user = self.variables.get("USERNAME").map_or("user".to_owned(), |user| user.value);
        // Images differ in what they make of any other name.
        if user.chars().all(|next| next.is_ascii_alphanumeric() || "_-".contains(next)) {
            let is_local = !self.variables.is_on("MANAGEMENT_ALLOW_WEB_ACCESS");
            self.fixed(&format!("loopback_users.{user}"), &is_local.to_string());
        }
    }

    fn ldap(&mut self) {
        let Some(servers) =
            self.variables.get("LDAP_SERVERS").filter(|_| self.variables.is_on("ENABLE_LDAP"))
        else {
            return;
        };
        self.fixed("auth_backends.1", "rabbit_auth_backend_ldap");
        self.fixed("auth_backends.2", "internal");
        self.given_or("auth_ldap.port", "LDAP_SERVERS_PORT", "389");
        self.given("auth_ldap.user_dn_pattern", "LDAP_USER_DN_PATTERN");
        for (number, server) in
            (1..).zip(servers.value.split([',', ';', ' ']).filter(|name| !name.is_empty()))
        {
            self.lines.push((
                format!("auth_ldap.servers.{number}"),
                server.to_owned(),
                Some(servers.at.clone()),
            ));
        }
        if self.variables.is_on("LDAP_TLS") {
            self.fixed("auth_ldap.use_ssl", "true");
        }
    }

    fn limits(&mut self) {
        if let Some(memory) = self.variables.get("VM_MEMORY_HIGH_WATERMARK")
            && let Some((key, value)) = watermark(&memory.value)
        {
            self.lines.push((key.to_owned(), value, Some(memory.at)));
        }
        if !self.given("disk_free_limit.absolute", "DISK_FREE_ABSOLUTE_LIMIT") {
            self.given_or("disk_free_limit.relative", "DISK_FREE_RELATIVE_LIMIT", "1.0");
        }
    }
}
