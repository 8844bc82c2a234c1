mod apt;
mod dnf;

use compat_answers::{self as answers, Named, newest_series};
use compat_runtime::{Catalog, Interval};
use serde_json::json;

use crate::age::Age;
use crate::output::{Exit, Output, diagnose};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rmq-compat pin 4.2.4 --for apt | sudo tee /etc/apt/preferences.d/erlang
  rmq-compat pin 4.1 --for mise")]
pub(crate) struct Args {
    /// A release, or a series for what all its releases support
    rabbitmq: Named,
    /// The package manager
    #[arg(long = "for", value_name = "MANAGER")]
    manager: Manager,
}

#[derive(Clone, Copy, clap::ValueEnum, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
enum Manager {
    Apt,
    Dnf,
    Dnf5,
    Mise,
    Asdf,
}

pub(crate) fn run(args: &Args, catalog: Catalog<'_>, age: Age, out: &mut Output) -> Exit {
    out.reserve_for_file();
    let spec = match args.rabbitmq.spec(catalog) {
        Ok(spec) => spec,
        Err(unknown) => return out.answer(&unknown),
    };
    let mut ranges = catalog.select(spec).map(|release| release.bootable_erlang());
    let Some(first) = ranges.next() else {
        return out.answer(&answers::unknown_release(catalog, spec));
    };
    let Some(range) = ranges.try_fold(first, Interval::intersection) else {
        let message = format!("no Erlang/OTP version suits every RabbitMQ {spec} release");
        return out.refusal(Exit::CannotTell, &message, &["name the exact release".to_owned()]);
    };
    // Only apt and dnf 5 can be given a range. The others are held to its newest series.
    let series = newest_series(range);
    let (path, body) = match args.manager {
        Manager::Apt => ("/etc/apt/preferences.d/erlang", apt::preferences(range)),
        Manager::Dnf => ("/etc/dnf/plugins/versionlock.list", dnf::list(&series)),
        Manager::Dnf5 => ("/etc/dnf/versionlock.toml", dnf::toml(range)),
        Manager::Mise => ("mise.toml", format!("[tools]\nerlang = \"{series}\"\n")),
        Manager::Asdf => {
            let exact = if series.contains('.') { series.clone() } else { format!("{series}.0") };
            (
                ".tool-versions",
                format!(
                    "# This file takes only exact versions. `asdf latest erlang {series}` prints \
                     the newest.\nerlang {exact}\n"
                ),
            )
        }
    };
    let caveat = age.caveat(args.rabbitmq.floats(), false);
    caveat.note.iter().for_each(|note| diagnose(&format!("note: {note}")));
    let note =
        args.rabbitmq.note(catalog).map(|note| format!("# Note: {note}.\n")).unwrap_or_default();
    let content =
        format!("# RabbitMQ {spec} needs Erlang/OTP {range:#}. Save this in {path}.\n{note}{body}");
    let json = json!({"rabbitmq": spec, "erlang": range, "for": args.manager, "path": path, "content": content});
    out.either(&json, |out| out.verbatim(&content));
    caveat.exit(Exit::Done)
}
