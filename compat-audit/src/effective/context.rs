//! A deployment on a target.

use std::cell::{Cell, OnceCell};

use compat_answers::nearest_broker;
use compat_runtime::broker::{Behaviour, Broker};
use compat_runtime::{Catalog, ReleaseVersion, Topic};

use compat_runtime::capabilities::{Capabilities, Provided};

use super::boot::Import;
use super::objects::Objects;
use super::plugins::{Plugins, Provider};
use super::queues::Resolved;
use super::seeding::Seeding;
use crate::finding::{Finding, Findings, Severity};
use crate::model::{
    Assignment, Cause, Definitions, Deployment, Form, Input, User, last_of_each_key,
};

/// The most refusals that are held against every release.
const MAX_SEARCHES: usize = 500;

/// What a rule may look at.
pub(crate) struct Context<'a> {
    pub(crate) deployment: &'a Deployment,
    pub(crate) catalog: Catalog<'a>,
    pub(crate) target: ReleaseVersion,
    /// The target's facts, or those of the nearest earlier patch. Series before 3.11 have none.
    pub(crate) broker: Option<Broker>,
    pub(crate) capabilities: Option<Capabilities>,
    /// The same, or for a series without facts, those of the nearest series that has them.
    pub(super) nearest: Option<Capabilities>,
    pub(crate) plugins: Plugins<'a>,
    pub(crate) import: Import,
    pub(crate) existing: Objects<'a>,
    /// Each queue of the definitions, with its type and the policies that reach it.
    pub(crate) queues: Resolved<'a>,
    /// The code that reviewed facts rest on, and that has changed in the target.
    pub(super) unconfirmed: Vec<&'static str>,
    /// A behaviour that is taken to be the opposite of what the data says, to see what hangs on it.
    pub(super) reversed: Cell<Option<Behaviour>>,
    pub(crate) seeding: Seeding<'a>,
    /// How often every release has been searched for one that takes what the target refuses.
    pub(super) searches: Cell<usize>,
    /// It is worked out once, because each encrypted value asks.
    pub(super) lacks_passphrase: OnceCell<bool>,
}

impl Context<'_> {
    pub(crate) fn target_does(&self, behaviour: Behaviour) -> bool {
        behaviour.holds_for(self.target) != (self.reversed.get() == Some(behaviour))
    }

    /// Whether the broker itself mends `form` as it reads definitions. `rabbitmqctl` never does.
    pub(crate) fn mends(&self, form: Form) -> bool {
        form == Form::ByteOrderMark && self.target_does(Behaviour::StripsDefinitionsBom)
    }

    /// Whether the target keeps its metadata in Mnesia: by default, and no input shows Khepri.
    pub(crate) fn is_on_mnesia(&self) -> bool {
        const KHEPRI: &str = "khepri_db";
        let Deployment { feature_flags, flags_on_disk, .. } = self.deployment;
        let forced = self.deployment.variable("FEATURE_FLAGS").map(|list| list.value.expose());
        self.target_does(Behaviour::DefaultsToMnesia)
            && feature_flags.as_ref().is_none_or(|flags| flags.get(KHEPRI) != Some(&true))
            && flags_on_disk.as_ref().is_none_or(|flags| !flags.contains(KHEPRI))
            && forced
                .is_none_or(|list| list.split(',').all(|it| it.trim_start_matches('+') != KHEPRI))
    }

    /// The release whose facts are used. A finding that a patch could undo names this one, since
    /// nothing is known of a target that the data lacks.
    pub(crate) fn judged_by(&self) -> ReleaseVersion {
        self.broker.map_or(self.target, Broker::release)
    }

    /// Whether the data lacks the target, and `takes` holds for a release that it has.
    ///
    /// Patches carry behaviour from one series to another, and seldom take a value or an object
    /// that no release took before. `docs/audit.md` has the counts. Past a limit of searches the
    /// answer is yes, which leaves the finding undecided.
    pub(crate) fn patch_may_take(&self, takes: impl Fn(Broker) -> bool) -> bool {
        if Broker::of(self.target).is_some() {
            return false;
        }
        self.searches.set(self.searches.get() + 1);
        self.searches.get() > MAX_SEARCHES || Broker::all().rev().any(takes)
    }

    /// The definitions, or else a record that they were not given.
    pub(crate) fn definitions(&self, out: &mut Findings) -> Option<&Definitions> {
        let definitions = self.deployment.definitions.as_ref();
        if definitions.is_none() {
            out.lacks(Input::Definitions);
        }
        definitions
    }

    /// The definitions and their users, or else a record that users were not checked.
    pub(crate) fn users(&self, out: &mut Findings) -> Option<(&Definitions, &[User])> {
        let definitions = self.deployment.definitions.as_ref();
        let found =
            definitions.and_then(|definitions| Some((definitions, definitions.users.as_deref()?)));
        if found.is_none() {
            out.lacks(Input::ClusterDefinitions);
        }
        found
    }

    /// Whether the value of each variable is known, or its absence. If not, records why.
    pub(crate) fn knows_variables(&self, names: &[&str], out: &mut Findings) -> bool {
        let doubts = names.iter().filter_map(|name| self.deployment.env.as_ref()?.doubt(name));
        doubts.map(|doubt| out.cannot_tell(Cause::InDoubt, doubt)).count() == 0
    }

    /// Whether settings were given. If not, records that they were not checked.
    pub(crate) fn has_settings(&self, out: &mut Findings) -> bool {
        if !self.deployment.has_settings() {
            out.lacks(Input::Settings);
        }
        self.deployment.has_settings()
    }

    /// The target's facts, or else a record that the rule's input is beyond them.
    pub(crate) fn broker(&self, out: &mut Findings) -> Option<Broker> {
        if self.broker.is_none() {
            out.cannot_tell(
                Cause::NoFact,
                format!(
                    "the data has no settings, flags or deprecations of RabbitMQ {}",
                    self.target
                ),
            );
        }
        self.broker
    }

    /// The definitions and the facts of `topic` to judge them by, or else a record of what is missing.
    pub(crate) fn objects(
        &self,
        topic: Topic,
        out: &mut Findings,
    ) -> Option<(&Definitions, Capabilities)> {
        let definitions = self.definitions(out)?;
        // What a node holds now, it has taken.
        let proven =
            self.import == Import::Done && self.deployment.release() == Some(self.target.into());
        if proven && self.capabilities.is_none() {
            return None;
        }
        Some((definitions, self.capabilities(topic, out)?))
    }

    /// Whether `topic` was read whole from the target's tag. If not, records why.
    pub(crate) fn knows_all(&self, topic: Topic, out: &mut Findings) -> bool {
        let gap = self.broker.and_then(|broker| broker.gaps().find(|gap| gap.topic() == topic));
        if let Some(gap) = gap {
            out.cannot_tell(
                Cause::NoFact,
                format!("the data of RabbitMQ {} has a gap in its {topic}: {gap}", self.target),
            );
        }
        gap.is_none()
    }
}

