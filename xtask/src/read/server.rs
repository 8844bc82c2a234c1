//! The server repository: its final tags, and what each says.

use std::collections::BTreeSet;

use anyhow::{Context, Result, ensure};
use compat_data::files::reviewed::code::Code;
use compat_data::matrix::FIRST_RELEASE as FIRST_AUDITED;
use compat_data::{ReleaseVersion, Version};

use super::broker::{self, Module};
use super::{Fault, Parsed, mix, release_notes};
use crate::Output;
use crate::changes::listing;
use crate::git::{File, Oid, Repo, Tag};
use crate::snapshot::{BrokerFacts, FIRST_RELEASE, Notes, TagFacts};

const BOOT_CHECK: &[&str] = &[
    "deps/*/src/rabbit_prelaunch_erlang_compat.erl",
    "deps/*/apps/*/src/rabbit_prelaunch_erlang_compat.erl",
];

/// The final releases from 3.9.0 on, oldest first, once the clone is known to be fit to read.
pub fn final_tags(repo: &mut Repo) -> Result<Vec<(ReleaseVersion, Tag)>> {
    let name = repo.name().to_owned();
    ensure!(
        !repo.is_shallow(),
        "{name} is a shallow clone, which may lack tags; run `git fetch --unshallow --tags` in it"
    );
    let release = |name: &str| {
        ReleaseVersion::parse(name.strip_prefix('v')?)
            .ok()
            .filter(|version| *version >= FIRST_RELEASE)
    };
    let tags = repo.version_tags(|name| release(name).is_some())?.into_iter();
    let mut tags: Vec<_> = tags.filter_map(|tag| Some((release(&tag.name)?, tag))).collect();
    tags.sort_by_key(|(version, _)| *version);
    let mut is_server = false;
    for tree in repo.tree("HEAD")?.iter().chain(tags.first().map(|(_, tag)| &tag.tree)) {
        is_server |= repo.find_first(tree, &[mix::PATH])?.is_some();
    }
    ensure!(
        is_server,
        "{name} is not a clone of rabbitmq/rabbitmq-server: it has no {}",
        mix::PATH
    );
    ensure!(!tags.is_empty(), "{name} has no release tags; run `git fetch --tags` in it");
    Ok(tags)
}

/// The files of one tag that its ranges come from.
struct RangeFiles {
    mix: File,
    boot_check: Option<File>,
    notes: Option<File>,
}

/// Reads what the ranges of `tags` come from. The files of `also` arrive in the same request.
pub(crate) fn ranges(
    repo: &mut Repo,
    tags: &[(ReleaseVersion, Tag)],
    also: &[&File],
) -> Result<Vec<TagFacts>> {
    // In a working clone, `HEAD` may be a tag or an old branch.
    let mut branches = Vec::from_iter(repo.tree("refs/remotes/origin/HEAD")?);
    branches.extend(repo.tree("HEAD")?);
    let located = tags.iter().map(|(version, tag)| locate(repo, *version, tag, &branches));
    let located = located.collect::<Result<Vec<_>>>()?;
    let files =
        located.iter().flat_map(|f| [Some(&f.mix), f.boot_check.as_ref(), f.notes.as_ref()]);
    let trees = tags.iter().map(|(_, tag)| &tag.tree).chain(&branches);
    repo.prefetch(trees, files.flatten().chain(also.iter().copied()))?;

    let mut requirements = Parsed::new(mix::read);
    let mut minimums = Parsed::new(otp_minimum);
    let mut all_notes = Parsed::new(release_notes::read);
    let mut read = |version, tag: &Tag, files: &RangeFiles| -> Result<TagFacts> {
        let otp_minimum =
            files.boot_check.as_ref().map(|file| minimums.get(repo, file)).transpose()?;
        let notes = files.notes.as_ref().map(|file| all_notes.get(repo, file)).transpose()?;
        Ok(TagFacts {
            version,
            commit: tag.commit.clone(),
            elixir: requirements.get(repo, &files.mix)?.to_string(),
            otp_minimum: otp_minimum.as_deref().copied(),
            notes: notes.map_or_else(Notes::default, |notes| *notes),
        })
    };
    tags.iter()
        .zip(&located)
        .map(|((version, tag), files)| read(*version, tag, files).with_context(|| tag.name.clone()))
        .collect()
}

pub(super) fn read(
    repo: &mut Repo,
    code: &BTreeSet<Code>,
    output: &mut Output,
) -> Result<(Vec<TagFacts>, BrokerFacts)> {
    let tags = final_tags(repo)?;
    let (mut audited, mut without_schemas) = (Vec::new(), Vec::new());
    for (version, tag) in tags.iter().filter(|(version, _)| *version >= FIRST_AUDITED) {
        let files = broker::Files::locate(repo, &tag.tree)?;
        // Schemas that earlier tags have and this one lacks are a gap of this tag.
        if files.has_schemas() || !audited.is_empty() {
            audited.push((*version, files));
        } else {
            without_schemas.push(*version);
        }
    }
    if !without_schemas.is_empty() {
        let releases = listing(&without_schemas);
        output.warn(format_args!(
            "the audit will not cover {releases}: no configuration schema found"
        ));
    }
    let broker_files: Vec<&File> = audited.iter().flat_map(|(_, files)| files.all()).collect();
    Ok((ranges(repo, &tags, &broker_files)?, broker::read(repo, &audited, code)?))
}

fn locate(
    repo: &mut Repo,
    version: ReleaseVersion,
    tag: &Tag,
    branches: &[Oid],
) -> Result<RangeFiles> {
    let mix = repo.find_first(&tag.tree, &[mix::PATH])?;
    let mut notes = None;
    for tree in std::iter::once(&tag.tree).chain(branches) {
        if notes.is_none() {
            notes = repo.find_first(tree, &[&format!("release-notes/{version}.md")])?;
        }
    }
    Ok(RangeFiles {
        mix: mix.with_context(|| format!("{} has no {}", tag.name, mix::PATH))?,
        boot_check: repo.find_first(&tag.tree, BOOT_CHECK)?,
        notes,
    })
}

fn otp_minimum(source: &str) -> Result<Version, Fault> {
    let module = Module::parse(source)?;
    let minimum = module.constant("OTP_MINIMUM").and_then(|text| Version::parse(text).ok());
    let unreadable = || Fault::new(1, "found no OTP_MINIMUM that is a version like \"27.0\"");
    minimum.map(|minimum| minimum.padded(2)).ok_or_else(unreadable)
}
