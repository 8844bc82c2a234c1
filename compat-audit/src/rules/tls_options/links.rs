//! The `amqps` URIs of shovels and federation upstreams. The broker takes them, and fails each time
//! that it connects.

use compat_data::files::reviewed::settings::TlsFault;
use compat_input::erlang::Term;
use compat_runtime::broker::Behaviour;
use serde_json::Value;

use crate::effective::context::Context;
use crate::effective::options::Options;
use crate::effective::parameters::uri;
use crate::effective::tls;
use crate::finding::Findings;
use crate::finding::Severity::Note;
use crate::model::{Place, Subject};

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    let deployment = context.deployment;
    let shared =
        Options::of(deployment, "amqp_client.ssl_options", "amqp_client.ssl_options", false);
    let mut judge = |place: &dyn Fn() -> Place, name: &str, uri: &str| {
        let Some(fault) = fault(context, &shared, uri) else { return };
        let (cause, fix) = match fault {
            TlsFault::NoAuthority => {
                ("names no CA to verify the server by", "add cacertfile to its query")
            }
            other => super::words(other),
        };
        let from =
            tls::unless_older_than(context, fault).map(|major| format!(" from Erlang/OTP {major}"));
        let message = format!(
            "an amqps URI in {name} {cause}, so it never connects{}",
            from.unwrap_or_default()
        );
        out.add(place(), Note.finding(message, fix).about(Subject::key(name)));
    };
    if let Some(set) = deployment.terms.get("rabbitmq_shovel.shovels") {
        for (_, shovel) in set.term.properties() {
            let ends = shovel.properties().into_iter().map(|(_, end)| end);
            let ends = ends
                .filter(|end| end.get("protocol").and_then(Term::as_str).is_none_or(is_amqp091));
            let lists = ends
                .flat_map(|end| ["uris", "brokers", "broker"].map(|name| end.get(name)))
                .flatten();
            let uris = lists.flat_map(|list| list.as_list().unwrap_or(std::slice::from_ref(list)));
            uris.filter_map(Term::as_str)
                .for_each(|uri| judge(&|| set.place.clone(), "a static shovel", uri));
        }
    }
    let Some(definitions) = &deployment.definitions else { return };
    for parameter in &definitions.parameters {
        let json = parameter
            .json
            .as_ref()
            .map(crate::model::Secret::expose)
            .filter(|it| it.contains("amqps"));
        let Some(Ok(value)) = json.map(serde_json::from_str::<Value>) else { continue };
        for (name, protocol) in
            [("uri", ""), ("src-uri", "src-protocol"), ("dest-uri", "dest-protocol")]
        {
            let given = &value[name];
            let uris = given.as_array().map_or(std::slice::from_ref(given), Vec::as_slice);
            let uris = uris.iter().filter(|_| value[protocol].as_str().is_none_or(is_amqp091));
            uris.filter_map(Value::as_str)
                .for_each(|uri| judge(&|| definitions.place(&parameter.at), name, uri));
        }
    }
}

/// The client of AMQP 1.0 reads its URIs in another way.
fn is_amqp091(protocol: &str) -> bool {
    protocol == "amqp091"
}

/// `shared` are the options that every connection of the node's own client starts from.
fn fault(context: &Context<'_>, shared: &Options<'_>, uri: &str) -> Option<TlsFault> {
    let own: Vec<_> = uri::tls_options(uri)?.collect();
    let value = |name| own.iter().find(|(key, _)| *key == name).map(|(_, value)| *value);
    if value("fail_if_no_peer_cert") == Some("true") {
        return Some(TlsFault::ServerOptionInClient);
    }
    let has_authority = value("cacertfile").is_some()
        || ["cacertfile", "cacerts", "verify_fun"].iter().any(|name| shared.has(name))
        || context.target_does(Behaviour::TrustsSystemAuthorities);
    let verifies = value("verify").or(shared.or("verify", "verify_peer")) == Some("verify_peer");
    (verifies && shared.is_whole && !has_authority).then_some(TlsFault::NoAuthority)
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::check;
    use crate::case::{Case, rule};

    fn upstream(uri: &str) -> Case {
        let parameter = json!({"vhost": "/", "name": "u", "component": "federation-upstream", "value": {"uri": [uri]}});
        rule(check).definitions(json!({"parameters": [parameter]}))
    }

    #[test]
    fn client_needs_a_ca_until_the_broker_takes_the_systems() {
        let bare = upstream("amqps://localhost");
        bare.finds(&["note…names no CA…never connects;"]);
        bare.on("3.12.14").finds(&["note…from Erlang/OTP 26"]);
        bare.on("4.1.0").is_quiet();
        bare.with("advanced", r#"[{amqp_client, [{ssl_options, [{cacertfile, "a"}]}]}]."#)
            .is_quiet();
        upstream("amqps://localhost?verify=verify_none").is_quiet();
        upstream("amqp://localhost?fail_if_no_peer_cert=true").is_quiet();
    }

    #[test]
    fn option_of_a_server_is_refused_in_a_static_shovel_too() {
        let shovel = r#"{s, [{source, [{uris, ["amqps://localhost?cacertfile=a&fail_if_no_peer_cert=true"]}]}]}"#;
        let terms = format!("[{{rabbitmq_shovel, [{{shovels, [{shovel}]}}]}}].");
        rule(check)
            .on("4.3.5")
            .with("advanced", terms)
            .finds(&["note at advanced:1: …for servers"]);
    }
}
