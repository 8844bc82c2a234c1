use std::collections::HashMap;
use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::{Entry, Problem};
use crate::{Interval, ReleaseVersion};

/// Reads a matrix, or gives every problem in it.
///
/// Keys must be final releases, unique and newest first, each with `erlang`, `elixir` and
/// nothing else.
pub fn parse(json: &str) -> Result<Vec<Entry>, Vec<Problem>> {
    let (entries, problems) = parse_partial(json);
    if problems.is_empty() { Ok(entries) } else { Err(problems) }
}

/// Like [`parse`], but also gives the entries that could be read beside the problems.
pub fn parse_partial(json: &str) -> (Vec<Entry>, Vec<Problem>) {
    let members = match serde_json::from_str(json) {
        Ok(Members(members)) => members,
        Err(error) => return (Vec::new(), vec![syntax_problem(json, &error)]),
    };
    let (mut entries, mut problems) = (Vec::new(), Vec::new());
    let mut first_lines = HashMap::new();
    let mut previous: Option<ReleaseVersion> = None;
    let (mut line, mut counted) = (1, 0);
    for (key, body) in members {
        let offset = body.get().as_ptr().addr() - json.as_ptr().addr();
        line += json[counted..offset].matches('\n').count();
        counted = offset;

        let (mut causes, mut misplaced) = (Vec::new(), None);
        let version = ReleaseVersion::parse(&key)
            .inspect_err(|error| causes.push(format!("not a final release like 4.2.4: {error}")))
            .ok();
        let ranges = ranges(body, &mut causes);
        if let Some(version) = version {
            if let Some(first) = first_lines.get(&version) {
                causes.push(format!("duplicate key; the first is on line {first}"));
            } else {
                first_lines.insert(version, line);
                misplaced =
                    (previous.replace(version).filter(|above| *above < version)).map(|above| {
                        format!("out of order: newest comes first, but {above} is above it")
                    });
                entries.extend(ranges.map(|(erlang, elixir)| Entry::new(version, erlang, elixir)));
            }
        }
        let causes = causes
            .into_iter()
            .map(|cause| (cause, false))
            .chain(misplaced.map(|cause| (cause, true)));
        problems.extend(causes.map(|(cause, out_of_order)| Problem {
            out_of_order,
            line,
            version,
            message: format!("entry {key:?}: {cause}"),
        }));
    }
    (entries, problems)
}

fn syntax_problem(json: &str, error: &serde_json::Error) -> Problem {
    let (line, message) = match json.lines().position(|line| line.starts_with("<<<<<<<")) {
        Some(index) => (index + 1, "not valid JSON: it holds merge-conflict markers".to_owned()),
        None => (error.line().max(1), format!("not valid JSON: {error}")),
    };
    Problem { line, version: None, message, out_of_order: false }
}

fn ranges(body: &RawValue, causes: &mut Vec<String>) -> Option<(Interval, Interval)> {
    let Ok(Members(members)) = serde_json::from_str(body.get()) else {
        causes.push("expected an object with \"erlang\" and \"elixir\"".to_owned());
        return None;
    };
    let unknown = members.iter().filter(|(key, _)| key != "erlang" && key != "elixir");
    causes.extend(unknown.map(|(key, _)| format!("unknown key {key:?}")));
    let [erlang, elixir] = ["erlang", "elixir"]
        .map(|key| range(&members, key).map_err(|cause| causes.push(cause)).ok());
    erlang.zip(elixir)
}

fn range(members: &[(String, &RawValue)], key: &str) -> Result<Interval, String> {
    let mut values = members.iter().filter(|(name, _)| name == key);
    match (values.next(), values.next()) {
        (None, _) => Err(format!("{key:?} is missing")),
        (_, Some(_)) => Err(format!("duplicate key {key:?}")),
        (Some((_, value)), None) => {
            let text: String = serde_json::from_str(value.get())
                .map_err(|_| format!("{key:?} is not a string"))?;
            Interval::parse(&text).map_err(|error| format!("{key} range {text:?}: {error}"))
        }
    }
}

/// An object's members in file order, duplicates included, which a map would hide.
struct Members<'a>(Vec<(String, &'a RawValue)>);

impl<'de> Deserialize<'de> for Members<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Members(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Members<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object keyed by release")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}
