//! The workflows and composite actions of GitHub.

use super::Pipeline;
use super::scope::{Row, Scope, unknown};
use crate::container::ManifestKind;
use crate::manifests::run::launch::Launch;
use crate::manifests::run::paths::START;
use crate::yaml::Node;

/// The actions that start the official image, under any owner, and their inputs for its tag.
const ACTIONS: [(&str, &[&str]); 3] = [
    ("rabbitmq-action", &["rabbitmq version"]),
    ("rabbitmq-github-action", &["version"]),
    ("setup-rabbitmq-action", &["imageTag", "image-tag"]),
];

impl Pipeline<'_, '_> {
    pub(super) fn workflow(&mut self, mut scope: Scope) {
        let top = self.top;
        for path in ["inputs", "on.workflow_dispatch.inputs", "on.workflow_call.inputs"] {
            self.declare(&mut scope, "inputs", top.at(path));
        }
        let scope = self.within(top, &scope);
        self.steps(top.get("runs"), &scope);
        for (_, job) in top.get("jobs").entries() {
            let matrix = job.at("strategy.matrix");
            for row in self.legs(matrix, &scope) {
                let mut scope = self.copy(&scope);
                scope.has_matrix =
                    matrix.text().is_none() && matrix.entries().all(|(_, it)| it.text().is_none());
                scope.named.extend(row);
                let scope = self.within(job, &scope);
                for (name, service) in job.get("services").entries() {
                    self.service(name, service, &scope, Vec::new());
                }
                self.steps(job.get("steps"), &scope);
            }
        }
    }

    /// The combinations of a matrix. An `include` adds to each that it does not contradict, or else is one more.
    fn legs(&self, matrix: &Node, scope: &Scope) -> Vec<Row> {
        let axes = || matrix.entries().filter(|(name, _)| !matches!(*name, "include" | "exclude"));
        let listed = |key| matrix.get(key).items().map(|item| self.row("matrix", item, scope));
        let mut rows = if axes().next().is_some() {
            self.product("matrix.", axes(), scope)
        } else {
            Vec::new()
        };
        for excluded in listed("exclude").filter(|excluded| !excluded.is_empty()) {
            if self.affords(rows.len() * excluded.len()) {
                rows.retain(|row| {
                    excluded.iter().any(|(name, value)| row.get(name) != Some(value))
                });
            }
        }
        let is_axis =
            |name: &str| name.split('.').nth(1).is_some_and(|axis| !matrix.get(axis).is_null());
        let mut more = Vec::new();
        for included in listed("include").take_while(|_| self.affords(1)) {
            let fits = |row: &&mut Row| {
                included.iter().all(|(name, it)| !is_axis(name) || row.get(name) == Some(it))
            };
            let mut is_taken = false;
            for row in rows.iter_mut().take_while(|_| self.affords(1 + included.len())).filter(fits)
            {
                row.extend(included.clone());
                is_taken = true;
            }
            more.extend((!is_taken).then_some(included));
        }
        rows.extend(more);
        if rows.is_empty() { vec![Row::new()] } else { rows }
    }

    /// A step that uses one of [`ACTIONS`] and gives it a tag.
    pub(super) fn action(&mut self, step: &Node, scope: &Scope) {
        let used = step.get("uses").text().and_then(|it| it.split_once('@')?.0.split('/').nth(1));
        let Some((name, inputs)) = ACTIONS.iter().find(|(name, _)| Some(*name) == used) else {
            return;
        };
        let given = step.get("with");
        for node in inputs.iter().map(|input| given.get(input)) {
            let Some(tag) = self.value(node, scope) else { continue };
            let mut launch = Launch::new(self.manifest.spot(node));
            launch.image = format!("rabbitmq:{tag}");
            launch.has_unknown_options = ["config", "definitions", "plugins"]
                .iter()
                .any(|input| !given.get(input).is_null());
            self.launches.add(name, ManifestKind::CiService, launch);
        }
    }
}

fn holds(value: &str) -> bool {
    !matches!(value, "" | "false" | "0")
}

/// The value of names and strings that `==`, `!=`, `&&` and `||` join. Where a name is unknown, its default is taken.
pub(super) fn evaluate(expression: &str, scope: &Scope) -> Option<String> {
    let mut choices = expression.split("||").peekable();
    while let Some(choice) = choices.next() {
        let terms: Vec<_> = choice.split("&&").map(|text| term(text, scope)).collect();
        let (last, conditions) = terms.split_last()?;
        let next = choices.peek().map(|next| next.trim());
        if let Some(failed) = terms.iter().flatten().find(|value| !holds(value)) {
            if next.is_none() {
                return Some(failed.clone());
            }
        } else if conditions.contains(&None) {
            // An empty image turns a service off, so only the other way matters.
            return last.clone().filter(|_| next == Some("''"));
        } else if last.is_some() || !conditions.is_empty() {
            return last.clone();
        }
    }
    None
}

fn term(text: &str, scope: &Scope) -> Option<String> {
    let text = text.trim();
    let text = text.strip_prefix('(').and_then(|it| it.strip_suffix(')')).unwrap_or(text);
    for (sign, wanted) in [("==", true), ("!=", false)] {
        if let Some((left, right)) = text.split_once(sign) {
            let is_same = operand(left, scope)?.eq_ignore_ascii_case(&operand(right, scope)?);
            return Some((is_same == wanted).to_string());
        }
    }
    operand(text, scope)
}

fn operand(text: &str, scope: &Scope) -> Option<String> {
    let text = text.trim();
    if let Some(string) = text.strip_prefix('\'').and_then(|it| it.strip_suffix('\'')) {
        return Some(string.replace("''", "'"));
    }
    let name = text.trim_start_matches("github.event.").replace("['", ".").replace("']", "");
    match name.as_str() {
        "github.workspace" => Some(START.to_owned()),
        "true" | "false" => Some(name),
        _ if name.starts_with("matrix.") && scope.has_matrix && unknown(&name).contains(&name) => {
            Some(scope.get(&name).unwrap_or_default())
        }
        _ => scope.get(&name).filter(|_| name.contains('.')),
    }
}
