use compat_answers::{self as answers, Change, Named};
use compat_runtime::Catalog;
use compat_runtime::broker::Broker;
use serde_json::json;

use super::setting::describe;

use crate::age::Age;
use crate::output::{Exit, HEADING, Output};

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  rmq-compat diff 3.13.7 4.3.5")]
pub(crate) struct Args {
    /// A release, a series for its newest release, or `latest`
    from: Named,
    /// Another
    to: Named,
}

pub(crate) fn run(args: &Args, catalog: Catalog<'_>, age: Age, out: &mut Output) -> Exit {
    let (from, to) = match (args.from.resolve(catalog), args.to.resolve(catalog)) {
        (Ok(from), Ok(to)) => (from, to),
        (Err(unknown), _) | (_, Err(unknown)) => return out.answer(&unknown),
    };
    let diff = Broker::of(from.version())
        .zip(Broker::of(to.version()))
        .map(|(from, to)| answers::diff(from, to));
    let caveat = age.caveat(args.from.floats() || args.to.floats(), false);
    let mut notes = Vec::from_iter(args.from.note(catalog).or(args.to.note(catalog)));
    notes.extend(caveat.note.clone());
    let changes = answers::effects(from.version(), to.version());
    let json = json!({
        "changes": changes,
        "notes": notes,
        "from": from,
        "to": to,
        "settings": diff.as_ref().map(|diff| &diff.settings),
        "feature_flags": diff.as_ref().map(|diff| &diff.feature_flags),
        "deprecated_features": diff.as_ref().map(|diff| &diff.deprecated_features),
    });
    out.either(&json, |out| {
        out.labelled(HEADING, format_args!("RabbitMQ {} -> {}", from.version(), to.version()), "");
        out.notes(&notes);
        for (name, ranges) in [
            ("Erlang/OTP", [from, to].map(|r| Some(r.erlang()))),
            ("Elixir", [from, to].map(|r| r.elixir())),
        ] {
            let [Some(before), Some(after)] = ranges else {
                out.line(format_args!("  {name}: cannot tell"));
                continue;
            };
            out.line(if before == after {
                format!("  {name}: {before}, unchanged")
            } else {
                format!("  {name}: {before} -> {after}")
            });
        }
        if !changes.is_empty() {
            out.line("");
            out.labelled(HEADING, "an upgrade changes", "");
            for change in &changes {
                out.line(format_args!("  {}", change.message));
            }
        }
        let Some(diff) = &diff else {
            return out.labelled(
                HEADING,
                "note: ",
                "settings, flags and deprecations were not \
                compared: the data has them from 3.11.0 to its newest release",
            );
        };
        section("feature flags", &diff.feature_flags, |flag| flag.stability().to_string(), out);
        section(
            "deprecated features",
            &diff.deprecated_features,
            |feature| feature.phase().to_string(),
            out,
        );
        section("settings", &diff.settings, describe, out);
    });
    caveat.exit(Exit::Done)
}

fn section<T>(
    title: &str,
    changes: &[Change<T>],
    describe: impl Fn(&T) -> String,
    out: &mut Output,
) {
    out.line("");
    out.labelled(HEADING, title, if changes.is_empty() { ": no change" } else { "" });
    // What is gone matters most before an upgrade, so it comes first.
    let mut changes: Vec<_> = changes.iter().collect();
    changes.sort_by_key(|change| (change.to.is_some(), change.from.is_none()));
    for Change { name, from, to } in changes {
        out.line(match (from.map(&describe), to.map(&describe)) {
            (Some(from), Some(to)) => format!("  ~ {name}: {from} -> {to}"),
            (None, Some(to)) => format!("  + {name}: {to}"),
            (_, None) => format!("  - {name}"),
        });
    }
}
