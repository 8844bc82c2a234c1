//! What differs between two states of the data, in words.

use std::collections::{BTreeMap, HashSet};

use compat_data::ReleaseVersion;
use compat_data::matrix::Entry;

const MAX_LINES_SHOWN: usize = 10;

/// Releases, oldest first, with runs of patch releases as `4.1.5 to 4.1.8`.
pub(crate) fn listing(releases: &[ReleaseVersion]) -> String {
    let mut releases = releases.to_vec();
    releases.sort();
    let runs = releases.chunk_by(|a, b| a.series() == b.series() && a.patch() + 1 == b.patch());
    let run = |run: &[ReleaseVersion]| match run {
        [first, _, .., last] => format!("{first} to {last}"),
        _ => run.iter().map(ToString::to_string).collect::<Vec<_>>().join(", "),
    };
    runs.map(run).collect::<Vec<_>>().join(", ")
}

/// A line for each release that was added, changed or removed, newest first.
pub(crate) fn of_entries(old: &[Entry], new: &[Entry]) -> Vec<String> {
    let mut pairs: BTreeMap<_, (Option<&Entry>, Option<&Entry>)> = BTreeMap::new();
    for entry in old {
        pairs.entry(entry.version()).or_default().0 = Some(entry);
    }
    for entry in new {
        pairs.entry(entry.version()).or_default().1 = Some(entry);
    }
    let ranges = |entry: &Entry| format!("erlang {}, elixir {}", entry.erlang(), entry.elixir());
    let line = |(version, pair)| match pair {
        (None, Some(new)) => Some(format!("added {version}: {}", ranges(new))),
        (Some(_), None) => Some(format!("removed {version}")),
        // Compared as text, because a change of precision is a change of the file.
        (Some(old), Some(new)) if ranges(old) != ranges(new) => {
            Some(format!("changed {version}: {} (was {})", ranges(new), ranges(old)))
        }
        _ => None,
    };
    pairs.into_iter().rev().filter_map(line).collect()
}

/// The first few lines that only one of two texts has. A line of the project's files is one fact.
pub(crate) fn of_lines(old: &str, new: &str) -> Vec<String> {
    fn facts(text: &str) -> impl Iterator<Item = &str> {
        text.lines().map(|line| line.trim().trim_end_matches(','))
    }
    let only = |sign: char, text: &str, other: &str| {
        let other: HashSet<_> = facts(other).collect();
        let mut lines: Vec<_> = facts(text)
            .filter(|line| !other.contains(line))
            .map(|line| format!("  {sign} {line}"))
            .collect();
        if lines.len() > MAX_LINES_SHOWN {
            let more = lines.split_off(MAX_LINES_SHOWN).len();
            lines.push(format!("  {sign} and {more} more lines"));
        }
        lines
    };
    [only('-', old, new), only('+', new, old)].concat()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_of_three_or_more_are_shortened() {
        let releases =
            ["4.1.7", "4.1.5", "4.1.6", "4.2.8", "4.2.9", "4.3.10"].map(|v| v.parse().unwrap());
        assert_eq!(listing(&releases), "4.1.5 to 4.1.7, 4.2.8, 4.2.9, 4.3.10");
    }

    #[test]
    fn a_moved_comma_is_no_change() {
        assert_eq!(of_lines("a,\nb\n", "b,\nc\n"), ["  - a", "  + c"]);
    }
}
