//! CircleCI, whose workflows give parameters to jobs, and whose jobs give them to executors.

use std::collections::HashMap;

use super::Pipeline;
use super::scope::{Row, Scope};
use crate::yaml::Node;

impl Pipeline<'_, '_> {
    pub(super) fn circleci(&mut self, mut scope: Scope) {
        let top = self.top;
        self.declare(&mut scope, "pipeline.parameters", top.get("parameters"));
        let mut calls = HashMap::<_, Vec<_>>::new();
        for call in
            top.get("workflows").entries().flat_map(|(_, workflow)| workflow.get("jobs").items())
        {
            for (name, given) in call.entries().chain(call.text().map(|name| (name, call))) {
                calls.entry(name).or_default().extend(self.arguments(given, &scope));
            }
        }
        for (name, job) in top.get("jobs").entries() {
            for row in calls.remove(name).unwrap_or_else(|| vec![Row::new()]) {
                let inner = self.called(job, row, &scope);
                self.containers(job, &inner);
                let chosen = job.get("executor");
                let name =
                    self.value(chosen, &inner).or_else(|| self.value(chosen.get("name"), &inner));
                let executor = top.get("executors").get(&name.unwrap_or_default());
                self.containers(
                    executor,
                    &self.called(executor, self.row("parameters", chosen, &inner), &scope),
                );
                self.steps(job.get("steps"), &self.within(job, &inner));
            }
        }
        self.launches.settle_lines();
        for (_, declared) in top.get("executors").entries().chain(top.get("commands").entries()) {
            let inner = self.called(declared, Row::new(), &scope);
            self.containers(declared, &inner);
            self.steps(declared.get("steps"), &inner);
        }
    }

    /// What a workflow gives a job, for each combination of its matrix.
    fn arguments(&self, given: &Node, scope: &Scope) -> Vec<Row> {
        let excluded: Vec<_> = given
            .at("matrix.exclude")
            .items()
            .map(|it| self.row("parameters", it, scope))
            .collect();
        let rows =
            self.product("parameters.", given.at("matrix.parameters").entries(), scope).into_iter();
        let kept = rows.filter(|row| self.affords(excluded.len()) && !excluded.contains(row));
        kept.map(|row| {
            let mut scope = self.copy(scope);
            scope.named.extend(
                row.iter().map(|(name, it)| (name.replacen("parameters", "matrix", 1), it.clone())),
            );
            self.row("parameters", given, &scope).into_iter().chain(row).collect()
        })
        .collect()
    }

    fn called(&self, declared: &Node, arguments: Row, outer: &Scope) -> Scope {
        let mut scope = self.copy(outer);
        self.declare(&mut scope, "parameters", declared.get("parameters"));
        scope.named.extend(arguments);
        scope
    }

    /// The first container runs the steps, and not its own command, unless it is given one.
    fn containers(&mut self, holder: &Node, scope: &Scope) {
        for (index, node) in holder.get("docker").items().enumerate() {
            if index > 0 || !node.get("command").is_null() || !node.get("entrypoint").is_null() {
                self.service(node.get("name").text().unwrap_or_default(), node, scope, Vec::new());
            }
        }
    }
}
