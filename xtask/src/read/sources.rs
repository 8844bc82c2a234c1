//! Which sources to read, and their assembly into a snapshot.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow};
use compat_data::Topic;
use compat_data::files::GapRecord;
use compat_data::files::reviewed::code::Code;

use super::{
    Fault, advisories, calendar, elixir_table, parse_bytes, server, upgrade_table, which_erlang,
};
use crate::git::{File, Repo};
use crate::snapshot::{FORMAT, Row, Snapshot, Sourced};
use crate::{Output, store, workspace_root};

const SERVER_URL: &str = "https://github.com/rabbitmq/rabbitmq-server.git";
const WEBSITE_URL: &str = "https://github.com/rabbitmq/rabbitmq-website.git";
const ELIXIR_URL: &str = "https://github.com/elixir-lang/elixir.git";

/// The sources that `regen` and `validate` share.
#[derive(Debug, clap::Args)]
pub struct Sources {
    /// A clone of rabbitmq/rabbitmq-server, bare or not, or its URL
    #[arg(long, value_name = "PATH|URL")]
    server: Option<String>,
    /// A clone of rabbitmq/rabbitmq-website, or its URL
    #[arg(long, value_name = "PATH|URL")]
    website: Option<String>,
    /// Read the Erlang table from this page, Markdown or HTML, instead of the website's
    #[arg(long, value_name = "FILE")]
    which_erlang: Option<PathBuf>,
    /// Use the public repository for each source that is not named
    #[arg(long)]
    fetch: bool,
    /// Where clones of URLs are kept [default: target/upstream]
    #[arg(long, value_name = "DIR")]
    cache: Option<PathBuf>,
}

impl Sources {
    fn open(&self, named: Option<&str>, public: &str) -> Result<Option<Repo>> {
        let cache = self.cache.clone().unwrap_or_else(|| workspace_root().join("target/upstream"));
        named.or(self.fetch.then_some(public)).map(|source| Repo::open(source, &cache)).transpose()
    }

    pub(crate) fn server(&self) -> Result<Option<Repo>> {
        self.open(self.server.as_deref(), SERVER_URL)
    }

    pub(crate) fn website(&self) -> Result<Option<Repo>> {
        self.open(self.website.as_deref(), WEBSITE_URL)
    }

    /// The Erlang table, if a source for it was named.
    pub(crate) fn table(&self, website: Option<&mut Repo>) -> Result<Option<Sourced<Vec<Row>>>> {
        if let Some(path) = &self.which_erlang {
            let says = which_erlang::read(&store::read(path)?)
                .map_err(|fault| fault.in_file(&path.display().to_string()))?;
            return Ok(Some(Sourced { commit: None, says }));
        }
        let paths = which_erlang::PATHS;
        let Some(repo) = website else { return Ok(None) };
        let file = required(repo, "rabbitmq/rabbitmq-website", paths)?;
        page(repo, &file, which_erlang::read)?.map(Some).map_err(|fault| fault.in_file(&file.path))
    }

