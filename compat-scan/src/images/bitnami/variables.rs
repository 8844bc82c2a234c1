//! The variables of Bitnami's image, as `rabbitmq-env.sh` settles them. Names lack their `RABBITMQ_`.

use crate::container::{Container, Variable};
use crate::variables::hole;

/// Each variable with the one that it falls back on.
const FALLBACKS: [(&str, &str); 13] = [
    ("CONF_FILE", "CONFIG_FILE"),
    ("MANAGEMENT_BIND_IP", "MANAGER_BIND_IP"),
    ("MANAGEMENT_PORT_NUMBER", "MANAGER_PORT_NUMBER"),
    ("MANAGEMENT_SSL_CACERTFILE", "SSL_CACERTFILE"),
    ("MANAGEMENT_SSL_CERTFILE", "SSL_CERTFILE"),
    ("MANAGEMENT_SSL_KEYFILE", "SSL_KEYFILE"),
    ("MANAGEMENT_SSL_PASSWORD", "SSL_PASSWORD"),
    ("PASSWORD", "DEFAULT_PASS"),
    ("SSL_CACERTFILE", "SSL_CACERT_FILE"),
    ("SSL_CERTFILE", "SSL_CERT_FILE"),
    ("SSL_KEYFILE", "SSL_KEY_FILE"),
    ("USERNAME", "DEFAULT_USER"),
    ("VHOST", "DEFAULT_VHOST"),
];

/// The variable of each port, and its default.
pub(super) const PORTS: [(&str, &str); 4] = [
    ("NODE_PORT_NUMBER", "5672"),
    ("NODE_SSL_PORT_NUMBER", "5671"),
    ("MANAGEMENT_PORT_NUMBER", "15672"),
    ("MANAGEMENT_SSL_PORT_NUMBER", "15671"),
];
pub(super) const DEFINITIONS: &str = "/app/load_definition.json";

#[derive(Clone, Copy)]
pub(super) struct Variables<'a>(pub(super) &'a Container);

impl Variables<'_> {
    /// The full name of the variable that gives `name` its value, and that value. One that a file holds is unknown.
    pub(super) fn source(self, name: &str) -> Option<(String, Variable)> {
        let (own, file) = (format!("RABBITMQ_{name}"), format!("RABBITMQ_{name}_FILE"));
        if let Some(path) = self.0.get(&file) {
            return Some((file, Variable { value: hole(name), at: path.at.clone() }));
        }
        let fallback = || self.source(FALLBACKS.iter().find(|(known, _)| *known == name)?.1);
        self.0.get(&own).cloned().map(|variable| (own, variable)).or_else(fallback)
    }

    pub(super) fn get(self, name: &str) -> Option<Variable> {
        self.source(name).map(|(_, variable)| variable)
    }

    pub(super) fn is_on(self, name: &str) -> bool {
        self.get(name).is_some_and(|flag| is_yes(&flag.value))
    }
}

/// The scripts compare all words without regard to case: their logging sets `nocasematch`, and leaves it on.
pub(super) fn is_one_of(value: &str, words: &[&str]) -> bool {
    words.iter().any(|word| word.eq_ignore_ascii_case(value))
}

pub(super) fn is_yes(value: &str) -> bool {
    is_one_of(value, &["1", "yes", "true"])
}

/// The setting for a memory watermark, and its value. `None` if the image takes it for neither kind.
pub(super) fn watermark(value: &str) -> Option<(&'static str, String)> {
    let end = value.find(|next: char| !next.is_ascii_digit() && next != '.').unwrap_or(value.len());
    let (number, unit) = value.split_at(end);
    let amount: f64 =
        number.parse().ok().filter(|_| !number.starts_with('.') && !number.ends_with('.'))?;
    let share = match unit {
        "%" => amount / 100.0,
        "" if number.starts_with("0.") => amount,
        _ if number.starts_with('0') || number.contains('.') => return None,
        _ if is_one_of(unit, &["", "M", "MB", "MiB", "G", "GB", "GiB"]) => {
            return Some(("vm_memory_high_watermark.absolute", value.to_owned()));
        }
        _ => return None,
    };
    Some(("vm_memory_high_watermark.relative", format!("{share:.3}")))
}
