use compat_answers::clients::Break;
use compat_runtime::Topic;
use compat_runtime::broker::Broker;
use compat_runtime::capabilities::Limit;
use compat_runtime::clients::{self, Client, Need, PackageVersion};

use crate::effective::context::Context;
use crate::finding::Severity::Error;
use crate::finding::{Audience, Findings, Needs, Rule};
use crate::model::{Cause, Crowd, Input, Product, Subject};

pub(super) static RULE: Rule = Rule {
    name: "client-frame-max",
    summary: "An open connection whose `frame_max` the target refuses",
    explanation: "An error. An AMQP 0-9-1 client that asks for a smaller `frame_max` than the \
        target takes cannot connect to it, and no setting of the node changes that. `--url` shows \
        the connections. There is one finding for each product and version, with the count, and \
        the user, host and name of one connection. Where the product is in the table of clients, \
        the fix names the version that mends it. Connections that could not be seen are listed as \
        not checked, and leave the exit code as it is.",
    link: "https://www.rabbitmq.com/docs/configure#config-items",
    needs: Needs::Node,
    audience: Audience::Everyone,
};

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    let Some(live) = &context.deployment.live else {
        return out.skip(Cause::NotGiven(Input::Broker), "open connections");
    };
    for omission in &live.unseen_connections {
        out.skip(omission.cause.clone(), &omission.what);
    }
    if live.connections.is_empty() {
        return;
    }
    let Some(broker) = context.broker else {
        // A release takes the connections that it has, whether or not the data has its facts.
        if live.release != Some(context.target) {
            let what =
                format!("open connections: the data has no limits of RabbitMQ {}", context.target);
            out.skip(Cause::NoFact, what);
        }
        return;
    };
    let known = context.capabilities(Topic::Limits, out);
    let Some(least) = known.and_then(|known| known.limit(Limit::LeastFrameMax)) else { return };

    let refused = live.connections.iter().filter(|((_, size), _)| u64::from(*size) < least);
    let refused: Vec<_> = refused.map(|((product, size), crowd)| (product, *size, crowd)).collect();
    // Each product's sizes come together, the lowest first.
    for sizes in refused.chunk_by(|a, b| a.0 == b.0) {
        let (product, size, first) = sizes[0];
        let crowd =
            Crowd { count: sizes.iter().map(|(.., crowd)| crowd.count).sum(), ..first.clone() };
        let name = format!("{} {}", product.name, product.version).trim().to_owned();
        let of =
            if name.is_empty() { " of an unnamed client".into() } else { format!(" of {name:?}") };
        let message = format!(
            "{} agreed on frame_max {}{size}, and RabbitMQ {} refuses a client that asks for less than {least}",
            crowd.described("connection", &of),
            if sizes.len() > 1 { "as low as " } else { "" },
            context.target,
        );
        let raise = format!("set frame_max to at least {least} in the client");
        let fix = match mended_in(product, size, broker) {
            Some((client, version)) => {
                format!("update {} to {version} or later, or {raise}", client.name())
            }
            None => format!("{raise}, and on the node if that offers less"),
        };
        out.add(crowd.place, Error.finding(message, fix).about(Subject::Client(name.into())));
    }
}

/// The package that `product` is, and the version that mends it. A product names no ecosystem, so
/// the table must also give this `size` as the default of this version. Otherwise the application
/// chose the size, and no update would change it.
fn mended_in(
    product: &Product,
    size: u32,
    broker: Broker,
) -> Option<(&'static Client, &'static str)> {
    let (version, need) = (PackageVersion::parse(&product.version)?, Need::FrameMax(size));
    // Such as amqp-client.js for @cloudamqp/amqp-client.
    let name = product.name.strip_suffix(".js").unwrap_or(&product.name);
    let is_named = |client: &&Client| {
        let unscoped = client.name().rsplit('/').next().unwrap_or_default();
        [client.name(), unscoped].iter().any(|known| known.eq_ignore_ascii_case(name))
    };
    clients::all().filter(is_named).find_map(|client| {
        let breaks = Break::all(client, version, broker);
        Some((client, breaks.iter().find(|it| it.need == need)?.mended_in()?))
    })
}
