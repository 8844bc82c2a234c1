//! `cargo xtask regen`: read, derive, compare, write.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use compat_data::files::{self, FeaturesFile};
use compat_data::matrix::{self, Entry};
use compat_data::{Origin, ReleaseVersion};

use crate::derive::{self, Derived};
use crate::read::Sources;
use crate::reviewed::Reviewed;
use crate::snapshot::Snapshot;
use crate::store::{self, Lock, NamedFile};
use crate::{Output, Status, changes, gaps, sweep};

const MATRIX_FILES: [&str; 2] = [files::MATRIX, files::LEGACY_MATRIX];

/// The arguments of `regen`.
#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    sources: Sources,
    /// A clone of elixir-lang/elixir, or its URL
    #[arg(long, value_name = "PATH|URL")]
    elixir: Option<String>,
    /// Write every file to DIR, and leave the checkout alone
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Write nothing; print the difference, and exit 1 if there is one
    #[arg(long)]
    check: bool,
    /// If there is a gap, write nothing and exit 1
    #[arg(long)]
    strict: bool,

    /// Also write the changes, gaps and warnings to FILE, as the body of a pull request
    #[arg(long, value_name = "FILE", conflicts_with = "check")]
    summary: Option<PathBuf>,
    /// Let releases that the existing files have be dropped
    #[arg(long)]
    allow_removals: bool,
}

/// Regenerates the data files of the folder `data`.
pub fn run(args: &Args, data: &Path, output: &mut Output) -> Result<Status> {
    let dir = args.out.as_deref().unwrap_or(data);
    // Taken before the snapshot is read, so that two runs cannot undo each other's work.
    let early_lock = dir.is_dir().then(|| Lock::directory(dir)).transpose()?;
    let (stale, gaps) = stale_files(args, data, dir, output)
        .map_err(|error| anyhow!("{error:#}\n  no file was changed"))?;
    let names = stale.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(", ");
    let mut status = Status::Clean;
    if args.strict && gaps > 0 {
        output.say(format!("gaps: {gaps}, so no file was changed"));
        status = Status::Failed;
    } else if stale.is_empty() {
        output.say("no file changed");
    } else if args.check {
        output.say(format!("out of date: {names}"));
        status = Status::Failed;
    } else {
        let lock = early_lock.map_or_else(|| Lock::directory(dir), Ok)?;
        store::replace(dir, &lock, &stale)?;
        output.say(format!("wrote {names}"));
    }
    if let Some(path) = &args.summary {
        let lines = [output.diagnostics.as_slice(), &output.results].concat().join("\n");
        std::fs::write(path, format!("`cargo xtask regen` said:\n\n```text\n{lines}\n```\n"))
            .with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(status)
}

/// Derives every file, reports what changed, and gives those that `dir` does not have as they are,
/// and the number of gaps.
fn stale_files(
    args: &Args,
    data: &Path,
    dir: &Path,
    output: &mut Output,
) -> Result<(Vec<NamedFile>, usize)> {
    let reviewed = Reviewed::load(data)?;
    let snapshot = args.sources.snapshot(args.elixir.as_deref(), &reviewed.code(), data, output)?;
    let derive::Data { releases, gaps, files: mut stale } =
        derive::all(&snapshot, &reviewed, output)?;
    output.results.extend(gaps.iter().map(gaps::describe));
    if let Some(&newest) = snapshot.broker.covers.iter().max() {
        sweep::report_unmet(&snapshot.broker.settings, newest, data, output)?;
    }
    let existing = |name| store::read(&dir.join(name)).ok();
    let matrices = MATRIX_FILES.map(|name| existing(name).unwrap_or_default());
    if !args.allow_removals && !args.check {
        refuse_removals(&snapshot, &releases, &matrices, existing(files::FEATURES).as_deref())?;
    }
    report(&releases, &matrices, output);

    stale.retain(|(name, new)| {
        // Byte for byte, so that a file saved with a BOM or as UTF-16 is made plain again.
        let bytes = std::fs::read(dir.join(name)).unwrap_or_default();
        let same = String::from_utf8_lossy(&bytes).replace("\r\n", "\n") == *new;
        if let Some(old) =
            existing(name).filter(|_| !same && !MATRIX_FILES.contains(name) && *name != files::GAPS)
        {
            output.say(format!("{name}:"));
            output.results.extend(changes::of_lines(&old, new));
        }
        !same
    });
    Ok((stale, gaps.len()))
}

fn refuse_removals(
    snapshot: &Snapshot,
    releases: &[Derived],
    matrices: &[String],
    features: Option<&str>,
) -> Result<()> {
    // Keys are picked out of the text, so that a file with conflict markers still guards its releases.
    let strings = matrices.iter().flat_map(|text| text.split('"'));
    let mut dropped: BTreeSet<ReleaseVersion> =
        strings.filter_map(|text| text.parse().ok()).collect();
    dropped.retain(|version| releases.iter().all(|release| release.entry.version() != *version));
    let features = features.and_then(|json| files::parse::<FeaturesFile>(json).ok());
    let covered = features.map(|file| file.releases()).unwrap_or_default();
    dropped.extend(covered.into_iter().filter(|version| !snapshot.broker.covers.contains(version)));
    ensure!(
        dropped.is_empty(),
        "this would drop what the existing files say of {}\n  \
         fetch all tags into the clone, or pass --allow-removals if that is meant",
        changes::listing(&Vec::from_iter(dropped))
    );
    Ok(())
}

fn report(releases: &[Derived], matrices: &[String], output: &mut Output) {
    let old: Vec<Entry> = matrices.iter().flat_map(|text| matrix::parse_partial(text).0).collect();
    let new: Vec<Entry> = releases.iter().map(|release| release.entry).collect();
    output.results.extend(changes::of_entries(&old, &new));
    for Derived { entry, erlang, .. } in
        releases.iter().filter(|r| r.erlang.origin != Origin::Table)
    {
        let raised = if erlang.raised { ", raised to its boot minimum" } else { "" };
        output.say(format!(
            "inferred {}: {} ({}{raised})",
            entry.version(),
            erlang.interval,
            erlang.origin
        ));
    }
    let (current, legacy) =
        new.split_at(new.partition_point(|entry| entry.version() >= matrix::FIRST_RELEASE));
    for (name, entries) in MATRIX_FILES.into_iter().zip([current, legacy]) {
        if let (Some(newest), Some(oldest)) = (entries.first(), entries.last()) {
            output.say(format!(
                "{name}: {} releases, {} down to {}",
                entries.len(),
                newest.version(),
                oldest.version()
            ));
        }
    }
}
