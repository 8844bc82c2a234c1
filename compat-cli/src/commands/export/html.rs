//! One self-contained page: a chart of the matrix, and a box to check a pair.

use std::fmt::Write;

use compat_answers::{self as answers, Assessment, newest_series};
use compat_runtime::advisories::{self, Severity};
use compat_runtime::broker::Broker;
use compat_runtime::{CATALOG, DATA_DATE, PartialSupport, Release, Version};
use serde_json::json;

use super::clients;

const TEMPLATE: &str = include_str!("page.html");
const STYLE: &str = include_str!("page.css");
const SCRIPT: &str = include_str!("page.js");

/// How many minor versions one major is drawn as having. None has had more.
const MINORS: u16 = 4;

pub(super) fn page(releases: &[Release]) -> String {
    let first =
        releases.iter().map(|release| release.erlang().start().major()).min().unwrap_or_default();
    let end = releases
        .iter()
        .flat_map(|release| {
            partial(release).map(|partial| partial.erlang()).into_iter().chain([release.erlang()])
        })
        .map(|range| step(range.end()).div_ceil(MINORS))
        .max()
        .unwrap_or_default();
    let majors = end.saturating_sub(first).max(1);
    let percent =
        |version| f64::from(step(version) - first * MINORS) * 100.0 / f64::from(majors * MINORS);

    let mut rows = String::new();
    let same_row = |a: &Release, b: &Release| {
        (a.version().series(), a.erlang(), partial(a))
            == (b.version().series(), b.erlang(), partial(b))
    };
    for run in releases.chunk_by(same_row) {
        let (label, range) = (label(run), run[0].erlang());
        let mark = if run.iter().any(|release| release.origin().is_inferred()) { "*" } else { "" };
        let (left, right) = (percent(range.start()), percent(range.end()));
        let (remark, bar) = partial(&run[0]).map_or_else(Default::default, |partial| {
            let (start, end) = (percent(partial.erlang().start()), percent(partial.erlang().end()));
            let style = format!("margin-left:{:.1}%;width:{:.1}%", start - right, end - start);
            (
                format!("<small>{}</small>", describe(partial)),
                format!(r#"<span class="partial" style="{style}"></span>"#),
            )
        });
        let _ = writeln!(
            rows,
            "<tr><th scope=\"row\">{label}{mark}</th><td>≥&nbsp;{}, &lt;&nbsp;{}{remark}</td>\
             <td class=\"track\"><div><span style=\"margin-left:{left:.1}%;width:{:.1}%\"></span>\
             {bar}</div></td></tr>",
            range.start(),
            range.end(),
            right - left,
        );
    }
    let newest = Broker::all().next_back();
    let axis: Vec<_> =
        (first..first + majors).map(|major| format!("<span>{major}</span>")).collect();
    let inferred: Vec<_> = releases
        .iter()
        .filter(|release| release.origin().is_inferred())
        .map(|release| release.version().to_string())
        .collect();
    let data: serde_json::Value = releases
        .iter()
        .map(|release| {
            (
                release.version().to_string(),
                json!([
                    release.erlang().start(),
                    release.erlang().end(),
                    release.boot_minimum(),
                    partial(release)
                        .map(|partial| (partial.erlang().start().major(), describe(partial)))
                ]),
            )
        })
        .collect();
    [
        ("{style}", STYLE.to_owned()),
        ("{script}", SCRIPT.to_owned()),
        ("{majors}", majors.to_string()),
        ("{axis}", axis.concat()),
        ("{rows}", rows),
        ("{advisories}", advisory_rows(releases)),
        ("{clients}", newest.map(clients::rows).unwrap_or_default()),
        ("{newest}", newest.map(|it| it.release().to_string()).unwrap_or_default()),
        ("{listed}", advisories::as_of().map_or("no day".to_owned(), |day| day.to_string())),
        ("{inferred}", if inferred.is_empty() { "none".to_owned() } else { inferred.join(", ") }),
        ("{data}", data.to_string()),
        ("{date}", DATA_DATE.to_string()),
    ]
    .iter()
    .fold(TEMPLATE.to_owned(), |page, (slot, content)| page.replace(slot, content))
}

fn label(run: &[Release]) -> String {
    match run {
        [newest, .., oldest] => format!("{} – {}", oldest.version(), newest.version()),
        _ => run.iter().map(|release| release.version().to_string()).collect(),
    }
}

/// A row for each run of releases with the same counts.
fn advisory_rows(releases: &[Release]) -> String {
    let cell = |release: &Release| {
        let found = Assessment::new(CATALOG, release.version(), Severity::Low);
        let open = found.not_assessed.len() + found.cannot_tell.len();
        let open =
            if open == 0 { String::new() } else { format!("<small>{open} not assessed</small>") };
        (
            release.version().series(),
            found.tally().unwrap_or_else(|| "none known".to_owned()) + &open,
        )
    };
    let row = |run: &[Release]| {
        format!("<tr><th scope=\"row\">{}</th><td>{}</td></tr>\n", label(run), cell(&run[0]).1)
    };
    releases.chunk_by(|a, b| cell(a) == cell(b)).map(row).collect()
}

fn partial(release: &Release) -> Option<PartialSupport> {
    answers::partial_support(&release.into()).next()
}

fn describe(partial: PartialSupport) -> String {
    let limit = partial.limit().replace(['<', '&'], " ");
    format!("partial support for {}: {limit}", newest_series(partial.erlang()))
}

/// A version's place on the axis.
fn step(version: Version) -> u16 {
    version.major() * MINORS + version.part(1).min(MINORS)
}
