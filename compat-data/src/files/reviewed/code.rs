//! The pieces of upstream's code that reviewed facts rest on, and `reviewed/digests.json`.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{ReviewedFile, repeated};
use crate::files::Spans;

const TRANSLATION: &str = "translation";
const MAPPING: &str = "mapping";

/// A piece of the server's code.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub enum Code {
    /// `module:function`, of every arity. With `#key`, only the clauses or rows that name the key.
    Function { module: String, name: String, key: Option<String> },
    /// `module:-attribute#key`, for the attribute whose tuple starts with the atom `key`.
    Attribute { module: String, name: String, key: String },
    /// `translation:variable`, in any schema.
    Translation(String),
    /// `mapping:key`, in any schema.
    Mapping(String),
}

impl TryFrom<String> for Code {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let is_name = |name: &str| {
            let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"_.-$".contains(&byte);
            !name.is_empty() && name.bytes().all(is_plain)
        };
        let (path, key) = text.split_once('#').map_or((&*text, None), |(a, b)| (a, Some(b)));
        match path.split_once(':') {
            Some((TRANSLATION, name)) if is_name(name) && key.is_none() => {
                Ok(Self::Translation(name.to_owned()))
            }
            Some((MAPPING, name)) if is_name(name) && key.is_none() => {
                Ok(Self::Mapping(name.to_owned()))
            }
            Some((module, name)) if [module, name].into_iter().chain(key).all(is_name) => {
                let module = module.to_owned();
                Ok(match (name.strip_prefix('-'), key.map(str::to_owned)) {
                    (Some(name), Some(key)) => {
                        Self::Attribute { module, name: name.to_owned(), key }
                    }
                    (_, key) => Self::Function { module, name: name.to_owned(), key },
                })
            }
            _ => Err(format!(
                "{text:?}: expected module:function, module:function#key, \
                 module:-attribute#key, translation:variable or mapping:key"
            )),
        }
    }
}

impl From<Code> for String {
    fn from(code: Code) -> Self {
        code.to_string()
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Function { module, name, key: None } => write!(f, "{module}:{name}"),
            Self::Function { module, name, key: Some(key) } => write!(f, "{module}:{name}#{key}"),
            Self::Attribute { module, name, key } => write!(f, "{module}:-{name}#{key}"),
            Self::Mapping(key) => write!(f, "{MAPPING}:{key}"),
            Self::Translation(variable) => write!(f, "{TRANSLATION}:{variable}"),
        }
    }
}

/// The digest that a piece of code has in some releases.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CodeDigest {
    pub code: Code,
    /// `None` where the releases do not have the code.
    pub digest: Option<String>,
    pub releases: Spans,
}

/// The versions of the code that the facts were checked against.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DigestsFile {
    pub format: u32,
    pub confirmed: Vec<CodeDigest>,
}

impl ReviewedFile for DigestsFile {
    const PATH: &'static str = "reviewed/digests.json";

    fn flaw(&self) -> Option<String> {
        repeated(&self.confirmed, |a, b| a.code == b.code && a.releases.overlaps(&b.releases))
            .map(|line| format!("two lines for {} share a release", line.code))
    }
}
