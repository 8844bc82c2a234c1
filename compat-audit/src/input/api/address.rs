//! The URL of a management API, and the credentials for it.

use std::borrow::Cow;
use std::fmt;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use percent_encoding::percent_decode_str;
use url::Url;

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
    token: Option<Secret>,
}

impl Address {
    /// Reads `[http(s)://][user[:password]@]host[:port][/prefix]`.
    pub fn parse(url: &str) -> Result<Self, InputError> {
        let expected = || {
            InputError::new(
                "--url",
                "expected http://host:15672 or https://host:15671, the management API's address",
            )
        };
        let text = &*with_scheme(url.trim());
        // The parser drops control characters in silence, and finds a host even without the slashes.
        let is_http =
            |scheme: &str| ["http", "https"].iter().any(|known| scheme.eq_ignore_ascii_case(known));
        let parts = text
            .split_once("://")
            .filter(|(scheme, _)| is_http(scheme) && !text.contains(char::is_control));
        let (_, after_scheme) = parts.ok_or_else(expected)?;
        // An unescaped `/`, `?` or `#` in a password ends the host early, and puts the `@` after it.
        if after_scheme
            .split_once(['/', '\\', '?', '#'])
            .is_some_and(|(_, rest)| rest.contains('@'))
        {
            let cause = "an @ follows a /, ? or #, so it is unclear which host is meant; percent-encode it, \
                or put the login in RMQ_COMPAT_USER and RMQ_COMPAT_PASSWORD";
            return Err(InputError::new("--url", cause));
        }
        // The parser is built without its tables for international names.
        let authority = after_scheme.split(['/', '\\', '?', '#']).find(|part| !part.is_empty());
        let host = authority.and_then(|authority| authority.rsplit('@').next()).unwrap_or_default();
        if !host.is_ascii() || host.contains('%') {
            return Err(InputError::new(
                "--url",
                "the host's name is not ASCII; write it in its xn-- form",
            ));
        }
        let url = Url::parse(text).map_err(|_| expected())?;
        // A browser's address bar adds `#/…`, which is left behind here.
        let path = url.path().trim_end_matches('/');
        let prefix =
            path.strip_suffix("/api/overview").or(path.strip_suffix("/api")).unwrap_or(path);
        let decode = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
        Ok(Self {
            base: url.origin().ascii_serialization() + prefix,
            user: Some(url.username()).filter(|user| !user.is_empty()).map(decode),
            password: url.password().map(decode).map(Secret::new),
            token: None,
        })
    }

    /// Logs in with an OAuth 2 token, unless the URL has a password.
    pub fn set_token(&mut self, token: String) {
        self.token = Some(Secret::new(token)).filter(|_| self.password.is_none());
    }

    pub(super) fn has_token(&self) -> bool {
        self.token.is_some()
    }

    /// Whether a password or a token is known.
    pub fn has_secret(&self) -> bool {
        self.password.is_some() || self.token.is_some()
    }

    /// Sets the password, for a URL that has none.
    pub fn set_password(&mut self, password: String) {
        self.password = Some(Secret::new(password));
    }

    pub(super) fn authorization(&self) -> Option<String> {
        if let Some(token) = &self.token {
            return Some(format!("Bearer {}", token.expose().trim()));
        }
        let login = format!("{}:{}", self.user.as_ref()?, self.password.as_ref()?.expose());
        Some(format!("Basic {}", STANDARD.encode(login)))
    }
}

/// People type `host:port` alone. That is HTTP, except on the usual ports of HTTPS.
fn with_scheme(text: &str) -> Cow<'_, str> {
    let host = text.split('/').next().and_then(|authority| authority.rsplit('@').next());
    let port = host.and_then(|host| host.rsplit_once(':')?.1.parse::<u16>().ok());
    let first = text.split(':').next().unwrap_or_default().to_ascii_lowercase();
    match port.filter(|_| !["http", "https"].contains(&&*first)) {
        Some(443 | 15671) => format!("https://{text}").into(),
        Some(_) => format!("http://{text}").into(),
        None => text.into(),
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
            ("HTTP://u:p%3A@%2Fs@localhost:15672/", "http://localhost:15672"),
            ("https://u:p:@%2fs@[::1]/rmq/api/overview", "https://[::1]/rmq"),
            ("http://u:p:%40%2Fs@localhost/rmq/#/queues", "http://localhost/rmq"),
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
    fn at_sign_outside_the_login_is_refused() {
        for url in ["http://u:p@a/#@b", "http://u:p@a?@b", "http://u:1/p@b", "http://u:p@a\\@b"] {
            assert!(
                Address::parse(url).unwrap_err().to_string().contains("which host is meant"),
                "{url}"
            );
        }
    }

    #[test]
    fn host_must_be_ascii_and_a_password_need_not() {
        for url in ["http://Aé", "http:///A%C3%A9", "http://u:p@Aé/"] {
            assert!(Address::parse(url).unwrap_err().to_string().contains("not ASCII"), "{url}");
        }
        assert!(Address::parse("https:Aé/://b").is_err());
        assert_eq!(Address::parse("http://u:é@Host/").unwrap().to_string(), "http://host");
    }

    #[test]
    fn other_addresses_are_refused_without_an_echo() {
        for url in
            ["localhost", "amqp://u:hunter2@localhost", "http://u:hunter2", "http://", "http://a b"]
        {
            assert!(
                Address::parse(url)
                    .unwrap_err()
                    .to_string()
                    .starts_with("--url: expected http://host"),
                "{url}"
            );
        }
    }

    #[test]
    fn host_and_port_need_no_scheme() {
        for (typed, meant) in [
            ("localhost:15672", "http://localhost:15672"),
            ("u:p@[::1]:15671/mq", "https://[::1]:15671/mq"),
        ] {
            assert_eq!(super::Address::parse(typed).unwrap().to_string(), meant);
        }
        for refused in ["amqp://localhost:5672", "http:15672", "user:hunter2"] {
            assert!(super::Address::parse(refused).is_err(), "{refused}");
        }
    }
}
