//! The URL of a management API, and the credentials for it.

use std::fmt;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use percent_encoding::percent_decode_str;

use crate::input::InputError;
use crate::model::Secret;

/// Where a management API is. It prints without credentials.
#[derive(Debug)]
pub struct Address {
    /// With any path prefix, and without `/api`.
    base: String,
    /// The user that the URL names.
    pub user: Option<String>,
    password: Option<Secret>,
}

impl Address {
    /// Reads `http(s)://[user[:password]@]host[:port][/prefix]`.
    pub fn parse(url: &str) -> Result<Self, InputError> {
        let expected = || {
            InputError::new(
                "--url",
                "expected http://host:15672 or https://host:15671, the management API's address",
            )
        };
        let (scheme, rest) = url.trim().split_once("://").ok_or_else(expected)?;
        // At the last `@`, because people paste passwords without escaping them.
        let (login, rest) =
            rest.rsplit_once('@').map_or((None, rest), |(login, rest)| (Some(login), rest));
        // A browser's address bar adds `#/…`.
        let rest = rest.split(['#', '?']).next().unwrap_or_default().trim_end_matches('/');
        let rest = rest.strip_suffix("/api/overview").or(rest.strip_suffix("/api")).unwrap_or(rest);
        let base = format!("{}://{rest}", scheme.to_ascii_lowercase());
        let uri: ureq::http::Uri = base.parse().map_err(|_| expected())?;
        // `http://user:password`, with the host forgotten, must not be echoed as an address.
        let port_is_text = uri.port().is_none()
            && uri.authority().is_none_or(|authority| authority.as_str() != authority.host());
        if !matches!(uri.scheme_str(), Some("http" | "https")) || port_is_text {
            return Err(expected());
        }
        let decode = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
        let mut login = login.into_iter().flat_map(|login| login.splitn(2, ':')).map(decode);
        Ok(Self { base, user: login.next(), password: login.next().map(Secret::new) })
    }

    /// Whether a password is known.
    pub fn has_password(&self) -> bool {
        self.password.is_some()
    }

    /// Sets the password, for a URL that has none.
    pub fn set_password(&mut self, password: String) {
        self.password = Some(Secret::new(password));
    }

    pub(super) fn authorization(&self) -> Option<String> {
        let login = format!("{}:{}", self.user.as_ref()?, self.password.as_ref()?.expose());
        Some(format!("Basic {}", STANDARD.encode(login)))
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.base)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn credentials_and_endpoints_are_split_off() {
        for (url, base) in [
            ("HTTP://u:p%3A@/s@localhost:15672/", "http://localhost:15672"),
            ("https://u:p:@/s@[::1]/rmq/api/overview", "https://[::1]/rmq"),
            ("http://u:p:@/s@localhost/rmq/#/queues", "http://localhost/rmq"),
        ] {
            let address = Address::parse(url).unwrap();
            assert_eq!(address.to_string(), base);
            assert_eq!(
                address.authorization().unwrap(),
                format!("Basic {}", STANDARD.encode("u:p:@/s"))
            );
        }
    }

    #[test]
    fn other_addresses_are_refused_without_an_echo() {
        for url in [
            "localhost:15672",
            "amqp://u:hunter2@localhost",
            "http://u:hunter2",
            "http://",
            "http://a b",
        ] {
            assert!(
                Address::parse(url)
                    .unwrap_err()
                    .to_string()
                    .starts_with("--url: expected http://host"),
                "{url}"
            );
        }
    }
}
