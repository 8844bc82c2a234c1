//! Version locks for dnf 4 and dnf 5.
//!
//! Both hide every version of a locked name that no entry allows. Fedora also packages libraries
//! as `erlang-*`, with versions of their own, so each locked package is named in full.

use std::iter;

use compat_runtime::{Interval, Version};

/// The packages that hold the runtime. Every other part needs the same version of one of them.
const RUNTIMES: [&str; 3] = ["erlang", "erlang-erts", "esl-erlang"];

/// The other parts that Fedora builds from Erlang/OTP's source, as `erlang-PART`. Left unlocked,
/// one would be offered in a version that dnf cannot install, and `best=True` makes that an error.
const PARTS: &str = "asn1 common_test compiler crypto debugger dialyzer diameter doc edoc eldap \
    erl_docgen erl_interface et eunit examples ftp hipe inets jinterface kernel megaco mnesia \
    observer odbc os_mon parsetools public_key reltool runtime_tools sasl snmp src ssh ssl stdlib \
    syntax_tools tftp tools wx xmerl";

fn packages() -> impl Iterator<Item = String> {
    let parts = PARTS.split_whitespace().map(|part| format!("erlang-{part}"));
    RUNTIMES.map(str::to_owned).into_iter().chain(parts)
}

/// The list of dnf 4's plugin, which matches versions by pattern and cannot compare them.
pub(super) fn list(series: &str) -> String {
    let mut lines = vec![format!(
        "# It needs dnf's versionlock plugin, and a repository that has Erlang/OTP {series}."
    )];
    for package in packages() {
        // The first version of a major is numbered N.0, and that of a longer series has no suffix.
        lines.extend(series.contains('.').then(|| format!("{package}-{series}")));
        lines.push(format!("{package}-{series}.*"));
    }
    lines.push("# No pre-releases.".to_owned());
    lines.extend(RUNTIMES.map(|package| format!("!{package}-*~*")));
    lines.join("\n") + "\n"
}

/// The file of dnf 5, which allows a package that meets all the conditions of any one entry.
pub(super) fn toml(range: Interval) -> String {
    let spans = spans(range);
    let condition = |comparator: &str, value: &str| {
        format!(r#"{{ key = "evr", comparator = "{comparator}", value = "{value}" }}"#)
    };
    let mut lines = vec![r#"version = "1.0""#.to_owned(), "packages = [".to_owned()];
    for package in packages() {
        lines.extend(spans.iter().map(|(start, end)| {
            // To rpm, 28.0~ is below 28.0~rc1, which is below 28.0.
            let (from, to) = (condition(">=", start), condition("<", &format!("{end}~")));
            format!(r#"  {{ name = "{package}", conditions = [{from}, {to}] }},"#)
        }));
    }
    lines.join("\n") + "\n]\n"
}

/// `range` cut at each major, so that its pre-releases fall between two spans.
fn spans(range: Interval) -> Vec<(String, String)> {
    let majors = (range.start().major()..=range.end().major()).skip(1);
    let mut bounds: Vec<_> = iter::once(numbered(range.start()))
        .chain(majors.map(|major| format!("{major}.0")))
        .chain([numbered(range.end())])
        .collect();
    bounds.dedup();
    bounds.iter().cloned().zip(bounds.iter().skip(1).cloned()).collect()
}

/// As Erlang/OTP numbers its releases, because to rpm 26.2 is below 26.2.0.
fn numbered(version: Version) -> String {
    let last = (2..version.precision()).rfind(|&index| version.part(index) > 0).unwrap_or(1);
    (0..=last).map(|index| version.part(index).to_string()).collect::<Vec<_>>().join(".")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spans_end_at_each_major_and_drop_trailing_zeros() {
        for (range, wanted) in [
            ("[26.2,28.0)", "26.2-27.0 27.0-28.0"),
            ("[26.0,26.3)", "26.0-26.3"),
            ("[26.2.0,27.0.0)", "26.2-27.0"),
            ("[24.3.4.8,25.4)", "24.3.4.8-25.0 25.0-25.4"),
        ] {
            let spans = spans(range.parse().unwrap());
            let spans: Vec<_> = spans.iter().map(|(start, end)| format!("{start}-{end}")).collect();
            assert_eq!(spans.join(" "), wanted);
        }
    }
}
