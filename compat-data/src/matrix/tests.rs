use super::*;

const BODY: &str = r#"{"erlang": "[26.2,28.0)", "elixir": "[1.13.4,1.20.0)"}"#;

fn problems(json: &str) -> Vec<String> {
    parse(json)
        .unwrap_err()
        .iter()
        .map(|problem| format!("{}: {problem}", problem.line()))
        .collect()
}

#[test]
fn output_has_upstreams_layout() {
    let entries = parse(&format!(r#"{{"4.2.4": {BODY}}}"#)).unwrap();
    let expected = r#"{
  "4.2.4": {
    "erlang": "[26.2,28.0)",
    "elixir": "[1.13.4,1.20.0)"
  }
}
"#;
    assert_eq!(to_json(&entries), expected);
}

#[test]
fn every_problem_is_reported_with_its_line_and_entry() {
    let json = format!(
        r#"{{
        "4.2.3": {BODY},
        "4.2.4": {BODY},
        "4.2.3": {BODY},
        "4.2.0-rc.1": {BODY},
        "4.1.0": {{"erlang": "[28.0,26.2)", "otp": 1}},
        "4.0.1": {{"erlang": 26, "elixir": "", "elixir": ""}},
        "4.0.0": []
        }}"#
    );
    let expected = [
        r#"3: entry "4.2.4": out of order: newest comes first, but 4.2.3 is above it"#,
        r#"4: entry "4.2.3": duplicate key; the first is on line 2"#,
        r#"5: entry "4.2.0-rc.1": not a final release like 4.2.4: unexpected text after the version"#,
        r#"6: entry "4.1.0": unknown key "otp""#,
        r#"6: entry "4.1.0": erlang range "[28.0,26.2)": the interval is empty: its end is not above its start"#,
        r#"6: entry "4.1.0": "elixir" is missing"#,
        r#"7: entry "4.0.1": "erlang" is not a string"#,
        r#"7: entry "4.0.1": duplicate key "elixir""#,
        r#"8: entry "4.0.0": expected an object with "erlang" and "elixir""#,
    ];
    assert_eq!(problems(&json), expected);
    let (entries, problems) = parse_partial(&json);
    assert_eq!(entries.len(), 2);
    assert_eq!(problems[0].version(), Some(ReleaseVersion::new(4, 2, 4)));
}

#[test]
fn broken_json_is_named() {
    assert!(problems("{\n\n")[0].starts_with("3: not valid JSON"));
    assert!(problems("[]")[0].contains("an object keyed by release"));
    assert_eq!(
        problems("{\n<<<<<<< HEAD\n"),
        ["2: not valid JSON: it holds merge-conflict markers"]
    );
    let deep = format!(r#"{{"4.0.0": {}{}}}"#, "[".repeat(100_000), "]".repeat(100_000));
    assert!(problems(&deep)[0].contains("expected an object"));
}

#[test]
fn written_matrices_read_back_and_cut_ones_do_not() {
    let mut rng = fastrand::Rng::with_seed(6);
    for _ in 0..300 {
        let entries: Vec<Entry> = (0..rng.u16(..6))
            .rev()
            .map(|minor| {
                let mut range =
                    || format!("[{}.0.1,{}.0)", rng.u8(..9), rng.u8(9..)).parse().unwrap();
                Entry::new(ReleaseVersion::new(4, minor * 5, 0), range(), range())
            })
            .collect();
        let json = to_json(&entries);
        assert_eq!(parse(&json.replace('\n', "\r\n")), Ok(entries));
        assert!(parse(&json[..rng.usize(..json.len() - 1)]).is_err());
    }
}
