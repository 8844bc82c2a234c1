use std::collections::BTreeSet;

use compat_answers::clients::Standing;
use compat_answers::{Named, nearest_broker};
use compat_runtime::{Catalog, DATA_DATE, Verdict};
use serde_json::json;

use crate::age::Age;
use crate::output::{Exit, HEADING, Output};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rmq-compat clients 4.3.5
  rmq-compat clients rabbitmq:management --json

To ask about one version, use `rmq-compat check 4.3.5 --client celery==5.5.3`.")]
pub(crate) struct Args {
    /// A release, a series for its newest release, or `latest` [default: the newest in the data]
    rabbitmq: Option<Named>,
}

pub(crate) fn run(args: &Args, catalog: Catalog<'_>, age: Age, out: &mut Output) -> Exit {
    let named = args.rabbitmq.unwrap_or(Named::Newest);
    let release = match named.resolve(catalog) {
        Ok(release) => release.version(),
        Err(unknown) => return out.answer(&unknown),
    };
    let Some(broker) = nearest_broker(release) else {
        let message = format!("the data does not say what RabbitMQ {release} asks of clients");
        return out.refusal(Exit::CannotTell, &message, &[]);
    };
    let rows = Standing::all(broker);
    let caveat = age.caveat(named.floats(), false);
    let notes: Vec<_> = args
        .rabbitmq
        .and_then(|it| it.note(catalog))
        .into_iter()
        .chain(caveat.note.clone())
        .collect();
    let json =
        json!({"rabbitmq": release, "clients": rows, "notes": notes, "data_date": DATA_DATE});
    out.either(&json, |out| {
        out.labelled(
            HEADING,
            format_args!("RabbitMQ {release}"),
            " and clients with their default options",
        );
        let head = ["package", "versions", "tried", "evidence", "result"].map(str::to_owned);
        out.table(&[head].into_iter().chain(rows.iter().map(row)).collect::<Vec<_>>());
        let causes = rows.iter().flat_map(|row| &row.causes);
        let permits = causes.filter_map(|it| Some((it.permitted_by.as_ref()?, it.what())));
        for (key, what) in permits.collect::<BTreeSet<_>>() {
            out.line(format_args!("{key} = true permits {what}"));
        }
        out.line("Of a package or a version that is not listed, nothing is known.");
        out.notes(&notes);
    });
    caveat.exit(Exit::Done)
}

fn row(row: &Standing) -> [String; 5] {
    let causes = row.causes.iter().map(|cause| {
        let mended = cause.mended_in.map(|version| format!(" (mended in {version})"));
        cause.what() + &mended.unwrap_or_default()
    });
    let result = match row.verdict {
        Verdict::Supported => "works".to_owned(),
        Verdict::Unsupported(_) => format!("fails on {}", causes.collect::<Vec<_>>().join(" and ")),
        Verdict::CannotTell(_) => "cannot tell".to_owned(),
    };
    let package = format!("{}/{}", row.ecosystem, row.name);
    [package, row.versions(), row.tried.to_string(), row.evidence.to_string(), result]
}
