use compat_runtime::upgrade::{PlanError, Route, is_direct};
use compat_runtime::{Reason, ReleaseSpec, ReleaseVersion, Series, Verdict};

use super::{Context, Rule};
use crate::model::Place;
use crate::report::{Findings, Severity::Error};
use compat_answers as answers;

pub(super) static ERLANG_VERSION: Rule = Rule {
    name: "erlang-version",
    summary: "An Erlang/OTP version that the target does not support",
    explanation: "The verdict of `rmq-compat check` on the target, for the Erlang/OTP of each node. An unsupported \
        version is an error. If Erlang will change with the upgrade, give the new version with `--erlang`.",
    link: "https://www.rabbitmq.com/docs/which-erlang",
    check: erlang_version,
};

pub(super) static UPGRADE_PATH: Rule = Rule {
    name: "upgrade-path",
    summary: "A target that the nodes cannot reach in one step",
    explanation: "Errors: the target is older than a node, or more than one hop away from it; two nodes run series that \
        no upgrade path joins; or a 3.13 node has Khepri enabled and the target is 4.0 or later.",
    link: "https://www.rabbitmq.com/docs/upgrade#rabbitmq-version-upgradability",
    check: upgrade_path,
};

fn erlang_version(context: &Context<'_>, out: &mut Findings) {
    let versions: Vec<_> = match context.deployment.erlang {
        Some(erlang) => vec![(Place::default(), Some(erlang))],
        None => context
            .deployment
            .nodes
            .iter()
            .map(|node| (Place::node(&node.name), node.erlang))
            .collect(),
    };
    if versions.is_empty() {
        out.skip("the Erlang/OTP version: pass --erlang, --status, --url or --local");
    }
    let (catalog, target) = (context.catalog, context.target);
    let judge = catalog
        .get(target)
        .or_else(|| catalog.predecessor(target))
        .map_or(target, |known| known.version());
    for (place, erlang) in versions {
        let answer = answers::check(catalog, judge.into(), erlang, None);
        let advice = answer.advice.join("; ");
        match answer.verdict {
            // Patches have raised both ends of the range, and never lowered one.
            Verdict::Supported | Verdict::Unsupported(Reason::TooNew) if judge != target => {
                out.cannot_tell(format!("{}; {target} may differ", answer.message));
            }
            Verdict::Supported => {}
            Verdict::Unsupported(_) => out.add(place, Error.finding(answer.message, advice)),
            Verdict::CannotTell(_) if place.is_object() => {
                out.cannot_tell(format!("{place}: {}; {advice}", answer.message));
            }
            Verdict::CannotTell(_) => out.cannot_tell(format!("{}; {advice}", answer.message)),
        }
    }
}

/// The releases on the way to the target, which may be a patch that the catalog lacks.
fn stops(context: &Context<'_>, current: ReleaseVersion) -> Result<Vec<String>, PlanError> {
    let (catalog, target) = (context.catalog, context.target);
    if target < current {
        return Err(PlanError::Downgrade);
    }
    let end = catalog
        .get(target)
        .or_else(|| catalog.predecessor(target))
        .map_or(target, |known| known.version());
    let stop = |version| if version == end { target } else { version }.to_string();
    Ok(Route::new(catalog, current, end)?.map(|step| stop(step.to().version())).collect())
}

fn upgrade_path(context: &Context<'_>, out: &mut Findings) {
    let (deployment, target) = (context.deployment, context.target);
    if deployment.release().is_none() {
        return out.skip("the release in use: pass --status, --url or --local");
    }
    for message in
        answers::incompatible_nodes(deployment.nodes.iter().filter_map(|node| node.rabbitmq))
    {
        out.add(
            Place::default(),
            Error.finding(message, "bring the older nodes up along `rmq-compat plan` first"),
        );
    }
    let khepri =
        deployment.feature_flags.as_ref().map(|flags| flags.get("khepri_db") == Some(&true));
    for node in &deployment.nodes {
        let place = Place::node(&node.name);
        let Some(ReleaseSpec::Release(current)) = node.rabbitmq else {
            out.cannot_tell(format!("{place} is down, or does not run a final release"));
            continue;
        };
        if current.series() == Series::new(3, 13) && target >= ReleaseVersion::new(4, 0, 0) {
            match khepri {
                Some(true) => {
                    let message = "RabbitMQ 3.13 with Khepri enabled cannot be upgraded in place";
                    out.add(place.clone(), Error.finding(message, "move to a new cluster, with a blue-green deployment"));
                }
                Some(false) => {}
                None => out.skip("whether Khepri is enabled: pass --url, or --status with `rabbitmqctl cluster_status`"),
            }
        }
        if is_direct(current, target) {
            continue;
        }
        match stops(context, current) {
            Ok(stops) => {
                let message =
                    format!("RabbitMQ {current} cannot be upgraded to {target} in one step");
                let finding =
                    Error.finding(message, format!("upgrade to {}", stops.join(", then ")));
                out.add(
                    place,
                    finding.command(&[
                        "rmq-compat",
                        "plan",
                        &current.to_string(),
                        &target.to_string(),
                    ]),
                );
            }
            Err(error @ PlanError::Downgrade) => {
                out.add(
                    place,
                    Error.finding(
                        format!("{target} is older than {current}, and {error}"),
                        "move to a new cluster, with a blue-green deployment",
                    ),
                );
            }
            Err(error) => out.cannot_tell(format!("from {current} to {target}: {error}")),
        }
    }
}
