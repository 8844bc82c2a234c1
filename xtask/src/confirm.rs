//! `cargo xtask confirm`: records that the facts were checked against a piece of upstream's code.

use std::path::Path;

use anyhow::{Result, ensure};
use compat_data::files::FORMAT;
use compat_data::files::reviewed::ReviewedFile;
use compat_data::files::reviewed::code::{Code, DigestsFile};

use crate::reviewed::Reviewed;
use crate::snapshot::Snapshot;
use crate::store::{self, Lock};
use crate::{Output, Status, changes, layout};

/// The arguments of `confirm`.
#[derive(Debug, clap::Args)]
pub struct Args {
    /// What a gap names, such as `rabbit_policy:apply_to_validation`
    #[arg(required = true, value_parser = |text: &str| Code::try_from(text.to_owned()))]
    code: Vec<Code>,
}

/// Copies the snapshot's digests of the named code to `reviewed/digests.json`, and drops those of
/// code that no fact rests on any more.
pub fn run(args: &Args, data: &Path, output: &mut Output) -> Result<Status> {
    let read = Snapshot::load(data)?.broker.digests;
    let lock = Lock::directory(data)?;
    let reviewed = Reviewed::load(data)?;
    let wanted = reviewed.code();
    for code in &args.code {
        ensure!(wanted.contains(code), "no reviewed fact rests on {code}; no file was changed");
        ensure!(
            read.iter().any(|line| line.code == *code && line.digest.is_some()),
            "no tag in the snapshot has {code}; no file was changed\n  \
             check its spelling, and run regen with --fetch or --server"
        );
    }
    let text = |confirmed| layout::to_json(&DigestsFile { format: FORMAT, confirmed });
    let mut lines = reviewed.confirmed.clone();
    lines.retain(|line| wanted.contains(&line.code) && !args.code.contains(&line.code));
    lines.extend(read.into_iter().filter(|line| args.code.contains(&line.code)));
    lines.sort_by(|a, b| (&a.code, &a.releases).cmp(&(&b.code, &b.releases)));
    let (old, new) = (text(reviewed.confirmed)?, text(lines)?);
    output.results.extend(changes::of_lines(&old, &new));
    store::replace(data, &lock, &[(DigestsFile::PATH, new)])?;
    output.say(format!("wrote {}; now run `cargo xtask regen`", DigestsFile::PATH));
    Ok(Status::Clean)
}
