//! The uses that only a running broker shows.

use std::collections::HashSet;
use std::iter::once;

use compat_runtime::broker::Broker;

use super::{Feature, MIRRORING, TRANSIENT, TRANSIENT_FIX, is_transient};
use crate::effective::context::Context;
use crate::finding::{Finding, Findings, Severity};
use crate::model::{Cause, Live, Place, Subject};

pub(super) const GLOBAL_QOS: &str = "global_qos";
const UNDECLARABLE: (Severity, &str) = (Severity::Error, "clients cannot declare such a queue");

/// Runs after the checks of the definitions, and adds only what they did not tell.
pub(super) fn check(context: &Context<'_>, broker: Broker, live: &Live, out: &mut Findings) {
    for omission in &live.unseen_uses {
        out.skip(omission.cause.clone(), &omission.what);
    }
    if let Some(crowd) = &live.global_prefetch
        && let Some(feature) = Feature::of(context, broker, GLOBAL_QOS, out)
    {
        let finding = feature.finding(
            &format!("a global prefetch on {}", crowd.described("channel", "")),
            (
                Severity::Note,
                "the count then holds for each consumer, and the client gets no error",
            ),
            "set the prefetch for each consumer",
        );
        add(&feature, once(crowd.place.clone()), finding, out);
    }
    beside_the_file(context, broker, out);
    for name in &live.features {
        reported(context, broker, live, name, out);
    }
}

/// The broker's own transient queues, where the definitions came from a file that lacks them.
fn beside_the_file(context: &Context<'_>, broker: Broker, out: &mut Findings) {
    let Some(existing) = &context.deployment.existing else { return };
    let Some(feature) = Feature::of(context, broker, TRANSIENT, out) else { return };
    let given = context.deployment.definitions.iter().flat_map(|file| &file.queues);
    let told: HashSet<_> =
        given.filter(|queue| is_transient(queue)).map(|it| (&*it.at.vhost, &*it.at.name)).collect();
    // The export of a single vhost does not name it.
    let is_told = |vhost, name| told.contains(&(vhost, name)) || told.contains(&("", name));
    let queues =
        existing.queues.iter().filter(|it| is_transient(it) && !is_told(&it.at.vhost, &it.at.name));
    let finding = feature.finding("a transient non-exclusive queue", UNDECLARABLE, TRANSIENT_FIX);
    add(&feature, queues.map(|queue| existing.place(&queue.at)), finding, out);
}

/// A feature that the node reports in use. It does not say where.
fn reported(context: &Context<'_>, broker: Broker, live: &Live, name: &str, out: &mut Findings) {
    let Some(feature) = Feature::of(context, broker, name, out) else {
        let what = format!(
            "the deprecated feature {name:?}, which the node reports in use and RabbitMQ {} does not declare",
            context.target
        );
        return out.skip(Cause::NoFact, what);
    };
    let (if_denied, fix) = match name {
        TRANSIENT => (
            UNDECLARABLE,
            "find the queues with `rabbitmqctl list_queues name durable exclusive`, and declare each durable",
        ),
        MIRRORING => {
            // A file takes the place of the broker's policies, and may be their mended copy.
            let has_file = context.deployment.existing.is_some();
            let severity = if has_file { Severity::Note } else { Severity::Error };
            (
                (severity, "no queue is mirrored"),
                "move the mirrored queues to quorum queues, and remove the ha-* keys of the broker's policies",
            )
        }
        GLOBAL_QOS => (
            (Severity::Note, "the count then holds for each consumer"),
            "set the prefetch for each consumer",
        ),
        _ => ((Severity::Error, "what uses it stops working"), "stop using it"),
    };
    let finding = feature.finding(&format!("the node reports that {name}"), if_denied, fix);
    let is_told = |known: &Finding| {
        known.subject == Subject::Flag(name.into())
            && (!feature.denied || known.severity <= finding.severity)
    };
    if !out.found.keys().any(is_told) {
        add(&feature, once(Place::node(&live.node)), finding, out);
    }
}

/// A use that the target permits is a note, since a new warning would fail `--deny-warnings`.
fn add(
    feature: &Feature,
    places: impl Iterator<Item = Place>,
    finding: Finding,
    out: &mut Findings,
) {
    let severity = if feature.denied { finding.severity } else { Severity::Note };
    out.add_all(places, &Finding { severity, is_for_plan: feature.denied, ..finding });
}
