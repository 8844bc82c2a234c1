use compat_answers::{self as answers, Answer, Named};
use compat_runtime::broker::Behaviour;
use compat_runtime::upgrade::{ErlangChange, PlanError, Route, Step, paths};
use compat_runtime::{Catalog, ErlangVersion, ReleaseSpec, ReleaseVersion};
use serde_json::{Value, json};

use crate::output::{Exit, HEADING, Output, UNSURE};

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  rmq-compat plan 3.10.8 4.3.5 --erlang 25.2.3\n  rmq-compat plan 3.13.7 latest --json"
)]
pub(crate) struct Args {
    /// The release in use. A series stands for its oldest release
    from: Named,
    /// A release, a series for its newest release, or `latest`
    to: Named,
    /// The Erlang/OTP version in use
    #[arg(long, value_name = "VERSION")]
    erlang: Option<ErlangVersion>,
}

pub(crate) fn run(args: &Args, catalog: Catalog<'_>, out: &mut Output) -> Exit {
    let (from, to) = match (start(args.from, catalog), args.to.resolve(catalog), args.from, args.to)
    {
        // That is a downgrade even if the data lacks one of the two.
        (.., Named::Spec(ReleaseSpec::Release(from)), Named::Spec(ReleaseSpec::Release(to)))
            if to < from =>
        {
            return downgrade(out);
        }
        (Err(unknown), ..) | (_, Err(unknown), ..) => return out.answer(&unknown),
        (Ok(from), Ok(to), ..) => (from, to.version()),
    };
    let hops: Vec<Step> = match (Route::new(catalog, from, to), args.erlang) {
        (Ok(route), Some(erlang)) => route.starting_on(erlang).collect(),
        (Ok(route), None) => route.collect(),
        (Err(PlanError::Downgrade), _)
            if from.series() == to.series()
                && !matches!(args.to, Named::Spec(ReleaseSpec::Release(_))) =>
        {
            if catalog.get(from).is_none() {
                return out.answer(&answers::unknown_release(catalog, from.into()));
            }
            let message = format!(
                "{from} is newer than every public RabbitMQ {} release in the data",
                to.series()
            );
            return out.refusal(
                Exit::CannotTell,
                &message,
                &["name a newer series, or update rmq-compat".to_owned()],
            );
        }
        (Err(PlanError::Downgrade), _) => return downgrade(out),
        (Err(_), _) => return no_path(from, to, out),
    };
    let warnings = warnings(args, catalog, from, &hops);
    let commercial = hops.last().and_then(|hop| answers::commercial(&hop.to()));
    let notes: Vec<_> =
        args.from.note(catalog).or(args.to.note(catalog)).into_iter().chain(commercial).collect();
    let json = json!({"hops": hops.iter().map(hop_json).collect::<Value>(), "warnings": warnings, "notes": notes});
    out.either(&json, |out| {
        out.line(match hops.len() {
            0 => format!("nothing to do: RabbitMQ {from} is the target"),
            1 => format!("RabbitMQ {from} to {to} takes 1 hop"),
            count => format!("RabbitMQ {from} to {to} takes {count} hops"),
        });
        out.notes(&notes);
        for (hop, number) in hops.iter().zip(1..) {
            print_hop(hop, number, out);
        }
        for warning in &warnings {
            out.line("");
            out.labelled(UNSURE, "warning: ", warning);
        }
    });
    Exit::Done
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

fn warnings(args: &Args, catalog: Catalog<'_>, from: ReleaseVersion, hops: &[Step]) -> Vec<String> {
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

fn flags(hop: &Step) -> Option<Vec<&'static str>> {
    let flags = answers::flags_to_enable(hop.from(), hop.to().version())?;
    Some(flags.into_iter().map(compat_runtime::broker::FeatureFlag::name).collect())
}

fn hop_json(hop: &Step) -> Value {
    json!({
        "from": hop.from(),
        "to": hop.to().version(),
        "erlang": hop.to().bootable_erlang(),
        "erlang_change": hop.erlang_change(),
        "shared_erlang": hop.shared_erlang(),
        "feature_flags": flags(hop),
    })
}

fn print_hop(hop: &Step, number: usize, out: &mut Output) {
    let (from, to) = (hop.from(), hop.to().version());
    out.line("");
    out.labelled(
        HEADING,
        format_args!("{number}. {from} -> {to}"),
        format_args!(", on Erlang/OTP {:#}", hop.to().bootable_erlang()),
    );
    let how = hop.shared_erlang().map_or_else(
        || "no version suits both releases, so change both in the same restart".to_owned(),
        |shared| format!("that can be done beforehand, to {shared:#}"),
    );
    out.line(match hop.erlang_change() {
        ErlangChange::NotNeeded => "   Erlang can stay".to_owned(),
        ErlangChange::Depends => {
            format!("   Erlang must change if it is outside that range; {how}")
        }
        ErlangChange::Required => format!("   Erlang must change; {how}"),
    });
    if Behaviour::HasFeatureFlags.holds_for(from) {
        out.line(format_args!(
        "   first, on {from}, enable the stable feature flags: rabbitmqctl enable_feature_flag all"
    ));
    }
    if let Some(flags) = flags(hop).filter(|flags| !flags.is_empty()) {
        out.line(format_args!("   {to} requires: {}", flags.join(", ")));
    }
}
