//! A deployment on a target.

use compat_answers::nearest_broker;
use compat_runtime::broker::{Behaviour, Broker};
use compat_runtime::{Catalog, ReleaseVersion, Topic};

use super::queues::Resolved;
use crate::finding::Findings;
use crate::model::{Assignment, Definitions, Deployment, User, last_of_each_key};

pub(crate) const NO_CONF: &str = "settings: pass --conf or --local";

pub(crate) const NO_NODES: &str = "the cluster's nodes: pass --status or --url";

pub(crate) const NO_ENV: &str = "environment variables: pass --env or --local";

/// What a rule may look at.
pub(crate) struct Context<'a> {
    pub(crate) deployment: &'a Deployment,
    pub(crate) catalog: Catalog<'a>,
    pub(crate) target: ReleaseVersion,
    /// The target's facts, or those of the nearest earlier patch. Series before 3.11 have none.
    pub(crate) broker: Option<Broker>,
    /// Each queue of the definitions, with its type and the policies that reach it.
    pub(crate) queues: Resolved<'a>,
}

impl Context<'_> {
    pub(crate) fn target_does(&self, behaviour: Behaviour) -> bool {
        behaviour.holds_for(self.target)
    }

    /// The definitions, or else a record that `what` was not checked.
    pub(crate) fn definitions(&self, what: &str, out: &mut Findings) -> Option<&Definitions> {
        let definitions = self.deployment.definitions.as_ref();
        if definitions.is_none() {
            out.skip(format!("{what}: pass --definitions or --url"));
        }
        definitions
    }

    /// The definitions and their users, or else a record that users were not checked.
    pub(crate) fn users(&self, out: &mut Findings) -> Option<(&Definitions, &[User])> {
        let definitions = self.deployment.definitions.as_ref();
        let found =
            definitions.and_then(|definitions| Some((definitions, definitions.users.as_deref()?)));
        if found.is_none() {
            out.skip("users: pass --url, or --definitions of the whole cluster");
        }
        found
    }

    /// Whether settings were given. If not, records that they were not checked.
    pub(crate) fn has_settings(&self, out: &mut Findings) -> bool {
        if !self.deployment.has_settings() {
            out.skip(NO_CONF);
        }
        self.deployment.has_settings()
    }

    /// The target's facts, or else a record that the rule's input is beyond them.
    pub(crate) fn broker(&self, out: &mut Findings) -> Option<Broker> {
        if self.broker.is_none() {
            out.cannot_tell(format!(
                "the data has no settings, flags or deprecations of RabbitMQ {}",
                self.target
            ));
        }
        self.broker
    }

    /// Whether `topic` was read whole from the target's tag. If not, records why.
    pub(crate) fn knows_all(&self, topic: Topic, out: &mut Findings) -> bool {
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

impl<'a> Context<'a> {
    pub(crate) fn new(
        deployment: &'a Deployment,
        catalog: Catalog<'a>,
        target: ReleaseVersion,
    ) -> Self {
        let queues = Resolved::new(deployment, target);
        Self { deployment, catalog, target, broker: nearest_broker(target), queues }
    }
}

/// The target's facts, and the assignments that its loader would look at.
pub(crate) fn in_effect<'a>(
    context: &Context<'a>,
    out: &mut Findings,
) -> Option<(Broker, Vec<&'a Assignment>)> {
    let Some(conf) = &context.deployment.conf else {
        out.skip(NO_CONF);
        return None;
    };
    let assignments = Some(last_of_each_key(&conf.assignments)).filter(|all| !all.is_empty())?;
    Some((context.broker(out)?, assignments))
}

/// A rule's check.
pub(crate) type Check = fn(&Context<'_>, &mut Findings);
