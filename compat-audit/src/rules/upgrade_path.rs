use compat_answers as answers;
use compat_data::files::reviewed::changes::Barrier;
use compat_runtime::broker::Broker;
use compat_runtime::upgrade::{PlanError, Route, is_direct};
use compat_runtime::{ReleaseSpec, ReleaseVersion};

use crate::effective::context::Context;
use crate::finding::Severity::Error;
use crate::finding::{Audience, Findings, Needs, Rule};
use crate::model::{Cause, Input, Place, ReadAs, Subject};
use crate::remedy::Action;

pub(super) static RULE: Rule = Rule {
    name: "upgrade-path",
    summary: "A target that the nodes cannot reach in one step",
    explanation: "Errors: the target is older than a node, or more than one hop away from it; two nodes run series \
        that no upgrade path joins; a node has enabled a feature whose data the target cannot read, as with the \
        first version of Khepri; or the feature flags on disk show that a later series wrote the data.",
    link: "https://www.rabbitmq.com/docs/upgrade#rabbitmq-version-upgradability",
    needs: Needs::KeptData,
    audience: Audience::Everyone,
};

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    let (deployment, target) = (context.deployment, context.target);
    if deployment.newest_release().and_then(ReleaseSpec::bounds).is_none_or(|(it, _)| it <= target)
    {
        newer_data(context, out);
    }
    if deployment.release().is_none() {
        return out.lacks(Input::Release);
    }
    for message in
        answers::incompatible_nodes(deployment.nodes.iter().filter_map(|node| node.rabbitmq))
    {
        out.add(
            Place::default(),
            Error
                .finding(message, "bring the older nodes up along `rmq-compat plan` first")
                .about(Subject::Aspect("cluster")),
        );
    }
    for node in &deployment.nodes {
        let place = Place::node(&node.name);
        let Some(ReleaseSpec::Release(current)) = node.rabbitmq else {
            out.cannot_tell(
                Cause::InDoubt,
                format!("{place} is down, or does not run a final release"),
            );
            continue;
        };
        for Barrier { flag, enables, .. } in answers::barriers(current, target) {
            match deployment.feature_flags.as_ref().map(|flags| flags.get(flag) == Some(&true)) {
                Some(true) => {
                    let message = format!(
                        "RabbitMQ {} with {enables} enabled cannot be upgraded in place",
                        current.series()
                    );
                    out.add(
                        place.clone(),
                        Error
                            .finding(message, "move to a new cluster, with a blue-green deployment")
                            .about(Subject::Flag(flag.as_str().into())),
                    );
                }
                Some(false) => {}
                None => {
                    out.skip(
                        Cause::NotGiven(Input::LiveFeatureFlags),
                        format!("whether {enables} is enabled"),
                    );
                }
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
                out.add(place, finding.step(Action::ShowPlan(current, target)));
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
            Err(error) => {
                out.cannot_tell(Cause::NoFact, format!("from {current} to {target}: {error}"));
            }
        }
    }
}

/// A flag that only a later series has shows that such a series wrote the data.
fn newer_data(context: &Context<'_>, out: &mut Findings) {
    let (deployment, target) = (context.deployment, context.target);
    let brought_by = |name: &str| {
        let first = Broker::all().find(|broker| broker.feature_flag(name).is_some());
        // The flag of a series that the data lacks is named after it.
        first.map(Broker::release).or_else(|| name.strip_prefix("rabbitmq_")?.parse().ok())
    };
    let flags = deployment.flags_on_disk.iter().flatten();
    let newest = flags.filter_map(|name| Some((brought_by(name)?, name))).max();
    // The oldest release in the data may have had its flags for long.
    let is_dated = |since| Broker::all().next().is_some_and(|oldest| oldest.release() < since);
    let Some((since, name)) =
        newest.filter(|(since, _)| since.series() > target.series() && is_dated(*since))
    else {
        return;
    };
    let file = deployment.files_read.iter().rfind(|file| file.read_as == ReadAs::FeatureFlags);
    let series = since.series();
    let finding = Error.finding(
        format!(
            "the flag {name} shows that RabbitMQ {series} or later wrote this data, and {target} \
             does not boot on it"
        ),
        format!(
            "stay on {series} or later, or move to a new cluster, with a blue-green deployment"
        ),
    );
    let place = file.map(|file| Place::file(&file.path, None)).unwrap_or_default();
    out.add(place, finding.about(Subject::Flag(name.as_str().into())));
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

#[cfg(test)]
mod tests {

    use super::check;
    use crate::case::rule;

    #[test]
    fn target_must_be_one_supported_step_away() {
        let case = rule(check);
        case.cluster(&["3.11.5 25.0"], &[])
            .finds(&["error…upgrade to 3.11.28, then 3.12.14, then 3.13.7, then 4.0.5"]);
        case.cluster(&["4.1.0 27.0"], &[]).finds(&["error…does not support downgrades"]);
        case.cluster(&["3.13.7 26.2"], &["khepri_db enabled"]).finds(&["error…Khepri enabled"]);
        case.cluster(&["3.13.7 26.2", "4.0.5 26.2"], &["khepri_db disabled"]).is_quiet();
        case.on("3.13.7").cluster(&["3.13.0 26.2"], &["khepri_db enabled"]).is_quiet();
        case.cluster(&["3.12.14 26.2", "4.0.5 26.2"], &[])
            .finds(&["error…cannot share a cluster", "error…in one step"]);
        case.cluster(&["4.0.5 26.2", " "], &[]).skips("undecided: node \"rabbit@1\" is down");
    }

    #[test]
    fn data_of_a_later_series_is_refused() {
        let data = |flags| rule(check).with("flags", flags);
        let newer = data("['rabbitmq_4.0.0', 'rabbitmq_4.3.0', own_flag].");
        newer.finds(&["error at flags: …RabbitMQ 4.3 or later wrote"]);
        newer.on("4.3.0").lacks(crate::model::Input::Release);
        data("['rabbitmq_9.1.0'].").on("4.3.5").finds(&["error…9.1 or later"]);
        data("[quorum_queue].").on("3.10.8").lacks(crate::model::Input::Release);
    }
}
