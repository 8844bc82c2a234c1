use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use compat_answers::Named;

use compat_audit::report;

use compat_runtime::{Catalog, ErlangVersion};

use crate::age::Age;
use crate::formats::omission::Flags;
use crate::formats::{self, Audited, Declaration, FormatArgs, Pipeline};
use crate::gate::GateArgs;
use crate::inputs::{InputArgs, Inputs};
use crate::output::{Exit, Output};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rmq-compat audit --target 4.3.5 /etc/rabbitmq definitions.json
  rmq-compat audit --local --url http://localhost:15672
  rmq-compat audit --target latest --conf rabbitmq.conf --deny-warnings --allow node-count")]
pub(crate) struct Args {
    /// Files with their usual names, or folders that hold them
    #[arg(value_name = "FILE|DIR")]
    paths: Vec<PathBuf>,
    /// A release, a series for its newest release, or `latest` [default: the release found]
    #[arg(long, value_name = "RABBITMQ")]
    target: Option<Named>,
    /// The Erlang/OTP version that the target will run on [default: what each node runs on]
    #[arg(long, value_name = "VERSION")]
    erlang: Option<ErlangVersion>,
    #[command(flatten)]
    inputs: InputArgs,
    #[command(flatten)]
    gate: GateArgs,
    #[command(flatten)]
    format: FormatArgs,
}

pub(crate) fn run(args: &Args, catalog: Catalog<'_>, age: Age, out: &mut Output) -> Result<Exit> {
    let pipeline = args.format.choose(out)?;
    let inputs = Inputs::new(&args.inputs, &args.paths)?;
    let origin = inputs.first_file().map(|file| Declaration { name: None, file, line: None });
    ensure!(
        !inputs.is_empty() || args.erlang.is_some(),
        "nothing to audit; name files or a folder, or pass --status, --local or --url"
    );
    let mut deployment = inputs.read()?;
    deployment.erlang = args.erlang;
    let floats = args.target.is_some_and(Named::floats);
    let target = args.target.map(|named| named.caught_up(catalog, deployment.newest_release()));
    let target = target.or(deployment.release().map(Named::Spec));
    let target =
        target.context("found no RabbitMQ release to audit against; name one with --target")?;
    let mut remarks = Vec::from_iter(target.note(catalog));
    let target = match target.target(catalog) {
        Ok(target) => target,
        Err(unknown) => return Ok(Pipeline::refuse(pipeline, &unknown, origin, out)),
    };
    inputs.read_for(target, &mut deployment)?;

    let (allowed, active) = args.gate.rules();
    let mut report = report::audit(&deployment, catalog, target, &active);
    remarks.extend(formats::report::stand_in(&report));
    let caveat = age.caveat(floats, report.ages);
    caveat.doubt(&mut report);
    remarks.extend(age.support_ended(target.series()).into_iter().chain(caveat.note));
    match pipeline {
        Some(to) => {
            let not_checked = &Flags::Audit.word(&report.not_checked);
            to.print(
                &[Audited { report: Some(&report), not_checked, origin, remarks: &remarks }],
                out,
            );
        }
        None => formats::report::audit(&report, &deployment.files_read, &allowed, &remarks, out),
    }
    // The process ends next, which is faster than freeing each name of a large export.
    std::mem::forget(deployment);
    Ok(args.gate.exit([&report], false))
}
