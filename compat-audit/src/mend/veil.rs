//! Hides what may be a secret in the lines of a diff.
//!
//! A list of what is secret would miss some. So a value is shown only where its key is known to be
//! harmless, and a comment only where it reads as plain words.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::sync::LazyLock;

use compat_runtime::broker::{Broker, Setting, key};

use super::encoding::BYTE_ORDER_MARK;
use crate::input::conf::{self, Grammar};
use crate::input::span;
use crate::model::ReadAs;

const HIDDEN: &str = "<hidden>";
/// A name with one of these in it names a secret, and a comment with one may give it away.
const TELLING: [&str; 11] =
    ["pass", "pw", "secret", "cookie", "token", "key", "credential", "hash", "login", "auth", "@"];
const PRODUCTS: [&str; 2] = ["RabbitMQ", "WebSocket"];
/// The fields of an export whose strings are names and choices.
const PLAIN_FIELDS: &str = "name vhost user pattern apply-to type source destination destination_type \
    configure write read component tags exchange routing_key hashing_algorithm default_queue_type \
    rabbit_version rabbitmq_version product_name product_version overflow max-age alternate-exchange";
/// The same for arguments and policy keys, by how they start.
const PLAIN_STEMS: &str = "ha- queue- dead-letter- federation-upstream x-queue- x-dead-letter- x-overflow \
    x-max- x-match x-ha- x-message-ttl x-expires message-ttl expires max- delivery-limit";
/// The keys of a manifest whose values are shown.
const PLAIN_KEYS: &str = "apiVersion kind name namespace image container_name hostname restart \
    replicas source target mountPath subPath";

fn is_telling(text: &str) -> bool {
    let text = text.to_ascii_lowercase();
    TELLING.iter().any(|word| text.contains(word))
}

/// Whether every word of a comment is one of prose, a number or a name in lower case.
fn is_prose(comment: &str) -> bool {
    let is_word = |word: &str| {
        let rest = word.trim_start_matches(char::is_uppercase);
        let has = |test: fn(char) -> bool| rest.chars().any(test);
        let is_number = !word.chars().any(char::is_alphabetic) && word.len() <= 6;
        is_number || !has(char::is_numeric) && !has(char::is_uppercase) && word.len() <= 24
    };
    let mut words = comment.split(|it: char| it.is_whitespace() || ".,;()`'\"_-/".contains(it));
    !is_telling(comment) && words.all(|word| is_word(word) || PRODUCTS.contains(&word))
}

/// Whether some release has the key.
fn is_setting(key: &str) -> bool {
    static KEYS: LazyLock<BTreeSet<&str>> =
        LazyLock::new(|| Broker::all().flat_map(Broker::settings).map(Setting::key).collect());
    let stem = key.split('.').next().unwrap_or_default();
    let mut near = KEYS.range(stem..).take_while(|known| known.starts_with(stem));
    near.any(|known| key::matches(known, key))
}

fn is_among(list: &str, name: &str) -> bool {
    list.split_whitespace().any(|known| known == name)
}

/// Goes through a file's lines in order, since a line of JSON may lean on a key above it.
#[derive(Default)]
pub(super) struct Veil {
    /// The last key of a JSON object.
    key: String,
    /// A quoted value of `rabbitmq.conf` is still open.
    is_in_quotes: bool,
    /// A comment just above named a secret, which this one may spell out.
    is_after_telling: bool,
}

