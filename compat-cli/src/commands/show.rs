use compat_answers::{self as answers, Named, newest_series};
use compat_runtime::upgrade::end_of_community_support;
use compat_runtime::{Catalog, DATA_DATE, Origin};
use serde_json::json;

use crate::age::Age;
use crate::output::{Exit, HEADING, Output};

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  rmq-compat show 4.2.4\n  rmq-compat show latest --json")]
pub(crate) struct Args {
    /// A release, a series for its newest release, or `latest`
    rabbitmq: Named,
}

pub(crate) fn run(args: &Args, catalog: Catalog<'_>, age: Age, out: &mut Output) -> Exit {
    let release = match args.rabbitmq.resolve(catalog) {
        Ok(release) => release,
        Err(unknown) => return out.answer(&unknown),
    };
    let series = release.version().series();
    let (ends, ended) = (end_of_community_support(&series.to_string()), age.support_ended(series));
    let mut json = json!(release);
    json["community_support_ends"] = json!(ends);
    let caveat = age.caveat(args.rabbitmq.floats(), false);
    let notes: Vec<_> = args
        .rabbitmq
        .note(catalog)
        .into_iter()
        .chain(answers::commercial(&release))
        .chain(answers::advisory_note(release.version()))
        .chain(caveat.note.clone())
        .collect();
    let partial: Vec<_> = answers::partial_support(&release).collect();
    json["commercial"] = json!(release.is_commercial());
    json["partial_support"] = json!(partial);
    json["notes"] = json!([ended.as_slice(), &notes].concat());
    json["data_date"] = json!(DATA_DATE);
    out.either(&json, |out| {
        let origin = match release.origin() {
            Origin::Table => "listed in RabbitMQ's table",
            Origin::Sibling => "inferred from a sibling release",
            Origin::ReleaseNotes => "inferred from its release notes",
            Origin::Override => "inferred by an override",
            _ => "from the given matrix",
        };
        let in_part = partial.iter().map(|partial| {
            format!("Erlang/OTP {}, {}", newest_series(partial.erlang()), partial.limit())
        });
        let elixir = release.elixir().map(|range| range.to_string());
        let rows = [
            ("Erlang/OTP", Some(format!("{} ({origin})", release.erlang()))),
            ("partial", in_part.reduce(|all, next| format!("{all}; {next}"))),
            ("boot minimum", release.boot_minimum().map(|minimum| format!("Erlang/OTP {minimum}"))),
            (
                "Elixir",
                elixir.or(Some("cannot tell: only RabbitMQ's page knows this release".to_owned())),
            ),
            ("released", release.released().map(|date| date.to_string())),
            ("support", ended.or(ends.map(|date| format!("community support until {date}")))),
        ];
        out.labelled(HEADING, format_args!("RabbitMQ {}", release.version()), "");
        out.table(
            &rows
                .into_iter()
                .filter_map(|(name, value)| Some([format!("  {name}"), value?]))
                .collect::<Vec<_>>(),
        );
        out.notes(&notes);
    });
    caveat.exit(Exit::Done)
}
