use std::collections::HashMap;

use compat_answers::clients::{Break, describe, package_url};
use compat_answers::nearest_broker;
use compat_runtime::broker::Broker;
use compat_runtime::clients::{Client, Met, Need, PackageVersion, Run};
use compat_runtime::{ReleaseSpec, Verdict};

use crate::effective::context::Context;
use crate::effective::permit::{Permit, permit};
use crate::finding::{Audience, Findings, Needs, Rule, Severity};
use crate::model::{Cause, ClientPin, Deployment, Place, Subject, UnreadPins};
use crate::remedy::{Edit, Remedy, Safety};

/// `scan` reads lock files only if this rule is on.
pub static RULE: Rule = Rule {
    name: "client-version",
    summary: "A client library in a lock file whose defaults the target refuses",
    explanation: "Only `scan` runs it, on the lock files and exact pins of the packages that \
        `rmq-compat clients` lists. A lock file cannot show that the client's defaults are in use, \
        so this is never an error. It is a warning, and the deployment is undecided, if `--target` \
        crosses the break, if the image's tag floats, or if the release in use is not known. On a \
        pinned release that is already past the break it is a note. It goes when the configuration \
        permits the feature that the client needs. A version outside the table is listed as not \
        checked. That leaves the deployment undecided only if it is older than a version that \
        would be a warning.",
    link: "https://www.rabbitmq.com/docs/deprecated-features",
    needs: Needs::Files,
    audience: Audience::Everyone,
};

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    let Deployment { clients, unread_pins, .. } = context.deployment;
    let Some(broker) = context.broker else {
        if !clients.is_empty() || !unread_pins.is_empty() {
            let what = format!("the data lacks what RabbitMQ {} asks of clients", context.target);
            out.skip(Cause::NoFact, what);
        }
        return;
    };
    // Whether every version of a package in a file is one that the table has, or a newer one.
    let mut is_told = HashMap::new();
    for ClientPin { client, version, place, .. } in clients {
        let oldest = client.runs().first().and_then(|run| PackageVersion::parse(run.first()));
        *is_told.entry((place.file_name(), client.name())).or_insert(true) &=
            PackageVersion::parse(version) >= oldest;
    }
    for pin in clients.iter().filter(|pin| !pin.is_allowed) {
        // Only the lowest client opens the connection.
        let mut carriers = pin.client.through().filter(|it| it.through().next().is_none());
        let is_carried =
            carriers.any(|it| is_told.get(&(pin.place.file_name(), it.name())) == Some(&true));
        check_pin(context, broker, pin, is_carried, out);
    }
    for pins in unread_pins {
        check_unread(context, broker, pins, out);
    }
}

fn check_unread(context: &Context<'_>, broker: Broker, pins: &UnreadPins, out: &mut Findings) {
    let refused = |client: &Client| {
        let needs = client.runs().iter().flat_map(Run::needs).copied();
        needs.filter(|need| is_refused(context.deployment, *need, broker))
    };
    // An open version matters only where the target refuses some version.
    let clients = pins.clients.iter().filter(|it| !pins.is_loose || refused(it).next().is_some());
    let names: Vec<_> = clients.map(|client| client.name()).collect();
    let what = format!("{}; it names {}", pins.why, names.join(", "));
    let mut needs = pins.clients.iter().flat_map(|client| refused(client));
    if !pins.is_loose && needs.any(|need| warns(context, need, broker)) {
        out.cannot_tell(Cause::Unread, what);
    } else if !names.is_empty() {
        out.skip(Cause::Unread, what);
    }
}

/// `is_carried` says that the same file pins the client that opens this one's connections,
/// in no version older than the table.
fn check_pin(
    context: &Context<'_>,
    broker: Broker,
    ClientPin { client, version, place, .. }: &ClientPin,
    is_carried: bool,
    out: &mut Findings,
) {
    let (name, release) = (client.name(), broker.release());
    let Some(run) = PackageVersion::parse(version).and_then(|version| client.run_of(version))
    else {
        let what = format!("{place}: {name} {version} is outside the table of clients");
        let oldest = client.runs().first().filter(|oldest| {
            PackageVersion::parse(version) < PackageVersion::parse(oldest.first())
        });
        let mut needs = oldest.into_iter().flat_map(Run::needs);
        if needs.any(|need| warns(context, *need, broker)) {
            let what = format!("{what}, and RabbitMQ {release} refuses the oldest version there");
            return out.cannot_tell(Cause::NoFact, what);
        }
        return out.skip(Cause::NoFact, what);
    };
    if matches!(client.check_run(run, broker), Verdict::CannotTell(_)) {
        let what = format!("RabbitMQ {release} may deny something that was not tried with {name}");
        out.skip(Cause::NoFact, what);
    }
    // The size of frames is the carrier's choice, so its own line speaks for that.
    let own = run.needs().iter().filter(|need| !(is_carried && matches!(need, Need::FrameMax(_))));
    for &need in own {
        let one = Break { client, run, need, release, met: need.on(broker) };
        let (cause, one) = match (one.met, permit(context.deployment, need)) {
            (Met::Yes, Permit::Denied) if broker_deprecates(broker, need) => {
                (denied_here(client, need), Break { met: Met::IfPermitted, ..one })
            }
            (Met::IfPermitted, Permit::NotKnown) => {
                let cause = one.cause();
                let what = format!("{place}: {name} {version} {cause}; a variable may permit that");
                out.skip(Cause::InDoubt, what);
                continue;
            }
            _ if is_refused(context.deployment, need, broker) => (one.cause(), one),
            _ => continue,
        };
        let severity = severity(context, need);
        let remedy = held_back(context, &one, place).map_or_else(|| remedy(&one), Remedy::from);
        let finding = severity.finding(format!("{name} {version} {cause}"), remedy);
        out.add(place.clone(), finding.about(Subject::Package(package_url(client).into())));
        if severity == Severity::Warning {
            let what = format!(
                "whether {name} connects to RabbitMQ {release} with its defaults, which a pin cannot show"
            );
            out.cannot_tell(Cause::InDoubt, what);
        }
    }
}

