//! The variables, parameters and matrices of a job, and the expressions that use them.

use std::borrow::Cow;

use compat_audit::input::env_file::may_be_secret;
use indexmap::IndexMap;

use super::{Pipeline, System, github};
use crate::container::{Variable, bounded};
use crate::manifests::run::paths::{HERE, START};
use crate::variables::{Escape, between, expand, hole};
use crate::yaml::Node;

/// The keys under which some system has variables.
pub(super) const VARIABLES: [&str; 5] =
    ["env", "environment", "variables", "vars", "substitutions"];

/// Values by names such as `matrix.version`.
pub(super) type Row = IndexMap<String, String>;

#[derive(Clone)]
pub(super) struct Scope {
    pub(super) env: IndexMap<String, Variable>,
    pub(super) named: Row,
    /// All of the matrix is known, so a key that it lacks is empty.
    pub(super) has_matrix: bool,
    pub(super) folder: String,
}

impl Scope {
    pub(super) fn new(folder: &str) -> Self {
        Self {
            env: IndexMap::new(),
            named: Row::new(),
            has_matrix: false,
            folder: folder.to_owned(),
        }
    }

    /// A secret stands as its name, so that it gets into no image, path or other variable.
    pub(super) fn get(&self, name: &str) -> Option<String> {
        let variable =
            ["env.", "variables.", "."].iter().find_map(|start| name.strip_prefix(start));
        let variable = || self.env.get(variable.unwrap_or(name)).map(|it| &it.value);
        let value = self.named.get(name).or_else(variable)?;
        Some(if may_be_secret(name) { unknown(name) } else { value.clone() })
    }
}

/// A hole that is named after `expression`, if that is a plain name.
pub(super) fn unknown(expression: &str) -> String {
    let is_plain = expression.chars().all(|c| c.is_ascii_alphanumeric() || "._-".contains(c));
    hole(if is_plain { expression.trim_start_matches("env.") } else { "…" })
}

impl Pipeline<'_, '_> {
    /// `text` with the system's own expressions put in. Those of the shell stay.
    pub(super) fn render(&self, text: &str, scope: &Scope) -> String {
        let counted = |value: Option<String>| value.filter(|it| self.affords(1 + it.len() / 32));
        let or_unknown = |name: &str, value| Some(counted(value).unwrap_or_else(|| unknown(name)));
        let named = |name: &str| or_unknown(name, scope.get(name));
        match self.system {
            System::GitHub => {
                between(text, ("${{", "}}"), |it| or_unknown(it, github::evaluate(it, scope)))
            }
            System::GitLab => between(text, ("$[[", "]]"), named),
            System::CircleCi => between(text, ("<<", ">>"), |name| {
                ["parameters.", "pipeline.", "matrix."]
                    .iter()
                    .any(|it| name.starts_with(it))
                    .then(|| named(name))?
            }),
            System::Azure => {
                between(&between(text, ("${{", "}}"), named), ("$(", ")"), |name| match name {
                    "Build.SourcesDirectory" | "System.DefaultWorkingDirectory" => {
                        Some(START.to_owned())
                    }
                    _ => counted(scope.get(name)),
                })
            }
            System::Taskfile => between(text, ("{{", "}}"), |inside| {
                let name =
                    inside.split([' ', '|']).find(|word| word.starts_with('.')).unwrap_or(inside);
                let default =
                    || inside.split_once("default \"")?.1.split('"').next().map(str::to_owned);
                match name {
                    ".ROOT_DIR" | ".TASKFILE_DIR" | ".PWD" => Some(HERE.to_owned()),
                    _ if name == inside || default().is_some() => {
                        or_unknown(name.trim_start_matches('.'), scope.get(name).or_else(default))
                    }
                    _ => Some(unknown(inside)),
                }
            }),
            System::Plain => text.to_owned(),
        }
    }

    /// `text` as it is outside of a script, where no shell expands it further.
    pub(super) fn fill(&self, text: &str, scope: &Scope) -> String {
        let text = self.render(text, scope);
        let text = match self.system {
            System::GitHub => text,
            System::Azure => between(&text, ("$(", ")"), |name| Some(unknown(name))),
            _ => expand(&text, Escape::Dollar, &|name| scope.get(name)),
        };
        self.affords(1 + text.len() / 32);
        bounded(text)
    }

    pub(super) fn value(&self, node: &Node, scope: &Scope) -> Option<String> {
        node.text().map(|text| self.fill(text, scope))
    }

