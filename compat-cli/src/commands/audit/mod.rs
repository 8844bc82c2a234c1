mod render;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use compat_answers::{Named, nearest_broker};
use compat_audit::finding::{Rule, Severity};
use compat_audit::input::conf::{self, Grammar};
use compat_audit::input::{Document, advanced, definitions, env, feature_flags, local, plugins};
use compat_audit::model::{Deployment, Size};
use compat_audit::report;
use compat_audit::rules::RULES;
use compat_runtime::{Catalog, ErlangVersion, ReleaseSpec};

use super::rules::rule_parser;
use crate::broker::BrokerArgs;

use crate::output::{Exit, Output};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rmq-compat audit --target 4.3.5 --conf /etc/rabbitmq --definitions definitions.json
  rmq-compat audit --local --url http://localhost:15672
  rmq-compat audit --target latest --conf rabbitmq.conf --deny-warnings --allow node-count")]
pub(crate) struct Args {
    /// A release, a series for its newest release, or `latest` [default: the release found]
    #[arg(long, value_name = "RABBITMQ")]
    target: Option<Named>,
    /// A rabbitmq.conf, or a folder of *.conf files; repeatable, and later settings win
    #[arg(long, value_name = "FILE|DIR")]
    conf: Vec<PathBuf>,
    /// An advanced.config
    #[arg(long, value_name = "FILE")]
    advanced_config: Option<PathBuf>,
    /// A rabbitmq-env.conf, or a container's env file. It is never run
    #[arg(long, value_name = "FILE")]
    env: Option<PathBuf>,
    /// A definitions export
    #[arg(long, value_name = "FILE")]
    definitions: Option<PathBuf>,
    /// An enabled_plugins file
    #[arg(long, value_name = "FILE")]
    #[expect(clippy::doc_markdown, reason = "this is help text")]
    enabled_plugins: Option<PathBuf>,
    /// The file of enabled feature flags beside a node's data
    #[arg(long, value_name = "FILE")]
    feature_flags: Option<PathBuf>,
    /// The Erlang/OTP version that the target will run on [default: what each node runs on]
    #[arg(long, value_name = "VERSION")]
    erlang: Option<ErlangVersion>,
    /// The memory of a node's machine or container, such as 8GiB
    #[arg(long, value_name = "SIZE")]
    memory: Option<Size>,
    #[command(flatten)]
    broker: BrokerArgs,
    /// Exit 1 on warnings too
    #[arg(long)]
    deny_warnings: bool,
    /// Do not run this rule; repeatable. `rmq-compat rules` lists them
    #[arg(long, value_name = "RULE", value_parser = rule_parser(), value_delimiter = ',', hide_possible_values = true)]
    allow: Vec<&'static Rule>,
}

pub(crate) fn run(args: &Args, catalog: Catalog<'_>, out: &mut Output) -> Result<Exit> {
    let mut deployment = read_inputs(args)?;
    let target = args.target.or(deployment.release().map(Named::Spec));
    let target =
        target.context("found no RabbitMQ release to audit against; name one with --target")?;
    let remarks = Vec::from_iter(target.note(catalog));
    let target = match (target.resolve(catalog), target) {
        (Ok(release), _) => release.version(),
        (_, Named::Spec(ReleaseSpec::Release(patch))) if catalog.predecessor(patch).is_some() => {
            patch
        }
        (Err(unknown), _) => return Ok(out.answer(&unknown)),
    };
    // Only now, because the grammar of rabbitmq.conf depends on the target.
    let grammar = Grammar::of(nearest_broker(target));
    if !args.conf.is_empty() {
        conf::read(&mut deployment, &args.conf, grammar)?;
    }
    if args.broker.local {
        local::read_files(&mut deployment, grammar)?;
        if let Some(broker) = nearest_broker(target) {
            local::look_at_named_files(&mut deployment, broker);
        }
    }

    let (allowed, active): (Vec<&Rule>, Vec<&Rule>) =
        RULES.iter().partition(|rule| args.allow.iter().any(|allowed| allowed.name == rule.name));
    let report = report::audit(&deployment, catalog, target, &active);
    render::report(&report, &allowed, remarks, out);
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

fn read_inputs(args: &Args) -> Result<Deployment> {
    let single = [
        &args.advanced_config,
        &args.env,
        &args.definitions,
        &args.enabled_plugins,
        &args.feature_flags,
    ]
    .into_iter()
    .flatten();
    let files: Vec<_> = single.chain(&args.conf).chain(&args.broker.status).collect();
    ensure!(
        !files.is_empty() || !args.broker.is_empty() || args.erlang.is_some(),
        "nothing to audit; pass --conf, --definitions, --status, --local or --url"
    );
    ensure!(
        files.iter().filter(|path| **path == Path::new("-")).count() < 2,
        "only one input can be standard input"
    );

    let mut deployment = Deployment::default();
    (deployment.erlang, deployment.memory) = (args.erlang, args.memory);
    if let Some(path) = &args.advanced_config {
        advanced::read(&mut deployment, &Document::open(path, advanced::MAX_BYTES)?)?;
    }
    if let Some(path) = &args.env {
        env::read(&mut deployment, &Document::open(path, env::MAX_BYTES)?)?;
    }
    if let Some(path) = &args.definitions {
        definitions::read(&mut deployment, &Document::open(path, definitions::MAX_BYTES)?)?;
    }
    if let Some(path) = &args.feature_flags {
        feature_flags::read(&mut deployment, &Document::open(path, feature_flags::MAX_BYTES)?)?;
    }
    args.broker.read_statuses(&mut deployment)?;
    for client in args.broker.clients()? {
        client.read_all(&mut deployment)?;
    }
    // After the nodes, because the file says what the next boot enables.
    if let Some(path) = &args.enabled_plugins {
        plugins::read(&mut deployment, &Document::open(path, plugins::MAX_BYTES)?)?;
    }
    // A running node knows better than the packages beside it, which may already be newer.
    if args.broker.local && deployment.nodes.is_empty() {
        local::read_node(&mut deployment);
    }
    Ok(deployment)
}
