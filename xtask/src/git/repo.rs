//! One repository, local or cached.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::process::Stdio;

use anyhow::{Context, Result, bail, ensure};
use compat_data::Date;
use compat_input::Text;

use super::objects::{File, Objects, Oid};
use super::{cache, finish, git, run, spawn};
use crate::snapshot::Commit;
use crate::store::Lock;

/// An open repository.
#[derive(Debug)]
pub struct Repo {
    name: String,
    dir: PathBuf,
    shallow: bool,
    objects: Objects,
    _cache_lock: Option<Lock>,
}

/// A tag, lightweight or annotated, and the commit under it. A branch can stand in for one.
#[derive(Debug, Clone)]
pub struct Tag {
    /// Without `refs/tags/`.
    pub name: String,
    /// The commit's root tree.
    pub tree: Oid,
    pub(crate) commit: Commit,
}

impl Repo {
    /// Opens a clone, bare or not. A URL is first fetched into a partial clone under `cache`.
    pub fn open(source: &str, cache: &Path) -> Result<Self> {
        let name = cache::without_credentials(source);
        let (dir, lock) = if cache::is_url(source) {
            cache::update(source, cache).map(|(dir, lock)| (dir, Some(lock)))?
        } else {
            (PathBuf::from(source), None)
        };
        ensure!(dir.is_dir(), "{name}: no such folder; name a git clone or its URL");
        let child = spawn(git(&dir).args(["rev-parse", "--is-shallow-repository"]))?;
        let shallow = finish(child, "").with_context(|| format!("{name} is not a git clone"))?;
        let objects = Objects::open(&dir)?;
        Ok(Self { name, dir, shallow: shallow.trim() == "true", objects, _cache_lock: lock })
    }

