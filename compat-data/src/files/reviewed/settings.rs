//! `reviewed/settings.json`: what code demands of a setting, beyond its datatype.

use serde::Deserialize;

use super::ReviewedFile;
use super::code::Code;
use crate::files::Spans;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DemandsFile {
    pub format: u32,
    pub demands: Vec<Demand>,
    #[serde(default)]
    pub tls: Vec<TlsCheck>,
}

/// A check of TLS options that Erlang/OTP makes from some major version on.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TlsCheck {
    pub refuses: TlsFault,
    pub from_erlang: u16,
    pub source: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum TlsFault {
    NoCertificate,
    /// The peer is to be verified, which for a client is the default.
    NoAuthority,
    /// A certificate is required of a peer that is not verified.
    NeedlessRequirement,
    ServerOptionInClient,
    UnknownVersion,
    GapInVersions,
    UnknownCipher,
    /// A file holds a key where a certificate is wanted, or the reverse.
    WrongContent,
    InsecureRenegotiation,
}

/// One thing that must hold of a setting. Of those that a setting fails, the first is reported.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Demand {
    /// Patterns of keys. A key that a release lacks is never looked up.
    pub keys: Vec<String>,
    pub must: Requirement,
    /// All of these must be known to hold, or nothing is demanded.
    #[serde(default)]
    pub when: Vec<Condition>,
    /// What happens once the node uses the value, whichever file it is from. Without it, the
    /// loader of `rabbitmq.conf` refuses the line.
    pub or_else: Option<String>,
    /// The plugin that uses the value, if that is not the one whose schema has the key.
    pub plugin: Option<String>,
    pub releases: Spans,
    pub source: String,
    pub rests_on: Vec<Code>,
}

/// The kinds of demand.
#[derive(Debug, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub enum Requirement {
    /// The value has this form.
    Be(TextForm),
    /// The node can read the value as a size of memory or disk.
    BeReadAsSize,
    /// The segment of the key at this place, counted from 1, has this form.
    HaveSegment { at: std::num::NonZeroUsize, form: TextForm },
    /// Another key with the same parent is set, whose last segment is none of these.
    HaveSiblingBesides(Vec<String>),
    /// Each of these keys is set, or one under it. One with a `$name` takes that from the key at
    /// hand, and must itself be set.
    Have(Vec<String>),
    /// The key is one of these, though its pattern allows others.
    BeOneOfKeys(Vec<String>),
    /// No value will do.
    BeLeftOut,
    /// The value is one of these modules, or may be one of a community plugin.
    NameModule(Vec<String>),
    /// Something is at the path that a term names. The schema checks one in `rabbitmq.conf`.
    NameFile,
    /// No folder is at the path that the value names.
    NameNoFolder,
    /// A value that starts with `encrypted:` can be decrypted.
    Decrypt,
}

/// A form of a value, or of a segment of a key.
#[derive(Debug, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum TextForm {
    /// The text becomes a binary, with one byte for each character.
    Latin1,
    Integer,
    /// A number is not below this one. Whether a word may stand in its place is up to the schema.
    AtLeast(i64),
    /// A number is not above this one.
    AtMost(i64),
    /// A number, alone or after an address, is one of a port.
    Port,
    /// The text fits a regular expression, which `says` puts into words.
    Like {
        pattern: String,
        says: String,
    },
    /// It is none of these words.
    NoneOf(Vec<String>),
    /// A size has no fraction.
    WholeSize,
    HttpsUrl,
    /// It does not start with a word and a colon, unless that word is `encrypted`.
    Untagged,
    /// One of the schema's choices, though its datatype allows any text.
    Choice,
    Words(Vec<String>),
    Regex,
    /// A pattern is no longer than the limit that the release has for those that it compiles.
    WithinPatternLimit,
    /// A number is not below the least that the policy key of the same name takes.
    PolicyValue,
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub enum Condition {
    /// Another setting has this value.
    Set { key: String, to: String },
    /// Another setting is absent, or has another value than this.
    Not { key: String, to: String },
    /// This key is set, or one under it.
    Given(String),
    /// This key is not set.
    Default(String),
    /// This plugin is enabled.
    On(String),
    /// The node keeps its metadata in Mnesia.
    OnMnesia,
    /// The log that the key belongs to goes to a file.
    LogsToFile,
    /// The node creates its default vhost and user.
    CreatesDefaults,
    /// The default policy, limit or user that the key belongs to reaches a vhost.
    Applied,
}

impl ReviewedFile for DemandsFile {
    const PATH: &'static str = "reviewed/settings.json";

    fn flaw(&self) -> Option<String> {
        self.demands.iter().zip(1..).find_map(|(demand, number)| {
            let flaw = if demand.keys.is_empty() {
                "it has no keys"
            } else if demand.keys.iter().any(|key| key.is_empty() || key.contains(['*', ' '])) {
                "a key is malformed; write $name for any one segment"
            } else if demand.rests_on.is_empty() {
                "it rests on no code"
            } else {
                return None;
            };
            Some(format!("demand {number}, on {:?}: {flaw}", demand.keys))
        })
    }
}
