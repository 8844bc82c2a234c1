//! Why an HTTP answer is not the one that was asked for.

use serde::Deserialize;

/// What the request logged in with.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Login {
    None,
    Password,
    Token,
}

/// The body of the management API's own errors.
#[derive(Deserialize)]
struct ApiError {
    reason: Denial,
}

/// Why the broker turned a request down. It says so only in words, which are read here alone.
#[derive(Clone, Copy, Deserialize)]
#[serde(from = "String")]
enum Denial {
    LacksTag(Tag),
    LoopbackOnly,
    NoPermission,
    BasicAuthDisabled,
    /// The node denies access over HTTP, and does not say that basic authentication is off.
    AccessDenied,
    Unexplained,
}

#[derive(Clone, Copy)]
enum Tag {
    Management,
    Monitoring,
    Administrator,
}

impl From<String> for Denial {
    fn from(words: String) -> Self {
        match words.as_str() {
            "Not management user" => Self::LacksTag(Tag::Management),
            "Not monitor user" => Self::LacksTag(Tag::Monitoring),
            "Not administrator user" => Self::LacksTag(Tag::Administrator),
            _ if words.contains("via localhost") => Self::LoopbackOnly,
            // The broker spells the word with an s in some answers, and with a z in others.
            _ if words.starts_with("User not authori") => Self::NoPermission,
            _ if words.contains("basic auth disabled") => Self::BasicAuthDisabled,
            _ if words.starts_with("HTTP access denied") => Self::AccessDenied,
            _ => Self::Unexplained,
        }
    }
}

const SET_TOKEN: &str = "set RMQ_COMPAT_TOKEN to an OAuth 2 access token";
pub(super) const PROXY_PAGE: &str =
    "the answer is a page from a proxy or another server, not from RabbitMQ's management API";

/// Nothing of `body` or of `challenge`, the `WWW-Authenticate` header, is repeated: a server may
/// echo the login in them.
pub(super) fn explain(status: u16, login: Login, challenge: &str, body: &str) -> String {
    let denial = serde_json::from_str::<ApiError>(body).ok().map(|error| error.reason);
    let cause = match (status, denial) {
        (300..=399, _) => {
            "a redirect, which is never followed with credentials; name the final address"
                .to_owned()
        }
        (401 | 403, Some(denial)) => advice(denial, login),
        (401, None)
            if login != Login::Token && challenge.to_ascii_lowercase().starts_with("bearer") =>
        {
            format!("a token is needed; {SET_TOKEN}")
        }
        (401 | 403, None) if body.trim().is_empty() => advice(Denial::Unexplained, login),
        (401 | 403 | 407, None) => {
            format!("{PROXY_PAGE}; it wants a login of its own, or forbids this path")
        }
        (500.., _) => "the server or a proxy before it failed".to_owned(),
        _ => "this is not RabbitMQ's management API; check the port and the path prefix".to_owned(),
    };
    format!("{status}, {cause}")
}

fn advice(denial: Denial, login: Login) -> String {
    match (denial, login) {
        (Denial::LacksTag(tag), _) => {
            let tag = match tag {
                Tag::Management => "management",
                Tag::Monitoring => "monitoring",
                Tag::Administrator => "administrator",
            };
            format!(
                "the user lacks the tag {tag}; an audit needs administrator, and a check management"
            )
        }
        (Denial::LoopbackOnly, _) => {
            "this user may log in only from the node's own host".to_owned()
        }
        (Denial::NoPermission, _) => "the user has no permission in this vhost".to_owned(),
        (Denial::BasicAuthDisabled, Login::Password) => {
            format!("basic authentication is switched off on this node; {SET_TOKEN}")
        }
        (Denial::BasicAuthDisabled | Denial::AccessDenied, Login::None) => {
            format!("a token is needed; {SET_TOKEN}")
        }
        (_, Login::None) => {
            "a login is needed; set RMQ_COMPAT_USER and RMQ_COMPAT_PASSWORD, or put them in the URL"
                .to_owned()
        }
        (_, Login::Password) => "the login was refused; check the user and the password".to_owned(),
        (_, Login::Token) => "the token was refused; it may have expired".to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_denial_has_its_own_cause_and_none_is_echoed() {
        let api = |reason| format!(r#"{{"error":"not_authorised","reason":"{reason}"}}"#);
        for (login, challenge, body, cause) in [
            (
                Login::Password,
                "Basic",
                api("Not_Authorized hunter2"),
                "check the user and the password",
            ),
            (
                Login::Password,
                "",
                api("HTTP access denied: basic auth disabled"),
                "is switched off",
            ),
            (Login::None, "", api("HTTP access denied: basic auth disabled"), "a token is needed"),
            (Login::Password, "Bearer realm=a", String::new(), "a token is needed"),
            (Login::None, "Basic", String::new(), "a login is needed"),
            (Login::Token, "", api("Not_Authorized"), "the token was refused"),
            (Login::Password, "", api("Not administrator user"), "lacks the tag administrator"),
            (Login::Password, "Basic", "<html>hunter2".to_owned(), "a page from a proxy"),
        ] {
            let message = explain(401, login, challenge, &body);
            assert!(message.contains(cause) && !message.contains("hunter2"), "{message}");
        }
    }
}
