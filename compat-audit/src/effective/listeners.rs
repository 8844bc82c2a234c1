//! Every port that the node would listen on, by its settings, its plugins and their defaults.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use compat_input::erlang::Term;

use super::context::Context;
use super::erl;
use super::options::{Options, text};
use super::plugins::CORE;
use crate::model::{Assignment, Deployment, Place};

/// What opens a port. Two of some kinds can share one.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Server {
    /// AMQP, MQTT, STOMP or streams.
    Protocol,
    /// The web server of management and Prometheus.
    Web,
    /// Web MQTT or Web STOMP. Each takes a listener that runs at the same address for its own.
    WebSocket,
    /// Distribution, or the port mapper.
    Erlang,
}

pub(crate) struct Listener<'a> {
    /// What it is for, in words.
    pub(crate) serves: &'static str,
    pub(crate) plugin: &'static str,
    pub(crate) server: Server,
    /// Its address, if one is given, and its port. `None` if either is not known.
    pub(crate) socket: Option<(Option<IpAddr>, u16)>,
    /// The setting that asks for it, and where. `None` for a default.
    pub(crate) set: Option<(&'a str, &'a Place)>,
    pub(crate) tls: Option<Options<'a>>,
}

impl Listener<'_> {
    /// The node goes on if it cannot open a TLS listener of AMQP, which it opens last.
    pub(crate) fn is_optional(&self) -> bool {
        self.plugin == CORE && self.tls.is_some()
    }

    /// Whether the two are one listener to the node.
    pub(crate) fn joins(&self, other: &Self) -> bool {
        let is_plain_twin =
            self.plugin == other.plugin && self.tls.is_none() && other.tls.is_none();
        self.socket.is_some()
            && self.socket == other.socket
            && self.server == other.server
            && (self.server == Server::WebSocket || self.server == Server::Web && is_plain_twin)
    }

    /// The address that it binds. Without one, only the protocols listen on IPv6 too.
    pub(crate) fn bound(&self) -> Option<(IpAddr, u16)> {
        let (address, port) = self.socket?;
        let any = match self.server {
            Server::Protocol => Ipv6Addr::UNSPECIFIED.into(),
            _ => Ipv4Addr::UNSPECIFIED.into(),
        };
        Some((address.unwrap_or(any), port))
    }
}

/// What a listener is for, its plugin, the start of its keys, and its usual port.
type Service = (&'static str, &'static str, &'static str, u16);

const AMQP: Service = ("AMQP", CORE, "listeners", 5672);
const PROTOCOLS: [Service; 4] = [
    ("MQTT", "rabbitmq_mqtt", "mqtt.listeners", 1883),
    ("STOMP", "rabbitmq_stomp", "stomp.listeners", 61613),
    ("streams", "rabbitmq_stream", "stream.listeners", 5552),
    AMQP,
];
const PORT_MAPPER: u16 = 4369;
/// What the broker adds to the AMQP port, if no distribution port is given.
pub(crate) const DISTRIBUTION_OFFSET: u16 = 20_000;

/// All but those of plugins that are known to be off.
pub(crate) fn all<'a>(context: &Context<'a>) -> Vec<Listener<'a>> {
    let deployment = context.deployment;
    let mut all = erlang(deployment);
    all.extend(super::web_listeners::all(context));
    for service in PROTOCOLS.into_iter().filter(|it| context.plugins.is_on(it.1) != Some(false)) {
        all.extend(of_protocol(deployment, service, false));
        all.extend(of_protocol(deployment, service, true));
    }
    all
}

/// The options that the TLS listeners of all protocols share.
pub(super) fn shared_tls(deployment: &Deployment) -> Options<'_> {
    Options::of(deployment, "ssl_options", "rabbit.ssl_options", false)
}

fn of_protocol(deployment: &Deployment, service: Service, is_tls: bool) -> Vec<Listener<'_>> {
    let (serves, plugin, stem, usual) = service;
    let kind = if is_tls { "ssl" } else { "tcp" };
    let (family, name) = (format!("{stem}.{kind}"), format!("{kind}_listeners"));
    let keys = deployment.settings(&family);
    let asked: Vec<_> = match deployment.terms.get_key_value(&format!("{plugin}.{name}")) {
        _ if erl::is_given(deployment, &name) || deployment.setting(&family).is_some() => {
            Vec::new()
        }
        Some((variable, set)) => {
            let items = set.term.as_list().unwrap_or_default().iter();
            items.map(|item| (in_term(item), Some((variable.as_str(), &set.place)))).collect()
        }
        None if keys.is_empty() && !is_tls && service == AMQP => vec![by_variables(deployment)],
        None if keys.is_empty() && !is_tls => vec![(Some((None, usual)), None)],
        None => keys.iter().map(|set| (set.literal().and_then(in_text), origin(set))).collect(),
    };
    // One copy of the options is enough for a family, which may be large.
    let mut tls = (is_tls && !asked.is_empty()).then(|| shared_tls(deployment));
    let mut next_tls = || is_tls.then(|| tls.take().unwrap_or_else(Options::unknown));
    let listener = |(socket, set)| Listener {
        serves,
        plugin,
        server: Server::Protocol,
        socket,
        set,
        tls: next_tls(),
    };
    asked.into_iter().map(listener).collect()
}

