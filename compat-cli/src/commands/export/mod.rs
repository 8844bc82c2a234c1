mod clients;
mod html;

use compat_data::matrix;
use compat_runtime::Release;

use super::list::{HEADINGS, row};
use crate::data::Data;
use crate::output::{Exit, Output};

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  rmq-compat export --format html > matrix.html\n  rmq-compat export --format csv"
)]
pub(crate) struct Args {
    /// The format. json is compatibility.json, which starts at 3.11.0; the others add 3.9 and 3.10
    #[arg(long, default_value = "json")]
    format: Format,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
enum Format {
    Json,
    Csv,
    Markdown,
    Html,
}

// Every cell is printed from a parsed version or date, so none can hold markup or a formula.
pub(crate) fn run(args: &Args, data: &Data, out: &mut Output) -> Exit {
    let releases = data.catalog().matrix().releases();
    let content = match args.format {
        Format::Json => matrix::to_json(&data.entries()),
        Format::Csv => csv(releases),
        Format::Markdown => markdown(releases),
        Format::Html => html::page(releases),
    };
    if out.is_json() && args.format != Format::Json {
        out.either(&serde_json::json!({"format": args.format, "content": content}), |_| ());
    } else {
        out.verbatim(&content);
    }
    Exit::Done
}

fn csv(releases: &[Release]) -> String {
    let quoted = |cell: String| if cell.contains(',') { format!("\"{cell}\"") } else { cell };
    let rows = releases.iter().map(|release| row(&release.into()).map(quoted).join(",") + "\n");
    std::iter::once("version,erlang,elixir,origin,boot_minimum,released\n".to_owned())
        .chain(rows)
        .collect()
}

fn markdown(releases: &[Release]) -> String {
    let rows = [HEADINGS.map(str::to_owned), HEADINGS.map(|_| "---".to_owned())]
        .into_iter()
        .chain(releases.iter().map(|release| row(&release.into())));
    rows.map(|cells| ["| ", &cells.join(" | "), " |\n"].concat()).collect()
}
