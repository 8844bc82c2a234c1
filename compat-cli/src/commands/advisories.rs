use compat_answers::{Assessment, Listed, Named};
use compat_runtime::Catalog;
use compat_runtime::advisories::Severity;
use serde_json::json;

use crate::age::Age;
use crate::output::{BAD, Exit, GOOD, Output, UNSURE};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rmq-compat advisories 4.1.8
  rmq-compat advisories rabbitmq:4.2-management --severity high --json

Exits 1 if any affects the release, and 3 if none is known to but some may.")]
pub(crate) struct Args {
    /// A release, a series for its newest release, or `latest`
    rabbitmq: Named,
    /// Leave out the advisories that are milder than this
    #[arg(long, value_name = "LEVEL", default_value = "low", ignore_case = true)]
    severity: Floor,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Floor {
    Low,
    #[value(alias = "moderate")]
    Medium,
    High,
    Critical,
}

pub(crate) fn run(args: &Args, catalog: Catalog<'_>, age: Age, out: &mut Output) -> Exit {
    let release = match args.rabbitmq.target(catalog) {
        Ok(release) => release,
        Err(unknown) => return out.answer(&unknown),
    };
    let floor = match args.severity {
        Floor::Low => Severity::Low,
        Floor::Medium => Severity::Medium,
        Floor::High => Severity::High,
        Floor::Critical => Severity::Critical,
    };
    let found = Assessment::new(catalog, release, floor);
    let doubts = found.doubts();
    let calls_one_free = found.advisories.is_empty() || found.way_out.is_some();
    let caveat = age.caveat(args.rabbitmq.floats(), calls_one_free);
    let is_sure = doubts.is_empty() && !caveat.is_past_limit;
    let (exit, style, label, verdict) = match (found.advisories.is_empty(), is_sure) {
        (false, _) => (Exit::No, BAD, "affected: ", "affected"),
        (true, false) => (Exit::CannotTell, UNSURE, "cannot tell: ", "cannot-tell"),
        (true, true) => (Exit::Done, GOOD, "none known: ", "none-known"),
    };
    let notes: Vec<_> =
        doubts.into_iter().chain(args.rabbitmq.note(catalog)).chain(caveat.note).collect();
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
    exit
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