type Socket = Option<(Option<IpAddr>, u16)>;

fn origin(set: &Assignment) -> Option<(&str, &Place)> {
    Some(set).map(|set| (set.key.as_str(), &set.place))
}

/// `5672`, or `127.0.0.1:5672`.
pub(super) fn in_text(text: &str) -> Socket {
    let (address, port) = text.rsplit_once(':').unwrap_or(("", text));
    socket(address, port)
}

fn in_term(term: &Term) -> Socket {
    match term {
        Term::Tuple(parts) => socket(&text(parts.first()?)?, &text(parts.get(1)?)?),
        _ => socket("", &text(term)?),
    }
}

/// Port 0 stands for any free one, and a host's name for any address, so neither is known.
pub(super) fn socket(address: &str, port: &str) -> Socket {
    let address = if ["", "auto"].contains(&address) { None } else { Some(address.parse().ok()?) };
    Some((address, port.parse().ok().filter(|port| *port > 0)?))
}

/// The value of a variable, or `default`. `None` if that is not known.
fn variable_or<'a>(deployment: &'a Deployment, name: &str, default: &'a str) -> Option<&'a str> {
    let is_known = deployment.env.as_ref().is_none_or(|env| env.doubt(name).is_none());
    deployment.variable(name).map_or(Some(default), Assignment::literal).filter(|_| is_known)
}

fn by_variables(deployment: &Deployment) -> (Socket, Option<(&str, &Place)>) {
    let usual = AMQP.3.to_string();
    let parts = variable_or(deployment, "NODE_IP_ADDRESS", "").zip(variable_or(
        deployment,
        "NODE_PORT",
        &usual,
    ));
    (
        parts.and_then(|(address, port)| socket(address, port)),
        deployment.variable("NODE_PORT").and_then(origin),
    )
}

/// One end of the range of distribution, `min` or `max`, and its setting. Each end that the
/// configuration does not give is the one port that the variables lead to.
pub(crate) fn distribution_port<'a>(
    deployment: &'a Deployment,
    end: &str,
) -> Option<(i128, Option<&'a Assignment>)> {
    if let Some(set) = deployment.setting(&format!("distribution.listener.port_range.{end}")) {
        return Some((set.literal()?.parse().ok()?, Some(set)));
    } else if erl::is_given(deployment, &format!("inet_dist_listen_{end}")) {
        return None;
    }
    let port = match variable_or(deployment, "DIST_PORT", "")? {
        "" => {
            let amqp: i128 =
                variable_or(deployment, "NODE_PORT", &AMQP.3.to_string())?.parse().ok()?;
            amqp.checked_add(DISTRIBUTION_OFFSET.into())?
        }
        given => given.parse().ok()?,
    };
    Some((port, deployment.variable("DIST_PORT")))
}

/// Distribution starts first, so it gets the first port of its range.
fn erlang(deployment: &Deployment) -> Vec<Listener<'_>> {
    let listener = |serves, socket, set| Listener {
        serves,
        plugin: CORE,
        server: Server::Erlang,
        socket,
        set,
        tls: None,
    };
    let is_moved = deployment.terms.contains_key("kernel.inet_dist_use_interface")
        || erl::is_given(deployment, "inet_dist_use_interface");
    let interface = deployment.setting("distribution.listener.interface");
    let address = interface.map_or(Some(""), Assignment::literal).filter(|_| !is_moved);
    let distribution =
        distribution_port(deployment, "min").zip(address).map(|((port, set), address)| {
            listener("distribution", socket(address, &port.to_string()), set.and_then(origin))
        });
    let is_usual = ["ERL_EPMD_PORT", "ERL_EPMD_ADDRESS"].map(|it| variable_or(deployment, it, ""))
        == [Some(""); 2];
    let mapper = is_usual.then(|| listener("epmd", Some((None, PORT_MAPPER)), None));
    mapper.into_iter().chain(distribution).collect()
}
