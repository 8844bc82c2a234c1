mod links;

use compat_data::files::reviewed::settings::TlsFault;

use crate::effective::context::Context;
use crate::effective::{listeners, tls};
use crate::finding::Severity::Note;
use crate::finding::{Audience, Findings, Needs, Rule};
use crate::model::Subject;

pub(super) static RULE: Rule = Rule {
    name: "tls-options",
    summary: "TLS options that Erlang/OTP refuses, for a listener, a shovel or federation",
    explanation: "A TLS listener cannot start without a certificate, with an unknown version or \
        cipher, or with a gap in its versions. Later versions of Erlang/OTP also refuse to verify \
        peers without a CA, to require a certificate that they do not verify, and a key in place \
        of a certificate. For a plugin's listener these are errors, since the boot fails. They \
        are notes for AMQP's, which the node boots without, and where the plugins or the version \
        of Erlang/OTP are not known. Also notes: an `amqps` URI of a shovel or an upstream that \
        can never connect, for want of a CA or because it has `fail_if_no_peer_cert=true`.",
    link: "https://www.rabbitmq.com/docs/ssl",
    needs: Needs::AllSettings,
    audience: Audience::Everyone,
};

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    links::check(context, out);
    // A release from before the data may have other code.
    if !context.has_settings(out) || context.broker.is_none() {
        return;
    }
    let all = listeners::all(context);
    for (index, listener) in all.iter().enumerate() {
        let (Some(options), Some((key, place))) = (&listener.tls, listener.set) else { continue };
        let Some(fault) = tls::of_server(context, options) else { continue };
        if all[..index].iter().any(|earlier| earlier.joins(listener)) {
            continue;
        }
        let (cause, fix) = words(fault);
        let cause = format!("the TLS listener of {} {cause} in {}", listener.serves, options.name);
        let effect =
            if listener.is_optional() { "the node boots without it" } else { "the boot fails" };
        let finding = match tls::unless_older_than(context, fault) {
            Some(major) => {
                Some(Note.finding(format!("{cause}, so from Erlang/OTP {major} {effect}"), fix))
            }
            None if listener.is_optional() => {
                Some(Note.finding(format!("{cause}, so {effect}"), fix))
            }
            None => context.plugins.refusal(listener.plugin, format!("{cause}, so {effect}"), fix),
        };
        if let Some(finding) = finding {
            out.add(place.clone(), finding.about(Subject::setting(key)));
        }
    }
}

fn words(fault: TlsFault) -> (&'static str, &'static str) {
    match fault {
        TlsFault::NoCertificate => {
            ("has no certificate", "set certfile and keyfile there, or remove the listener")
        }
        TlsFault::NoAuthority => ("verifies peers and has no CA", "set cacertfile there"),
        TlsFault::NeedlessRequirement => (
            "has fail_if_no_peer_cert without verify_peer",
            "set verify to verify_peer, if all clients have certificates, or remove fail_if_no_peer_cert",
        ),
        TlsFault::ServerOptionInClient => {
            ("has fail_if_no_peer_cert, which is for servers", "remove it")
        }
        TlsFault::UnknownVersion => {
            ("has a version that Erlang/OTP lacks", "write tlsv1.3 or tlsv1.2")
        }
        TlsFault::GapInVersions => {
            ("has tlsv1.3 and an old version without tlsv1.2", "add tlsv1.2")
        }
        TlsFault::UnknownCipher => (
            "has a cipher that is no name of a suite",
            "give one suite on each line, as `rabbitmq-diagnostics cipher_suites` lists them",
        ),
        TlsFault::InsecureRenegotiation => ("has secure_renegotiate = false", "remove it"),
        TlsFault::WrongContent => (
            "lacks a private key, or has a key for a certificate,",
            "give the certificate as certfile and its key as keyfile",
        ),
    }
}

#[cfg(test)]
mod tests {
    use super::check;
    use crate::case::rule;

    #[test]
    fn only_a_plugins_listener_stops_the_boot() {
        rule(check)
            .conf("listeners.ssl.a = 5671")
            .finds(&["note…AMQP has no certificate…boots without"]);
        let mqtt = rule(check).conf("mqtt.listeners.ssl.a = 8883");
        mqtt.finds(&["note…if rabbitmq_mqtt is on"]);
        mqtt.with("plugins", "[rabbitmq_mqtt].")
            .finds(&["error at conf:1: …no certificate in ssl_options"]);
        mqtt.with("plugins", "[].").is_quiet();
        mqtt.with("env", "RABBITMQ_SERVER_START_ARGS=-rabbit ssl_options x").is_quiet();
        mqtt.with("advanced", "[{rabbit, [{ssl_options, m:options()}]}].").is_quiet();
    }

    #[test]
    fn later_check_is_an_error_only_on_an_erlang_that_makes_it() {
        let case = rule(check)
            .conf("management.ssl.certfile = a\nmanagement.ssl.verify = verify_peer")
            .with("plugins", "[rabbitmq_management].");
        case.finds(&["error…has no CA"]);
        let shared = rule(check).conf(
            "listeners.ssl.a = 1\nssl_options.certfile = a\nssl_options.verify = verify_peer",
        );
        shared.with("plugins", "[rabbitmq_trust_store].").is_quiet();
        case.on("3.12.14").finds(&["note…from Erlang/OTP 26"]);
        case.on("3.12.14").with("erlang", "26.1").finds(&["error"]);
    }
}
