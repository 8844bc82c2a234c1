//! `cargo xtask verify`: the CI gate.

mod tables;

use std::path::Path;

use anyhow::Result;
use compat_data::{files, matrix};

use crate::reviewed::Reviewed;
use crate::snapshot::Snapshot;
use crate::{Output, Status, changes, derive, probe, store, workspace_root};

/// Checks the data files of the folder `data` against the snapshot and the compiled tables.
pub fn run(data: &Path, output: &mut Output) -> Result<Status> {
    let snapshot = Snapshot::load(data)?;
    let derive::Data { releases, files, .. } =
        derive::all(&snapshot, &Reviewed::load(data)?, &mut Output::default())?;
    let (mut problems, mut on_disk) = (Vec::new(), Vec::new());
    for (name, derived) in files {
        match store::read(&data.join(name)) {
            Ok(text) => {
                problems.extend(compare_with_snapshot(name, &text, &derived));
                on_disk.push((name, text));
            }
            Err(error) => problems.push(format!("{error:#}")),
        }
    }
    if problems.is_empty() {
        let compiled = probe::run()?;
        problems = tables::compare(&on_disk, &compiled.files)?;
        let rules_doc = workspace_root().join("docs").join(probe::RULES_DOC);
        problems.extend(compare_rules_doc(
            store::read(&rules_doc).ok().as_deref(),
            &compiled.rules_doc,
        ));
    } else {
        problems.push(
            "a file was edited, or the files are from different runs: run `cargo xtask regen`"
                .to_owned(),
        );
    }
    let clean = format!(
        "the snapshot, the data files and the compiled tables agree on {} releases",
        releases.len()
    );
    Ok(output.conclude(problems, clean))
}

fn compare_with_snapshot(name: &str, text: &str, derived: &str) -> Vec<String> {
    if text == derived {
        return Vec::new();
    }
    let differences = if [files::MATRIX, files::LEGACY_MATRIX].contains(&name) {
        match matrix::parse(text) {
            Ok(entries) => changes::of_entries(&entries, &matrix::parse_partial(derived).0),
            Err(problems) => {
                return problems.iter().map(|p| format!("{name}:{}: {p}", p.line())).collect();
            }
        }
    } else {
        changes::of_lines(text, derived)
    };
    if differences.is_empty() {
        let same = text.split('\n').zip(derived.split('\n')).take_while(|(a, b)| a == b).count();
        let entry = derived.lines().take(same + 1).filter(|line| line.ends_with(['{', '['])).last();
        let entry =
            entry.and_then(|line| line.split('"').nth(1)).map(|key| format!(" in entry {key:?}"));
        return vec![format!(
            "{name}:{}: not in canonical form{}",
            same + 1,
            entry.unwrap_or_default()
        )];
    }
    let lines = differences.iter().map(|line| format!("  {}", line.trim_start()));
    std::iter::once(format!("{name} differs from what the snapshot derives, which has:"))
        .chain(lines)
        .collect()
}

fn compare_rules_doc(on_disk: Option<&str>, generated: &str) -> Option<String> {
    (on_disk != Some(generated))
        .then(|| "docs/rules.md is out of date: run `cargo xtask rules-doc`".to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stale_or_missing_rules_doc_fails() {
        assert_eq!(compare_rules_doc(Some("a"), "a"), None);
        assert!(
            compare_rules_doc(Some("a"), "b").is_some() && compare_rules_doc(None, "b").is_some()
        );
    }
}
