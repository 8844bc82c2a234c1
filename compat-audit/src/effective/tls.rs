//! The TLS options that Erlang/OTP refuses.

use compat_data::files::reviewed::settings::TlsFault;

use super::context::Context;
use super::demands::DEMANDS;
use super::options::Options;
use crate::model::Found;

/// A listener needs one of these.
const CERTIFICATES: [&str; 6] =
    ["certfile", "cert", "certs_keys", "sni_fun", "sni_hosts", "user_lookup_fun"];
/// The broker drops `sslv3` before Erlang sees it.
const VERSIONS: [&str; 5] = ["tlsv1.3", "tlsv1.2", "tlsv1.1", "tlsv1", "sslv3"];
/// What the names of cipher suites are made of, as OpenSSL or the standards write them.
const CIPHER_PARTS: &str = "128 256 3des 8 adh aecdh aes aes128 aes256 anon cbc cbc3 ccm ccm8 chacha20 des dh dhe \
    dss ecdh ecdhe ecdsa ede edh empty gcm info md5 null poly1305 psk rc4 renegotiation rsa scsv sha sha256 sha384 srp tls with";

/// The first fault in the options of a listener.
pub(crate) fn of_server(context: &Context<'_>, options: &Options<'_>) -> Option<TlsFault> {
    let lacks = |names: &[&str]| options.is_whole && !names.iter().any(|name| options.has(name));
    // That plugin puts its own verification into the options that the protocols share.
    let trusts = context
        .plugins
        .is_on("rabbitmq_trust_store")
        .unwrap_or_else(|| context.deployment.has_any("trust_store"));
    let verify = options
        .or("verify", "verify_none")
        .filter(|_| !(trusts && options.name.ends_with("ssl_options")));
    let has_version = |version| options.known("versions").any(|it| it == version);
    let is_cipher = |name: &str| {
        let is_part = |part: &str| CIPHER_PARTS.split(' ').any(|it| it.eq_ignore_ascii_case(part));
        name.contains(['-', '_']) && name.split(['-', '_']).all(is_part)
    };
    let found = |name: &str| {
        let keys = ["", "ssl_opts."].map(|nest| format!("{}.{nest}{name}", options.name));
        keys.iter().filter(|_| options.are_keys).find_map(|key| context.deployment.found(key))
    };
    let key_file = if lacks(&["keyfile", "key"]) { "certfile" } else { "keyfile" };
    let faults = [
        (TlsFault::NoCertificate, lacks(&CERTIFICATES)),
        (
            TlsFault::UnknownVersion,
            options.known("versions").any(|it| !VERSIONS.contains(&it))
                || has_version("sslv3")
                    && options.knows("versions")
                    && options.known("versions").count() == 1,
        ),
        (
            TlsFault::GapInVersions,
            has_version("tlsv1.3")
                && (has_version("tlsv1.1") || has_version("tlsv1"))
                && !has_version("tlsv1.2")
                && options.knows("versions"),
        ),
        // A term may also give all suites in one string.
        (TlsFault::UnknownCipher, options.are_keys && !options.known("ciphers").all(is_cipher)),
        (
            TlsFault::NoAuthority,
            verify == Some("verify_peer") && lacks(&["cacertfile", "cacerts", "verify_fun"]),
        ),
        (
            TlsFault::NeedlessRequirement,
            verify == Some("verify_none") && options.or("fail_if_no_peer_cert", "") == Some("true"),
        ),
        (
            TlsFault::WrongContent,
            [found("certfile"), found("cacertfile")].contains(&Some(Found::OnlyKey))
                || found(key_file) == Some(Found::OnlyCertificates),
        ),
        // It does no harm before, so it is not worth a note.
        (
            TlsFault::InsecureRenegotiation,
            options.or("secure_renegotiate", "") == Some("false")
                && unless_older_than(context, TlsFault::InsecureRenegotiation).is_none(),
        ),
    ];
    faults.into_iter().find_map(|(fault, holds)| holds.then_some(fault))
}

/// The major version of Erlang/OTP from which `fault` is refused, unless the target is sure to run
/// on that or a later one.
pub(crate) fn unless_older_than(context: &Context<'_>, fault: TlsFault) -> Option<u16> {
    let (deployment, catalog, target) = (context.deployment, context.catalog, context.target);
    let release = catalog.get(target).or_else(|| catalog.predecessor(target));
    let given = deployment.erlang.or_else(|| deployment.oldest_erlang());
    let least =
        release.map(|it| it.erlang().start().major()).max(given.map(|it| it.numbers().major()));
    let from = DEMANDS.tls.iter().find(|check| check.refuses == fault)?.from_erlang;
    (least < Some(from)).then_some(from)
}