impl Veil {
    /// `line` with its line end. `read_as` is `None` for a line of the manifest around a document.
    pub(super) fn line<'a>(&mut self, line: &'a str, read_as: Option<ReadAs>) -> Cow<'a, str> {
        let said = line.trim_start_matches(BYTE_ORDER_MARK).trim();
        let hidden = match read_as {
            _ if said.is_empty() => Vec::new(),
            Some(ReadAs::Definitions) => self.in_json(said),
            Some(ReadAs::RabbitmqConf) => self.in_conf(said),
            Some(ReadAs::EnabledPlugins) => Vec::from_iter(
                said.split_once('%').map(|(_, words)| words).filter(|it| !is_prose(it)),
            ),
            Some(_) => Vec::from_iter(in_script(said)),
            None => Vec::from_iter(Some(said).filter(|said| !is_plain_in_manifest(said))),
        };
        let mut shown = Cow::Borrowed(line);
        for part in hidden.into_iter().rev() {
            shown.to_mut().replace_range(span(line, part), HIDDEN);
        }
        shown
    }

    fn in_conf<'a>(&mut self, said: &'a str) -> Vec<&'a str> {
        let is_odd = said.matches('\'').count() % 2 == 1;
        if self.is_in_quotes {
            self.is_in_quotes = !is_odd;
            return vec![said];
        }
        if let Some(comment) = said.strip_prefix('#') {
            // A setting that is commented out may still have its old password.
            let setting = comment.trim_start_matches(['#', ' ']);
            self.is_after_telling |= is_telling(setting);
            return if setting.contains('=') && !is_telling(setting) {
                Self::default().in_conf(setting)
            } else {
                Vec::from_iter((self.is_after_telling || !is_prose(setting)).then_some(setting))
            };
        }
        self.is_after_telling = false;
        let Some(&(_, key, value)) = conf::settings(said, Grammar::default()).first() else {
            return Vec::from_iter((!said.starts_with("include ")).then_some(said));
        };
        self.is_in_quotes = is_odd && value.starts_with('\'');

        let last = key.rsplit('.').find(|part| part.parse::<u32>().is_err()).unwrap_or(key);
        let is_secret =
            ["pass", "pw", "secret", "cookie", "token", "key", "credential", "cert", "params"]
                .iter()
                .any(|word| key.to_ascii_lowercase().contains(word))
                && !last.ends_with("file");
        let is_switch = ["true", "false"].contains(&value);
        let is_number = value.len() < 4
            && value.parse::<f64>().is_ok()
            && !is_telling(key)
            && !key.starts_with("def");
        let is_plain =
            is_setting(key) && !is_secret && !value.contains(['@', '?']) && !value.contains("://");
        let rest = &said[span(said, value).start..];
        let comment = rest[value.len()..].trim_start();
        match () {
            // The end of a password in base64, on a line of its own.
            () if value == "=" => vec![said],
            () if !(is_plain || is_switch || is_number) => vec![rest],
            () => Vec::from_iter((!is_prose(comment.trim_start_matches('#'))).then_some(comment)),
        }
    }

    fn in_json<'a>(&mut self, said: &'a str) -> Vec<&'a str> {
        let (mut hidden, mut rest) = (Vec::new(), said);
        loop {
            rest = rest.trim_start_matches([' ', '\t', '{', '}', '[', ']', ',', ':']);
            if rest.is_empty() {
                return hidden;
            }
            let mut values =
                serde_json::Deserializer::from_str(rest).into_iter::<serde_json::Value>();
            // A banner is no JSON, and may hold anything.
            let Some(Ok(value)) = values.next() else {
                hidden.push(rest);
                return hidden;
            };
            let (written, after) = rest.split_at(values.byte_offset());
            rest = after;
            let is_plain = is_among(PLAIN_FIELDS, &self.key)
                || PLAIN_STEMS.split_whitespace().any(|stem| self.key.starts_with(stem));
            match value {
                serde_json::Value::String(key) if after.trim_start().starts_with(':') => {
                    self.key = key;
                }
                serde_json::Value::String(text) if is_plain && !text.contains("://") => {}
                serde_json::Value::String(_) => hidden.push(&written[1..written.len() - 1]),
                serde_json::Value::Number(_) if !is_plain && is_telling(&self.key) => {
                    hidden.push(written);
                }
                _ => {}
            }
        }
    }
}

