//! The node's own ports against each other.

use std::collections::HashMap;
use std::net::IpAddr;

use crate::effective::context::Context;
use crate::effective::listeners::{self, Listener, distribution_port};
use crate::finding::Findings;
use crate::finding::Severity::{Error, Note};
use crate::model::Subject;

/// Each listener is held against at most this many earlier ones on its port.
const MAX_RIVALS: usize = 64;

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    let ends = ["min", "max"].map(|end| distribution_port(context.deployment, end));
    if let [Some((least, first)), Some((most, last))] = ends
        && least > most
        && let Some(set) = [first, last].into_iter().flatten().find(|set| set.key.contains('.'))
    {
        let message = format!(
            "the least port of distribution, {least}, is above the most, {most}, so the boot fails"
        );
        out.on(
            set,
            Error.finding(message, "set both ends of distribution.listener.port_range, in order"),
        );
    }
    let all = listeners::all(context);
    let mut by_port = HashMap::<_, Vec<(&Listener<'_>, IpAddr)>>::new();
    for listener in &all {
        let Some((address, port)) = listener.bound() else { continue };
        let earlier = by_port.entry(port).or_default();
        if earlier.iter().any(|(other, _)| other.joins(listener)) {
            continue;
        }
        let rivals = earlier.iter().filter(|(_, it)| overlap(address, *it)).map(|(it, _)| *it);
        let is_in_doubt =
            |it: &&Listener<'_>| it.is_optional() || context.plugins.is_on(it.plugin).is_none();
        if let Some(other) = rivals.min_by_key(is_in_doubt) {
            report(context, [other, listener], port, out);
        }
        if earlier.len() < MAX_RIVALS {
            earlier.push((listener, address));
        }
    }
}

/// The wildcard of IPv6 takes IPv4 too, as it does on a system with its defaults.
fn overlap(one: IpAddr, other: IpAddr) -> bool {
    let covers = |a: IpAddr, b: IpAddr| a.is_unspecified() && (a.is_ipv6() || b.is_ipv4());
    one == other || covers(one, other) || covers(other, one)
}

/// The finding stands at the later of the two, unless that is a default.
fn report(
    context: &Context<'_>,
    [earlier, later]: [&Listener<'_>; 2],
    port: u16,
    out: &mut Findings,
) {
    const FIX: &str = "remove it, or choose another port";
    let (own, other) = if later.set.is_some() { (later, earlier) } else { (earlier, later) };
    let Some((key, place)) = own.set else { return };
    let cause = format!("{key} asks for port {port} at an address that {} has too", other.serves);
    let in_doubt = [own, other].into_iter().find(|it| context.plugins.is_on(it.plugin).is_none());
    let finding = match in_doubt {
        None if own.is_optional() || other.is_optional() => Some(
            Note.finding(format!("{cause}, so the node boots without a TLS listener of AMQP"), FIX),
        ),
        _ => context.plugins.refusal(
            in_doubt.unwrap_or(own).plugin,
            format!("{cause}, so the boot fails"),
            FIX,
        ),
    };
    if let Some(finding) = finding {
        out.add(place.clone(), finding.about(Subject::setting(key)));
    }
}
