//! Whether a text that cannot be parsed may start a broker.

use crate::tree::mentions_rabbitmq;

pub(crate) const IS_A_TEMPLATE: &str =
    "it is a template; scan what it renders, as with `helm template … | rmq-compat scan -`";

/// Only a deployment of a broker, or its values, has one of these.
const SIGNS: [&str; 8] = [
    "RabbitmqCluster",
    "rabbitmq-server",
    "erlangCookie",
    "ERLANG_COOKIE",
    "extraConfiguration",
    "loadDefinition",
    ":/etc/rabbitmq",
    ":/var/lib/rabbitmq",
];

/// The keys whose value chooses what runs.
const CHOOSERS: [&str; 8] =
    ["image", "repository", "chart", "build", "context", "dockerfile", "service", "url"];

/// Whether a text that was refused is a template or broken, and starts no broker. One past a limit is always reported.
pub(crate) fn is_of_no_concern(text: &str) -> bool {
    !may_start_broker(text) && (text.contains("{{") || crate::yaml::is_malformed(text))
}

pub(super) fn may_start_broker(text: &str) -> bool {
    let lines = || text.lines().map(str::trim).filter(|line| !line.starts_with('#'));
    let has = |word: &str| lines().any(|line| line.contains(word));
    let pairs = || {
        lines().flat_map(|line| line.split(',')).filter_map(|part| {
            let (key, value) =
                part.rsplit_once(": ").or(part.strip_suffix(':').map(|key| (key, "")))?;
            Some((key.rsplit(['{', '[', ' ']).next()?.trim_matches(['"', '\'']), value))
        })
    };
    let names = |text: &str| mentions_rabbitmq(text.as_bytes()) && !text.contains("exporter");
    let chooses = |(key, value): (&str, &str)| match key {
        "url" => value.contains("oci://") && names(value),
        "service" => has("extends") && names(value),
        _ => CHOOSERS.contains(&key) && names(value),
    };
    // A service, a dependency or a container that is named after the broker may take its image from elsewhere.
    let is_named = || {
        let is_computed =
            |(key, value): (&str, &str)| key == "image" && value.contains(['{', '$', '*']);
        pairs().any(|(key, _)| key == "services")
            && pairs().any(|(key, _)| key.eq_ignore_ascii_case("rabbitmq"))
            || (has("dependencies:") || has("helmCharts:")) && has("name: rabbitmq")
            || pairs().any(is_computed)
                && pairs().any(|(key, value)| match key {
                    "containerPort" => value.contains("5672") || names(value),
                    "mountPath" => {
                        value.contains("/etc/rabbitmq") || value.contains("/var/lib/rabbitmq")
                    }
                    _ => false,
                })
    };
    let runs = |line: &str| {
        names(line)
            && ["docker run", "podman run", "- rabbitmq:"].iter().any(|it| line.contains(it))
    };
    // A package or a service of that name in a playbook is not this file's to judge.
    let is_a_sign = |sign: &&str| has(sign) && (*sign != "rabbitmq-server" || has("image:"));
    SIGNS.iter().any(is_a_sign) || pairs().any(chooses) || lines().any(runs) || is_named()
}
