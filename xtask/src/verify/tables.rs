//! The compiled tables against the JSON on disk.
//!
//! The files are read here as untyped JSON, with none of the code that the macro reads them
//! with, so that a fault in that code cannot hide on both sides.

use std::collections::BTreeSet;

use anyhow::{Context, Result};
use serde_json::{Map, Value};

use crate::snapshot;
use crate::store::NamedFile;

const MAX_SHOWN: usize = 20;

/// A line for each fact that only one side has.
pub(super) fn compare(on_disk: &[NamedFile], compiled: &Map<String, Value>) -> Result<Vec<String>> {
    let mut parsed = Vec::new();
    for (name, text) in on_disk.iter().filter(|(name, _)| *name != snapshot::FILE) {
        parsed.push((*name, serde_json::from_str::<Value>(text).context(*name)?));
    }
    let lists = parsed.iter().flat_map(|(_, file)| [&file["covers"], &file["covers_in_part"]]);
    let mut covers: Vec<&str> =
        lists.filter_map(Value::as_array).flatten().filter_map(Value::as_str).collect();
    covers.sort_by_key(|release| numbers(release));
    let mut problems = Vec::new();
    for (name, file) in &parsed {
        let in_file = facts(file, &covers);
        let in_table = facts(compiled.get(*name).unwrap_or(&Value::Null), &covers);
        let sides = [
            (&in_file, &in_table, "is in the JSON and not in the compiled table"),
            (&in_table, &in_file, "is in the compiled table and not in the JSON"),
        ];
        for (one, other, side) in sides {
            problems.extend(
                one.difference(other).take(MAX_SHOWN).map(|fact| format!("{name}: {fact} {side}")),
            );
        }
    }
    Ok(problems)
}

/// Flattens a file to one line per member, or per element of an array member. Runs of releases
/// are spelled out, as the probe gives them.
fn facts(file: &Value, covers: &[&str]) -> BTreeSet<String> {
    let members = file.as_object().into_iter().flatten().filter(|(key, _)| *key != "format");
    let mut facts = BTreeSet::new();
    for (key, value) in members {
        let key = key.trim_end_matches("_in_part");
        for item in value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice) {
            let mut item = item.clone();
            if let Some(runs) = item["releases"].as_str() {
                item["releases"] =
                    covers.iter().copied().filter(|release| within(release, runs)).collect();
            }
            // Only maintainers need to be told what to teach.
            item.as_object_mut().map(|fields| fields.remove("teach"));
            item.sort_all_objects();
            facts.insert(format!("{key} {item}"));
        }
    }
    facts
}

fn numbers(release: &str) -> Vec<Option<u32>> {
    release.split('.').map(|part| part.parse().ok()).collect()
}

fn within(release: &str, runs: &str) -> bool {
    let release = numbers(release);
    runs.split(' ')
        .filter_map(|run| run.trim_matches(['[', ')']).split_once(','))
        .any(|(start, end)| numbers(start) <= release && (end.is_empty() || release < numbers(end)))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn problems(file: &Value, compiled: &Value) -> Vec<String> {
        let compiled = Map::from_iter([("f.json".to_owned(), compiled.clone())]);
        compare(&[("f.json", file.to_string())], &compiled).unwrap()
    }

    #[test]
    fn entries_are_compared_in_both_directions() {
        let (one, two) =
            (json!({"4.2.4": {"a": 1, "b": 2}}), json!({"4.2.5": 1, "4.2.4": {"b": 2, "a": 1}}));
        assert_eq!(
            problems(&two, &one),
            ["f.json: 4.2.5 1 is in the JSON and not in the compiled table"]
        );
        assert_eq!(
            problems(&one, &two),
            ["f.json: 4.2.5 1 is in the compiled table and not in the JSON"]
        );
    }

    #[test]
    fn runs_are_compared_release_by_release() {
        let file = |releases| json!({"covers": ["4.0.9", "4.0.10", "4.1.0"], "flags": [{"releases": releases}]});
        let on_disk = file(json!("[4.0.9,4.0.10) [4.1.0,)"));
        assert!(problems(&on_disk, &file(json!(["4.0.9", "4.1.0"]))).is_empty());
        assert_eq!(problems(&on_disk, &file(json!(["4.0.9"]))).len(), 2);
    }
}
