mod ports;

use std::collections::HashMap;

use compat_runtime::broker::Behaviour;
use compat_runtime::capabilities::{Capabilities, Limit};

use crate::effective::context::Context;
use crate::effective::defaults::number;
use crate::finding::Severity::{Error, Note};
use crate::finding::{Audience, Findings, Needs, Rule};
use crate::model::{Assignment, last_of_each_key};
use crate::remedy::{Edit, Remedy, Safety};

pub(super) static RULE: Rule = Rule {
    name: "setting-conflict",
    summary: "Settings that are valid alone, and stop the boot together or without each other",
    explanation: "Errors: a setting without another that its schema needs, such as one of the \
        three `default_permissions`; two settings that exclude each other; two listeners on one \
        port and address, among those of the enabled plugins, of distribution and of the defaults; a distribution port range or a credit flow that is upside down. With MQTT on, \
        its packet sizes must fit the protocol and, from 4.1, `max_message_size`; defaults count. \
        Without a list of plugins, what concerns a plugin is a note. So is a TLS listener of AMQP on \
        a port that is taken, since the node boots without it, and a `frame_max` too low for any \
        client to agree on.",
    link: "https://www.rabbitmq.com/docs/configure#config-items",
    needs: Needs::AllSettings,
    audience: Audience::Everyone,
};

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    if !context.has_settings(out) {
        return;
    }
    // A release from before the data may have other code.
    let Some(broker) = context.broker else { return };
    if let Some(conf) = &context.deployment.conf {
        let mut all = last_of_each_key(&conf.assignments);
        all.retain(|assignment| broker.setting(&assignment.key).is_some());
        in_translations(&all, out);
    }
    mqtt(context, out);
    ports::check(context, out);
    if context.target_does(Behaviour::ChecksCreditFlow)
        && let Some((low, Some(set))) = number(context, "credit_flow_default_credit.2")
        && let Some((high, Some(_))) = number(context, "credit_flow_default_credit.1")
        && low > high
    {
        let message = "the second number of credit_flow_default_credit is above the first, so the node will not boot";
        out.on(set, Error.finding(message, "swap them, or change one"));
    }
    if let (Some((size, Some(set))), Some(least)) =
        (number(context, "frame_max"), Capabilities::of(broker).limit(Limit::LeastFrameMax))
        && (1..i128::from(least)).contains(&size)
    {
        let message = format!(
            "frame_max is below {least}: the node boots, and refuses every AMQP 0-9-1 client"
        );
        out.on(set, Note.finding(message, Safety::Unsafe.edit(Edit::RemoveSetting)));
    }
}

/// The loader runs these on `rabbitmq.conf` alone, before `advanced.config` has any say.
fn in_translations(all: &[&Assignment], out: &mut Findings) {
    const PARTITIONS: &str = "cluster_partition_handling";
    let values: HashMap<_, _> = all.iter().map(|set| (set.key.as_str(), set.literal())).collect();
    let lacks = |key: &str| !values.contains_key(key);
    let may_be = |key: &str, words: &[&str]| {
        values.get(key).is_some_and(|value| value.is_none_or(|value| words.contains(&value)))
    };
    let needs = |key: &str| lacks(key).then(|| format!("needs {key}"));
    let excludes = |key: &str| (!lacks(key)).then(|| format!("cannot stand beside {key}"));
    for set in all {
        let parts: Vec<_> = set.key.split('.').collect();
        let fault = match (parts.as_slice(), set.literal()) {
            (["default_permissions", _], _) => ["configure", "write", "read"]
                .into_iter()
                .find_map(|name| needs(&format!("default_permissions.{name}"))),
            (["auth_ldap", bind @ ("dn_lookup_bind" | "other_bind"), _], _)
                if !may_be(&format!("auth_ldap.{bind}"), &["as_user", "anon"]) =>
            {
                ["user_dn", "password"]
                    .into_iter()
                    .find_map(|name| needs(&format!("auth_ldap.{bind}.{name}")))
            }
            (["auth_backends", position, _], _) => excludes(&format!("auth_backends.{position}")),
            (["auth_cache", "cached_backend", _], _) => excludes("auth_cache.cached_backend"),
            ([PARTITIONS, "pause_if_all_down", ..], _) => needs(PARTITIONS),
            ([PARTITIONS], Some("pause_if_all_down")) => {
                let nodes = format!("{PARTITIONS}.pause_if_all_down.nodes.");
                let none = !values.keys().any(|key| key.starts_with(&nodes));
                needs(&format!("{PARTITIONS}.pause_if_all_down.recover"))
                    .or(none.then(|| format!("needs {nodes}1")))
            }
            (["log", "syslog", "host" | "ip"], _) if !may_be("log.syslog", &["true"]) => {
                Some("needs log.syslog = true".to_owned())
            }
            (["log", "syslog", "transport"], Some("tls" | "ssl"))
                if values.get("log.syslog.protocol") == Some(&Some("rfc3164")) =>
            {
                Some("cannot be TLS with the protocol rfc3164".to_owned())
            }
            _ => None,
        };
        if let Some(fault) = fault {
            let message = format!("{} {fault}, so the node will not boot", set.key);
            let finding = Error.finding(message, "complete the settings, or remove this one");
            out.on(set, finding);
        }
    }
}

