use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use compat_answers::Named;

use compat_audit::mend::{self, Judgement};
use compat_audit::model::Deployment;
use compat_audit::report;

use compat_runtime::{Catalog, ErlangVersion};

use crate::age::Age;
use crate::fixing::FixArgs;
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
    #[command(flatten)]
    fixing: FixArgs,
}

pub(crate) fn run(args: &Args, catalog: Catalog<'_>, age: Age, out: &mut Output) -> Result<Exit> {
    let pipeline = args.format.choose(out)?;
    let drafts = args.fixing.drafts();
    let inputs = Inputs::new(&args.inputs, &args.paths, &drafts)?;
    let origin = inputs.first_file().map(|file| Declaration { name: None, file, line: None });
    ensure!(
        !inputs.is_empty() || args.erlang.is_some(),
        "nothing to audit; name files or a folder, or pass --status, --local or --url"
    );
    let read = || inputs.read().map(|deployment| deployment.on_erlang(args.erlang));
    let mut deployment = read()?;
    let floats = args.target.is_some_and(Named::floats);
    let target = args.target.map(|named| named.caught_up(catalog, deployment.newest_release()));
    let target = target.or(deployment.release().map(Named::Spec));
    let target =
        target.context("found no RabbitMQ release to audit against; name one with --target")?;
    let mut remarks = Vec::from_iter(target.note(catalog));
    let target = match target.target(catalog) {
        Ok(target) => target,
        Err(unknown) => {
            // Nothing can be mended, and what was piped in must still come out.
            inputs.take_piped()?;
            args.fixing.run(&drafts, out, || Ok(Judgement::default()))?;
            return Ok(Pipeline::refuse(pipeline, &unknown, origin, out));
        }
    };
    let (allowed, active) = args.gate.rules();
    let audit_on = |release, deployment: &mut Deployment| {
        inputs.read_for(release, deployment)?;
        anyhow::Ok(report::audit(deployment, catalog, release, &active))
    };
    let in_use = deployment.release().and_then(|spec| Named::Spec(spec).target(catalog).ok());
    let judge = || {
        let mut deployment = read()?;
        let reports = vec![audit_on(target, &mut deployment)?];
        let in_use = in_use.filter(|it| *it != target).map(|it| audit_on(it, &mut deployment));
        Ok(Judgement {
            reports,
            in_use: Vec::from_iter(in_use.transpose()?),
            ..Judgement::default()
        })
    };
    if args.fixing.run(&drafts, out, judge)? {
        deployment = read()?;
    }
    let mut report = audit_on(target, &mut deployment)?;
    mend::propose(&mut [&mut report], &[], &drafts);
    remarks.extend(formats::report::stand_in(&report));
    let caveat = age.caveat(floats, report.ages);
    caveat.doubt(&mut report);
    remarks.extend(age.support_ended(target.series()).into_iter().chain(caveat.note));
    match pipeline {
        Some(to) => {
            let not_checked = &Flags::Audit.word(&report.not_checked);
            to.print(
                &[Audited {
                    report: Some(&report),
                    not_checked,
                    origin,
                    remarks: &remarks,
                    accepted: None,
                }],
                &[],
                out,
            );
        }
        None => {
            formats::report::audit(&report, &allowed, &remarks, args.fixing.offer([&report]), out);
        }
    }
    // The process ends next, which is faster than freeing each name of a large export.
    std::mem::forget(deployment);
    Ok(args.gate.exit([&report], false))
}
