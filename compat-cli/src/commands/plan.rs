use compat_audit::answers;
use compat_runtime::upgrade::{ErlangChange, Hop, Plan, PlanError};
use compat_runtime::{ErlangVersion, Matrix, Release, ReleaseSpec, Series};
use serde_json::{Value, json};

use crate::data::Target;
use crate::output::{Exit, HEADING, Output, UNSURE};

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  rmq-compat plan 3.10.8 4.3.5 --erlang 25.2.3\n  rmq-compat plan 3.13.7 latest --json"
)]
pub(crate) struct Args {
    /// The release in use. A series stands for its oldest release
    from: ReleaseSpec,
    /// A release, a series for its newest release, or `latest`
    to: Target,
    /// The Erlang/OTP version in use
    #[arg(long, value_name = "VERSION")]
    erlang: Option<ErlangVersion>,
}

pub(crate) fn run(args: &Args, matrix: Matrix<'_>, out: &mut Output) -> Exit {
    let (from, to) =
        match (matrix.select(args.from).last(), args.to.resolve(matrix), args.from, args.to) {
            // That is a downgrade even if the data lacks one of the two.
            (.., ReleaseSpec::Release(from), Target::Spec(ReleaseSpec::Release(to)))
                if to < from =>
            {
                return no_plan(PlanError::Downgrade, out);
            }
            (None, ..) => return out.answer(&answers::unknown_release(matrix, args.from)),
            (_, Err(unknown), ..) => return out.answer(&unknown),
            (Some(from), Ok(to), ..) => (from, to),
        };
    let hops: Vec<Hop> = match (Plan::new(matrix, from.version(), to.version()), args.erlang) {
        (Ok(plan), Some(erlang)) => plan.starting_on(erlang).collect(),
        (Ok(plan), None) => plan.collect(),
        (Err(error), _) => return no_plan(error, out),
    };
    let warnings = warnings(args, matrix, from, &hops);
    let json = json!({"hops": hops.iter().map(hop_json).collect::<Value>(), "warnings": warnings});
    out.either(&json, |out| {
        let (from, to) = (from.version(), to.version());
        out.line(match hops.len() {
            0 => format!("nothing to do: RabbitMQ {from} is the target"),
            1 => format!("RabbitMQ {from} to {to} takes 1 hop"),
            count => format!("RabbitMQ {from} to {to} takes {count} hops"),
        });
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

fn no_plan(error: PlanError, out: &mut Output) -> Exit {
    let (exit, advice) = match error {
        PlanError::Downgrade => (Exit::No, "move to a new cluster, with a blue-green deployment"),
        _ => (Exit::CannotTell, "see https://www.rabbitmq.com/docs/upgrade"),
    };
    out.refusal(exit, &error.to_string(), &[advice.to_owned()])
}

fn warnings(args: &Args, matrix: Matrix<'_>, from: &Release, hops: &[Hop]) -> Vec<String> {
    let mut warnings = Vec::new();
    if args.erlang.is_some_and(|erlang| !from.check_erlang(erlang).is_supported()) {
        warnings.push(answers::check(matrix, from.version().into(), args.erlang, None).message);
    }
    let khepri_series = Series::new(3, 13);
    if hops.iter().any(|hop| {
        hop.from().version().series() == khepri_series
            && hop.to().version().series() > khepri_series
    }) {
        warnings.push("RabbitMQ 3.13 with Khepri (the khepri_db flag) enabled cannot be upgraded in place: leave it off, or use a blue-green deployment".to_owned());
    }
    warnings
}

fn flags(hop: &Hop) -> Option<Vec<&'static str>> {
    let flags = answers::flags_to_enable(hop.from().version(), hop.to().version())?;
    Some(flags.into_iter().map(compat_runtime::broker::FeatureFlag::name).collect())
}

fn hop_json(hop: &Hop) -> Value {
    json!({
        "from": hop.from().version(),
        "to": hop.to().version(),
        "erlang": hop.to().bootable_erlang(),
        "erlang_change": hop.erlang_change(),
        "shared_erlang": hop.shared_erlang(),
        "feature_flags": flags(hop),
    })
}

fn print_hop(hop: &Hop, number: usize, out: &mut Output) {
    let (from, to) = (hop.from().version(), hop.to().version());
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
    out.line(format_args!(
        "   first, on {from}, enable the stable feature flags: rabbitmqctl enable_feature_flag all"
    ));
    if let Some(flags) = flags(hop).filter(|flags| !flags.is_empty()) {
        out.line(format_args!("   {to} requires: {}", flags.join(", ")));
    }
}