fn warns(context: &Context<'_>, need: Need, broker: Broker) -> bool {
    is_refused(context.deployment, need, broker) && severity(context, need) == Severity::Warning
}

fn broker_deprecates(broker: Broker, need: Need) -> bool {
    matches!(need, Need::Feature(name) if broker.deprecated_feature(name).is_some())
}

/// Whether `broker` is sure to refuse `need` with this configuration.
fn is_refused(deployment: &Deployment, need: Need, broker: Broker) -> bool {
    match (need.on(broker), permit(deployment, need)) {
        (Met::No, _) | (Met::IfPermitted, Permit::Nothing | Permit::Denied) => true,
        (Met::Yes, Permit::Denied) => broker_deprecates(broker, need),
        _ => false,
    }
}

/// Where the release in use refuses the need already, and stays as it is, the application has most
/// likely found its way around that.
fn severity(context: &Context<'_>, need: Need) -> Severity {
    let deployment = context.deployment;

    let in_use = match deployment.release() {
        Some(ReleaseSpec::Release(release)) if !deployment.is_release_open => {
            nearest_broker(release)
        }
        _ => None,
    };
    if in_use.is_some_and(|broker| is_refused(deployment, need, broker)) {
        Severity::Note
    } else {
        Severity::Warning
    }
}

fn denied_here(client: &Client, need: Need) -> String {
    let what = describe(need);
    format!("needs {what}, which the configuration denies, when it {}", client.does())
}

/// The ways out, where a framework in the same file allows no version that mends `one`.
fn held_back(context: &Context<'_>, one: &Break, place: &Place) -> Option<String> {
    let (Need::FrameMax(_), Some(mended)) = (one.need, one.mended_in()) else { return None };
    let mut above = context.deployment.clients.iter().filter(|pin| {
        pin.client.through().any(|it| it.name() == one.client.name())
            && pin.place.file_name() == place.file_name()
    });
    above.find_map(|ClientPin { client, version, .. }| {
        let breaks = Break::all(client, PackageVersion::parse(version)?, context.broker?);
        let ways_out = breaks.iter().find(|it| it.need == one.need)?.ways_out().join(", or ");
        let (holder, held) = (client.name(), one.client.name());
        Some(format!(
            "{holder} {version} holds it back: {ways_out}, or try {held} {mended} as an override"
        ))
    })
}

/// To permit a feature only puts its removal off, so that edit is never a safe one.
fn remedy(one: &Break) -> Remedy {
    let in_the_application = Break { met: Met::No, ..*one }.ways_out().join(", or ");
    match one.permit_key() {
        Some(key) => Safety::Unsafe
            .edit(Edit::set(&key, "true"))
            .after(format!("{in_the_application}, or for now "))
            .then(" on every node"),
        None => in_the_application.into(),
    }
}

#[cfg(test)]
mod tests {
    use compat_runtime::CATALOG;
    use compat_runtime::clients::{self, Ecosystem};

    use super::*;

    #[test]
    fn carrier_speaks_for_the_size_of_frames_and_not_for_a_feature() {
        let findings = |ecosystem, name, version: &str, is_carried| {
            let deployment = Deployment::default();
            let context = Context::new(&deployment, CATALOG, "4.3.0".parse().unwrap());
            let client = clients::find(ecosystem, name).unwrap();
            let pin = ClientPin {
                client,
                version: version.into(),
                place: Place::default(),
                is_allowed: false,
            };
            let mut out = Findings::default();
            check_pin(&context, context.broker.unwrap(), &pin, is_carried, &mut out);
            out.found.len()
        };
        assert_eq!(
            [false, true].map(|it| findings(Ecosystem::Npm, "amqplib", "0.10.5", it)),
            [1, 0]
        );
        assert_ne!(findings(Ecosystem::Pypi, "celery", "5.5.3", true), 0);
    }
}
