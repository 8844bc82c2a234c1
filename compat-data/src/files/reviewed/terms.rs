//! `reviewed/terms.json`: the shapes that a boot demands of variables in `advanced.config`.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::ReviewedFile;
use super::code::Code;
use super::settings::Condition;
use crate::files::Spans;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TermsFile {
    pub format: u32,
    /// Shapes that several others use, by a name.
    pub shapes: BTreeMap<String, Shape>,
    pub terms: Vec<TermDemand>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TermDemand {
    /// Each is an application and its variable, with a dot between them.
    pub variables: Vec<String>,
    pub must: Shape,
    /// All of these must be known to hold, or nothing is demanded.
    #[serde(default)]
    pub when: Vec<Condition>,
    pub releases: Spans,
    pub source: String,
    pub rests_on: Vec<Code>,
}

/// The terms that do not stop a boot. It may allow more than is of any use.
#[derive(Debug, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub enum Shape {
    Any,
    Atom,
    Atoms(Vec<String>),
    /// An atom with a prefix, as the name of every module of a plugin has.
    Module,
    Binary,
    String,
    Number,
    Integer,
    AtLeast(i64),
    Between(i64, i64),
    /// A string or a binary that is an AMQP URI.
    Uri,
    /// A string that is an IP address.
    Address,
    Map,
    List(Box<Self>),
    /// A list with exactly these elements.
    Elements(Vec<Self>),
    Tuple(Vec<Self>),
    Options(Options),
    OneOf(Vec<Self>),
    Named(String),
}

/// A list of names with values.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Options {
    /// The shape of the value of each name.
    pub known: BTreeMap<String, Shape>,
    /// The shape of the value of any other name. Without it, there may be no other.
    pub others: Option<Box<Shape>>,
    pub needs: Vec<String>,
    /// Each element is a pair of an atom and a value, and no name comes twice.
    pub strict: bool,
    /// Each element counts, and not only the first of its name.
    pub repeats: bool,
}

impl Shape {
    /// The first name within it for which `is_wrong` holds.
    fn find_name(&self, is_wrong: &impl Fn(&String) -> bool) -> Option<&String> {
        let inner: Vec<&Self> = match self {
            Self::Named(name) => return is_wrong(name).then_some(name),
            Self::List(shape) => vec![shape],
            Self::Elements(all) | Self::Tuple(all) | Self::OneOf(all) => all.iter().collect(),
            Self::Options(it) => it.known.values().chain(it.others.as_deref()).collect(),
            _ => return None,
        };
        inner.into_iter().find_map(|shape| shape.find_name(is_wrong))
    }
}

impl TermsFile {
    /// Whether `name` is a shape, and all names within it lead to an end in `steps`.
    fn resolves(&self, name: &str, steps: usize) -> bool {
        let ends =
            |shape: &Shape| shape.find_name(&|inner| !self.resolves(inner, steps - 1)).is_none();
        steps > 0 && self.shapes.get(name).is_some_and(ends)
    }
}

impl ReviewedFile for TermsFile {
    const PATH: &'static str = "reviewed/terms.json";

    fn flaw(&self) -> Option<String> {
        self.terms.iter().find_map(|TermDemand { variables, must, rests_on, .. }| {
            let flaw = match must.find_name(&|name| !self.resolves(name, self.shapes.len())) {
                Some(name) => {
                    format!("the shape {name} is missing, uses one that is, or uses itself")
                }
                None if rests_on.is_empty() => "it rests on no code".to_owned(),
                None => return None,
            };
            Some(format!("the demand on {variables:?}: {flaw}"))
        })
    }
}
