//! The checks of `rabbitmq_validate`, which end the container before a node starts.

use compat_audit::input::container::Refusal;
use compat_runtime::broker::Behaviour;

use super::variables::{DEFINITIONS, PORTS, Variables, is_one_of, watermark};
use crate::container::Container;
use crate::files::joined;
use crate::tree::Tree;
use crate::variables::is_known;

const SWITCH: &[&str] = &["yes", "no", "true", "false"];
const VERIFY: &[&str] = &["verify_none", "verify_peer"];
const CHOICES: [(&str, &[&str]); 9] = [
    ("ENABLE_LDAP", SWITCH),
    ("LDAP_TLS", SWITCH),
    ("LOAD_DEFINITIONS", SWITCH),
    ("MANAGEMENT_SSL_VERIFY", VERIFY),
    ("NODE_TYPE", &["stats", "queue-disc", "queue-ram"]),
    ("SECURE_PASSWORD", SWITCH),
    ("SSL_VERIFY", VERIFY),
    ("UPDATE_PASSWORD", SWITCH),
    ("USE_LONGNAME", SWITCH),
];

/// A value that is not known fails its check here, and the audit then says that it cannot tell.
pub(in crate::images) fn refusals(tree: &Tree, container: &Container) -> Vec<Refusal> {
    let variables = Variables(container);
    let value = |name: &str| variables.get(name).map(|variable| variable.value);
    let mut found = Vec::new();
    let mut refuse = |name: &str, how: &str, fix: &str| {
        // What a file holds was not read.
        let Some((variable, _)) =
            variables.source(name).filter(|(source, _)| !source.ends_with("_FILE"))
        else {
            return;
        };
        let by = match name {
            "UPDATE_PASSWORD" => Behaviour::BitnamiChecksPasswordUpdate,
            _ => Behaviour::BitnamiChecksVariables,
        };
        let message = format!("Bitnami's image refuses to start, because {variable} {how}");
        found.push(Refusal { variable, by, message, fix: fix.to_owned() });
    };
    for (name, words) in CHOICES {
        if value(name).is_some_and(|value| !is_one_of(&value, words)) {
            refuse(
                name,
                "has a value that it does not know",
                &format!("use one of {}", words.join(", ")),
            );
        }
    }
    let memory = "VM_MEMORY_HIGH_WATERMARK";
    if value(memory).is_some_and(|value| watermark(&value).is_none()) {
        refuse(memory, "is no size or share that it knows", "write it as 512MiB, 2GB, 40% or 0.4");
    }
    let ports = PORTS
        .map(|(name, usual)| (name, value(name).unwrap_or(usual.to_owned()).parse::<u32>().ok()));
    for (index, (name, port)) in ports.iter().enumerate() {
        if let Some((other, _)) =
            ports[..index].iter().find(|(_, other)| port.is_some() && other == port)
        {
            let given = if value(name).is_some() { name } else { other };
            refuse(
                given,
                "is the port of another listener",
                "choose another; those of TLS count even while it is off",
            );
        }
    }
    let is_stats = value("NODE_TYPE").is_none_or(|kind| is_one_of(&kind, &["stats"]));
    if is_stats
        && value("MANAGEMENT_PORT_NUMBER")
            .is_some_and(|port| is_known(&port) && port.parse::<u16>().is_err())
    {
        refuse("MANAGEMENT_PORT_NUMBER", "is no port", "give a number up to 65535");
    }
    // Variables that were not read may complete these.
    if container.more_env.is_none() {
        let is_short = value("USE_LONGNAME").is_none_or(|flag| is_one_of(&flag, &["false"]));
        if is_short && value("NODE_NAME").is_some_and(|name| name.contains('.')) {
            refuse(
                "NODE_NAME",
                "has a dot, and long names are off",
                "set RABBITMQ_USE_LONGNAME to true",
            );
        }
        if variables.is_on("ENABLE_LDAP")
            && value("LDAP_SERVERS").and(value("LDAP_USER_DN_PATTERN")).is_none()
        {
            let fix = "set RABBITMQ_LDAP_SERVERS and RABBITMQ_LDAP_USER_DN_PATTERN";
            refuse("ENABLE_LDAP", "is on without the servers or the pattern", fix);
        }
        let file = value("DEFINITIONS_FILE").unwrap_or(DEFINITIONS.to_owned());
        if variables.is_on("LOAD_DEFINITIONS") && is_known(&file) {
            let seen = container.files.look(tree, &joined(&container.workdir, &file));
            if !seen.is_file() && seen.doubt.is_none() {
                let fix = format!(
                    "put the definitions at {DEFINITIONS}, or name them in RABBITMQ_DEFINITIONS_FILE"
                );
                refuse("LOAD_DEFINITIONS", "is on, and the file is not there", &fix);
            }
        }
    }
    found
}
