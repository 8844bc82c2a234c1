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
    reason: String,
}

const SET_TOKEN: &str = "set RMQ_COMPAT_TOKEN to an OAuth 2 access token";
pub(super) const PROXY_PAGE: &str =
    "the answer is a page from a proxy or another server, not from RabbitMQ's management API";

/// Nothing of `body` or of `challenge`, the `WWW-Authenticate` header, is repeated: a server may
/// echo the login in them.
pub(super) fn explain(status: u16, login: Login, challenge: &str, body: &str) -> String {
    let reason = serde_json::from_str::<ApiError>(body).ok().map(|error| error.reason);
    let cause = match (status, reason) {
        (300..=399, _) => {
            "a redirect, which is never followed with credentials; name the final address"
                .to_owned()
        }
        (401 | 403, Some(reason)) => denial(&reason, login),
        (401, None)
            if login != Login::Token && challenge.to_ascii_lowercase().starts_with("bearer") =>
        {
            format!("a token is needed; {SET_TOKEN}")
        }
        (401 | 403, None) if body.trim().is_empty() => denial("", login),
        (401 | 403 | 407, None) => {
            format!("{PROXY_PAGE}; it wants a login of its own, or forbids this path")
        }
        (500.., _) => "the server or a proxy before it failed".to_owned(),
        _ => "this is not RabbitMQ's management API; check the port and the path prefix".to_owned(),
    };
    format!("{status}, {cause}")
}

fn denial(reason: &str, login: Login) -> String {
    let lacks = |tag| {
        format!(
            "the user lacks the tag {tag}; an audit needs administrator, and a check management"
        )
    };
    match (reason, login) {
        ("Not management user", _) => lacks("management"),
        ("Not monitor user", _) => lacks("monitoring"),
        ("Not administrator user", _) => lacks("administrator"),
        (_, _) if reason.contains("via localhost") => {
            "this user may log in only from the node's own host".to_owned()
        }
        (_, _) if reason.starts_with("User not authori") => {
            "the user has no permission in this vhost".to_owned()
        }
        (_, Login::Password) if reason.contains("basic auth disabled") => {
            format!("basic authentication is switched off on this node; {SET_TOKEN}")
        }
        (_, Login::None) if reason.starts_with("HTTP access denied") => {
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
