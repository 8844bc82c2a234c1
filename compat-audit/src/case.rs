//! Runs one rule on small inputs, for the tests beside it.

use crate::effective::context::{Check, Context};
use crate::finding::Findings;
use crate::input::conf::{self, Grammar};
use crate::input::{Document, advanced, definitions, env, feature_flags, local, status};
use crate::model::Deployment;
use crate::model::{Cause, DataDirectory, Input};
use base64::Engine;
use compat_runtime::broker::Broker;
use compat_runtime::{Matrix, include_matrix};
use serde_json::{Value, json};
use sha2::Digest;

/// Ranges that no refresh of the data moves.
const MATRIX: Matrix = include_matrix!("../../compat-runtime/tests/data/pinned.json");

/// One rule on one target, and the inputs so far.
#[derive(Clone)]
pub(crate) struct Case {
    rule: Check,
    target: &'static str,
    inputs: Vec<(&'static str, Vec<u8>)>,
}

pub(crate) fn rule(rule: Check) -> Case {
    Case { rule, target: "4.0.5", inputs: Vec::new() }
}

impl Case {
    pub(crate) fn on(&self, target: &'static str) -> Self {
        Self { target, ..self.clone() }
    }

    pub(crate) fn with(&self, kind: &'static str, content: impl Into<Vec<u8>>) -> Self {
        let mut case = self.clone();
        case.inputs.push((kind, content.into()));
        case
    }

    pub(crate) fn conf(&self, text: &str) -> Self {
        self.with("conf", text)
    }

    #[expect(clippy::needless_pass_by_value)]
    pub(crate) fn definitions(&self, json: Value) -> Self {
        self.with("definitions", json.to_string())
    }

    /// A cluster of nodes given as `"4.0.5 27.1"`, and its flags as `"name enabled"`.
    pub(crate) fn cluster(&self, nodes: &[&str], flags: &[&str]) -> Self {
        let names: Vec<_> = (0..nodes.len()).map(|n| format!("rabbit@{n}")).collect();
        let versions = nodes
            .iter()
            .map(|node| node.split_once(' ').unwrap())
            .map(|(r, e)| json!({"rabbitmq_version": r, "erlang_version": e}));
        let flags = flags
            .iter()
            .map(|flag| flag.split_once(' ').unwrap())
            .map(|(name, state)| json!({"name": name, "state": state}));
        let status = json!({"disk_nodes": names,
            "versions": names.iter().zip(versions).collect::<Value>(), "feature_flags": flags.collect::<Value>()});
        self.with("status", status.to_string())
    }

    pub(crate) fn findings(&self) -> Findings {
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
                "env" | "env.sh" => env::read(&mut deployment, &document).unwrap(),
                name if name.ends_with("flags") => {
                    feature_flags::read(&mut deployment, &document).unwrap();
                }
                "machine" => {
                    local::look_at_named_files(&mut deployment, Broker::of(target).unwrap());
                }
                "status" => status::read(&mut deployment, &document).unwrap(),
                "plugins" => crate::input::plugins::read(&mut deployment, &document).unwrap(),
                "erlang" => deployment.erlang = Some(document.text().parse().unwrap()),
                "memory" => deployment.memory = Some(document.text().parse().unwrap()),
                "filesystem" => {
                    deployment.data_directory = Some(DataDirectory {
                        path: "/data".into(),
                        filesystem: document.text().to_owned(),
                    });
                }
                _ => panic!("no such input: {kind}"),
            }
        }
        let mut out = Findings::default();
        (self.rule)(
            &Context::new(&deployment, compat_runtime::Catalog::new(MATRIX), target),
            &mut out,
        );
        out.close();
        out
    }

    /// A line for each finding, and one for each thing that was not checked.
    pub(crate) fn run(&self) -> (Vec<String>, Vec<String>) {
        let mut out = self.findings();
        out.found.sort_by_key(|finding, _| finding.severity);
        let findings = out.found.iter().flat_map(|(f, places)| {
            let (severity, commands) = (
                f.severity,
                f.remedy
                    .steps
                    .iter()
                    .map(|step| step.action.to_string())
                    .collect::<Vec<_>>()
                    .join("; "),
            );
            places.iter().map(move |place| {
                format!("{severity} at {place}: {}; {}; {commands}", f.message, f.remedy)
            })
        });
        let omissions = out.omissions.iter().map(|omission| {
            let label = if omission.is_undecided { "undecided" } else { "skipped" };
            format!("{label}: {}", omission.what)
        });
        (findings.collect(), omissions.collect())
    }

    /// Asserts that nothing is found, and that `input` is said to be missing.
    #[track_caller]
    pub(crate) fn lacks(&self, input: Input) {
        let Findings { found, omissions, .. } = self.findings();
        let is_said = omissions.iter().any(|omission| omission.cause == Cause::NotGiven(input));
        assert!(found.is_empty() && is_said, "{found:#?} {omissions:#?}");
    }

    /// Asserts one finding for each of `expected`, in which `…` stands for any text.
    #[track_caller]
    pub(crate) fn finds(&self, expected: &[&str]) {
        let (found, _) = self.run();
        assert!(
            found.len() == expected.len()
                && found.iter().zip(expected).all(|(line, pattern)| fits(line, pattern)),
            "{found:#?}"
        );
    }

    #[track_caller]
    pub(crate) fn is_quiet(&self) {
        self.finds(&[]);
    }

    #[track_caller]
    pub(crate) fn skips(&self, pattern: &str) {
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
pub(crate) fn queue(name: &str, arguments: Value) -> Value {
    json!({"vhost": "/", "name": name, "durable": true, "arguments": arguments})
}

#[expect(clippy::needless_pass_by_value)]
pub(crate) fn policy(name: &str, pattern: &str, priority: i32, definition: Value) -> Value {
    json!({"vhost": "/", "name": name, "pattern": pattern, "priority": priority, "definition": definition})
}

/// One queue named `q`, with policies and an operator policy's definition.
pub(crate) fn one_queue(
    check: Check,
    arguments: Value,
    policies: &[Value],
    operator: Option<Value>,
) -> Case {
    let parameter = |definition| {
        json!({"vhost": "/", "name": "op", "component": "operator_policy",
        "value": policy("", "", 0, definition)})
    };
    rule(check).definitions(json!({"queues": [queue("q", arguments)], "policies": policies,
        "parameters": Vec::from_iter(operator.map(parameter))}))
}

pub(crate) fn hash<D: Digest>(password: &str) -> String {
    let digest = D::digest(format!("salt{password}"));
    base64::engine::general_purpose::STANDARD.encode([b"salt", digest.as_slice()].concat())
}

pub(crate) fn user(name: &str, algorithm: &str, hash: &str) -> Value {
    json!({"users": [{"name": name, "password_hash": hash,
        "hashing_algorithm": format!("rabbit_password_hashing_{algorithm}")}]})
}
