use std::error::Error;
use std::fmt::Debug;
use std::hash::Hash;

use compat_data::matrix::{self, Entry, FIRST_RELEASE, MAX_BYTES, Problem};
use compat_data::{Interval, ReleaseVersion};

const FILE: &str = r#"{
  "4.2.4": {
    "erlang": "[26.2,28.0)",
    "elixir": "[1.13.4,1.20.0)"
  },
  "3.11.0": {
    "erlang": "[25.0,25.4)",
    "elixir": "[1.10.4,1.15.0)"
  }
}
"#;

const _: () = {
    const fn entry<T: Debug + Copy + Eq + Hash + Send + Sync + Unpin>() {}
    const fn problem<T: Error + Clone + Eq + Send + Sync + Unpin + 'static>() {}
    entry::<Entry>();
    problem::<Problem>();
};

#[test]
fn file_is_read_and_written_back() {
    const fn parts(entry: &Entry) -> (ReleaseVersion, Interval, Interval) {
        (entry.version(), entry.erlang(), entry.elixir())
    }
    const fn rebuilt(entry: &Entry) -> Entry {
        let (version, erlang, elixir) = parts(entry);
        Entry::new(version, erlang, elixir)
    }
    let entries: Vec<Entry> = matrix::parse(FILE).unwrap();
    let (version, erlang, elixir) = parts(&entries[0]);
    assert_eq!(format!("{version} {erlang} {elixir}"), "4.2.4 [26.2,28.0) [1.13.4,1.20.0)");
    let written: String = matrix::to_json(&entries.iter().map(rebuilt).collect::<Vec<_>>());
    assert_eq!(written, FILE);
    assert_eq!(const { (FIRST_RELEASE, MAX_BYTES) }, (entries[1].version(), 4u64 << 20));
}

#[test]
fn problem_has_a_line_and_a_release() {
    const fn place(problem: &Problem) -> (usize, Option<ReleaseVersion>) {
        (problem.line(), problem.version())
    }
    let damaged = FILE.replace("[25.0,25.4)", "[25.4,25.0)");
    let (entries, problems): (Vec<Entry>, Vec<Problem>) = matrix::parse_partial(&damaged);
    assert_eq!(entries, matrix::parse(FILE).unwrap()[..1]);
    assert_eq!(problems.iter().map(place).collect::<Vec<_>>(), [(6, Some(FIRST_RELEASE))]);
    assert_eq!(matrix::parse(&damaged), Err(problems));
}
