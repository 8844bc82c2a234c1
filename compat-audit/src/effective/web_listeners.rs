//! The listeners of the plugins that speak HTTP. Each chooses its own in another way.

use super::context::Context;
use super::listeners::{Listener, Server, in_text, shared_tls, socket};
use super::options::Options;
use crate::model::Deployment;

const MANAGEMENT: &str = "rabbitmq_management";
const PROMETHEUS: &str = "rabbitmq_prometheus";
const WEB_MQTT: &str = "rabbitmq_web_mqtt";
const WEB_STOMP: &str = "rabbitmq_web_stomp";

/// With one of these, a listener of the web server does not take the TLS options of AMQP.
const OWN_TLS: [&str; 8] =
    ["ssl_opts", "cacertfile", "certfile", "keyfile", "ciphers", "versions", "verify", "password"];

/// One plugin's listeners, as they are found.
struct Site<'a> {
    deployment: &'a Deployment,
    serves: &'static str,
    plugin: &'static str,
    server: Server,
    found: Vec<Listener<'a>>,
}

impl<'a> Site<'a> {
    fn add(&mut self, options: &Options<'a>, usual_port: &str, tls: Option<Options<'a>>) {
        let socket = match options.or("listener", "") {
            _ if options.has("ignore_in_use") => None,
            Some("") => options
                .or("ip", "")
                .zip(options.or("port", usual_port))
                .and_then(|(ip, port)| socket(ip, port)),
            listener => listener.and_then(in_text),
        };
        let Self { serves, plugin, server, .. } = *self;
        let set = options.place.map(|place| (options.name, place));
        self.found.push(Listener { serves, plugin, server, socket, set, tls });
    }

    /// Its own TLS options, or else those of AMQP without the checks on clients.
    fn own_or_shared(&self, options: &Options<'a>) -> Options<'a> {
        if !options.is_whole || OWN_TLS.iter().any(|name| options.has(name)) {
            return options.clone();
        }
        let mut shared = shared_tls(self.deployment);
        if shared.is_empty() {
            return options.clone();
        }
        shared.remove("verify");
        shared.remove("fail_if_no_peer_cert");
        shared
    }

    fn management(&mut self) {
        let of = |stem, variable, nests| Options::of(self.deployment, stem, variable, nests);
        let old = of("management.listener", "rabbitmq_management.listener", true);
        let plain = of("management.tcp", "rabbitmq_management.tcp_config", false);
        let secure = of("management.ssl", "rabbitmq_management.ssl_config", false);
        let [has_old, has_plain, has_secure] = [&old, &plain, &secure].map(|it| it.place.is_some());
        if has_old && !(has_plain && has_secure) {
            let tls = (old.or("ssl", "") == Some("true")).then(|| self.own_or_shared(&old));
            self.add(&old, "15672", tls);
        }
        if has_plain || !has_old && !has_secure {
            self.add(&plain, "15672", None);
        }
        if has_secure {
            self.add(&secure, "15671", Some(secure.clone()));
        }
    }

    fn prometheus(&mut self) {
        let plain =
            Options::of(self.deployment, "prometheus.tcp", "rabbitmq_prometheus.tcp_config", false);
        let secure =
            Options::of(self.deployment, "prometheus.ssl", "rabbitmq_prometheus.ssl_config", true);
        if !is_off(&plain) {
            self.add(&plain, "15692", None);
        } else if secure.is_empty() {
            // With neither listener, the plugin starts its usual one.
            let mut usual = plain;
            usual.remove("listener");
            self.add(&usual, "15692", None);
        }
        if !secure.is_empty() {
            self.add(&secure, "15691", Some(self.own_or_shared(&secure)));
        }
    }

    /// `ports` are the usual ones without and with TLS. An empty one is not known.
    fn web_socket(&mut self, names: [(&'static str, &'static str); 2], ports: [&str; 2]) {
        let [plain, secure] =
            names.map(|(stem, variable)| Options::of(self.deployment, stem, variable, false));
        if !is_off(&plain) {
            self.add(&plain, ports[0], None);
        }
        if !secure.is_empty() && !is_off(&secure) {
            self.add(&secure, ports[1], Some(secure.clone()));
        }
    }
}

fn is_off(options: &Options<'_>) -> bool {
    options.or("listener", "") == Some("none") && !options.has("port")
        || !options.are_keys && options.is_empty()
}

pub(super) fn all<'a>(context: &Context<'a>) -> Vec<Listener<'a>> {
    let deployment = context.deployment;
    let site = |serves, plugin, server, fill: &dyn Fn(&mut Site<'a>)| {
        let mut site = Site { deployment, serves, plugin, server, found: Vec::new() };
        if context.plugins.is_on(plugin) != Some(false) {
            fill(&mut site);
        }
        site.found
    };
    let mqtt = [
        ("web_mqtt.tcp", "rabbitmq_web_mqtt.tcp_config"),
        ("web_mqtt.ssl", "rabbitmq_web_mqtt.ssl_config"),
    ];
    let stomp = [
        ("web_stomp.tcp", "rabbitmq_web_stomp.tcp_config"),
        ("web_stomp.ssl", "rabbitmq_web_stomp.ssl_config"),
    ];
    // The old key counts only beside other options of the listener.
    let is_moved = deployment.has_any("web_stomp.port") && deployment.has_any("web_stomp.tcp");
    let stomp_port = if is_moved { "" } else { "15674" };
    [
        site("management", MANAGEMENT, Server::Web, &Site::management),
        site("Prometheus", PROMETHEUS, Server::Web, &Site::prometheus),
        site("Web MQTT", WEB_MQTT, Server::WebSocket, &|it| it.web_socket(mqtt, ["15675"; 2])),
        site("Web STOMP", WEB_STOMP, Server::WebSocket, &|it| {
            it.web_socket(stomp, [stomp_port, ""]);
        }),
    ]
    .into_iter()
    .flatten()
    .collect()
}
