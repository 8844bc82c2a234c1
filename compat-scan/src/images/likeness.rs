//! Whether a container of an image that we do not know still looks like a broker.

use super::{Family, reference};
use crate::container::Container;
use crate::files::{below, last_part};
use crate::variables::is_known;

/// In a name, these words say that it is something that stands beside a broker.
const BYSTANDERS: &str = "admin api app backup bridge cli client consumer dashboard exporter gateway haproxy init \
    listener monitor nginx operator perf perftest producer proxy publisher receiver scaler sender setup sidecar \
    subscriber topology ui updater worker";
/// A name with no other words than these, beside RabbitMQ's own, is a broker's.
const BROKER_WORDS: &str = "alpine amqp autocluster base broker bus cluster consul custom deduplication delay \
    delayed docker event exchange ha management master message mq mqtt node plugin plugins prometheus queue server \
    shovel ssl stomp tls web with";
const PORTS: [&str; 4] = ["5671", "5672", "15672", "25672"];

/// What a manifest says of a container, besides its image, that points to a broker.
#[derive(Clone, Copy, Default)]
pub(crate) struct Signs {
    has_name: bool,
    has_bystanders_name: bool,
    has_port: bool,
}

fn words(name: &str) -> impl Iterator<Item = &str> {
    name.split(|next: char| !next.is_ascii_alphabetic()).filter(|word| !word.is_empty())
}

fn is_among(list: &str, word: &str) -> bool {
    list.split(' ').any(|known| known.eq_ignore_ascii_case(word))
}

fn is_bystander(name: &str) -> bool {
    words(name).any(|word| is_among(BYSTANDERS, word))
}

fn is_brokers(name: &str) -> bool {
    let is_rabbit = |word| is_among("rabbitmq rabbit rmq", word);
    words(name).any(is_rabbit)
        && words(name).all(|word| is_rabbit(word) || is_among(BROKER_WORDS, word))
}

impl Signs {
    /// Notes the name of the service or of the container.
    pub(crate) fn name(&mut self, name: &str) {
        self.has_name |= is_brokers(name);
        self.has_bystanders_name |= is_bystander(name);
    }

    /// Notes a port, as in `5672` or `127.0.0.1:5673:5672/tcp`.
    pub(crate) fn port(&mut self, port: &str) {
        let inside = port.rsplit(':').next().unwrap_or_default();
        self.has_port |= PORTS.contains(&inside.trim_end_matches("/tcp"));
    }
}

/// Whether a container is a broker, or of an unknown image and set up as one.
pub(crate) fn may_be_broker(container: &Container) -> bool {
    let places = || {
        let mounts = container.mounts.iter().map(|mount| mount.at.as_str());
        mounts.chain(container.files.places(container.bundled))
    };
    let is_configured = places().any(|at| {
        ["/etc/rabbitmq/rabbitmq.conf", "/etc/rabbitmq/enabled_plugins"].contains(&at)
            || at.starts_with("/etc/rabbitmq/conf.d")
    });
    let name = reference(&container.image).name;
    if Family::of(&container.image).is_some()
        || container.is_broker
        || container.image.to_ascii_uppercase().contains("{RABBITMQ_IMAGE}")
        || is_configured && !name.contains("exporter")
    {
        return true;
    }
    let Signs { has_name, has_bystanders_name, has_port } = container.signs;
    let mut commands =
        container.entrypoint.iter().chain(&container.command).flat_map(|command| &command.words);
    let runs_server = commands
        .any(|text| text.split_whitespace().any(|word| last_part(word) == "rabbitmq-server"));
    let has_data = places()
        .any(|at| below("/var/lib/rabbitmq", at).is_some_and(|rest| matches!(rest, "" | "mnesia")));
    let is_set_up = has_port || has_data || !container.enabled.is_empty();
    let looks_so = if name.to_ascii_lowercase().contains("rabbit") {
        is_brokers(name) || has_name || is_set_up && !has_bystanders_name
    } else {
        // A proxy or a stub may have the name and the port too, so the image itself must be open.
        has_name && (!is_known(name) || has_data) || has_port && has_data
    };
    runs_server || looks_so && !is_bystander(name)
}
