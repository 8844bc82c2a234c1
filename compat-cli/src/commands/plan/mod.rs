mod markdown;
mod model;
mod text;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use compat_answers::{Itinerary, Named, NoPlan, Trip};
use compat_audit::input::drafts::Drafts;
use compat_audit::report::{Blockers, Upgrade};
use compat_runtime::{Catalog, DATA_DATE, ErlangVersion, ParseError};
use indexmap::IndexSet;
use model::{AuditedHop, Plan};

use crate::age::Age;
use crate::formats::omission::Flags;
use crate::inputs::{InputArgs, Inputs};
use crate::output::{Exit, Output};

#[derive(clap::Args)]
#[command(
    override_usage = "rmq-compat plan [OPTIONS] [FROM] [TO] [FILE|DIR]...",
    after_help = "\
Examples:
  rmq-compat plan 3.10.8 4.3.5 --erlang 25.2.3
  rmq-compat plan 3.13.7 latest /etc/rabbitmq --json
  rmq-compat plan latest --local --url http://localhost:15672 --format markdown"
)]
pub(crate) struct Args {
    /// FROM is the release in use, and a series stands for its oldest release. TO is a release, a series
    /// for its newest release, or `latest`. A lone release is TO. Files and folders are read as by `audit`
    #[arg(value_name = "FROM|TO|PATH", value_parser = Operand::parse)]
    operands: Vec<Operand>,
    /// The Erlang/OTP version in use [default: the oldest that a node runs on]
    #[arg(long, value_name = "VERSION")]
    erlang: Option<ErlangVersion>,
    /// List every change, with its link
    #[arg(long, short)]
    verbose: bool,
    /// How to print the plan; `markdown` is a runbook [default: text]
    #[arg(long, value_enum)]
    format: Option<Format>,
    #[command(flatten)]
    inputs: InputArgs,
}

#[derive(Clone)]
enum Operand {
    Release(Named),
    Path(PathBuf),
}

impl Operand {
    /// A path such as `/etc/rabbitmq` is also the name of an image. If it exists, the path is meant.
    fn parse(text: &str) -> Result<Self, ParseError> {
        match text.parse() {
            Ok(named @ Named::Spec(_)) if !text.contains(['/', '\\']) => Ok(Self::Release(named)),
            _ if text != "latest" && Path::new(text).exists() => Ok(Self::Path(text.into())),
            named => named.map(Self::Release),
        }
    }
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    Markdown,
}

pub(crate) fn run(args: &Args, catalog: Catalog<'_>, age: Age, out: &mut Output) -> Result<Exit> {
    out.choose(args.format.map(|format| format == Format::Json))?;
    let drafts = Drafts::default();
    let (mut releases, mut paths) = (Vec::new(), Vec::new());
    for operand in &args.operands {
        match operand {
            Operand::Release(named) => releases.push(*named),
            Operand::Path(path) => paths.push(path.clone()),
        }
    }
    let inputs = Inputs::new(&args.inputs, &paths, &drafts)?;
    let mut deployment = inputs.read()?;
    let found = deployment.release();
    let (from, to) = match releases[..] {
        [] => (found.map(Named::Spec), Named::Newest),
        [to] => (found.map(Named::Spec), to),
        [from, to] => (Some(from), to),
        _ => bail!("name at most two releases: the one in use, and the target"),
    };
    let from = from.context(
        "found no release in use; name it before the target, or pass --status, --local or --url",
    )?;
    let floats = to.floats();
    let to = to.caught_up(catalog, deployment.newest_release());
    let erlang = args.erlang.or(deployment.oldest_erlang());
    let itinerary = match Itinerary::new(catalog, Trip { from, to, erlang, found }) {
        Ok(itinerary) => itinerary,
        Err(NoPlan::Unknown(answer)) => return Ok(out.answer(&answer)),
        Err(NoPlan::NoPath { message, advice }) => {
            return Ok(out.refusal(Exit::CannotTell, &message, &advice));
        }
        Err(NoPlan::Downgrade { message, advice }) => {
            return Ok(out.refusal(Exit::No, &message, &advice));
        }
    };
    let caveat = age.caveat(floats, itinerary.ends_free_of_advisories());
    let Itinerary { start, hops, warnings, mut notes } = itinerary;
    notes.extend(caveat.note.clone());

    let (mut upgrade, mut not_checked) = (Upgrade::default(), IndexSet::new());
    let mut audited = Vec::new();
    let count = hops.len();
    for mut hop in hops {
        let mut blockers = Blockers::default();
        if !inputs.is_empty() {
            inputs.read_for(hop.to, &mut deployment)?;
            blockers = upgrade.hop(&mut deployment, catalog, &mut hop);
        }
        not_checked.extend(Flags::Audit.word(&blockers.not_checked));
        let steps = hop.tasks(audited.len() + 1 == count);
        audited.push(AuditedHop {
            hop,
            steps,
            findings: blockers.groups,
            undecided: blockers.undecided,
        });
    }
    let not_checked = not_checked.into_iter().collect();
    let plan =
        Plan { from: start, hops: audited, warnings, notes, not_checked, data_date: DATA_DATE };
    match args.format {
        Some(Format::Markdown) => markdown::print(&plan, out),
        _ => out.either(&plan, |out| text::print(&plan, args.verbose, out)),
    }
    Ok(caveat.exit(Exit::Done))
}
