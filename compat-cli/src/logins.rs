//! Keeps a login on the command line out of every message, by never parsing it as anything else.

use std::ffi::OsString;
use std::path::Path;

/// The arguments without their logins. With `keep_urls`, the values of `--url` stay whole.
pub(crate) fn hidden(args: &[OsString], keep_urls: bool) -> Vec<OsString> {
    let mut is_url = false;
    let hide = |arg: &OsString| {
        let text = arg.to_string_lossy();
        let keep = keep_urls && (is_url || text.starts_with("--url="));
        is_url = text == "--url";
        if keep {
            arg.clone()
        } else {
            without_login(&text).map_or_else(|| arg.clone(), OsString::from)
        }
    };
    args.iter().map(hide).collect()
}

/// `[--flag=][scheme://]user:password@host` without its login, if it has that form.
fn without_login(arg: &str) -> Option<String> {
    let flag =
        arg.split_once('=').filter(|(flag, _)| flag.starts_with("--") && !flag.contains(':'));
    let value = flag.map_or(arg, |(_, value)| value);
    let (before, host) = value.rsplit_once('@')?;
    let scheme = before
        .split_once("://")
        .filter(|(scheme, _)| scheme.bytes().all(|byte| byte.is_ascii_alphabetic()));
    let is_image = host.starts_with("sha256:") && scheme.is_none();
    if !before.contains(':') || is_image || is_package_url(value) || Path::new(value).exists() {
        return None;
    }
    let kept = arg.len() - value.len() + scheme.map_or(0, |(scheme, _)| scheme.len() + "://".len());
    Some(format!("{}…@{host}", &arg[..kept]))
}

/// Whether `text` has the form `pkg:TYPE/NAME@VERSION`.
fn is_package_url(text: &str) -> bool {
    let is_word = |kind: &str| kind.bytes().all(|byte| byte.is_ascii_alphabetic());
    text.trim_start().split_once(':').is_some_and(|(scheme, rest)| {
        let kind = rest.trim_start_matches('/').split_once('/');
        scheme.eq_ignore_ascii_case("pkg") && kind.is_some_and(|(kind, _)| is_word(kind))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn logins_are_hidden_and_other_at_signs_stay() {
        let args = [
            "u:p@ss@h",
            "--x=amqp://u:p/=@h",
            "--url",
            "http://u:p@h",
            "rabbitmq:4@sha256:0a",
            "rabbit@a-flags",
        ];
        let hide = |keep| hidden(&args.map(OsString::from), keep).join(" ".as_ref());
        assert_eq!(
            hide(true),
            "…@h --x=amqp://…@h --url http://u:p@h rabbitmq:4@sha256:0a rabbit@a-flags"
        );
        assert!(!hide(false).to_string_lossy().contains("u:p"));
    }
}
