//! The URIs that `amqp_uri:parse` refuses. Its grammar is not RFC 3986's, so no URL crate can tell.

/// Why a broker refuses `uri`, in words that repeat no part of it.
pub(crate) fn check(uri: &str) -> Result<(), &'static str> {
    let (scheme, rest) = uri.split_once("://").unwrap_or_default();
    let tls = scheme.eq_ignore_ascii_case("amqps");
    require(tls || scheme.eq_ignore_ascii_case("amqp"), "it must start with amqp:// or amqps://")?;
    let (rest, _fragment) = cut(rest, '#');
    let (rest, query) = cut(rest, '?');
    let (authority, vhost) = cut(rest, '/');
    let (user, address) = authority.split_once('@').unwrap_or(("", authority));
    let (host, port) = host_and_port(address)?;
    require(
        port.is_none_or(|port| port.parse::<u16>().is_ok_and(|port| port > 0)),
        "its port is no number from 1 to 65535, or its password needs percent-encoding",
    )?;
    require(!host.is_empty() || (port.is_none() && !tls), "a port or TLS needs a host")?;
    require(!vhost.contains('/'), "a slash in its vhost must be written %2F")?;
    user.split(':').take(2).chain([host, vhost]).try_for_each(escapes)?;
    check_query(query, !host.is_empty(), tls)
}

/// The options in the query of an `amqps` URI. `None` for any other.
pub(crate) fn tls_options(uri: &str) -> Option<impl Iterator<Item = (&str, &str)>> {
    let (_, rest) =
        uri.split_once("://").filter(|(scheme, _)| scheme.eq_ignore_ascii_case("amqps"))?;
    Some(cut(cut(rest, '#').0, '?').1.split('&').filter_map(|pair| pair.split_once('=')))
}

fn host_and_port(address: &str) -> Result<(&str, Option<&str>), &'static str> {
    let Some(bracketed) = address.strip_prefix('[') else {
        let split = address.split_once(':');
        return Ok(split.map_or((address, None), |(host, port)| (host, Some(port))));
    };
    let (host, rest) = cut(bracketed, ']');
    let port = rest.split_once(':').map(|(_, port)| port);
    require(port.is_some() || rest.is_empty(), "only a port may follow its IPv6 address")?;
    Ok((host, port))
}

fn check_query(query: &str, network: bool, tls: bool) -> Result<(), &'static str> {
    let pairs = || query.split('&').filter_map(|pair| pair.split_once('='));
    // Only the first value of an option is read.
    let values = |keys: &'static [&str]| {
        keys.iter().filter_map(|key| pairs().find(|pair| pair.0 == *key)).map(|pair| pair.1)
    };
    let of_kind: &[&str] = if network {
        &["host", "port", "ssl_options", "auth_mechanisms", "socket_options"]
    } else {
        &["node", "adapter_info"]
    };
    let mut fixed =
        values(&["username", "virtual_host", "client_properties"]).chain(values(of_kind));
    require(
        fixed.next().is_none(),
        "its query sets what a query may not, such as the user or host",
    )?;
    if network {
        require(
            values(&["channel_max", "frame_max", "heartbeat", "connection_timeout"])
                .all(is_integer),
            "channel_max, frame_max, heartbeat and connection_timeout must be whole numbers",
        )?;
        let mut mechanisms = pairs().filter(|pair| pair.0 == "auth_mechanism");
        let parts = |name: &str| name.split(':').filter(|part| !part.is_empty()).count();
        require(
            mechanisms.all(|(_, name)| matches!(parts(name), 1 | 2)),
            "auth_mechanism must be a name, or module:function",
        )?;
    }
    if tls {
        require(values(&["depth"]).all(is_integer), "depth must be a whole number")?;
        require(
            values(&["fail_if_no_peer_cert"]).all(|value| matches!(value, "true" | "false")),
            "fail_if_no_peer_cert must be true or false",
        )?;
        values(&["cacertfile", "certfile", "keyfile", "password", "server_name_indication"])
            .try_for_each(escapes)?;
    }
    Ok(())
}

fn escapes(text: &str) -> Result<(), &'static str> {
    // Erlang reads the two characters as an integer, which may have a sign.
    let is_code = |code| i16::from_str_radix(code, 16).is_ok();
    require(
        text.split('%').skip(1).all(|rest| rest.get(..2).is_some_and(is_code)),
        "a percent sign in it must be written %25",
    )
}

fn is_integer(text: &str) -> bool {
    let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}

fn cut(text: &str, at: char) -> (&str, &str) {
    text.split_once(at).unwrap_or((text, ""))
}

fn require(holds: bool, otherwise: &'static str) -> Result<(), &'static str> {
    if holds { Ok(()) } else { Err(otherwise) }
}

#[cfg(test)]
mod tests {
    use super::check;

    #[test]
    fn the_brokers_grammar_decides() {
        for rest in ["", "/%2F", "u:p@", "[::1]:1", "localhost/?heartbeat=5&x=%", "?heartbeat=x"] {
            assert_eq!(check(&format!("AMQP://{rest}")), Ok(()), "{rest}");
        }
        for rest in [":1", "localhost:", "localhost//", "u:p#@localhost", "u:%@localhost", "[::1]x"]
        {
            assert!(check(&format!("amqp://{rest}")).is_err(), "{rest}");
        }
        for uri in ["", "amqp:localhost", "amqps://", "amqps://localhost?depth=x"] {
            assert!(check(uri).is_err(), "{uri}");
        }
    }

    #[test]
    fn a_fragment_never_changes_the_verdict() {
        let mut rng = fastrand::Rng::with_seed(1);
        let pieces = ["%", "é", "[", "]", ":", "@", "/", "?", "&", "=", "1", "depth", "localhost"];
        for _ in 0..2000 {
            let rest: String = (0..rng.usize(..9)).filter_map(|_| rng.choice(pieces)).collect();
            let uri = format!("amqps://{rest}");
            assert_eq!(check(&uri), check(&format!("{uri}#{rest}")), "{uri}");
        }
    }
}
