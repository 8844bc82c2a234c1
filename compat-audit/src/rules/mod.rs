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

use compat_runtime::broker::Broker;
use compat_runtime::{Catalog, ReleaseVersion, Topic};
use serde::Serialize;

use crate::model::{Definitions, Deployment, Place, User};
use crate::report::{Findings, Gap, Group, Report};
use compat_answers::nearest_broker;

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
    catalog: Catalog<'a>,
    target: ReleaseVersion,
    /// The target's facts, or those of the nearest earlier patch. Series before 3.11 have none.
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

    /// Whether `topic` was read whole from the target's tag. If not, records why.
    fn knows_all(&self, topic: Topic, out: &mut Findings) -> bool {
        let gap = self.broker.and_then(|broker| broker.gaps().find(|gap| gap.topic() == topic));
        if let Some(gap) = gap {
            out.cannot_tell(format!(
                "the data of RabbitMQ {} has a gap in its {topic}: {gap}",
                self.target
            ));
        }
        gap.is_none()
    }
}

const NO_CONF: &str = "settings: pass --conf or --local";
const NO_NODES: &str = "the cluster's nodes: pass --status or --url";

/// Runs `rules` on `deployment`, as it would run on `target`.
pub fn audit(
    deployment: &Deployment,
    catalog: Catalog<'_>,
    target: ReleaseVersion,
    rules: &[&'static Rule],
) -> Report {
    let queues = queues::Resolved::new(deployment, target);
    let context = Context { deployment, catalog, target, broker: nearest_broker(target), queues };
    let known = catalog.get(target);
    let by_range = known.or_else(|| catalog.predecessor(target)).map(|release| release.version());
    let judged_by =
        context.broker.map(Broker::release).or(by_range).filter(|release| *release != target);
    let not_checked =
        deployment.gaps.iter().map(|reason| Gap { rule: None, reason: reason.clone() }).collect();
    // A matrix that has the target vouches for its range, which is all that a bare Erlang needs.
    let vouched =
        known.is_some_and(|known| !known.is_commercial()) && deployment.has_only_versions();
    let undecided = judged_by.is_some() && !vouched;
    let mut report = Report { target, judged_by, groups: Vec::new(), not_checked, undecided };
    for &rule in rules {
        let mut findings = Findings::default();
        (rule.check)(&context, &mut findings);
        if let Some(judged_by) = judged_by {
            doubt_what_patches_change(&mut findings, judged_by, target);
        }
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

fn doubt_what_patches_change(
    findings: &mut Findings,
    judged_by: ReleaseVersion,
    target: ReleaseVersion,
) {
    for (finding, places) in
        findings.found.extract_if(.., |finding, _| finding.per_patch).collect::<Vec<_>>()
    {
        let place = match places.as_slice() {
            [first] if *first == Place::default() => String::new(),
            [first] => format!("{first}: "),
            _ => format!("{} and {} more: ", places[0], places.len() - 1),
        };
        let message = finding
            .message
            .replace(&format!("RabbitMQ {target}"), &format!("RabbitMQ {judged_by}"));
        findings.cannot_tell(format!("{place}{message}; {target} may differ"));
    }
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
