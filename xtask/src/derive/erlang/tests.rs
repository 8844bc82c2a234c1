use super::*;
use crate::snapshot::Commit;

/// `"4.2.9 boot=27.0 min=27 max=28"`.
fn tag(spec: &str) -> TagFacts {
    let field = |name| spec.split(' ').find_map(|word| word.strip_prefix(name)?.parse().ok());
    TagFacts {
        version: spec.split(' ').next().unwrap().parse().unwrap(),
        commit: Commit { id: String::new(), date: "2026-01-01".parse().unwrap() },
        elixir: String::new(),
        otp_minimum: field("boot="),
        notes: Notes { minimum: field("min="), maximum: field("max=") },
    }
}

/// Rows are `"4.2.8 26.2 27"`, and overrides `"5.0.0 [28.0,29.0)"`. Gives ranges, then warnings.
fn derive(tags: &[&str], rows: &[&str], overrides: &[&str]) -> Result<Vec<String>, String> {
    let row = |spec: &&str| {
        let words: Vec<_> = spec.split(' ').collect();
        Row {
            releases: vec![words[0].parse().unwrap()],
            minimum: words[1].parse().unwrap(),
            maximum: words[2].parse().unwrap(),
            partial: Vec::new(),
        }
    };
    let overrides = overrides.iter().map(|spec| spec.split_once(' ').unwrap());
    let overrides = overrides
        .map(|(version, range)| (version.parse().unwrap(), range.parse().unwrap()))
        .collect();
    let tags: Vec<_> = tags.iter().copied().map(tag).collect();
    let mut output = Output::default();
    let ranges = ranges(&tags, &rows.iter().map(row).collect::<Vec<_>>(), &overrides, &mut output);
    let show =
        |r: Range| format!("{} {}{}", r.interval, r.origin, if r.raised { " raised" } else { "" });
    Ok(ranges
        .map_err(|error| error.to_string())?
        .into_iter()
        .map(show)
        .chain(output.diagnostics)
        .collect())
}

#[test]
fn unlisted_release_inherits_from_its_series() {
    let tags = ["3.13.0", "4.0.0", "4.0.1", "4.0.2 min=27", "4.0.3", "4.0.4"];
    let ranges =
        derive(&tags, &["3.13.0 26.0 26.2", "4.0.1 26.2 26.2", "4.0.3 26.2 27"], &[]).unwrap();
    let expected = [
        "[26.2,26.3) sibling",
        "[26.2,26.3) table",
        "[26.2,26.3) sibling",
        "[26.2,28.0) table",
        "[26.2,28.0) sibling",
    ];
    assert_eq!(ranges[1..], expected);
}

#[test]
fn notes_raise_either_bound_and_the_next_release_keeps_it() {
    let ranges =
        derive(&["4.2.8", "4.2.9 min=27", "4.2.10 max=28.1", "4.2.11"], &["4.2.8 26.2 27"], &[]);
    let expected =
        ["[27.0,28.0) release-notes", "[27.0,28.2) release-notes", "[27.0,28.2) sibling"];
    assert_eq!(ranges.unwrap()[1..], expected);
}

#[test]
fn notes_never_lower_a_bound() {
    let ranges = derive(&["4.1.4", "4.1.5 min=26 max=27.2"], &["4.1.4 26.2 27"], &[]).unwrap();
    assert_eq!(ranges[1], "[26.2,28.0) sibling");
}

#[test]
fn listed_release_without_a_tag_is_left_out_but_inherited_from() {
    let ranges =
        derive(&["4.2.8", "4.2.11"], &["4.1.0 26.2 27", "4.2.8 26.2 27", "4.2.10 27.0 27"], &[])
            .unwrap();
    let warning = "warning: listed in the table but not tagged, so left out of the matrix: 4.2.10";
    assert_eq!(ranges[1..], ["[27.0,28.0) sibling", warning]);
}

#[test]
fn boot_minimum_raises_inferred_ranges_only() {
    let tags = ["4.2.7 boot=26.2", "4.2.8 boot=27.0", "4.2.9 boot=27.0", "4.2.10 boot=27.0"];
    let ranges = derive(&tags, &["4.2.7 26.2 27", "4.2.8 26.2 27"], &[]).unwrap();
    let warning =
        "warning: the table lists 4.2.8 as [26.2,28.0), but it boots only on 27.0 or newer";
    assert_eq!(
        ranges[1..],
        ["[26.2,28.0) table", "[27.0,28.0) sibling raised", "[27.0,28.0) sibling", warning]
    );
}

#[test]
fn new_series_inherits_from_an_override() {
    let rows = ["4.3.0 27.0 27"];
    let ranges = derive(&["4.3.0", "5.0.0", "5.0.1"], &rows, &["5.0.0 [28.0,29.0)"]).unwrap();
    assert_eq!(ranges[1..], ["[28.0,29.0) override", "[28.0,29.0) sibling"]);
}

#[test]
fn doubtful_inference_stops() {
    let error = |tags| derive(tags, &["4.3.0 27.0 27"], &[]).unwrap_err();
    assert!(error(&["4.3.0", "4.3.1 boot=28.0"]).contains("needs Erlang/OTP 28.0 or newer"));
    assert!(error(&["4.3.0", "4.3.1 min=28"]).contains("needs Erlang/OTP 28.0 or newer"));
    assert!(error(&["4.3.0 boot=27.0", "4.3.1"]).contains("no rabbit_prelaunch_erlang_compat.erl"));
}

#[test]
fn override_is_reported_once_it_is_needless() {
    let run = |row, overridden| derive(&["5.0.0", "5.0.1"], &[row], &[overridden]).unwrap();
    let ranges = run("5.0.0 28.1 28", "5.0.0 [28.0,29.0)");
    assert!(ranges[0] == "[28.1,29.0) table" && ranges[2].contains("needless"));
    assert!(run("5.0.1 28.0 28", "5.0.0 [28.0,29.0)")[2].contains("needless"));
    assert_eq!(run("5.0.1 28.1 28", "5.0.0 [28.0,29.0)").len(), 2);
    assert!(run("5.0.1 28.1 28", "5.0.7 [28.0,29.0)")[2].contains("unused"));
}
