//! GitLab CI, whose jobs take from `default`, from what they extend, and through `!reference`.

use indexmap::IndexMap;

use super::Pipeline;
use super::scope::{Row, Scope};
use crate::container::Variable;
use crate::manifests::run::Dialect;
use crate::variables::is_known;
use crate::yaml::Node;

/// GitLab's own limit for `extends`, which is above that for `!reference`.
const MAX_DEPTH: usize = 11;
/// The keys at the top that are no jobs.
const KEYWORDS: &str = "after_script before_script cache default image include services spec stages variables workflow";

impl<'a> Pipeline<'a, '_> {
    pub(super) fn gitlab(&mut self, scope: &Scope) {
        let top = self.top;
        let jobs =
            top.entries().filter(|(name, _)| !KEYWORDS.split(' ').any(|keyword| keyword == *name));
        let (templates, jobs): (Vec<_>, Vec<_>) = jobs.partition(|(name, _)| name.starts_with('.'));
        for (_, job) in jobs {
            self.job(job, scope);
        }
        // What no job here uses is there for the files that include this one.
        self.launches.settle_lines();
        for template in templates.into_iter().map(|(_, job)| job).chain([top.get("default")]) {
            self.job(template, scope);
        }
    }

    /// Adds what `job` extends and then `job`, so that a later one wins.
    fn layers(&self, job: &'a Node, depth: usize, found: &mut Vec<&'a Node>) {
        let extends = job.get("extends");
        for name in extends.items().chain([extends]).filter_map(Node::text) {
            if depth < MAX_DEPTH && self.affords(1) {
                self.layers(self.top.get(name), depth + 1, found);
            }
        }
        found.push(job);
    }

    /// What `node` refers to, if it is a `!reference`. The parser keeps no tag, so that goes by its form.
    fn referred(&self, node: &Node) -> Option<&'a Node> {
        let path = node
            .words()
            .filter(|path| path.len() > 1 || path.iter().any(|key| key.starts_with('.')))?;
        Some(path.iter().fold(self.top, |node, key| node.get(key))).filter(|node| !node.is_null())
    }

    /// The items of lists within lists.
    fn flatten(&self, node: &'a Node, depth: usize, found: &mut Vec<&'a Node>) {
        match self.referred(node) {
            _ if depth > MAX_DEPTH || !self.affords(1 + node.items().count()) => {}
            Some(target) => self.flatten(target, depth + 1, found),
            None if node.words().is_some() => {
                node.items().for_each(|item| self.flatten(item, depth + 1, found));
            }
            None => found.push(node),
        }
    }

    fn job(&mut self, job: &'a Node, outer: &Scope) {
        let (top, mut layers) = (self.top, Vec::new());
        self.layers(job, 0, &mut layers);
        let own = |path: &str| {
            layers.iter().rev().map(|layer| layer.at(path)).find(|node| !node.is_null())
        };
        let inherits = |kind: &str, name: &str| {
            own(&format!("inherit.{kind}")).is_none_or(|node| {
                node.flag().unwrap_or_else(|| node.items().any(|item| item.text() == Some(name)))
            })
        };
        let list = |key: &str| {
            let defaults = [top.get("default").get(key), top.get(key)].into_iter();
            let default =
                || defaults.into_iter().find(|node| !node.is_null() && inherits("default", key));
            let mut found = Vec::new();
            if let Some(node) = own(key).or_else(default) {
                self.flatten(node, 0, &mut found);
            }
            found
        };
        let (services, script) =
            (list("services"), [list("before_script"), list("script")].concat());
        let mut written: IndexMap<_, _> =
            self.written_pairs(top.get("variables")).into_iter().collect();
        written.retain(|name, _| inherits("variables", name));
        for variables in layers.iter().map(|layer| layer.get("variables")) {
            written.extend(self.written_pairs(self.referred(variables).unwrap_or(variables)));
        }
        let matrix = own("parallel.matrix").map(|node| self.referred(node).unwrap_or(node));
        let mut legs = Vec::new();
        for item in matrix.into_iter().flat_map(Node::items) {
            legs.extend(self.product("", item.entries(), outer).into_iter().map(|row| (row, item)));
        }
        legs.extend(legs.is_empty().then(|| (Row::new(), job)));
        for (row, item) in legs {
            let at = self.manifest.spot(item);
            let mut scope = self.copy(outer);
            if !self.affords(written.len() + services.len()) {
                return;
            }
            scope.env.clone_from(&written);
            scope.env.extend(
                row.into_iter().map(|(name, value)| (name, Variable { value, at: at.clone() })),
            );
            self.resolve(&mut scope);
            // A service gets all of the job's variables, of which a broker reads only its own.
            let env = scope.env.iter().filter(|(name, _)| name.starts_with("RABBITMQ_"));
            let env: Vec<_> =
                env.map(|(name, variable)| (name.clone(), variable.clone())).collect();
            for service in &services {
                self.service(
                    service.get("alias").text().unwrap_or_default(),
                    service,
                    &scope,
                    env.clone(),
                );
            }
            self.script(script.iter().copied(), Dialect::Shell, &scope);
        }
    }

    /// Expands the variables in each other, whatever their order.
    fn resolve(&self, scope: &mut Scope) {
        let is_open = |(_, variable): &(&String, &Variable)| variable.value.contains('$');
        let open: Vec<_> =
            scope.env.iter().filter(is_open).map(|(name, it)| (name.clone(), it.clone())).collect();
        for (name, _) in &open {
            scope.env.swap_remove(name);
        }
        for _ in 0..MAX_DEPTH {
            let mut has_changed = false;
            for (name, Variable { value, at }) in &open {
                let value = self.fill(value, scope);
                let old = scope
                    .env
                    .insert(name.clone(), Variable { value: value.clone(), at: at.clone() });
                has_changed |= old.is_none_or(|old| old.value != value && !is_known(&old.value));
            }
            if !has_changed || !self.affords(open.len()) {
                break;
            }
        }
    }
}
