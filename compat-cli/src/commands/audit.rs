use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use compat_answers::Named;
use compat_audit::finding::{Rule, Severity};
use compat_audit::report;
use compat_audit::rules::RULES;
use compat_runtime::{Catalog, ErlangVersion, ReleaseSpec};

use super::rules::rule_parser;
use crate::formats::{Audited, FormatArgs, Origin};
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
    /// Exit 1 on warnings too
    #[arg(long)]
    deny_warnings: bool,
    /// Do not run this rule; repeatable. `rmq-compat rules` lists them
    #[arg(long, value_name = "RULE", value_parser = rule_parser(), value_delimiter = ',', hide_possible_values = true)]
    allow: Vec<&'static Rule>,
    #[command(flatten)]
    format: FormatArgs,
}

pub(crate) fn run(args: &Args, catalog: Catalog<'_>, out: &mut Output) -> Result<Exit> {
    let pipeline = args.format.choose(out)?;
    let inputs = Inputs::new(&args.inputs, &args.paths)?;
    let origin = inputs.first_file().map(|file| Origin { name: None, file, line: None });
    ensure!(
        !inputs.is_empty() || args.erlang.is_some(),
        "nothing to audit; name files or a folder, or pass --status, --local or --url"
    );
    let mut deployment = inputs.read()?;
    deployment.erlang = args.erlang;
    let target = args.target.or(deployment.release().map(Named::Spec));
    let target =
        target.context("found no RabbitMQ release to audit against; name one with --target")?;
    let mut remarks = Vec::from_iter(target.note(catalog));
    let target = match (target.resolve(catalog), target) {
        (Ok(release), _) => release.version(),
        (_, Named::Spec(ReleaseSpec::Release(patch))) if catalog.predecessor(patch).is_some() => {
            patch
        }
        (Err(unknown), _) => {
            let Some(pipeline) = pipeline else { return Ok(out.answer(&unknown)) };
            let report = Err(unknown.message.as_str());
            pipeline.print(&[Audited { report, origin, remarks: &unknown.advice }], out);
            return Ok(unknown.verdict.into());
        }
    };
    inputs.read_for(target, &mut deployment)?;

    let (allowed, active): (Vec<&Rule>, Vec<&Rule>) =
        RULES.iter().partition(|rule| args.allow.iter().any(|allowed| allowed.name == rule.name));
    let report = report::audit(&deployment, catalog, target, &active);
    remarks.extend(report.judged_by.map(|nearest| {
        format!("the data lacks the facts of RabbitMQ {target}, so it is judged by {nearest}, the nearest known release; what a patch could have changed is undecided")
    }));
    match pipeline {
        Some(to) => to.print(&[Audited { report: Ok(&report), origin, remarks: &remarks }], out),
        None => crate::formats::report::report(&report, &deployment.files_read, &allowed, &remarks, out),
    }
    Ok(
        if report.count(Severity::Error) > 0
            || args.deny_warnings && report.count(Severity::Warning) > 0
        {
            Exit::No
        } else if report.undecided {
            Exit::CannotTell
        } else {
            Exit::Done
        },
    )
}
