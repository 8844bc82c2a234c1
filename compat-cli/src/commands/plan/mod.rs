mod markdown;
mod model;
mod text;

use anyhow::{Context, Result};
use compat_answers::{self as answers, Answer, Named};
use compat_audit::model::Deployment;
use compat_audit::report::{Blockers, Upgrade};
use compat_runtime::upgrade::{PlanError, Route, Step, paths};
use compat_runtime::{Catalog, DATA_DATE, ErlangVersion, ReleaseSpec, ReleaseVersion};
use indexmap::IndexSet;
use model::{Hop, Plan};

use crate::age::Age;
use crate::formats::omission::Flags;
use crate::inputs::{InputArgs, Inputs};
use crate::output::{Exit, Output};

#[derive(clap::Args)]
#[command(
    override_usage = "rmq-compat plan [OPTIONS] [FROM] <TO>",
    after_help = "\
Examples:
  rmq-compat plan 3.10.8 4.3.5 --erlang 25.2.3
  rmq-compat plan 3.13.7 latest --json
  rmq-compat plan latest --local --url http://localhost:15672 --format markdown"
)]
pub(crate) struct Args {
    /// The release in use; a series stands for its oldest release. Alone, it is taken as TO
    from: Named,
    /// A release, a series for its newest release, or `latest`
    to: Option<Named>,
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

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    Markdown,
}

/// What was asked, with what the inputs add.
struct Request {
    from: Named,
    to: Named,
    erlang: Option<ErlangVersion>,
}

pub(crate) fn run(args: &Args, catalog: Catalog<'_>, age: Age, out: &mut Output) -> Result<Exit> {
    out.choose(args.format.map(|format| format == Format::Json))?;
    let inputs = Inputs::new(&args.inputs, &[])?;
    let mut deployment = inputs.read()?;
    let found = deployment.release().map(Named::Spec);
    let (from, to) = args.to.map_or((found, args.from), |to| (Some(args.from), to));
    let from = from.context(
        "found no release in use; name it before the target, or pass --status, --local or --url",
    )?;
    let oldest = deployment
        .nodes
        .iter()
        .filter_map(|node| node.erlang)
        .min_by_key(|erlang| erlang.span().start());
    let floats = to.floats();
    let request = Request { from, to, erlang: args.erlang.or(oldest) };
    let (start, steps) = match route(&request, catalog, out) {
        Ok(route) => route,
        Err(exit) => return Ok(exit),
    };
    let commercial = steps.last().and_then(|step| answers::commercial(&step.to()));
    let notes = from.note(catalog).or(to.note(catalog)).into_iter().chain(commercial).collect();
    let mut plan = Plan {
        from: start,
        hops: Vec::new(),
        warnings: warnings(&request, catalog, start, &steps),
        notes,
        not_checked: Vec::new(),
        data_date: DATA_DATE,
    };
    if let Some(found) = deployment.release().filter(|found| {
        found.bounds().is_some_and(|(oldest, newest)| !(oldest..=newest).contains(&start))
    }) {
        plan.warnings
            .push(format!("a node runs RabbitMQ {found}, and this plan starts at {start}"));
    }
    add_hops(&mut plan, &steps, &inputs, &mut deployment, catalog)?;
    let ends_free = plan.hops.last().is_some_and(|hop| hop.advisories.remaining == 0);
    let caveat = age.caveat(floats, ends_free);
    plan.notes.extend(caveat.note.clone());
    match args.format {
        Some(Format::Markdown) => markdown::print(&plan, out),
        _ => out.either(&plan, |out| text::print(&plan, args.verbose, out)),
    }
    Ok(caveat.exit(Exit::Done))
}

fn add_hops(
    plan: &mut Plan,
    steps: &[Step],
    inputs: &Inputs<'_>,
    deployment: &mut Deployment,
    catalog: Catalog<'_>,
) -> Result<()> {
    let (mut upgrade, mut not_checked) = (Upgrade::default(), IndexSet::new());
    for step in steps {
        let (from, to) = (step.from(), step.to().version());
        let (mut changes, mut blockers) = (answers::effects(from, to), Blockers::default());
        if !inputs.is_empty() {
            inputs.read_for(to, deployment)?;
            blockers = upgrade.hop(deployment, catalog, from, to, &mut changes);
        }
        not_checked.extend(Flags::Audit.word(&blockers.not_checked));
        plan.hops.push(Hop::new(step, changes, blockers));
    }
    plan.not_checked.extend(not_checked);
    Ok(())
}

