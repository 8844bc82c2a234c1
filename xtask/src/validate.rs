//! `cargo xtask validate`: checks anyone's `compatibility.json`.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use compat_data::matrix::{self, Entry, Problem};
use compat_data::{Interval, ReleaseVersion};
use compat_input::Text;

use crate::read::{Sources, server};
use crate::{Output, Status, derive, overrides};

/// The arguments of `validate`.
#[derive(Debug, clap::Args)]
#[command(after_help = "With --server, each final tag must have one entry, and each entry a tag. \
                        With --website or --which-erlang too, the ranges are checked.")]
pub struct Args {
    /// The matrix to check, or - for standard input
    file: PathBuf,
    #[command(flatten)]
    sources: Sources,
}

/// Checks a matrix against the named sources, with the overrides of the folder `data`.
pub fn run(args: &Args, data: &Path, output: &mut Output) -> Result<Status> {
    let name = args.file.display().to_string();
    let text = match name.as_str() {
        "-" => Text::from_reader(io::stdin(), matrix::MAX_BYTES),
        _ => Text::from_file(&args.file, matrix::MAX_BYTES),
    };
    let (entries, faults) = matrix::parse_partial(&text.context(name.clone())?.content);
    let mut problems: Vec<_> =
        faults.iter().map(|fault| format!("{name}:{}: {fault}", fault.line())).collect();
    let mut keys: Vec<_> = entries
        .iter()
        .map(Entry::version)
        .chain(faults.iter().filter_map(Problem::version))
        .collect();
    keys.sort();
    keys.dedup();

    // Against a file that is not JSON at all, every tag would be reported as missing.
    let mut causes = Vec::new();
    if faults.is_empty() || !keys.is_empty() {
        let table = args.sources.table(args.sources.website()?.as_mut())?;
        let mut expected: BTreeMap<ReleaseVersion, (Interval, Option<Interval>)> = BTreeMap::new();
        if let Some(mut repo) = args.sources.server()? {
            let mut tags = server::final_tags(&mut repo)?;
            let overrides = overrides::load(data)?;
            // A series that the page does not list yet has no range that an entry could state.
            if let Some(table) = &table {
                tags.retain(|(tag, _)| {
                    keys.contains(tag) || derive::is_placed(*tag, &table.says, &overrides)
                });
            }
            causes =
                compare_keys(&keys, &tags.iter().map(|(version, _)| *version).collect::<Vec<_>>());
            if let Some(table) = table {
                // Only up to the file's newest release of each series: a later tag may need an override.
                tags.retain(|(tag, _)| {
                    keys.iter().any(|key| key.series() == tag.series() && tag <= key)
                });
                let tags = server::ranges(&mut repo, &tags, &[])?;
                let derived =
                    derive::releases(&tags, &table.says, &overrides, &mut Output::default())?;
                expected.extend(
                    derived
                        .iter()
                        .map(|d| (d.entry.version(), (d.entry.erlang(), Some(d.entry.elixir())))),
                );
            }
        } else if let Some(table) = table {
            output.note("without --server, only the Erlang ranges of listed releases are checked");
            expected.extend(
                derive::listed_ranges(&table.says)?
                    .into_iter()
                    .map(|(v, range)| (v, (range, None))),
            );
        }
        for entry in &entries {
            let Some(&(erlang, elixir)) = expected.get(&entry.version()) else { continue };
            causes.extend(compare_range(entry, "erlang", entry.erlang(), Some(erlang)));
            causes.extend(compare_range(entry, "elixir", entry.elixir(), elixir));
        }
    }
    problems.extend(causes.into_iter().map(|cause| format!("{name}: {cause}")));
    Ok(output.conclude(problems, format!("{name}: {} entries, no problems", entries.len())))
}

/// A file is held to the tags from 3.11.0 on, or to the older ones, or to both if it has both.
fn compare_keys(keys: &[ReleaseVersion], tags: &[ReleaseVersion]) -> Vec<String> {
    let is_legacy = |version: &ReleaseVersion| *version < matrix::FIRST_RELEASE;
    let in_scope = |tag: &ReleaseVersion| match keys {
        [] => !is_legacy(tag),
        _ => keys.iter().any(|key| is_legacy(key) == is_legacy(tag)),
    };
    let missing = tags.iter().rev().filter(|tag| in_scope(tag) && !keys.contains(tag));
    let untagged = keys.iter().rev().filter(|key| !tags.contains(key));
    let missing = missing.map(|tag| format!("{tag} is missing: it has a final tag and no entry"));
    missing.chain(untagged.map(|key| format!("entry \"{key}\": there is no such tag"))).collect()
}

fn compare_range(
    entry: &Entry,
    key: &str,
    found: Interval,
    expected: Option<Interval>,
) -> Option<String> {
    // As text, because the table's precision is part of the value.
    let expected = expected.filter(|expected| expected.to_string() != found.to_string())?;
    Some(format!(
        "entry \"{}\": {key} is {found}, but the sources give {expected}",
        entry.version()
    ))
}
