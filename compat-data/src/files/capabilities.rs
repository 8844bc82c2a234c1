//! `capabilities.json`: what a release's broker offers, limits and defaults to.

use core::ops::Not;

use serde::{Deserialize, Serialize};

use super::spans::Fact;
use crate::facts::{Limit, Provided, Topic};

#[derive(Debug, Serialize, Deserialize)]
pub struct CapabilitiesFile {
    pub format: u32,
    #[serde(flatten)]
    pub facts: Capabilities,
    pub values: Vec<Fact<ValueRule>>,
}

/// What is read from the tags.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Capabilities {
    pub topics: Vec<Fact<Covered>>,
    pub queue_types: Vec<Fact<QueueType>>,
    pub checked_arguments: Vec<Fact<CheckedArgument>>,
    pub provided: Vec<Fact<Provision>>,
    pub limits: Vec<Fact<Bound>>,
    pub defaults: Vec<Fact<DefaultValue>>,
    pub plugins: Vec<Fact<Plugin>>,
    pub variables: Vec<Fact<Variable>>,
}

/// A topic whose source was found. Of other releases nothing is known, which is not to say none.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Covered {
    pub topic: Topic,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct QueueType {
    pub name: String,
    pub module: String,
    pub plugin: String,
    pub arguments: Vec<String>,
    pub unsupported_policies: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct CheckedArgument {
    pub name: String,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Provision {
    pub kind: Provided,
    pub name: String,
    pub plugin: String,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Bound {
    pub limit: Limit,
    pub value: u64,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct DefaultValue {
    pub app: String,
    pub key: String,
    pub value: String,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Plugin {
    pub name: String,
    pub depends_on: Vec<String>,
}

/// Where a setting goes, unless that is `rabbit.<key>` with no translation.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Variable {
    pub key: String,
    /// Empty if the mapping could not be read.
    pub target: String,
    #[serde(default, skip_serializing_if = "Not::not")]
    pub translated: bool,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct ValueRule {
    pub of: Holder,
    pub name: String,
    pub accepts: Accepts,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Holder {
    Argument,
    Policy,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[expect(clippy::struct_excessive_bools, reason = "each is a form that a value may take")]
pub struct Accepts {
    #[serde(skip_serializing_if = "Not::not")]
    pub any: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub integer: Option<(Option<i64>, Option<i64>)>,
    #[serde(skip_serializing_if = "Not::not")]
    pub number: bool,
    #[serde(skip_serializing_if = "Not::not")]
    pub text: bool,
    #[serde(skip_serializing_if = "Not::not")]
    pub boolean: bool,
    #[serde(skip_serializing_if = "Not::not")]
    pub age: bool,
    #[serde(skip_serializing_if = "Not::not")]
    pub text_list: bool,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub words: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub not_words: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub needs: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub excludes: Option<String>,
}
