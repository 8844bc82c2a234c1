mod json;
mod text;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use compat_answers::Named;
use compat_audit::mend::Judgement;
use compat_audit::model::Cause;
use compat_runtime::Catalog;
use compat_scan::{Config, Options, PathPattern, Scan, Scanned};

use crate::age::Age;
use crate::fixing::FixArgs;
use crate::formats::omission::Flags;
use crate::formats::{Audited, Declaration, FormatArgs, Pipeline};
use crate::gate::GateArgs;
use crate::output::{Exit, Output};
use json::{Clients, Json, Unread};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rmq-compat scan
  rmq-compat scan deploy/ --target 4.3
  helm template mq ./chart | rmq-compat scan - --production")]
pub(crate) struct Args {
    /// Folders and manifests; - is standard input
    #[arg(value_name = "PATH", default_value = ".")]
    paths: Vec<PathBuf>,
    /// A release, a series for its newest release, or `latest` [default: each image's own]
    #[arg(long, value_name = "RABBITMQ")]
    target: Option<Named>,
    /// Also give the advice for production, such as on users and limits
    #[arg(long)]
    production: bool,
    /// Pass over the files and folders that this pattern matches, as in .gitignore; repeatable
    #[arg(long, value_name = "GLOB")]
    exclude: Vec<String>,
    #[command(flatten)]
    config: ConfigArgs,
    /// Exit 0 where there is no error and something is undecided
    #[arg(long)]
    allow_undecided: bool,
    #[command(flatten)]
    gate: GateArgs,
    /// Print each note in full under its deployment, and what each ignore matched
    #[arg(short, long)]
    verbose: bool,
    #[command(flatten)]
    format: FormatArgs,
    #[command(flatten)]
    fixing: FixArgs,
}

#[derive(clap::Args)]
struct ConfigArgs {
    /// Read this file [default: rmq-compat.toml at the root of the repository]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Read no rmq-compat.toml
    #[arg(long, conflicts_with = "config")]
    no_config: bool,
}

impl Args {
    /// Those of the flag, and those of the file.
    fn exclusions(&self, config: Option<&Config>) -> Result<Vec<PathPattern>> {
        let given = self.exclude.iter().map(|pattern| {
            PathPattern::new(Path::new("."), pattern)
                .map_err(|cause| anyhow!("--exclude {pattern}: {cause}"))
        });
        given.chain(config.into_iter().flat_map(Config::exclude).cloned().map(Ok)).collect()
    }
}

impl ConfigArgs {
    fn load(&self, paths: &[PathBuf]) -> Result<Option<Config>> {
        Ok(match &self.config {
            Some(file) => Some(Config::open(file, paths)?),
            None if self.no_config => None,
            None => Config::find(paths)?,
        })
    }
}

pub(crate) fn run(args: &Args, catalog: Catalog<'_>, age: Age, out: &mut Output) -> Result<Exit> {
    let exit = report(args, catalog, age, out)?;
    Ok(if exit == Exit::CannotTell && args.allow_undecided { Exit::Done } else { exit })
}

fn report(args: &Args, catalog: Catalog<'_>, age: Age, out: &mut Output) -> Result<Exit> {
    let pipeline = args.format.choose(out)?;
    let config = args.config.load(&args.paths)?;
    let config = config.as_ref();
    let target = args.target.or(config.and_then(Config::target));
    let (drafts, rules) = (args.fixing.drafts(), &args.gate.rules().1);
    let (production, exclude) = (args.production, &args.exclusions(config)?);
    let options = Options { catalog, target, rules, production, exclude, config };
    if let Some(Err(mut unknown)) = target.map(|named| named.target(catalog)) {
        // Nothing can be mended, and what was piped in must still come out.
        let options = Options { target: None, rules: &[], ..options };
        let read_only =
            || Ok(compat_scan::scan(&args.paths, options, &drafts).map(|_| Judgement::default())?);
        args.fixing.run(&drafts, out, read_only)?;
        let source = config.filter(|_| args.target.is_none());
        unknown.advice.extend(source.map(|config| format!("{} sets this target", config.file())));
        return Ok(Pipeline::refuse(pipeline, &unknown, None, out));
    }
    args.fixing.run(&drafts, out, || Ok(compat_scan::judgement(&args.paths, options, &drafts)?))?;
    let mut scan = compat_scan::scan(&args.paths, options, &drafts)?;
    scan.propose(&drafts);
    let is_too_old = mind_age(&mut scan, target, age);
    let json = Json::new(&scan, config);
    match pipeline {
        Some(pipeline) => annotate(pipeline, &scan, &json, out),
        None => out.either(&json, |out| {
            text::print(&json, args.verbose, out);
            if let Some(offer) = args.fixing.offer(scan.reports()) {
                out.line(offer);
            }
        }),
    }
    // An ignore accepts what the tree leaves open, and not data that is past --max-data-age.
    Ok(match args.gate.exit(scan.reports(), json.undecided) {
        Exit::CannotTell if !json.has_open_doubt() && !is_too_old => Exit::Done,
        exit => exit,
    })
}

/// Adds what today's date means for `scan`, and says whether the data is too old for a part of it.
fn mind_age(scan: &mut Scan, target: Option<Named>, age: Age) -> bool {
    let (mut remark, mut series, mut is_too_old) = (None, BTreeSet::new(), false);
    for Scanned { report, is_floating, .. } in &mut scan.deployments {
        let Ok(report) = report else { continue };
        let caveat = age.caveat(target.map_or(*is_floating, Named::floats), report.ages);
        caveat.doubt(report);
        is_too_old |= caveat.is_past_limit;
        series.insert(report.target.series());
        remark = remark.or(caveat.note);
    }
    let ended = series.into_iter().filter_map(|series| age.support_ended(series));
    scan.remarks.extend(ended.chain(remark));
    is_too_old
}

fn annotate(pipeline: Pipeline, scan: &Scan, json: &Json<'_>, out: &mut Output) {
    let found = scan.deployments.iter().zip(&json.deployments).map(|(scanned, shown)| Audited {
        report: scanned.report.as_ref().ok(),
        not_checked: &shown.not_checked,
        origin: Some(Declaration {
            name: Some(shown.name),
            file: shown.file,
            line: Some(shown.line),
        }),
        remarks: &[],
        accepted: shown.accepted,
    });
    let why = |unread: &Unread<'_>| Flags::Scan.word([&Cause::Unread.hides(&unread.message)]);
    let reasons: Vec<_> = json.unread.iter().map(why).collect();
    let unread =
        json.unread.iter().zip(&reasons).map(|(Unread { file, accepted, .. }, not_checked)| {
            Audited {
                report: None,
                not_checked,
                origin: Some(Declaration { name: None, file, line: None }),
                remarks: &[],
                accepted: *accepted,
            }
        });
    let clients = json.clients.as_ref().map(|Clients { not_checked, .. }| Audited {
        report: scan.clients.as_ref(),
        not_checked,
        origin: None,
        remarks: &[],
        accepted: None,
    });
    let audits: Vec<_> = found.chain(clients).chain(unread).collect();
    let remarks: Vec<_> = json.remarks.iter().cloned().chain(json.left_out()).collect();
    pipeline.print(&audits, &remarks, out);
}
