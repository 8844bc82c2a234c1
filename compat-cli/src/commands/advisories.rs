use anyhow::Result;
use compat_answers::{Assessment, Listed, Named};
use compat_audit::input::local;
use compat_audit::model::Node;
use compat_runtime::Catalog;
use compat_runtime::advisories::Severity;
use serde_json::json;

use crate::age::Age;
use crate::broker::BrokerArgs;
use crate::output::{BAD, Exit, GOOD, Output, UNSURE};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rmq-compat advisories 4.1.8
  rmq-compat advisories rabbitmq:4.2-management --severity high --json
  rmq-compat advisories --url localhost:15672

Exits 1 if any affects the release, and 3 if none is known to but some may.")]
pub(crate) struct Args {
    /// A release, a series for its newest release, or `latest` [default: what the nodes run]
    #[arg(required_unless_present_any = ["url", "status", "local"], conflicts_with_all = ["url", "status", "local"])]
    rabbitmq: Option<Named>,
    /// Leave out the advisories that are milder than this
    #[arg(long, value_name = "LEVEL", default_value = "low", ignore_case = true)]
    severity: Floor,
    #[command(flatten)]
    broker: BrokerArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Floor {
    Low,
    #[value(alias = "moderate")]
    Medium,
    High,
    Critical,
}

pub(crate) fn run(args: &Args, catalog: Catalog<'_>, age: Age, out: &mut Output) -> Result<Exit> {
    let floor = match args.severity {
        Floor::Low => Severity::Low,
        Floor::Medium => Severity::Medium,
        Floor::High => Severity::High,
        Floor::Critical => Severity::Critical,
    };
    let (names, mut doubts) = match args.rabbitmq {
        Some(named) => (vec![named], Vec::new()),
        None => in_use(&args.broker)?,
    };
    let mut assessed = Vec::new();
    for named in &names {
        match named.target(catalog) {
            Ok(release) => assessed.push(Assessment::new(catalog, release, floor)),
            Err(unknown) if names.len() == 1 => return Ok(out.answer(&unknown)),
            Err(unknown) => doubts.push(unknown.message),
        }
    }
    // Of several releases, the one with the most to say speaks for the cluster.
    assessed.sort_by_key(|found| (found.advisories.len(), found.doubts().len()));
    let Some(found) = assessed.pop() else {
        return Ok(out.refusal(
            Exit::CannotTell,
            "found no RabbitMQ release that the data has",
            &doubts,
        ));
    };
    doubts.extend(found.doubts());
    let others = assessed.iter().map(|other| format!("on other nodes, {}", other.headline()));
    let calls_one_free = found.advisories.is_empty() || found.way_out.is_some();
    let caveat = age.caveat(args.rabbitmq.is_some_and(Named::floats), calls_one_free);
    let is_sure = doubts.is_empty() && !caveat.is_past_limit;
    let (exit, style, label, verdict) = match (found.advisories.is_empty(), is_sure) {
        (false, _) => (Exit::No, BAD, "affected: ", "affected"),
        (true, false) => (Exit::CannotTell, UNSURE, "cannot tell: ", "cannot-tell"),
        (true, true) => (Exit::Done, GOOD, "none known: ", "none-known"),
    };
    let notes: Vec<_> = doubts
        .into_iter()
        .chain(others)
        .chain(args.rabbitmq.and_then(|named| named.note(catalog)))
        .chain(caveat.note)
        .collect();
    let mut json = json!(found);
    json["verdict"] = json!(verdict);
    json["message"] = json!(found.headline());
    json["notes"] = json!(notes);
    out.either(&json, |out| {
        out.labelled(style, label, found.headline());
        if !found.advisories.is_empty() {
            let head = ["  severity", "CVE", "fixed in", "advisory"].map(str::to_owned);
            let rows: Vec<_> = [head].into_iter().chain(found.advisories.iter().map(row)).collect();
            out.table(&rows);
        }
        out.notes(&notes);
        found.advice().into_iter().for_each(|advice| out.line(advice));
    });
    Ok(exit)
}

/// Each release that a node runs, and a sentence for each node that does not say.
fn in_use(broker: &BrokerArgs) -> Result<(Vec<Named>, Vec<String>)> {
    let mut cluster = broker.read_nodes()?;
    if broker.local && cluster.nodes.is_empty() {
        cluster.nodes.push(Node {
            name: "this machine".to_owned(),
            rabbitmq: local::rabbitmq(),
            erlang: None,
        });
    }
    let (mut names, mut doubts) = (Vec::new(), Vec::new());
    for Node { name, rabbitmq, .. } in &cluster.nodes {
        match rabbitmq.map(Named::Spec) {
            Some(release) if !names.contains(&release) => names.push(release),
            Some(_) => {}
            None => doubts
                .push(format!("{name} shows no RabbitMQ version; is it down, or not installed?")),
        }
    }
    Ok((names, doubts))
}

fn row(listed: &Listed) -> [String; 4] {
    let public = listed.fixed_in.map_or("no public release".to_owned(), |fix| fix.to_string());
    let commercial = listed.commercial_fix.map(|fix| format!(" ({fix} is commercial only)"));
    [
        format!("  {}", listed.severity),
        listed.cve.unwrap_or("-").to_owned(),
        public + &commercial.unwrap_or_default(),
        listed.url.to_owned(),
    ]
}
