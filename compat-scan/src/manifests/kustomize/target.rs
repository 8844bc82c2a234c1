//! Which objects a patch's `target` selects.

use regex::{Regex, RegexBuilder};

use super::resource::Resource;
use crate::budget::Budget;
use crate::yaml::{Node, text};

const STEPS_TO_COMPILE: usize = 2_000;
const MAX_COMPILED_BYTES: usize = 64 << 10;

/// A regular expression for a whole text. Most are plain names.
pub(super) enum Pattern<'a> {
    Any,
    Plain(&'a str),
    Compiled(Regex),
}

impl<'a> Pattern<'a> {
    /// `None` if it cannot be compiled.
    pub(super) fn new(text: &'a str, budget: &Budget) -> Option<Self> {
        let is_plain = text.chars().all(|c| c.is_ascii_alphanumeric() || "-_./:".contains(c));
        match text {
            "" | ".*" => Some(Self::Any),
            _ if is_plain => Some(Self::Plain(text)),
            _ if text.len() > 1_024 || !budget.affords(STEPS_TO_COMPILE) => None,
            _ => {
                // Go's classes are ASCII, and need no tables of Unicode.
                let ascii = text.replace(r"\d", "[0-9]").replace(r"\w", "[0-9A-Za-z_]");
                let mut builder = RegexBuilder::new(&format!("^(?:{ascii})$"));
                builder.size_limit(MAX_COMPILED_BYTES).build().ok().map(Self::Compiled)
            }
        }
    }

    pub(super) fn matches(&self, text: &str) -> bool {
        match self {
            Self::Any => true,
            Self::Plain(plain) => *plain == text,
            Self::Compiled(regex) => regex.is_match(text),
        }
    }
}

pub(super) struct Target<'a> {
    node: &'a Node,
    /// For the group, the version, the kind, the name and the namespace.
    patterns: [Pattern<'a>; 5],
}

impl<'a> Target<'a> {
    /// `None` if one of its patterns cannot be compiled.
    pub(super) fn new(node: &'a Node, budget: &Budget) -> Option<Self> {
        let pattern = |key| Pattern::new(text(node, key), budget);
        let patterns = [
            pattern("group")?,
            pattern("version")?,
            pattern("kind")?,
            pattern("name")?,
            pattern("namespace")?,
        ];
        Some(Self { node, patterns })
    }

    /// A name and a namespace may be the object's first, or its present one.
    pub(super) fn selects(&self, resource: &Resource) -> bool {
        let [group, version, kind, name, namespace] = &self.patterns;
        let api = text(&resource.node, "apiVersion");
        let (own_group, own_version) = api.split_once('/').unwrap_or(("", api));
        let (first_name, first_namespace) = resource.ids().next().unwrap_or_default();
        let has = |selector, field| {
            let map = resource.node.get("metadata").get(field);
            terms(text(self.node, selector)).all(|term| holds(term, map))
        };
        group.matches(own_group)
            && version.matches(own_version)
            && kind.matches(resource.kind())
            && (name.matches(first_name) || name.matches(resource.name()))
            && (namespace.matches(first_namespace) || namespace.matches(resource.namespace()))
            && has("labelSelector", "labels")
            && has("annotationSelector", "annotations")
    }
}

/// The parts of a selector between the commas that are outside brackets.
fn terms(selector: &str) -> impl Iterator<Item = &str> {
    let mut is_inside = false;
    let parts = selector.split(move |c| {
        is_inside = c == '(' || is_inside && c != ')';
        c == ',' && !is_inside
    });
    parts.map(str::trim).filter(|term| !term.is_empty())
}

fn holds(term: &str, labels: &Node) -> bool {
    let value = |key: &str| labels.get(key.trim()).text();
    let is_among =
        |key, list: &str| list.split(['(', ',', ')']).any(|it| Some(it.trim()) == value(key));
    if let Some((key, list)) = term.split_once(" notin") {
        !is_among(key, list)
    } else if let Some((key, list)) = term.split_once(" in").filter(|_| term.ends_with(')')) {
        is_among(key, list)
    } else if let Some((key, other)) = term.split_once("!=") {
        value(key) != Some(other.trim())
    } else if let Some((key, wanted)) = term.split_once('=') {
        value(key) == Some(wanted.trim_start_matches('=').trim())
    } else {
        term.strip_prefix('!').map_or(value(term).is_some(), |key| value(key).is_none())
    }
}
