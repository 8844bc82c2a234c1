use compat_answers as answers;
use compat_runtime::{Catalog, DATA_DATE, ErlangVersion, KnownRelease, ReleaseSpec, Verdict};
use serde_json::json;

use crate::output::{Exit, Output, diagnose};

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  rmq-compat list --series 4.1\n  rmq-compat list --erlang 25.2.3"
)]
pub(crate) struct Args {
    /// Only releases that support this Erlang/OTP version
    #[arg(long, value_name = "VERSION")]
    erlang: Option<ErlangVersion>,
    /// Only releases of this series
    #[arg(long)]
    series: Option<ReleaseSpec>,
}

pub(super) const HEADINGS: [&str; 6] =
    ["RabbitMQ", "Erlang/OTP", "Elixir", "origin", "boot minimum", "released"];

/// A release under [`HEADINGS`].
pub(super) fn row(release: &KnownRelease) -> [String; 6] {
    [
        release.version().to_string(),
        release.erlang().to_string(),
        release.elixir().map(|range| range.to_string()).unwrap_or_default(),
        release.origin().to_string(),
        release.boot_minimum().map(|minimum| minimum.to_string()).unwrap_or_default(),
        release.released().map(|date| date.to_string()).unwrap_or_default(),
    ]
}

pub(crate) fn run(args: &Args, catalog: Catalog<'_>, out: &mut Output) -> Exit {
    let mut candidates: Vec<_> = match args.series {
        Some(series) => catalog.select(series).collect(),
        None => catalog.releases().collect(),
    };
    if let (Some(series), []) = (args.series, candidates.as_slice()) {
        return out.answer(&answers::unknown_release(catalog, series));
    }
    let verdict = |release: &KnownRelease| {
        args.erlang.map_or(Verdict::Supported, |erlang| release.check_erlang(erlang))
    };
    candidates.retain(|release| !matches!(verdict(release), Verdict::Unsupported(_)));
    // What only the page knows is long out of support, so it is listed only if nothing else fits.
    if candidates.iter().any(|release| release.in_matrix().is_some()) {
        candidates.retain(|release| release.in_matrix().is_some());
    }
    let (releases, undecided): (Vec<_>, Vec<_>) =
        candidates.iter().partition(|release| verdict(release).is_supported());
    let undecided: Vec<_> = undecided.into_iter().map(KnownRelease::version).collect();
    out.either(
        &json!({"releases": releases, "undecided": undecided, "data_date": DATA_DATE}),
        |out| {
            let rows = releases.iter().map(|release| row(release));
            out.table(
                &std::iter::once(HEADINGS.map(str::to_owned)).chain(rows).collect::<Vec<_>>(),
            );
            if !undecided.is_empty() {
                let runs = answers::release_runs(catalog, |release| undecided.contains(&release));
                diagnose(&format!(
                    "note: cannot tell for {runs}: give the full Erlang/OTP version"
                ));
            } else if releases.is_empty() {
                diagnose("note: no known release supports that Erlang/OTP version");
            }
        },
    );
    if releases.is_empty() && !undecided.is_empty() { Exit::CannotTell } else { Exit::Done }
}
