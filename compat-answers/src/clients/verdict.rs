//! The verdict on one version of a package.

use compat_runtime::broker::Broker;
use compat_runtime::clients::{self, Client, Evidence, PackageVersion, Run};
use compat_runtime::{Catalog, Doubt, ReleaseSpec, Verdict};

use super::{Break, PackageReference, package_url};
use crate::compare::nearest_broker;
use crate::pairing::{Answer, unknown_release};

/// How many packages of a like name are offered.
const MAX_ALIKE: usize = 3;

/// Whether the package, with its default options, works with the releases that `spec` stands for.
pub fn check(catalog: Catalog<'_>, spec: ReleaseSpec, package: &PackageReference) -> Answer {
    let releases: Vec<_> = catalog.select(spec).map(|known| known.version()).collect();
    if releases.is_empty() {
        return unknown_release(catalog, spec);
    }
    let (client, run) = match locate(package) {
        Ok(found) => found,
        Err(unknown) => return unknown,
    };
    let brokers: Vec<_> = releases.into_iter().map(nearest_broker).collect();
    let on = |broker: &Option<Broker>| {
        broker.map_or(Verdict::CannotTell(Doubt::UnknownRelease), |it| client.check_run(run, it))
    };
    let verdict = brokers.iter().map(on).reduce(Verdict::merge);
    let verdict = verdict.unwrap_or(Verdict::CannotTell(Doubt::UnknownRelease));
    let mut each = brokers.iter().flatten().map(|broker| Break::of_run(client, run, *broker));
    let breaks = each.find(|breaks| !breaks.is_empty()).unwrap_or_default();

    let subject = format!("{} {}", client.name(), package.version);
    let mut advice = Vec::new();
    let message = match (verdict, breaks.first()) {
        (Verdict::Supported, _) => {
            format!("{subject} {} on RabbitMQ {spec}, with its default options", client.does())
        }
        (Verdict::Unsupported(_), Some(first)) => format!("{subject} {}", first.cause()),
        (_, Some(first)) => {
            advice.push(format!("name one release; this starts with {}", first.first_release()));
            format!("not all releases of RabbitMQ {spec} agree: {subject} {}", first.cause())
        }
        _ if brokers.contains(&None) => {
            format!("the data does not say what RabbitMQ {spec} asks of clients")
        }
        _ => format!("RabbitMQ {spec} may deny something that was not tried with {subject}"),
    };
    for (at, one) in breaks.iter().enumerate() {
        advice.extend((at > 0).then(|| format!("also, it {}", one.cause())));
        advice.push(one.ways_out().join(", or "));
    }
    advice.extend(client.through().map(|carrier| {
        format!("it connects through {}, so check the version of that too", carrier.name())
    }));
    advice.push(evidence(client, run));
    Answer { verdict, message, advice }
}

fn locate(package: &PackageReference) -> Result<(&'static Client, &'static Run), Answer> {
    let PackageReference { client, name, version } = package;
    let doubt = |doubt, message, advice| Answer {
        verdict: Verdict::CannotTell(doubt),
        message,
        advice: vec![advice],
    };
    let client = client.ok_or_else(|| {
        let typed = name.to_ascii_lowercase();
        let alike = clients::all().filter(|it| it.name().to_ascii_lowercase().contains(&typed));
        let alike: Vec<_> = alike.map(package_url).take(MAX_ALIKE).collect();
        let advice = if alike.is_empty() {
            "check the AMQP client that it is built on; `rmq-compat clients` lists the table"
                .to_owned()
        } else {
            format!("it may be meant as {}", alike.join(" or "))
        };
        doubt(
            Doubt::UnknownClient,
            format!("the table of clients does not have this {name}"),
            advice,
        )
    })?;
    let (name, ecosystem) = (client.name(), client.ecosystem());
    let known: Vec<_> = client.runs().iter().map(versions).collect();
    let known = format!("the table has {} of {}", known.join(", "), package_url(client));
    let exact = PackageVersion::parse(version);
    if let Some(run) = exact.and_then(|exact| client.run_of(exact)) {
        return Ok((client, run));
    }
    Err(if exact.is_some_and(|exact| exact == exact.highest(ecosystem)) {
        doubt(Doubt::UnknownClient, format!("{name} {version} is outside the table"), known)
    } else {
        let message = format!("name the exact version of {name} that is installed");
        doubt(Doubt::VagueVersion, message, known)
    })
}

fn versions(run: &Run) -> String {
    stretch(run.first(), run.last())
}

pub(super) fn stretch(first: &str, last: &str) -> String {
    if first == last { first.to_owned() } else { format!("{first} to {last}") }
}

/// What was tried, and how that is known.
fn evidence(client: &Client, run: &Run) -> String {
    let (package, does) = (package_url(client), client.does());
    let how = if client.evidence() == Evidence::Measured {
        let nodes: Vec<_> = client.survey().brokers.iter().map(ToString::to_string).collect();
        format!("measured on real {} nodes", nodes.join(" and "))
    } else {
        format!("read, not run ({})", client.source())
    };
    format!("{how}: only that {package} {does}, for {}", versions(run))
}
