//! Values as Erlang and cuttlefish read them. Where they are lenient, so is this.

use std::net::Ipv6Addr;

pub(crate) use super::size::{byte_size, has_size_unit};

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

fn unsigned(text: &str) -> &str {
    text.strip_prefix(['+', '-']).unwrap_or(text)
}

/// Erlang's integers have no limit, so huge ones saturate.
pub(crate) fn integer(text: &str) -> Option<i128> {
    let huge = if text.starts_with('-') { i128::MIN } else { i128::MAX };
    is_digits(unsigned(text)).then(|| text.parse().unwrap_or(huge))
}

/// Erlang wants digits on both sides of the point, and takes a comma for it.
pub(crate) fn float(text: &str) -> Option<f64> {
    let (whole, rest) = unsigned(text).split_once(['.', ','])?;
    let fraction = rest.split(['e', 'E']).next()?;
    let number: f64 = text.replace(',', ".").parse().ok()?;
    (is_digits(whole) && is_digits(fraction) && number.is_finite()).then_some(number)
}

/// Numbers, each with a unit. A whole number may not start with zero.
pub(crate) fn is_duration(text: &str) -> bool {
    let text = text.to_ascii_lowercase();
    let mut rest = text.as_str();
    loop {
        let after = rest.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
        let number = &rest[..rest.len() - after.len()];
        let readable = match number.split_once('.') {
            Some((_, fraction)) => is_digits(fraction),
            None => is_digits(number) && !number.starts_with('0'),
        };
        match after.strip_prefix("ms").or(after.strip_prefix(['f', 'w', 'd', 'h', 'm', 's'])) {
            Some("") if readable => return true,
            Some(more) if readable => rest = more,
            _ => return false,
        }
    }
}

/// An IPv6 address takes no brackets here.
pub(crate) fn is_socket_address(text: &str) -> bool {
    text.rsplit_once(':')
        .is_some_and(|(ip, port)| is_ip(ip) && integer(port).is_some_and(|port| port >= 0))
}

/// A prefix, a path and the port 0.
pub(crate) fn is_domain_socket(text: &str) -> bool {
    text.rsplit_once(':').is_some_and(|(name, port)| {
        let parts: Vec<_> = name.split(':').filter(|part| !part.is_empty()).collect();
        matches!(parts[..], ["local" | "unix", _]) && integer(port) == Some(0)
    })
}

/// `inet:parse_address` also takes the short, octal and hexadecimal forms of IPv4.
pub(crate) fn is_ip(text: &str) -> bool {
    if text.contains(':') {
        return text.split('%').next().is_some_and(|address| address.parse::<Ipv6Addr>().is_ok());
    }
    let number = |part: &str| match part.strip_prefix("0x").or(part.strip_prefix("0X")) {
        Some(hex) => u64::from_str_radix(hex, 16).ok(),
        None => u64::from_str_radix(part, if part.starts_with('0') { 8 } else { 10 }).ok(),
    };
    let parts: Option<Vec<u64>> = text.split('.').map(number).collect();
    parts.as_deref().and_then(<[u64]>::split_last).is_some_and(|(last, first)| {
        first.len() < 4
            && first.iter().all(|part| *part < 256)
            && *last < 1 << (8 * (4 - first.len()))
    })
}

/// The word before the first colon, where every cuttlefish takes that for the tag of a value.
pub(crate) fn tag(text: &str) -> Option<&str> {
    let is_word = |tag: &str| tag.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    let (tag, rest) = text.split_once(':')?;
    (!tag.is_empty() && is_word(tag) && !rest.is_empty() && !rest.ends_with(':')).then_some(tag)
}

/// The schemas' own test, which looks only at the first word.
pub(crate) fn is_https(text: &str) -> bool {
    text.split([':', '/']).find(|part| !part.is_empty()) == Some("https")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_form(is_form: impl Fn(&str) -> bool, good: &str, bad: &str) {
        assert_eq!(good.split(' ').find(|text| !is_form(text)), None);
        assert_eq!(bad.split(' ').find(|text| is_form(text)), None);
    }

    #[test]
    fn forms_are_as_lenient_as_erlang() {
        assert_form(
            |text| integer(text).is_some(),
            "0 +7 -007 999999999999999999999999999999999999999999",
            " - 1.0 1_000 0x1",
        );
        assert_form(|text| float(text).is_some(), "0.5 0,5 -1.0e-3", "1 .5 5. 1e3 1.0e999 1.0e");
        assert_form(|text| byte_size(text).is_some(), "1 1KB 1.5gb .5MB", "1Kb 1K 1KiB MB");
        assert_form(is_duration, "1s 1H30m 250ms .5s 0.0s", " 30 0s 1.s 1x 1s2");
        assert_form(
            is_socket_address,
            "127.0.0.1:5672 ::1:5672 :::5672 127.1:0",
            "localhost:1 [::1]:1 1.2.3.4 1.2.3.4:-1",
        );
        assert_form(
            is_ip,
            "0x7f.1 1 fe80::1%eth0 1.2.65535",
            "256.1.1.1 1.2.3.256 1.2.3.4.5 08.1.1.1 a",
        );
        assert_form(
            is_domain_socket,
            "local:/a.sock:0 unix:a:0",
            "local:/a.sock local:/a:80 /a:0 tcp:a:0",
        );
        assert_form(has_size_unit, "1k 2GB 1.5GiB 3Ti", "1 GB 1B 1XB 1gigs");
        assert_eq!(byte_size("2KB"), Some(Some(2048)));
    }
}
