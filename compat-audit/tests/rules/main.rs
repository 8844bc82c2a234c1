//! Each rule, where it fires and where it nearly does.
#![cfg(test)]

mod boot;
mod credentials;
mod production;
mod queues;

use compat_audit::input::conf::{self, Grammar};
use compat_audit::input::{Document, advanced, definitions, env, status};
use compat_audit::model::Deployment;
use compat_audit::rules::{RULES, audit};
use compat_runtime::broker::Broker;
use compat_runtime::{Matrix, include_matrix};
use serde_json::{Value, json};

/// Ranges that no refresh of the data moves.
const MATRIX: Matrix = include_matrix!("../../../compat-runtime/tests/data/pinned.json");

/// One rule on one target, and the inputs so far.
#[derive(Clone)]
struct Case {
    rule: &'static str,
    target: &'static str,
    inputs: Vec<(&'static str, Vec<u8>)>,
}

fn rule(rule: &'static str) -> Case {
    Case { rule, target: "4.0.5", inputs: Vec::new() }
}

impl Case {
    fn on(&self, target: &'static str) -> Self {
        Self { target, ..self.clone() }
    }

    fn with(&self, kind: &'static str, content: impl Into<Vec<u8>>) -> Self {
        let mut case = self.clone();
        case.inputs.push((kind, content.into()));
        case
    }

    fn conf(&self, text: &str) -> Self {
        self.with("conf", text)
    }

    #[expect(clippy::needless_pass_by_value)]
    fn definitions(&self, json: Value) -> Self {
        self.with("definitions", json.to_string())
    }

    /// A cluster of nodes given as `"4.0.5 27.1"`, and its flags as `"name enabled"`.
    fn cluster(&self, nodes: &[&str], flags: &[&str]) -> Self {
        let names: Vec<_> = (0..nodes.len()).map(|n| format!("rabbit@{n}")).collect();
        let versions = nodes
            .iter()
            .map(|node| node.split_once(' ').unwrap())
            .map(|(r, e)| json!({"rabbitmq_version": r, "erlang_version": e}));
        let flags = flags
            .iter()
            .map(|flag| flag.split_once(' ').unwrap())
            .map(|(name, state)| json!({"name": name, "state": state}));
        let status = json!({"disk_nodes": names, "versions": names.iter().zip(versions).collect::<Value>(), "feature_flags": flags.collect::<Value>()});
        self.with("status", status.to_string())
    }

    /// A line for each finding, and one for each thing that was not checked.
    fn run(&self) -> (Vec<String>, Vec<String>) {
        let target = self.target.parse().unwrap();
        let mut deployment = Deployment::default();
        for (kind, content) in &self.inputs {
            let document = Document::from_bytes(kind, content.clone()).unwrap();
            match *kind {
                "conf" => {
                    conf::read_document(
                        &mut deployment,
                        &document,
                        Grammar::of(Broker::of(target)),
                    )
                    .unwrap();
                }
                "advanced" => advanced::read(&mut deployment, &document).unwrap(),
                "definitions" => definitions::read(&mut deployment, &document).unwrap(),
                "env" => env::read(&mut deployment, &document).unwrap(),
                "status" => status::read(&mut deployment, &document).unwrap(),
                "erlang" => deployment.erlang = Some(document.text().parse().unwrap()),
                "memory" => deployment.memory = Some(document.text().parse().unwrap()),
                _ => panic!("no such input: {kind}"),
            }
        }
        let report = audit(
            &deployment,
            compat_runtime::Catalog::new(MATRIX),
            target,
            &[RULES.iter().find(|rule| rule.name == self.rule).unwrap()],
        );
        let findings = report.groups.iter().flat_map(|group| {
            let f = &group.finding;
            group.places.iter().map(move |place| {
                format!(
                    "{} at {place}: {}; {}; {}",
                    f.severity,
                    f.message,
                    f.fix,
                    f.commands.join("; ")
                )
            })
        });
        let label = if report.undecided { "undecided" } else { "skipped" };
        (
            findings.collect(),
            report.not_checked.iter().map(|gap| format!("{label}: {}", gap.reason)).collect(),
        )
    }

    /// Asserts one finding for each of `expected`, in which `…` stands for any text.
    #[track_caller]
    fn finds(&self, expected: &[&str]) {
        let (found, _) = self.run();
        assert!(
            found.len() == expected.len()
                && found.iter().zip(expected).all(|(line, pattern)| fits(line, pattern)),
            "{found:#?}"
        );
    }

    #[track_caller]
    fn is_quiet(&self) {
        self.finds(&[]);
    }

    #[track_caller]
    fn skips(&self, pattern: &str) {
        let (found, gaps) = self.run();
        assert!(
            found.is_empty() && gaps.iter().any(|gap| fits(gap, pattern)),
            "{found:#?} {gaps:#?}"
        );
    }
}

fn fits(line: &str, pattern: &str) -> bool {
    let mut pieces = pattern.split('…');
    let rest = pieces.next().and_then(|first| line.strip_prefix(first));
    rest.and_then(|rest| pieces.try_fold(rest, |rest, piece| Some(rest.split_once(piece)?.1)))
        .is_some()
}

#[expect(clippy::needless_pass_by_value)]
fn queue(name: &str, arguments: Value) -> Value {
    json!({"vhost": "/", "name": name, "durable": true, "arguments": arguments})
}

#[expect(clippy::needless_pass_by_value)]
fn policy(name: &str, pattern: &str, priority: i32, definition: Value) -> Value {
    json!({"vhost": "/", "name": name, "pattern": pattern, "priority": priority, "definition": definition})
}

#[test]
fn with_no_input_every_rule_says_that_it_checked_nothing() {
    for known in RULES {
        rule(known.name).skips("skipped: …pass --");
    }
}