    /// Reads every named source, and takes the rest from the snapshot in `data`.
    pub(crate) fn snapshot(
        &self,
        elixir: Option<&str>,
        code: &BTreeSet<Code>,
        data: &Path,
        output: &mut Output,
    ) -> Result<Snapshot> {
        let server =
            self.server()?.map(|mut repo| server::read(&mut repo, code, output)).transpose()?;
        let mut website = self.website()?;
        let which_erlang = self.table(website.as_mut())?;
        let mut aside = Aside::default();
        let (mut upgrades, mut calendar, mut elixir_support) = (None, None, None);
        let mut advisories = None;
        if let Some(repo) = &mut website {
            let file = optional(repo, upgrade_table::PATH, output)?;
            upgrades = aside.read(repo, file, Topic::Upgrades, upgrade_table::read)?;
            let file = optional(repo, calendar::PATH, output)?;
            calendar = aside.read(repo, file, Topic::Calendar, calendar::read)?;
            let file = optional(repo, advisories::PATH, output)?;
            advisories = aside.read(repo, file, Topic::Advisories, advisories::read)?;
        }
        if let Some(repo) = &mut self.open(elixir, ELIXIR_URL)? {
            let file = required(repo, "elixir-lang/elixir", elixir_table::PATHS)?;
            elixir_support = aside.read(repo, Some(file), Topic::Elixir, elixir_table::read)?;
        }
        let Aside { mut gaps, topics } = aside;
        // No other fact rests on the advisories, so they alone need no snapshot to fall back on.
        let advisories = advisories.or_else(|| {
            let old = Snapshot::load(data).ok()?;
            let still_open =
                |gap: &GapRecord| gap.topic == Topic::Advisories && !topics.contains(&gap.topic);
            gaps.extend(old.gaps.into_iter().filter(still_open));
            old.advisories
        });

        match (server, which_erlang, upgrades, calendar, elixir_support) {
            (
                Some((tags, broker)),
                Some(which_erlang),
                Some(upgrades),
                Some(calendar),
                Some(elixir),
            ) => Ok(Snapshot {
                format: FORMAT,
                which_erlang,
                upgrades,
                calendar,
                elixir,
                advisories,
                gaps,
                tags,
                broker,
            }),
            (server, which_erlang, upgrades, calendar, elixir) => {
                let old = Snapshot::load(data).with_context(|| {
                    let unread = gaps.iter().find(|gap| gap.topic != Topic::Advisories);
                    let unread =
                        unread.map(|gap| format!("{}:{}: {}", gap.file, gap.line, gap.cause));
                    format!(
                        "{}, and the snapshot cannot stand in for it \
                         (restore it with git, or pass --fetch)",
                        unread.unwrap_or_else(|| "a source is not named".to_owned())
                    )
                })?;
                let still_open = |gap: &&GapRecord| {
                    gap.topic != Topic::Advisories && !topics.contains(&gap.topic)
                };
                gaps.extend(old.gaps.iter().filter(still_open).cloned());
                let unnamed = [
                    ("the tags", server.is_none()),
                    ("the Erlang table", which_erlang.is_none()),
                    ("the upgrade paths", upgrades.is_none()),
                    ("the release dates", calendar.is_none()),
                    ("the Elixir table", elixir.is_none()),
                ];
                note_age(&old, &unnamed, output)?;
                let (tags, broker) = server.unwrap_or((old.tags, old.broker));
                Ok(Snapshot {
                    format: FORMAT,
                    which_erlang: which_erlang.unwrap_or(old.which_erlang),
                    upgrades: upgrades.unwrap_or(old.upgrades),
                    calendar: calendar.unwrap_or(old.calendar),
                    elixir: elixir.unwrap_or(old.elixir),
                    advisories,
                    gaps,
                    tags,
                    broker,
                })
            }
        }
    }
}

fn note_age(snapshot: &Snapshot, unnamed: &[(&str, bool)], output: &mut Output) -> Result<()> {
    let date = snapshot.as_of()?;
    let today = jiff::tz::Offset::UTC.to_datetime(jiff::Timestamp::now()).date();
    let days = (today - date.to_string().parse::<jiff::civil::Date>()?).get_days();
    let parts: Vec<_> = unnamed.iter().filter(|(_, used)| *used).map(|(part, _)| *part).collect();
    output.note(format_args!(
        "read from the snapshot of {date}, {days} days old: {}\n  \
         refresh it with `cargo xtask regen --fetch`",
        parts.join(", ")
    ));
    Ok(())
}

type Reader<T> = fn(&str) -> Result<T, Fault>;

/// The outer error is git's, and the inner one the page's.
fn page<T>(repo: &mut Repo, file: &File, read: Reader<T>) -> Result<Result<Sourced<T>, Fault>> {
    let commit = Some(repo.last_change(file)?);
    Ok(parse_bytes(repo.bytes(file)?, read).map(|says| Sourced { commit, says }))
}

fn at_head(repo: &mut Repo, paths: &[&str]) -> Result<Option<File>> {
    repo.tree("HEAD")?.map_or(Ok(None), |head| repo.find_first(&head, paths))
}

fn required(repo: &mut Repo, of: &str, paths: &[&str]) -> Result<File> {
    at_head(repo, paths)?.ok_or_else(|| {
        anyhow!("{} is not a clone of {of}: it has no {}", repo.name(), paths.join(" or "))
    })
}

// Older revisions of the website have the Erlang table and not these pages.
fn optional(repo: &mut Repo, path: &str, output: &mut Output) -> Result<Option<File>> {
    let file = at_head(repo, &[path])?;
    if file.is_none() {
        output.warn(format_args!("{} has no {path}; keeping what the snapshot has", repo.name()));
    }
    Ok(file)
}

/// The pages that the matrix does not come from. One that cannot be read must not hold it back.
#[derive(Default)]
struct Aside {
    /// Those that were looked at in this run.
    topics: Vec<Topic>,
    gaps: Vec<GapRecord>,
}

impl Aside {
    fn read<T>(
        &mut self,
        repo: &mut Repo,
        file: Option<File>,
        topic: Topic,
        read: Reader<T>,
    ) -> Result<Option<Sourced<T>>> {
        let Some(file) = file else { return Ok(None) };
        self.topics.push(topic);
        let keep = |fault: Fault| {
            let mut gap = fault.gap(topic, &file.path);
            gap.teach.push_str("; until then, the last good reading stands");
            self.gaps.push(gap);
        };
        Ok(page(repo, &file, read)?.map_err(keep).ok())
    }
}