/// The first release and the steps from it, or else the exit code of the refusal that was printed.
fn route(
    args: &Request,
    catalog: Catalog<'_>,
    out: &mut Output,
) -> Result<(ReleaseVersion, Vec<Step>), Exit> {
    let (from, to) = match (start(args.from, catalog), args.to.resolve(catalog), args.from, args.to)
    {
        // That is a downgrade even if the data lacks one of the two.
        (.., Named::Spec(ReleaseSpec::Release(from)), Named::Spec(ReleaseSpec::Release(to)))
            if to < from =>
        {
            return Err(downgrade(out));
        }
        (Err(unknown), ..) | (_, Err(unknown), ..) => return Err(out.answer(&unknown)),
        (Ok(from), Ok(to), ..) => (from, to.version()),
    };
    let hops: Vec<Step> = match (Route::new(catalog, from, to), args.erlang) {
        (Ok(route), Some(erlang)) => route.starting_on(erlang).collect(),
        (Ok(route), None) => route.collect(),
        (Err(PlanError::Downgrade), _)
            if args.to.caught_up(catalog, Some(from.into())) != args.to =>
        {
            if catalog.get(from).is_none() {
                return Err(out.answer(&answers::unknown_release(catalog, from.into())));
            }
            let message = format!(
                "{from} is newer than every public RabbitMQ {} release in the data",
                to.series()
            );
            return Err(out.refusal(
                Exit::CannotTell,
                &message,
                &["name a newer series, or update rmq-compat".to_owned()],
            ));
        }
        (Err(PlanError::Downgrade), _) => return Err(downgrade(out)),
        (Err(_), _) => return Err(no_path(from, to, out)),
    };
    Ok((from, hops))
}

/// A series stands for its oldest release, and a patch that the data lacks for itself.
fn start(named: Named, catalog: Catalog<'_>) -> Result<ReleaseVersion, Answer> {
    let spec = named.spec(catalog)?;
    let oldest = catalog.matrix().select(spec).last().map(compat_runtime::Release::version);
    let oldest = oldest.or_else(|| Some(catalog.select(spec).next_back()?.version()));
    match spec {
        ReleaseSpec::Release(version) if catalog.predecessor(version).is_some() => Ok(version),
        _ => oldest.ok_or_else(|| answers::unknown_release(catalog, spec)),
    }
}

fn downgrade(out: &mut Output) -> Exit {
    let advice = ["move to a new cluster, with a blue-green deployment".to_owned()];
    out.refusal(Exit::No, &PlanError::Downgrade.to_string(), &advice)
}

fn no_path(from: ReleaseVersion, to: ReleaseVersion, out: &mut Output) -> Exit {
    let mut advice = vec!["see https://www.rabbitmq.com/docs/upgrade".to_owned()];
    let first =
        paths().iter().map(|path| path.from()).min().filter(|first| from.series() < first.series());
    let message = match first {
        Some(first) => {
            advice.push("a blue-green deployment needs no upgrade path".to_owned());
            advice.extend(
                (first < to)
                    .then(|| format!("for the rest of the way: rmq-compat plan {first} {to}")),
            );
            format!("RabbitMQ's upgrade table is silent on {}: it starts at {first}", from.series())
        }
        None => PlanError::NoKnownPath.to_string(),
    };
    out.refusal(Exit::CannotTell, &message, &advice)
}

fn warnings(
    args: &Request,
    catalog: Catalog<'_>,
    from: ReleaseVersion,
    hops: &[Step],
) -> Vec<String> {
    let mut warnings = Vec::new();
    match (catalog.get(from), catalog.predecessor(from)) {
        (Some(known), _) if args.erlang.is_some_and(|erlang| !known.check_erlang(erlang).is_supported()) => {
            warnings.push(answers::check(catalog, from.into(), args.erlang, None).message);
        }
        (None, Some(nearest)) => warnings.push(format!(
            "RabbitMQ {from} is not in the data, so the plan takes it to be like {}; check the Erlang/OTP range of the first hop",
            nearest.version()
        )),
        _ => {}
    }
    if hops.iter().any(|hop| answers::leaves_khepri_behind(hop.from(), hop.to().version())) {
        warnings.push("RabbitMQ 3.13 with Khepri (the khepri_db flag) enabled cannot be upgraded in place: leave it off, or use a blue-green deployment".to_owned());
    }
    warnings
}
