//! `cargo xtask preview`: upstream's branches, read as if they were tagged today.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result};
use compat_data::files::Spans;
use compat_data::matrix::FIRST_RELEASE;
use compat_data::{ReleaseVersion, Series};
use serde_json::Value;

use crate::git::{Repo, Tag};
use crate::read::{Sources, broker, server};
use crate::reviewed::Reviewed;
use crate::snapshot::{BrokerFacts, TagFacts};
use crate::{Output, Status, changes, derive, gaps};

/// The arguments of `preview`.
#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    sources: Sources,

    /// Exit 1 if there is a gap
    #[arg(long)]
    strict: bool,
}

/// A branch, the release that a tag on it would be, and the release to compare it with.
struct Coming<'a> {
    version: ReleaseVersion,
    branch: Tag,
    base: &'a (ReleaseVersion, Tag),
}

/// Reports the gaps and changes that the next tag on each branch would bring. It writes nothing.
pub fn run(args: &Args, data: &Path, output: &mut Output) -> Result<Status> {
    let mut repo =
        args.sources.server()?.context("name the repository with --server, or pass --fetch")?;
    let tags = server::final_tags(&mut repo)?;
    let coming = coming(&mut repo, &tags)?;
    let mut trees = BTreeMap::new();
    for Coming { version, branch, base } in &coming {
        trees.extend([(base.0, &base.1.tree), (*version, &branch.tree)]);
    }
    let located =
        trees.iter().map(|(version, tree)| Ok((*version, broker::Files::locate(&mut repo, tree)?)));
    let located = located.collect::<Result<Vec<_>>>()?;
    repo.prefetch(trees.into_values(), located.iter().flat_map(|(_, files)| files.all()))?;
    let reviewed = Reviewed::load(data)?;
    let mut facts = broker::read(&mut repo, &located, &reviewed.code())?;

    let unreviewed = derive::outgrown(&facts, &reviewed);
    // A digest that differs is reported as a gap, and is no fact of the release.
    facts.digests.clear();

    let mut count = 0;
    for Coming { version, branch, base } in coming {
        output.say(format!("{} as {version}, against {}:", branch.name, base.0));
        let own =
            facts.gaps.iter().chain(&unreviewed).filter(|gap| gap.releases.contains(&version));
        let mut found: Vec<_> = own.map(gaps::describe).collect();
        let mut sides = [base.0, version].map(|release| lines(&facts, release));
        let tags = server::ranges(&mut repo, &[base.clone(), (version, branch)], &[]);
        match tags.and_then(|tags| ranges(&tags)) {
            Ok(ranges) => {
                sides.iter_mut().zip(ranges).for_each(|(side, line)| side.insert_str(0, &line));
            }
            Err(error) => found.push(format!(
                "gap: {version}: {error:#}\n  \
                 a tag here would stop regen: teach this to xtask/src/read/server.rs"
            )),
        }
        let changes = changes::of_lines(&sides[0], &sides[1]);
        if changes.is_empty() {
            output.say("  no fact changes");
        }
        count += found.len();
        output.results.extend(changes.into_iter().chain(found));
    }
    output.say(format!("gaps: {count}; no file was changed"));
    Ok(if args.strict && count > 0 { Status::Failed } else { Status::Clean })
}

/// The release branches that have moved past their newest tag, and then the default branch.
fn coming<'a>(repo: &mut Repo, tags: &'a [(ReleaseVersion, Tag)]) -> Result<Vec<Coming<'a>>> {
    let newest = tags.last().context("there is no release to compare with")?;
    let mut branches = BTreeMap::new();
    for branch in repo.release_branches()? {
        let series = branch.name.trim_start_matches('v').strip_suffix(".x").map(Series::parse);
        if let Some(Ok(series)) = series {
            branches.insert(series, branch);
        }
    }
    let last = branches.keys().copied().fold(newest.0.series(), Series::max);
    branches.extend(
        repo.default_branch()?.map(|branch| (Series::new(last.major(), last.minor() + 1), branch)),
    );
    let next = |(series, branch): (Series, Tag)| {
        let base = tags.iter().rfind(|(version, _)| version.series() <= series)?;
        let patch = if base.0.series() == series { base.0.patch() + 1 } else { 0 };
        (base.0 >= FIRST_RELEASE && base.1.tree != branch.tree).then(|| Coming {
            version: series.release(patch),
            branch,
            base,
        })
    };
    Ok(branches.into_iter().filter_map(next).collect())
}

fn ranges(tags: &[TagFacts]) -> Result<Vec<String>> {
    let line = |tag: &TagFacts| {
        let minimum = tag.otp_minimum.map_or("unknown".to_owned(), |minimum| minimum.to_string());
        Ok(format!("elixir {}\nboot minimum {minimum}\n", derive::elixir_range(&tag.elixir)?))
    };
    tags.iter().map(line).collect()
}

/// Each fact of `release` on a line, whatever its kind.
fn lines(facts: &BrokerFacts, release: ReleaseVersion) -> String {
    let Ok(Value::Object(kinds)) = serde_json::to_value(facts) else { return String::new() };
    let mut lines = Vec::new();
    for (kind, mut facts) in kinds {
        for fact in facts.as_array_mut().into_iter().flatten().filter_map(Value::as_object_mut) {
            let spans =
                fact.shift_remove("releases").and_then(|spans| Spans::parse(spans.as_str()?).ok());
            if spans.is_some_and(|spans| spans.contains(release)) {
                lines.push(format!("{kind} {}", Value::from(std::mem::take(fact))));
            }
        }
    }
    lines.join("\n")
}