/// The plugin asserts these when it starts. Web MQTT depends on it.
fn mqtt(context: &Context<'_>, out: &mut Findings) {
    const AUTHENTICATED: &str = "mqtt.max_packet_size_authenticated";
    /// The most that MQTT's length field can hold.
    const MAX_PACKET: i128 = 0xFFF_FFFF;
    let (severity, effect) = match context.plugins.is_on("rabbitmq_mqtt") {
        _ if !context.target_does(Behaviour::ChecksMqttPacketSizes) => return,
        Some(false) => return,
        Some(true) => (Error, "so the MQTT plugin stops the boot"),
        None => (Note, "so the node will not boot if the MQTT plugin is on"),
    };
    let safety = if severity == Error { Safety::Unsafe } else { Safety::Manual };
    let mut report = |set: &Assignment, fault: String, fix: Remedy| {
        out.on(set, severity.finding(format!("{fault}, {effect}"), fix));
    };
    for key in [AUTHENTICATED, "mqtt.max_packet_size_unauthenticated"] {
        if let Some((size, Some(set))) = number(context, key)
            && !(1..=MAX_PACKET).contains(&size)
        {
            let fix = format!("use a number from 1 to {MAX_PACKET}");
            return report(set, format!("{key} is out of range"), fix.into());
        }
    }
    if let (Some((packet, packet_set)), Some((message, message_set))) =
        (number(context, AUTHENTICATED), number(context, "max_message_size"))
        && let Some(set) = packet_set.or(message_set)
        && packet > message
        && context.target_does(Behaviour::FitsMqttPacketsToMessages)
    {
        report(
            set,
            format!("{AUTHENTICATED} ({packet}) is above max_message_size ({message})"),
            safety
                .edit(Edit::set(AUTHENTICATED, &message.to_string()))
                .then(", or raise max_message_size"),
        );
    }
}

#[cfg(test)]
mod tests {
    use super::check;
    use crate::case::rule;

    #[test]
    fn setting_needs_or_excludes_another() {
        let case = rule(check);
        for (text, message) in [
            ("default_permissions.read = .*", "needs default_permissions.configure"),
            ("auth_ldap.other_bind.user_dn = a", "needs auth_ldap.other_bind.password"),
            ("auth_backends.1 = ldap\nauth_backends.1.authz = http", "beside auth_backends.1"),
            ("cluster_partition_handling = pause_if_all_down", "needs …recover"),
            ("log.syslog.host = a\nlog.syslog = false", "needs log.syslog = true"),
            ("log.syslog.transport = tls\nlog.syslog.protocol = rfc3164", "cannot be TLS"),
            ("listeners.tcp.a = 5672\nlisteners.tcp.b = ::1:5672", "that AMQP has too"),
            (
                "distribution.listener.port_range.min = 9\ndistribution.listener.port_range.max = 8",
                "above",
            ),
        ] {
            case.conf(text).finds(&[&format!("error…{message}")]);
        }
        for text in [
            "auth_ldap.other_bind = anon\nauth_ldap.other_bind.user_dn = a",
            "auth_backends.1.authn = ldap\nauth_backends.1.authz = http",
            "log.syslog.host = a\nlog.syslog = $(SYSLOG)",
            "listeners.tcp = none\nlisteners.tcp.a = 5672\nlisteners.ssl.b = 5672",
            "frame_max = 0",
        ] {
            case.conf(text).is_quiet();
        }
        case.conf("frame_max = 1KB").finds(&["note…below 4096"]);
        let credit = case.with("advanced", "[{rabbit, [{credit_flow_default_credit, {1, 2}}]}].");
        credit.is_quiet();
        credit.on("4.3.5").finds(&["error…credit_flow_default_credit"]);
    }

    #[test]
    fn mqtt_packets_must_fit_where_the_plugin_is_on() {
        let small = rule(check).on("4.3.5").conf("max_message_size = 1048576");
        small.finds(&["note at conf:1: …(16777216) is above …if the MQTT plugin is on"]);
        small.with("plugins", "[rabbitmq_stomp].").is_quiet();
        let on = small.with("plugins", "[rabbitmq_web_mqtt].");
        on.finds(&["error…stops the boot"]);
        on.on("4.0.5").is_quiet();
        on.with("advanced", "[{rabbitmq_mqtt, [{max_packet_size_authenticated, 1024}]}].")
            .is_quiet();
        on.with("advanced", "[{rabbit, [{max_message_size, 64 * 1024 * 1024}]}].").is_quiet();
        on.on("4.0.5")
            .with("advanced", "[{rabbitmq_mqtt, [{max_packet_size_unauthenticated, 0}]}].")
            .finds(&["error…out of range"]);
    }
}
