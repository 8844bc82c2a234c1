//! What the command takes from RabbitMQ's website even under `--matrix`: dates, origins, ends of
//! support, advisories and the newest Elixir. Transcripts mask it, and these tests hold it to the data.

use compat_runtime::upgrade::end_of_community_support;
use compat_runtime::{DATA_DATE, MATRIX, Origin};
use regex::Regex;
use serde_json::json;

use crate::harness::run;

const MASKS: [(&str, &str); 16] = [
    (r"(?m)^note: .*security advisor.*\n", ""),
    (r"(?m)^(   it|It) closes .*", "$1 closes …"),
    (r#""advisories":\{[^}]*\}"#, r#""advisories":…"#),
    (r#","[^"]*see `rmq-compat advisories[^"]*"|"[^"]*see `rmq-compat advisories[^"]*",?"#, ""),
    (r"(?m)^(  partial  |  RabbitMQ .* has partial support ).*\n", ""),
    (r#""partial_support":\[.*?\}?\],"notes""#, r#""partial_support":[],"notes""#),
    (
        r"(?m)^(note: .*community support|  RabbitMQ's table does not list|  released |  support ).*\n",
        "",
    ),
    (r#""[^"]*community support[^"]*",?|,?"RabbitMQ's table does not list[^"]*""#, ""),
    (r#""(origin|released|community_support_ends)":(null|"[^"]*")"#, r#""$1":"…""#),
    (r"(?m)^(  Erlang/OTP +\[[0-9.,]+\)) \(.*", "$1 (ORIGIN)"),
    (r"  (table|sibling|release-notes|override|matrix-file)  +", "  ORIGIN  "),
    (r"(?m)^(.*  ORIGIN  [0-9.]*) .*", "$1"),
    (r"  origin  +", "  origin  "),
    (r"(goes with Elixir >= [0-9.]+ and < )[0-9.]+", "${1}END"),
    (r#""data_date":"[0-9-]+""#, r#""data_date":"DATA-DATE""#),
    (r"[0-9]{4}-[0-9]{2}-[0-9]{2}", "DATA-DATE"),
];

/// `output` without what a refresh of the data may change.
pub(crate) fn masked(output: &str) -> String {
    MASKS.iter().fold(output.to_owned(), |text, (pattern, mask)| {
        Regex::new(pattern).unwrap().replace_all(&text, *mask).into_owned()
    })
}

#[test]
fn origin_and_dates_are_those_of_the_data() {
    for (origin, words) in [
        (Origin::Table, "(listed in RabbitMQ's table)"),
        (Origin::Sibling, "(inferred from a sibling release)"),
        (Origin::ReleaseNotes, "(inferred from its release notes)"),
        (Origin::Override, "(inferred by an override)"),
    ] {
        for release in MATRIX.releases().iter().filter(|r| r.origin() == origin).take(2) {
            let (version, erlang) = (release.version(), release.bootable_erlang().start());
            let day = release.released().map(|day| day.to_string()).unwrap_or_default();
            run(&format!("show {version}")).assert(0, &[words, &day]);
            run(&format!("list --series {version}")).assert(0, &[&origin.to_string(), &day]);
            let shown = run(&format!("show {version} --json")).json();
            assert_eq!(
                json!([shown["origin"], shown["released"], shown["data_date"]]),
                json!([origin, release.released(), DATA_DATE])
            );
            let checked = run(&format!("check {version} --erlang {erlang}")).assert(0, &[]);
            assert_eq!(checked.stdout.contains("table does not list"), origin.is_inferred());
        }
    }
    run("check 4.2.99 --erlang 27.1").assert(3, &[&format!("data, which is of {DATA_DATE}")]);
}

#[test]
fn ended_support_is_noted_with_its_date() {
    let today = compat_runtime::DATA_DATE.to_string();
    let newest_of_each =
        MATRIX.releases().chunk_by(|a, b| a.version().series() == b.version().series());
    for version in newest_of_each.map(|series| series[0].version()) {
        let Some(ends) = end_of_community_support(&version.series().to_string()) else { continue };
        let ends = ends.to_string();
        run(&format!("show {version}")).assert(0, &["community support", &ends]);
        assert_eq!(run(&format!("show {version} --json")).json()["community_support_ends"], ends);
        let checked = run(&format!("check {version} --erlang 27.1")).stdout;
        assert_eq!(checked.contains(&format!("ended on {ends}")), ends < today);
    }
}