impl<'a> Context<'a> {
    pub(crate) fn new(
        deployment: &'a Deployment,
        catalog: Catalog<'a>,
        target: ReleaseVersion,
    ) -> Self {
        let broker = nearest_broker(target);
        let capabilities = broker.map(Capabilities::of);
        let plugins = Plugins::new(deployment, capabilities);
        let import = Import::of(deployment, &plugins);
        // A series without facts is taken to choose policies as the nearest one with facts does.
        let nearest =
            Broker::all().rfind(|broker| broker.release() <= target).or(Broker::all().next());
        let nearest = nearest.map(Capabilities::of);
        let queues = Resolved::new(deployment, nearest);
        let existing = Objects::new(deployment, &queues);
        Self {
            deployment,
            catalog,
            target,
            broker,
            capabilities,
            nearest: capabilities.or(nearest),
            plugins,
            import,
            existing,
            queues,
            unconfirmed: super::unconfirmed::code_of(broker),
            reversed: Cell::new(None),
            seeding: Seeding::new(deployment),
            searches: Cell::new(0),
            lacks_passphrase: OnceCell::new(),
        }
    }

    /// A finding on a binding that cannot be added. Older releases leave it out and go on.
    pub(crate) fn refused_binding(&self, cause: &str, fix: &'static str) -> Finding {
        if self.target_does(Behaviour::FailsImportOnBinding) {
            Severity::Error.finding(format!("{cause}, so the import fails"), fix)
        } else {
            Severity::Note.finding(format!("{cause}, so the import leaves this binding out"), fix)
        }
    }

    pub(crate) fn provider(&self, kind: Provided, name: &str) -> Provider {
        self.plugins.provider(kind, name)
    }

    /// The target's facts of `topic`, or else a record that the rule's input is beyond them.
    pub(crate) fn capabilities(&self, topic: Topic, out: &mut Findings) -> Option<Capabilities> {
        let known = self.capabilities.filter(|known| known.knows(topic));
        if self.knows_all(topic, out) && known.is_none() {
            out.cannot_tell(
                Cause::NoFact,
                format!(
                    "the data has no queue types, policy keys or plugins of RabbitMQ {}",
                    self.target
                ),
            );
        }
        known
    }
}

/// The target's facts, and the assignments that its loader would look at.
pub(crate) fn in_effect<'a>(
    context: &Context<'a>,
    out: &mut Findings,
) -> Option<(Broker, Vec<&'a Assignment>)> {
    let Some(conf) = &context.deployment.conf else {
        out.lacks(Input::Settings);
        return None;
    };
    let assignments = Some(last_of_each_key(&conf.assignments)).filter(|all| !all.is_empty())?;
    Some((context.broker(out)?, assignments))
}

/// A rule's check.
pub(crate) type Check = fn(&Context<'_>, &mut Findings);
