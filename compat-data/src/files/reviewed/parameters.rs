//! `reviewed/parameters.json`: what the validators of runtime parameters take.

use std::collections::BTreeMap;
use std::fmt;

use serde::Deserialize;

use super::code::Code;
use super::{ReviewedFile, repeated};
use crate::ReleaseVersion;
use crate::files::Spans;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Validators {
    pub format: u32,
    pub reviewed_from: ReleaseVersion,
    pub reviewed_up_to: ReleaseVersion,
    pub components: Vec<Component>,
    pub keys: Vec<Key>,
    pub clashes: Vec<Clash>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Component {
    pub name: String,
    pub forms: Vec<Form>,
    /// The name that its parameter must have, if that is fixed.
    pub only_name: Option<String>,
    pub releases: Spans,
    pub source: String,
    /// The validators of the component, and of all its keys.
    #[serde(default)]
    pub rests_on: Vec<Code>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Key {
    #[serde(rename = "in")]
    pub tables: Vec<String>,
    /// `*` stands for every key that has no entry of its own.
    #[serde(rename = "key")]
    pub name: String,
    pub forms: Vec<Form>,
    #[serde(default)]
    pub mandatory: bool,
    /// The key's value, or else this one, brings in the table `key=value`.
    pub selects: Option<String>,
    pub releases: Spans,
    pub source: String,
}

/// A combination of keys that is refused.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Clash {
    #[serde(rename = "in")]
    pub tables: Vec<String>,
    pub has: BTreeMap<String, Vec<Form>>,
    pub lacks: Vec<String>,
    pub says: String,
    pub releases: Spans,
    pub source: String,
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub enum Form {
    Any,
    /// Whatever an AMQP table can hold.
    WithoutNull,
    Boolean,
    Number,
    Integer {
        min: Option<i64>,
        max: Option<i64>,
    },
    Text,
    TextUpTo(usize),
    Words(Vec<String>),
    Age,
    Uri,
    NestedUris,
    ListOf(Vec<Form>),
    /// An object with the keys of the named table.
    Object(String),
    EmptyObject,
}

impl ReviewedFile for Validators {
    const PATH: &'static str = "reviewed/parameters.json";

    fn flaw(&self) -> Option<String> {
        let clash = |a: &Key, b: &Key| {
            a.name == b.name
                && a.tables.iter().any(|table| b.tables.contains(table))
                && a.releases.overlaps(&b.releases)
        };
        if let Some(key) = repeated(&self.keys, clash) {
            return Some(format!("two lines for the key {} share a release", key.name));
        }
        let of_components = self.components.iter().map(|component| &component.forms);
        let mut forms = of_components.chain(self.keys.iter().map(|key| &key.forms));
        let table = forms.find_map(|forms| self.empty_table(forms))?;
        Some(format!("no key is in the table {table}"))
    }
}

impl Validators {
    /// A table that one of `forms` names, and that has no keys.
    fn empty_table<'a>(&self, forms: &'a [Form]) -> Option<&'a String> {
        forms.iter().find_map(|form| match form {
            Form::ListOf(forms) => self.empty_table(forms),
            Form::Object(table) => {
                self.keys.iter().all(|key| !key.tables.contains(table)).then_some(table)
            }
            _ => None,
        })
    }
}

impl fmt::Display for Form {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Any => f.write_str("any value"),
            Self::WithoutNull => f.write_str("a value without null"),
            Self::Boolean => f.write_str("true or false"),
            Self::Number => f.write_str("a number"),
            Self::Integer { min, max } => {
                f.write_str("a whole number")?;
                min.map_or(Ok(()), |min| write!(f, " from {min}"))?;
                max.map_or(Ok(()), |max| write!(f, " up to {max}"))
            }
            Self::Text => f.write_str("a string"),
            Self::TextUpTo(bytes) => write!(f, "a string of at most {bytes} bytes"),
            Self::Words(words) => write!(f, "one of \"{}\"", words.join("\", \"")),
            Self::Age => f.write_str("an age like \"7D\""),
            Self::Uri => f.write_str("an AMQP URI"),
            Self::NestedUris => f.write_str("a list of AMQP URIs"),
            Self::ListOf(_) => f.write_str("a list"),
            Self::Object(_) => f.write_str("an object"),
            Self::EmptyObject => f.write_str("an empty object"),
        }
    }
}