    /// The variables of a map, or of a list of `NAME=value` or of maps.
    pub(super) fn pairs(&self, node: &Node, scope: &Scope) -> Vec<(String, Variable)> {
        let written = self.written_pairs(node).into_iter();
        written
            .map(|(name, it)| (name, Variable { value: self.fill(&it.value, scope), ..it }))
            .collect()
    }

    pub(super) fn written_pairs(&self, node: &Node) -> Vec<(String, Variable)> {
        let pair = |name: &str, value: &str, node| {
            (
                name.to_owned(),
                Variable { value: bounded(value.to_owned()), at: self.manifest.spot(node) },
            )
        };
        let entry = |(name, node)| {
            let node: &Node = node;
            let value = node.text().or(node.get("value").text()).or(node.is_null().then_some(""));
            pair(name, value.unwrap_or(&hole(name)), node)
        };
        let mut found: Vec<_> = node.entries().map(entry).collect();
        for item in node.items().chain(node.get("global").items()) {
            match (item.text().and_then(|text| text.split_once('=')), item.get("name").text()) {
                (Some((name, value)), _) => {
                    found.push(pair(name, value.trim_matches(['"', '\'']), item));
                }
                (None, Some(name)) => found.push(entry((name, item.get("value")))),
                (None, None) => found.extend(item.entries().map(entry)),
            }
        }
        if self.affords(found.len()) { found } else { Vec::new() }
    }

    pub(super) fn copy(&self, scope: &Scope) -> Scope {
        if self.affords(1 + scope.env.len() + scope.named.len()) {
            scope.clone()
        } else {
            Scope::new(START)
        }
    }

    /// Each variable of `node` sees those before it.
    pub(super) fn with_variables(&self, node: &Node, outer: &Scope) -> Scope {
        let mut scope = self.copy(outer);
        for (name, Variable { value, at }) in self.written_pairs(node) {
            let value = self.fill(&value, &scope);
            scope.env.insert(name, Variable { value, at });
        }
        scope
    }

    /// The scope inside a job or a step.
    pub(super) fn within<'s>(&self, node: &Node, outer: &'s Scope) -> Cow<'s, Scope> {
        let mut scope = Cow::Borrowed(outer);
        // A Taskfile's `env` may use its `vars`.
        for variables in VARIABLES.iter().rev().map(|key| node.get(key)).filter(|it| !it.is_null())
        {
            scope = Cow::Owned(self.with_variables(variables, &scope));
        }
        if let Some(folder) = self.folder(node, &scope) {
            scope = Cow::Owned(Scope { folder, ..self.copy(&scope) });
        }
        scope
    }

    /// Adds the defaults of the parameters that `node` declares, each under `prefix`.
    pub(super) fn declare(&self, scope: &mut Scope, prefix: &str, node: &Node) {
        let listed = node.items().filter_map(|item| Some((item.get("name").text()?, item)));
        for (name, declared) in node.entries().chain(listed) {
            let default =
                self.value(declared.get("default"), scope).or_else(|| self.value(declared, scope));
            scope.named.extend(default.map(|value| (format!("{prefix}.{name}"), value)));
        }
    }

    /// Each way to take one value from each of `axes`, which is a list or a single value.
    pub(super) fn product<'n>(
        &self,
        prefix: &str,
        axes: impl Iterator<Item = (&'n str, &'n Node)>,
        scope: &Scope,
    ) -> Vec<Row> {
        let mut rows = vec![Row::new()];
        for (name, axis) in axes {
            let values = axis.items().chain(axis.words().is_none().then_some(axis));
            let parts: Vec<_> =
                values.map(|value| self.row(&format!("{prefix}{name}"), value, scope)).collect();
            let pairs = rows.iter().flat_map(|row| parts.iter().map(move |part| (row, part)));
            let pairs =
                pairs.take_while(|(row, part)| self.affords(8 * (1 + row.len() + part.len())));
            rows = pairs
                .map(|(row, part)| row.clone().into_iter().chain(part.clone()).collect())
                .collect();
        }
        rows
    }

    /// A value under `name`, or each value of a map under its path.
    pub(super) fn row(&self, name: &str, node: &Node, scope: &Scope) -> Row {
        let entries = node.entries().take_while(|_| self.affords(1 + name.len() / 32));
        let below =
            entries.flat_map(|(key, value)| self.row(&format!("{name}.{key}"), value, scope));
        below.chain(self.value(node, scope).map(|value| (name.to_owned(), value))).collect()
    }
}
