//! A deployment on its way through several hops.

use std::collections::HashSet;

use compat_answers::{Concern, Effect, EffectKind, Hop, nearest_broker};
use compat_data::files::reviewed::changes::Stage;
use compat_runtime::broker::{Broker, Stability};
use compat_runtime::{Catalog, ReleaseSpec, ReleaseVersion};

use super::{Group, audit};
use crate::effective::community::{self, Community, REPLACES_MNESIA, Reception, title};
use crate::effective::context::Context;
use crate::effective::touch::{has, may_touch};
use crate::finding::{Needs, Severity};
use crate::model::{Deployment, Node, Omission, Place, Subject, clipped};
use crate::rules::RULES;

/// It remembers what earlier hops have listed.
#[derive(Debug, Default)]
pub struct Upgrade {
    listed: HashSet<(&'static str, Place, Subject)>,
}

/// What stands in the way of one hop.
#[derive(Debug, Default)]
pub struct Blockers {
    /// The errors, and the notes on what open clients lose, that no earlier hop had.
    pub groups: Vec<Group>,
    /// What was not checked.
    pub not_checked: Vec<Omission>,
    /// An input was given, and whether it works after the hop is beyond the data.
    pub undecided: bool,
}

impl Upgrade {
    /// Takes `deployment` to the start of `hop`, audits it for the end, and drops the changes that
    /// cannot touch it.
    pub fn hop(
        &mut self,
        deployment: &mut Deployment,
        catalog: Catalog<'_>,
        hop: &mut Hop,
    ) -> Blockers {
        let (from, to, effects) = (hop.from, hop.to, &mut hop.changes);
        // Before it arrives, so that a flag which is new on `from` still counts as off.
        let context = Context::new(deployment, catalog, from);
        effects.retain(|effect| may_touch(&context, effect));
        // No finding tells of a setting that is ignored, so one that is set is always shown.
        for effect in effects.iter_mut().filter(|effect| effect.kind == EffectKind::IgnoredSetting)
        {
            effect.major |=
                effect.concerns.iter().any(|concern| has(&context, concern) == Some(true));
        }
        for name in community::enabled(&context).into_keys() {
            if from.series() != to.series() {
                effects.push(reinstallation(deployment, name, to));
            }
            effects.extend(restart_after_mnesia(&context, name, to));
        }
        drop(context);
        arrive(deployment, from);
        // A plan says for each hop what Erlang it needs.
        let rules: Vec<_> =
            RULES.iter().copied().filter(|rule| rule.needs != Needs::Erlang).collect();
        let mut report = audit(deployment, catalog, to, &rules);
        let mut listed = Vec::new();
        report.groups.retain_mut(|Group { rule, finding, places, .. }| {
            places.retain(|place| {
                let key = (rule.name, place.clone(), finding.subject.clone());
                let is_shown = finding.severity == Severity::Error || finding.is_for_plan;
                let is_new = is_shown && !self.listed.contains(&key);
                listed.extend(is_new.then_some(key));
                is_new
            });
            !places.is_empty()
        });
        self.listed.extend(listed);
        Blockers {
            groups: report.groups,
            not_checked: report.not_checked,
            undecided: report.undecided,
        }
    }
}

/// What the community plugin `name` needs on the release `to`, which starts another series.
fn reinstallation(deployment: &Deployment, name: &str, to: ReleaseVersion) -> Effect {
    let (plugin, name) = (Community::new(name, to), clipped(name));
    let advice = match plugin.supplier(deployment) {
        Some((build, Reception::Suits)) => {
            format!("keep {} installed, which suits it", title(build))
        }
        _ => plugin.ways_out(),
    };
    let message =
        format!("RabbitMQ {to} does not ship the plugin {name}{}; {advice}", plugin.remarks());
    // Enabling the flags ends Mnesia already, so a plugin that needs it must go before all else.
    let stage = if plugin.misses_mnesia() { Stage::Start } else { Stage::Roll };
    Effect::step(stage, &name, message, "installing-plugins")
}

/// What the community plugin `name` needs where enabling the flags of `to` stops Mnesia under it.
fn restart_after_mnesia(context: &Context<'_>, name: &str, to: ReleaseVersion) -> Option<Effect> {
    let is_off = has(context, &Concern::FlagOff(REPLACES_MNESIA.to_owned())) != Some(false);
    (is_off && Community::new(name, to).loses_mnesia_to_flags()).then(|| {
        let message = format!(
            "the plugin {name} keeps data in Mnesia, which {REPLACES_MNESIA} stops: let its messages \
             drain before the flags are enabled, and restart each node afterwards"
        );
        Effect::step(Stage::Settle, name, message, "metadata-store")
    })
}

/// Puts every older node on `release`. The cluster then has the flags that it requires, and the
/// stable ones that it brings, since a plan enables those.
fn arrive(deployment: &mut Deployment, release: ReleaseVersion) {
    if deployment.nodes.is_empty() {
        return deployment.nodes.push(Node {
            name: "the broker".to_owned(),
            rabbitmq: Some(release.into()),
            erlang: None,
        });
    }
    let oldest_of = |spec: Option<ReleaseSpec>| Some(spec?.bounds()?.0);
    let before = oldest_of(deployment.release()).and_then(nearest_broker);
    let mut has_moved = false;
    for node in &mut deployment.nodes {
        if oldest_of(node.rabbitmq).is_some_and(|oldest| oldest < release) {
            node.rabbitmq = Some(release.into());
            has_moved = true;
        }
    }
    if !has_moved {
        return;
    }
    let flags = nearest_broker(release).into_iter().flat_map(Broker::feature_flags);
    for flag in flags.filter(|flag| flag.stability() >= Stability::Stable) {
        let (name, is_required) = (flag.name(), flag.stability() >= Stability::SoftRequired);
        if let Some(states) = &mut deployment.feature_flags {
            *states.entry(name.to_owned()).or_insert(true) |= is_required;
        }
        let is_new = before.is_some_and(|before| before.feature_flag(name).is_none());
        if let Some(names) = deployment.flags_on_disk.as_mut().filter(|_| is_required || is_new) {
            names.insert(name.to_owned());
        }
    }
}
