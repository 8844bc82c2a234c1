//! What the schemas' own code demands of one value, beyond its datatype.
//!
//! A key that a release lacks is never looked up here, so most rows need no releases.

use compat_runtime::ReleaseVersion;
use compat_runtime::broker::{Behaviour, Setting};

use crate::model::forms;

#[derive(Clone, Copy)]
enum Demand {
    /// The text becomes a binary, one byte for each character.
    Latin1(Option<Behaviour>),
    AtLeast(i128),
    WholeSize,
    Https,
    /// The datatype allows any text, and the code only the choices.
    Choice,
    /// The second part of the key is a whole number.
    Position,
    /// The third part of the key is one of these.
    Named(&'static [&'static str]),
}

/// In a key, `*` stands for one part.
const DEMANDS: &[(Demand, &[&str])] = &[
    (Demand::Latin1(None), &["default_pass", "default_user", "default_vhost"]),
    (
        Demand::Latin1(Some(Behaviour::StoresSettingsAsBinaries)),
        &[
            "anonymous_login_pass",
            "anonymous_login_user",
            "auth_http.ssl_options.cert",
            "auth_http.ssl_options.dh",
            "auth_http.ssl_options.password",
            "auth_ldap.ssl_options.cert",
            "auth_ldap.ssl_options.dh",
            "auth_oauth2.additional_scopes_key",
            "auth_oauth2.algorithms.*",
            "auth_oauth2.default_key",
            "auth_oauth2.oauth_providers.*.algorithms.*",
            "auth_oauth2.oauth_providers.*.authorization_endpoint",
            "auth_oauth2.oauth_providers.*.default_key",
            "auth_oauth2.oauth_providers.*.end_session_endpoint",
            "auth_oauth2.oauth_providers.*.issuer",
            "auth_oauth2.oauth_providers.*.jwks_uri",
            "auth_oauth2.oauth_providers.*.token_endpoint",
            "auth_oauth2.preferred_username_claims.*",
            "auth_oauth2.resource_server_id",
            "auth_oauth2.resource_server_type",
            "auth_oauth2.resource_servers.*.additional_scopes_key",
            "auth_oauth2.resource_servers.*.id",
            "auth_oauth2.resource_servers.*.oauth_provider_id",
            "auth_oauth2.resource_servers.*.preferred_username_claims.*",
            "auth_oauth2.resource_servers.*.resource_server_type",
            "auth_oauth2.resource_servers.*.scope_prefix",
            "auth_oauth2.scope_prefix",
            "cluster_formation.consul.ssl_options.cert",
            "cluster_formation.consul.ssl_options.dh",
            "cluster_formation.consul.svc_meta.*",
            "cluster_formation.dns.hostname",
            "cluster_formation.etcd.ssl_options.cert",
            "cluster_tags.*",
            "default_policies.operator.*.classic_queues.ha_mode",
            "default_policies.operator.*.classic_queues.ha_sync_mode",
            "default_policies.operator.*.queue_pattern",
            "default_users.*.password",
            "definitions.tls.cert",
            "definitions.tls.dh",
            "definitions.tls.password",
            "event_exchange.vhost",
            "log.*.formatter.plaintext.format",
            "log.console.color_esc_seqs.*",
            "management.listener.ssl_opts.cert",
            "management.listener.ssl_opts.dh",
            "management.listener.ssl_opts.password",
            "management.oauth_resource_servers.*.id",
            "management.ssl.password",
            "mqtt.exchange",
            "mqtt.vhost",
            "node_tags.*",
            "queue_leader_locator",
            "queue_master_locator",
            "ssl_options.cert",
            "ssl_options.dh",
            "ssl_options.key.*",
            "ssl_options.password",
            "stomp.default_topic_exchange",
            "stomp.default_vhost",
            "stream.advertised_host",
            "stream.advertised_tls_host",
            "trust_store.ssl_options.cert",
            "trust_store.ssl_options.dh",
            "trust_store.ssl_options.password",
            "web_mqtt.ssl.password",
            "web_stomp.ssl.password",
        ],
    ),
    (
        Demand::AtLeast(1),
        &[
            "channel_max_per_node",
            "channel_tx_message_max",
            "cluster_queue_limit",
            "consumer_max_per_channel",
            "log.error_logger_format_depth",
            "socket_writer.gc_threshold",
        ],
    ),
    (Demand::AtLeast(0), &["mqtt.max_session_expiry_interval_seconds"]),
    (Demand::WholeSize, &["sysmon_handler.triggers.process.heap_size"]),
    (
        Demand::Https,
        &[
            "auth_oauth2.oauth_providers.*.authorization_endpoint",
            "auth_oauth2.oauth_providers.*.end_session_endpoint",
            "auth_oauth2.oauth_providers.*.issuer",
            "auth_oauth2.oauth_providers.*.jwks_uri",
            "auth_oauth2.oauth_providers.*.token_endpoint",
        ],
    ),
    (Demand::Choice, &["log.*.formatter.time_format"]),
    (Demand::Position, &["auth_backends.*", "auth_backends.*.*"]),
    (
        Demand::Named(&["set_header_routing_node", "set_header_timestamp"]),
        &["message_interceptors.incoming.*.overwrite"],
    ),
];

/// What must hold of `key = value` and does not, in words that follow the key.
pub(crate) fn unmet(
    setting: &Setting,
    key: &str,
    value: &str,
    release: ReleaseVersion,
) -> Option<String> {
    let part = |index| key.split('.').nth(index).unwrap_or_default();
    let mut demands =
        DEMANDS.iter().filter(|(_, keys)| keys.iter().any(|pattern| fits(pattern, key)));
    demands.find_map(|(demand, _)| match *demand {
        Demand::Latin1(when) => (value.chars().any(|character| character > 'ÿ')
            && when.is_none_or(|when| when.holds_for(release)))
        .then(|| "must hold only characters of Latin-1".to_owned()),
        Demand::AtLeast(least) => forms::integer(value)
            .is_some_and(|number| number < least)
            .then(|| format!("must be at least {least}")),
        Demand::WholeSize => (forms::byte_size(value) == Some(None))
            .then(|| "must be a size without a fraction".to_owned()),
        Demand::Https => (!forms::is_https(value)).then(|| "must be an https URL".to_owned()),
        Demand::Choice => (!setting.choices().contains(&value))
            .then(|| format!("must be one of {}", setting.choices().join(", "))),
        Demand::Position => forms::integer(part(1))
            .is_none()
            .then(|| "must have a whole number as its second part".to_owned()),
        Demand::Named(names) => {
            (!names.contains(&part(2))).then(|| format!("must name {}", names.join(" or ")))
        }
    })
}

fn fits(pattern: &str, key: &str) -> bool {
    let mut parts = key.split('.');
    pattern
        .split('.')
        .all(|wanted| parts.next().is_some_and(|part| wanted == "*" || wanted == part))
        && parts.next().is_none()
}