    /// The path or URL, for messages.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn is_shallow(&self) -> bool {
        self.shallow
    }

    /// The tags whose name is `v` and a digit onwards, and is `wanted`. No other is unpacked.
    pub fn version_tags(&self, wanted: impl Fn(&str) -> bool) -> Result<Vec<Tag>> {
        let names = run(
            git(&self.dir).args(["for-each-ref", "--format=%(refname)", "refs/tags/v[0-9]*"]),
            "",
        )?;
        let names: Vec<_> =
            names.lines().filter(|name| wanted(name.trim_start_matches("refs/tags/"))).collect();
        // So many fit on any command line.
        let batches = names.chunks(1_000).map(|names| self.refs(names));
        Ok(batches.collect::<Result<Vec<_>>>()?.concat())
    }

    /// The branches with names like `v4.3.x`. One that `origin` has comes after the local one.
    pub(crate) fn release_branches(&self) -> Result<Vec<Tag>> {
        self.refs(&["refs/heads/v[0-9]*.x", "refs/remotes/origin/v[0-9]*.x"])
    }

    /// `origin`'s default branch, or else the one that is checked out.
    pub(crate) fn default_branch(&self) -> Result<Option<Tag>> {
        let target = |name| run(git(&self.dir).args(["symbolic-ref", "--quiet", name]), "").ok();
        let name = target("refs/remotes/origin/HEAD").or_else(|| target("HEAD"));
        name.map_or(Ok(None), |name| Ok(self.refs(&[name.trim()])?.pop()))
    }

    fn refs(&self, patterns: &[&str]) -> Result<Vec<Tag>> {
        const FORMAT: &str = "--format=%(refname:strip=2) \
            %(if)%(*objectname)%(then)%(*objectname) %(*tree) %(*committerdate:short)\
            %(else)%(objectname) %(tree) %(committerdate:short)%(end)";
        let listing = run(git(&self.dir).args(["for-each-ref", FORMAT]).args(patterns), "")?;
        let tag = |line: &str| match line.split_whitespace().collect::<Vec<_>>()[..] {
            [name, id, tree, date] => Ok(Tag {
                name: name.trim_start_matches("origin/").to_owned(),
                tree: Oid::from_hex(tree)?,
                commit: Commit { id: id.to_owned(), date: date.parse()? },
            }),
            _ => bail!("{}: a tag does not point at a commit: {line}", self.name),
        };
        listing.lines().map(tag).collect()
    }

    /// The root tree of `revision`, if there is such a commit.
    pub(crate) fn tree(&mut self, revision: &str) -> Result<Option<Oid>> {
        Ok(self.objects.resolve(&format!("{revision}^{{tree}}"))?.map(|(id, _)| id))
    }

    /// The newest commit up to `HEAD` that changed `file`. Unlike `HEAD`, it moves only
    /// when there may be something new to read.
    pub(crate) fn last_change(&self, file: &File) -> Result<Commit> {
        let mut log = git(&self.dir);
        log.args(["log", "-1", "--no-show-signature", "--format=%H %cs", "HEAD", "--"]);
        let line = run(log.arg(&file.path), "")?;
        let (id, date) = line.trim().split_once(' ').context("git named no commit")?;
        Ok(Commit { id: id.to_owned(), date: Date::parse(date)? })
    }

    /// The files of a tree that match `pattern`, in which a segment may be a name, `*suffix`,
    /// or `**` for any folders. No blob is read.
    pub fn find(&mut self, tree: &Oid, pattern: &str) -> Result<Vec<File>> {
        self.objects.find(tree, pattern).with_context(|| self.name.clone())
    }

    /// The first file that one of `patterns` matches.
    pub fn find_first(&mut self, tree: &Oid, patterns: &[&str]) -> Result<Option<File>> {
        for pattern in patterns {
            if let Some(file) = self.find(tree, pattern)?.into_iter().next() {
                return Ok(Some(file));
            }
        }
        Ok(None)
    }

    /// In a partial clone, fetches those of `files` under `trees` that it lacks, in one request.
    /// Left to itself, git would make a request for each.
    pub(crate) fn prefetch<'a>(
        &self,
        trees: impl Iterator<Item = &'a Oid>,
        files: impl Iterator<Item = &'a File>,
    ) -> Result<()> {
        let mut config = git(&self.dir);
        config.args(["config", "--get-regexp", r"^remote\..*\.promisor$", "true"]);
        let promisors = run(&mut config, "").unwrap_or_default();
        let Some((remote, _)) =
            promisors.strip_prefix("remote.").and_then(|rest| rest.split_once(".promisor "))
        else {
            return Ok(());
        };
        let mut list = git(&self.dir);
        list.args(["rev-list", "--objects", "--missing=print", "--quiet", "--stdin"]);
        let listing = run(&mut list, &one_per_line(trees))?;
        let missing = listing.lines().filter_map(|line| line.strip_prefix('?')).map(Oid::from_hex);
        let mut missing = missing.collect::<Result<HashSet<_>>>()?;
        let wanted = one_per_line(files.map(|file| &file.blob).filter(|id| missing.remove(id)));
        if !wanted.is_empty() {
            let mut fetch = git(&self.dir);
            fetch.args(["-c", "fetch.negotiationAlgorithm=noop", "fetch", "--progress", "--stdin"]);
            fetch.args(["--no-tags", "--no-write-fetch-head", "--filter=blob:none", remote]);
            run(fetch.stderr(Stdio::inherit()), &wanted)
                .with_context(|| format!("fetching files of {} failed", self.name))?;
        }
        Ok(())
    }

    pub(crate) fn bytes(&mut self, file: &File) -> Result<Vec<u8>> {
        self.objects.read(&file.blob).with_context(|| file.path.clone())
    }

    /// A file's decoded content.
    pub fn text(&mut self, file: &File) -> Result<String> {
        Ok(Text::from_bytes(self.bytes(file)?).with_context(|| file.path.clone())?.content)
    }
}

fn one_per_line<'a>(ids: impl Iterator<Item = &'a Oid>) -> String {
    ids.map(|id| id.to_string() + "\n").collect()
}