/// Any variable may go into a secret one, so no value is shown.
fn in_script(said: &str) -> Option<&str> {
    if let Some(comment) = said.strip_prefix('#') {
        return (!is_prose(comment) || comment.contains('=')).then_some(comment);
    }
    let is_name = |name: &str| {
        let name = name.strip_prefix("export ").unwrap_or(name);
        name.bytes().all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit() || byte == b'_')
    };
    Some(said.split_once('=').filter(|(name, _)| is_name(name)).map_or(said, |(_, value)| value))
}

fn is_plain_in_manifest(said: &str) -> bool {
    let Some((key, value)) = said.trim_start_matches("- ").split_once(':') else {
        return said == "---";
    };
    let is_key = key.chars().all(|it| it.is_ascii_alphanumeric() || "._-".contains(it));
    let opens = ["", "|", "|-", "|+"].contains(&value.trim());
    is_key && (opens || is_among(PLAIN_KEYS, key) && !value.contains(['@', '#']))
}

#[cfg(test)]
mod tests {
    use super::{ReadAs, Veil};

    fn veiled(text: &str, read_as: Option<ReadAs>) -> String {
        let mut veil = Veil::default();
        text.split_inclusive('\n').map(|line| veil.line(line, read_as)).collect()
    }

    #[test]
    fn no_secret_shows() {
        for (read_as, text) in [
            (
                Some(ReadAs::RabbitmqConf),
                "default_pass = hunter2\ndefualt_pas = hunter2\nhunter2\nhunter2==\n",
            ),
            (
                Some(ReadAs::RabbitmqConf),
                "# default_pass = hunter2\nheartbeat = 1 # the password is hunter2\n",
            ),
            (
                Some(ReadAs::RabbitmqConf),
                "default_pass = 'a\nheartbeat = hunter2\n'\n#dflt_ps = hunter2",
            ),
            (
                Some(ReadAs::RabbitmqConf),
                "definitions.https.url = https://a:hunter2@b\ndefault_pass = a#hunter2",
            ),
            (
                Some(ReadAs::Definitions),
                "hunter2\n{\"password\":\n\"hunter2\", \"password_hash\": \"hunter2\"}",
            ),
            (
                Some(ReadAs::Definitions),
                r#"{"name":"a","value":[["uri","hunter2"]],"source":"amqp://a:hunter2@b"}"#,
            ),
            (
                Some(ReadAs::RabbitmqConf),
                "# admin / hunter2\nauth_http.user_path = https://h/hunter2",
            ),
            (Some(ReadAs::ShellScript), "# old root: hunter2"),
            (Some(ReadAs::ShellScript), "A=hunter2\r\nexport B='a\nhunter2=x'\n# C=hunter2"),
            (None, "admin: hunter2\n- PASS=hunter2\n  value: hunter2\nhunter2\n"),
        ] {
            let shown = veiled(text, read_as);
            assert!(!shown.contains("hunter2"), "{shown}");
            assert_eq!(shown.lines().count(), text.lines().count());
        }
    }

    #[test]
    fn comment_below_one_that_names_a_secret_is_hidden() {
        let text = "# default_pass:\n#  swordfish\nheartbeat = 1\n# plain words\n";
        let shown = veiled(text, Some(ReadAs::RabbitmqConf));
        assert!(!shown.contains("swordfish") && shown.ends_with("# plain words\n"), "{shown}");
    }

    #[test]
    fn plain_lines_stay_as_they_are() {
        for (read_as, text) in [
            (
                Some(ReadAs::RabbitmqConf),
                "# Limits\r\n\nheartbeat = 60 # seconds\nssl_options.keyfile = /k\nhartbeat = 1",
            ),
            (
                Some(ReadAs::Definitions),
                "{\"name\": \"a\\\"\", \"durable\": true,\n\"definition\": {\"ha-params\": 2}}",
            ),
            (None, "---\ndata:\n  rabbitmq.conf: |\n  image: rabbitmq:4\n"),
        ] {
            assert_eq!(veiled(text, read_as), text);
        }
    }
}
