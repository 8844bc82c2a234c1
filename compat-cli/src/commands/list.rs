use compat_audit::answers;
use compat_runtime::{DATA_DATE, ErlangVersion, Matrix, Release, ReleaseSpec, Verdict};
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
pub(super) fn row(release: &Release) -> [String; 6] {
    [
        release.version().to_string(),
        release.erlang().to_string(),
        release.elixir().to_string(),
        release.origin().to_string(),
        release.boot_minimum().map(|minimum| minimum.to_string()).unwrap_or_default(),
        release.released().map(|date| date.to_string()).unwrap_or_default(),
    ]
}

pub(crate) fn run(args: &Args, matrix: Matrix<'_>, out: &mut Output) -> Exit {
    let candidates = args.series.map_or(matrix.releases(), |series| matrix.select(series));
    if let (Some(series), []) = (args.series, candidates) {
        return out.answer(&answers::unknown_release(matrix, series));
    }
    let verdict = |release: &Release| {
        args.erlang.map_or(Verdict::Supported, |erlang| release.check_erlang(erlang))
    };
    let releases: Vec<_> =
        candidates.iter().filter(|release| verdict(release).is_supported()).collect();
    let undecided =
        candidates.iter().filter(|release| matches!(verdict(release), Verdict::CannotTell(_)));
    let undecided: Vec<_> = undecided.map(Release::version).collect();
    out.either(
        &json!({"releases": releases, "undecided": undecided, "data_date": DATA_DATE}),
        |out| {
            let rows = releases.iter().map(|release| row(release));
            out.table(
                &std::iter::once(HEADINGS.map(str::to_owned)).chain(rows).collect::<Vec<_>>(),
            );
            if !undecided.is_empty() {
                let runs = answers::release_runs(matrix, |release| undecided.contains(&release));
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
