//! `cargo xtask sweep`: boots real nodes on every setting, and records what they do.
//!
//! `docs/testing.md` gives the method. The audit's tests replay the record without a broker.

mod batch;
mod node;
mod plan;
mod record;
mod trials;

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Mutex;

use anyhow::{Result, anyhow, ensure};
use compat_data::ReleaseVersion;
use compat_data::files::{Fact, Setting};

use self::node::{Boot, Node};
use self::plan::Plan;
use self::record::{Files, Record, Trial, Verdict};
use self::trials::Facts;
use crate::{Output, Status, parallel};

/// A boot waits for more than half of its time.
fn workers() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from) * 3
}

/// The arguments of `sweep`.
#[derive(Debug, clap::Args)]
pub struct Args {
    /// Write nothing; repeat about N recorded boots on each node, and exit 1 if one ends otherwise
    #[arg(long, value_name = "N")]
    sample: Option<usize>,
    /// Start a new VM for each boot, which is five times slower
    #[arg(long, conflicts_with = "sample")]
    cold: bool,
    /// Chooses the sample
    #[arg(long, default_value_t = 0, requires = "sample")]
    seed: u64,
}

/// Tries all that the record of the folder `data` lacks, or repeats a sample of what it has.
pub fn run(args: &Args, data: &Path, output: &mut Output) -> Result<Status> {
    let (plan, record) = (Plan::load(data)?, Record::load(data)?);
    let nodes = Node::all();
    ensure!(!nodes.is_empty(), "no broker is unpacked\n  run `.ci/brokers --prepare` as root");
    if let Some(count) = args.sample {
        return repeat(&plan, &record, &nodes, count, args.seed, output);
    }
    let boot = if args.cold { Node::boot } else { Node::boot_again };
    complete(&plan, record, &nodes, boot, data, output)
}

fn complete(
    plan: &Plan,
    mut record: Record,
    nodes: &[Node],
    boot: fn(&Node, &Files) -> Result<Boot>,
    data: &Path,
    output: &mut Output,
) -> Result<Status> {
    let facts = Facts::load(data)?;
    let wanted: Vec<_> = nodes.iter().map(|node| facts.trials(plan, node.release)).collect();
    for (node, wanted) in nodes.iter().zip(&wanted) {
        record.keep_only(node.release, wanted);
    }
    let record = Mutex::new(record);
    let locked = || record.lock().map_err(|_| anyhow!("another boot has failed"));
    for (node, mut wanted) in nodes.iter().zip(wanted) {
        let batches = {
            let record = locked()?;
            wanted.retain(|trial| record.verdict(trial, node.release).is_none());
            batch::pack(plan, wanted, |trial| record.outlook(trial))
        };
        parallel::each(workers(), &batches, |batch| {
            let mut search = batch::Search {
                boot: |trials: &[&Trial]| boot(node, &plan.files(trials)),
                outlook: |trial: &Trial| Ok(locked()?.outlook(trial)),
                settle: |trial: &Trial, verdict| {
                    locked()?.set(trial, node.release, verdict);
                    Ok(())
                },
            };
            search.run(batch.iter().collect())?;
            // A sweep takes long, so one that is cut short keeps what it has found.
            locked()?.save(data)
        })?;
        let cases = locked()?.cases_without(node.release);
        parallel::each(workers(), &cases, |(index, files)| {
            let verdict = node.boot(files)?.verdict;
            let mut record = locked()?;
            record.cases[*index].verdicts.insert(node.release, verdict);
            record.save(data)
        })?;
        let (tried, refused) = locked()?.tally(node.release);
        let boots = node.boots();
        output.say(format!("{}: {tried} trials, {refused} refused; {boots} boots", node.release));
    }
    locked()?.save(data)?;
    Ok(Status::Clean)
}

/// Boots refused trials and cases one at a time, and as many trials that worked as one boot holds.
fn repeat(
    plan: &Plan,
    record: &Record,
    nodes: &[Node],
    count: usize,
    seed: u64,
    output: &mut Output,
) -> Result<Status> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut boots = Vec::new();
    for node in nodes {
        let with = |verdict| record.trials_with(node.release, verdict);
        if with(Verdict::Works).next().is_none() {
            output.say(format!("skipped the sweep of {}: it has no record", node.release));
            continue;
        }
        for trial in rng.choose_multiple(with(Verdict::Refused), count / 2) {
            boots.push((node, trial.to_string(), plan.files(&[trial]), Verdict::Refused));
        }
        let worked = rng.choose_multiple(with(Verdict::Works).cloned(), batch::MAX_TRIALS);
        let batches = batch::pack(plan, worked, |_| batch::Outlook::Good);
        if let Some(batch) = batches.iter().max_by_key(|batch| batch.len()) {
            let files = plan.files(&Vec::from_iter(batch));
            boots.push((
                node,
                format!("{} trials in one boot", batch.len()),
                files,
                Verdict::Works,
            ));
        }
        // A boot that hangs would only wait for its time to run out.
        let ended = record.cases.iter().filter_map(|case| {
            let verdict = *case.verdicts.get(&node.release)?;
            (verdict != Verdict::Hangs)
                .then(|| (node, case.name.clone(), case.files.clone(), verdict))
        });
        boots.extend(rng.choose_multiple(ended, count / 2));
    }
    let wrong = parallel::each(workers(), &boots, |(node, name, files, recorded)| {
        let (verdict, release) = (node.boot(files)?.verdict, node.release);
        Ok((verdict != *recorded).then(|| format!("{release}: {name}: {verdict}, not {recorded}")))
    })?;
    let clean = format!("{} boots end as recorded", boots.len());
    Ok(output.conclude(wrong.into_iter().flatten().collect(), clean))
}

/// Names the keys of `release` that no trial has met. A folder without a record has nothing to say.
pub(crate) fn report_unmet(
    settings: &[Fact<Setting>],
    release: ReleaseVersion,
    data: &Path,
    output: &mut Output,
) -> Result<()> {
    if !data.join(record::TRIALS).exists() {
        return Ok(());
    }
    let (plan, record) = (Plan::load(data)?, Record::load(data)?);
    let met: BTreeSet<_> = record.trials.keys().map(Trial::pattern).collect();
    let unmet: Vec<_> = (settings.iter().filter(|fact| fact.releases.contains(release)))
        .map(|fact| fact.value.key.as_str())
        .filter(|key| !met.contains(key) && !plan.leaves_out(key, None))
        .collect();
    if !unmet.is_empty() {
        output.warn(format!(
            "the sweep has not met these keys of {release}, so the audit holds them only to their \
             schema: {}\n  run `cargo xtask sweep` once Debian has that release",
            unmet.join(", ")
        ));
    }
    Ok(())
}
