//! `cargo xtask verify`: the CI gate.

mod tables;

use std::path::Path;

use anyhow::{Context, Result};
use compat_data::files::clients::{self, ClientsFile};
use compat_data::{files, matrix};

use crate::reviewed::Reviewed;
use crate::snapshot::Snapshot;
use crate::{Output, Status, changes, derive, probe, store};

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
        for name in [clients::MEASURED, clients::READ] {
            match store::read(&data.join(name)) {
                Ok(text) => {
                    ClientsFile::read(&text).context(name)?;
                    on_disk.push((name, text));
                }
                Err(error) => problems.push(format!("{error:#}")),
            }
        }
        problems.extend(tables::compare(&on_disk, &probe::run()?)?);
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
