//! The version of cuttlefish, which decides the grammar of `rabbitmq.conf`.

use anyhow::Result;
use compat_data::files::{GapRecord, Parser};
use compat_data::{Topic, Version};

use super::files::Files;
use crate::git::Repo;
use crate::read::{Fault, Parsed};

pub(super) fn read(
    repo: &mut Repo,
    files: &Files,
    parsed: &mut Parsed<Option<Version>>,
    gaps: &mut Vec<GapRecord>,
) -> Result<Option<Parser>> {
    let mut missing = Fault::new(1, "found no `dep_cuttlefish` in the makefiles")
        .gap(Topic::Grammar, "rabbitmq-components.mk");
    for file in &files.makefiles {
        match parsed.try_get(repo, file)?.as_deref() {
            Ok(Some(version)) => return Ok(Some(Parser { cuttlefish: *version })),
            Ok(None) => {}
            Err(fault) => missing = fault.gap(Topic::Grammar, &file.path),
        }
    }
    gaps.push(missing);
    Ok(None)
}

pub(super) fn cuttlefish_version(makefile: &str) -> Result<Option<Version>, Fault> {
    let mut lines = makefile.lines().zip(1..);
    let Some((line, number)) = lines.find(|(line, _)| line.starts_with("dep_cuttlefish ")) else {
        return Ok(None);
    };
    let version =
        line.split_whitespace().last().and_then(|word| word.trim_start_matches('v').parse().ok());
    version.map(Some).ok_or_else(|| Fault::new(number, "`dep_cuttlefish` names no version"))
}
