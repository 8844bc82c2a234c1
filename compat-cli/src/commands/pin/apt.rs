//! An interval as apt preferences.
//!
//! Apt matches versions by pattern and cannot compare them. The first record that matches wins,
//! so the finitely many ways to fall below the start are refused first, then the ways to stay
//! under the end are accepted, and then all other Erlang/OTP versions are refused.

use compat_runtime::{Interval, Version};

/// Debian's and Team RabbitMQ's packages have the epoch `1:`.
const EPOCH: &str = "^([0-9]+:)?";
const NUMBER_END: &str = "([^0-9]|$)";
/// Where the numbers end altogether.
const VERSION_END: &str = r"([^0-9.]|\.[^0-9]|$)";

pub(super) fn preferences(range: Interval) -> String {
    // Packages of releases like R16B03 are numbered in ways of their own, and are left out.
    let start =
        Version::parse("17.0").map_or(range.start(), |numbered| range.start().max(numbered));
    let end = range.end();
    let mut refused = vec!["[0-9.]+(~|-?rc)".to_owned()];
    refused.extend(below(start));
    let majors: Vec<_> = (start.major()..end.major()).map(|major| major.to_string()).collect();
    let mut accepted =
        Vec::from_iter((!majors.is_empty()).then(|| format!("({}){NUMBER_END}", majors.join("|"))));
    accepted.extend(below(end));
    // Above 1000, apt also moves back from an Erlang that is too new. The last record spares
    // the libraries that are packaged as erlang-*, whose versions are low.
    [
        record("pre-releases, and any too-old versions of the first major", &refused.join("|"), -1),
        record("supported versions", &accepted.join("|"), 1001),
        record("every other Erlang/OTP", r"(1[7-9]|[2-9][0-9])\.", -1),
    ]
    .concat()
}

fn record(explanation: &str, pattern: &str, priority: i32) -> String {
    format!(
        "\nExplanation: {explanation}\nPackage: erlang erlang-* esl-erlang\n\
         Pin: version /{EPOCH}({pattern})/\nPin-Priority: {priority}\n"
    )
}

/// Patterns for the versions that have the major of `bound`, and are below it.
fn below(bound: Version) -> Vec<String> {
    let mut patterns = Vec::new();
    let mut prefix = bound.major().to_string();
    for index in 1..bound.precision() {
        let part = bound.part(index);
        // A version that stops here counts as zeros from here on.
        if index > 1 && (index..bound.precision()).any(|later| bound.part(later) > 0) {
            patterns.push(format!("{prefix}{VERSION_END}"));
        }
        if part > 0 {
            let lower: Vec<_> = (0..part).map(|number| number.to_string()).collect();
            patterns.push(format!(r"{prefix}\.({}){NUMBER_END}", lower.join("|")));
        }
        prefix = format!(r"{prefix}\.{part}");
    }
    patterns
}
