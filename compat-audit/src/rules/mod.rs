//! The rules. Each turns the model into findings, and does no I/O.

mod clustering;
mod conf;
mod credentials;
mod deprecated;
mod feature_flags;
mod firehose;
mod locator;
mod passwords;
mod pattern;
mod queues;
mod resources;
mod versions;
mod vm;

use std::fmt::Write;

use compat_runtime::broker::Broker;
use compat_runtime::{Matrix, ReleaseVersion};
pub use conf::accepted_values;
use serde::Serialize;

use crate::model::{Definitions, Deployment, User};
use crate::report::{Findings, Gap, Group, Report};

/// Every rule, in the order of a report.
pub static RULES: &[&Rule] = &[
    &versions::ERLANG_VERSION,
    &versions::UPGRADE_PATH,
    &feature_flags::REQUIRED_FEATURE_FLAG,
    &conf::CONF_SYNTAX,
    &conf::UNKNOWN_SETTING,
    &conf::INVALID_VALUE,
    &deprecated::DEPRECATED_FEATURE,
    &clustering::MIXED_ERLANG,
    &clustering::NODE_COUNT,
    &locator::LEADER_LOCATOR,
    &credentials::GUEST_USER,
    &resources::MEMORY_WATERMARK,
    &resources::DISK_FREE_LIMIT,
    &resources::DATA_DIRECTORY,
    &vm::VM_FLAG,
    &vm::VM_DEFAULTS_REPLACED,
    &queues::QUEUE_LIMIT,
    &queues::QUEUE_LIMIT_CONFLICT,
    &passwords::PASSWORD_HASH,
    &passwords::DEFAULT_PASSWORD,
    &credentials::CREDENTIAL_VALIDATOR,
    &firehose::FIREHOSE,
];

/// One check, with its documentation.
#[derive(Debug, Serialize)]
pub struct Rule {
    /// What `--allow` takes.
    pub name: &'static str,
    /// One line.
    pub summary: &'static str,
    /// What it reports, and how severe each case is.
    pub explanation: &'static str,
    /// RabbitMQ's own page on the topic.
    pub link: &'static str,
    #[serde(skip)]
    check: fn(&Context<'_>, &mut Findings),
}

/// What a rule may look at.
struct Context<'a> {
    deployment: &'a Deployment,
    matrix: Matrix<'a>,
    target: ReleaseVersion,
    /// The target's facts. Releases before 3.11.0, and those of a newer matrix, have none.
    broker: Option<Broker>,
    /// Each queue of the definitions, with its type and the policies that reach it.
    queues: queues::Resolved<'a>,
}

impl Context<'_> {
    fn since(&self, major: u16, minor: u16, patch: u16) -> bool {
        self.target >= ReleaseVersion::new(major, minor, patch)
    }

    /// The definitions, or else a record that `what` was not checked.
    fn definitions(&self, what: &str, out: &mut Findings) -> Option<&Definitions> {
        let definitions = self.deployment.definitions.as_ref();
        if definitions.is_none() {
            out.skip(format!("{what}: pass --definitions or --url"));
        }
        definitions
    }

    /// The definitions and their users, or else a record that users were not checked.
    fn users(&self, out: &mut Findings) -> Option<(&Definitions, &[User])> {
        let definitions = self.deployment.definitions.as_ref();
        let found =
            definitions.and_then(|definitions| Some((definitions, definitions.users.as_deref()?)));
        if found.is_none() {
            out.skip("users: pass --url, or --definitions of the whole cluster");
        }
        found
    }

    /// Whether settings were given. If not, records that they were not checked.
    fn has_settings(&self, out: &mut Findings) -> bool {
        if !self.deployment.has_settings() {
            out.skip(NO_CONF);
        }
        self.deployment.has_settings()
    }

    /// The target's facts, or else a record that the rule's input is beyond them.
    fn broker(&self, out: &mut Findings) -> Option<Broker> {
        if self.broker.is_none() {
            out.cannot_tell(format!(
                "the data has no settings, flags or deprecations of RabbitMQ {}",
                self.target
            ));
        }
        self.broker
    }
}

const NO_CONF: &str = "settings: pass --conf or --local";
const NO_NODES: &str = "the cluster's nodes: pass --status or --url";

/// Runs `rules` on `deployment`, as it would run on `target`.
pub fn audit(
    deployment: &Deployment,
    matrix: Matrix<'_>,
    target: ReleaseVersion,
    rules: &[&'static Rule],
) -> Report {
    let queues = queues::Resolved::new(deployment, target);
    let context = Context { deployment, matrix, target, broker: Broker::of(target), queues };
    let not_checked =
        deployment.gaps.iter().map(|reason| Gap { rule: None, reason: reason.clone() }).collect();
    let mut report = Report { target, groups: Vec::new(), not_checked, undecided: false };
    for &rule in rules {
        let mut findings = Findings::default();
        (rule.check)(&context, &mut findings);
        report.groups.extend(findings.found.into_iter().map(|(finding, places)| Group {
            rule,
            finding,
            places,
        }));
        report.not_checked.extend(
            findings.skipped.into_iter().map(|reason| Gap { rule: Some(rule.name), reason }),
        );
        report.undecided |= findings.undecided;
    }
    report.groups.sort_by_key(|group| group.finding.severity);
    report
}

/// The content of `docs/rules.md`.
pub fn markdown() -> String {
    let mut page = "# Audit rules\n\n\
        <!-- Generated by `cargo xtask rules-doc` from compat-audit/src/rules. -->\n\n\
        `rmq-compat rules RULE` prints the same text. [audit.md](audit.md) covers inputs, severities and limits.\n\n\
        | rule | reports |\n|---|---|\n"
        .to_owned();
    for Rule { name, summary, .. } in RULES {
        let _ = writeln!(page, "| [`{name}`](#{name}) | {summary} |");
    }
    for Rule { name, explanation, link, .. } in RULES {
        let _ = writeln!(page, "\n## {name}\n\n{explanation}\n\nSee <{link}>.");
    }
    page
}

/// `rabbitmqctl`'s words for `command` on the object `name`, in `vhost` if that is known.
fn ctl<'a>(command: &'a str, vhost: &'a str, name: &'a str) -> Vec<&'a str> {
    let scope = (!vhost.is_empty()).then_some(["-p", vhost]);
    let guard = name.starts_with('-').then_some("--");
    ["rabbitmqctl", command]
        .into_iter()
        .chain(scope.into_iter().flatten())
        .chain(guard)
        .chain([name])
        .collect()
}
