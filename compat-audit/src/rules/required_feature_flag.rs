use compat_runtime::broker::{Behaviour, Broker, FeatureFlag, Stability};
use compat_runtime::upgrade::Route;
use compat_runtime::{ReleaseSpec, ReleaseVersion, Topic};

use crate::effective::context::Context;
use crate::finding::Severity::{self};
use crate::finding::{Audience, Findings, Needs, Rule};
use crate::model::{Input, Place, Subject};
use crate::remedy::{Action, Remedy};

pub(super) static RULE: Rule = Rule {
    name: "required-feature-flag",
    summary: "A feature flag that the target requires and the cluster has not enabled",
    explanation: "A hard-required flag of the broker itself that is not enabled stops the boot: an \
        error, with the command and the release on which to run it. A plugin's hard-required flag \
        is a warning, because the node marks it as enabled without running its migration. A \
        soft-required flag is enabled during the upgrade: a note. The `feature_flags` file is \
        taken at its word, so a new package over old data is caught. `scan` cannot see the flags \
        of kept data, so a note names those that the next release on the way requires.",
    link: "https://www.rabbitmq.com/docs/feature-flags",
    needs: Needs::KeptData,
    audience: Audience::Everyone,
};

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    if !context.target_does(Behaviour::RequiresFeatureFlags) {
        return;
    }
    let (states, on_disk) = (&context.deployment.feature_flags, &context.deployment.flags_on_disk);
    if context.deployment.container.is_some() {
        return before_the_new_image(context, out);
    } else if states.is_none() && on_disk.is_none() {
        return out.lacks(Input::FeatureFlags);
    }
    let Some(broker) = context.broker(out) else { return };
    context.knows_all(Topic::FeatureFlags, out);
    let current = match context.deployment.release() {
        Some(ReleaseSpec::Release(current)) => Some(current),
        _ => None,
    };
    let target = context.target;
    for flag in broker.feature_flags() {
        let (name, from_plugin) = (flag.name(), flag.plugin() != "rabbit");
        let reported = states.as_ref().and_then(|states| states.get(name).copied());
        let standing = current.and_then(|current| stability(current, flag));
        let state = match on_disk {
            Some(names) if names.contains(name) => reported.or(Some(true)),
            // The file does not tell a disabled flag from one that its release never knew.
            Some(_) if from_plugin => reported,
            Some(_) => {
                standing.filter(|standing| *standing < Stability::HardRequired).map(|_| false)
            }
            None => reported,
        };
        // A node that runs a release has every flag that the release requires, listed or not.
        // Data on disk may be older than the release that is installed.
        let implied = on_disk.is_none() && standing >= Some(Stability::SoftRequired);
        if state == Some(true) || state.is_none() && (implied || from_plugin) {
            continue;
        }
        let (severity, effect) = match flag.stability() {
            Stability::HardRequired if from_plugin => {
                (Severity::Warning, "would skip its migration")
            }
            Stability::HardRequired => (Severity::Error, "will not boot without it"),
            Stability::SoftRequired if state.is_some() => {
                (Severity::Note, "enables it during the upgrade")
            }
            _ => continue,
        };
        let message =
            format!("the feature flag {name} is not enabled, and RabbitMQ {target} {effect}");
        // An experimental flag may store what no later release reads, and the command refuses it.
        let since = current.and_then(compat_answers::nearest_broker).map(Broker::release);
        let is_experimental = Broker::all()
            .filter(|later| since <= Some(later.release()))
            .filter_map(|later| later.feature_flag(name))
            .any(|flag| flag.stability() == Stability::Experimental);
        let release = current.and_then(|current| {
            let can_now = state.is_some() && !is_experimental;
            if can_now { Some(current) } else { last_chance(context, current, flag) }
        });
        let when = release.map_or_else(
            || "before the upgrade".to_owned(),
            |release| format!("on RabbitMQ {release}, before leaving that release"),
        );
        let finding = if is_experimental {
            let fix = format!("leave it off while it is experimental, and enable it {when}");
            severity.finding(message, fix)
        } else {
            let on = release.or_else(|| newest_with_choice(context, flag));
            severity.finding(
                message,
                Remedy::from(format!("enable it {when}")).step_on(Action::EnableFlag(name), on),
            )
        };
        out.add(Place::default(), finding.about(Subject::Flag(name.into())));
    }
}

/// A repository does not show which flags its data has, so this names all that are newly required.
fn before_the_new_image(context: &Context<'_>, out: &mut Findings) {
    let Some(ReleaseSpec::Release(current)) = context.deployment.release() else { return };
    let (catalog, target) = (context.catalog, context.target);
    let end = catalog.get(target).or(catalog.predecessor(target)).map_or(target, |it| it.version());
    let mut steps = Route::new(catalog, current, end).into_iter().flatten();
    let first = steps.find_map(|step| {
        let flags = compat_answers::flags_to_enable(step.from(), step.to().version())?;
        (!flags.is_empty()).then(|| (step.from(), step.to().version(), flags))
    });
    let Some((from, to, flags)) = first else { return };
    let names: Vec<_> = flags.into_iter().map(FeatureFlag::name).collect();
    let message = format!(
        "RabbitMQ {to} needs these feature flags enabled in the data on the volume: {}",
        names.join(", ")
    );
    let remedy = Remedy::from(format!("enable them on RabbitMQ {from}, before the image changes"));
    let remedy = remedy.step_on(Action::EnableFlag("all"), Some(from));
    out.add(Place::default(), Severity::Note.finding(message, remedy));
}

fn stability(release: ReleaseVersion, flag: &FeatureFlag) -> Option<Stability> {
    compat_answers::nearest_broker(release)?.feature_flag(flag.name()).map(FeatureFlag::stability)
}

/// For a flag that the cluster cannot enable yet: the last stop on the way that has it as stable
/// and does not require it. If no stop has it so, the newest such release of all.
fn last_chance(
    context: &Context<'_>,
    current: ReleaseVersion,
    flag: &FeatureFlag,
) -> Option<ReleaseVersion> {
    let stops = Route::new(context.catalog, current, context.target)
        .into_iter()
        .flatten()
        .map(|step| step.from());
    stops
        .filter(|stop| has_choice(*stop, flag))
        .last()
        .or_else(|| newest_with_choice(context, flag))
}

fn has_choice(release: ReleaseVersion, flag: &FeatureFlag) -> bool {
    stability(release, flag) == Some(Stability::Stable)
}

fn newest_with_choice(context: &Context<'_>, flag: &FeatureFlag) -> Option<ReleaseVersion> {
    let mut earlier =
        Broker::all().map(Broker::release).filter(|release| *release < context.target);
    earlier.rfind(|release| has_choice(*release, flag))
}

#[cfg(test)]
mod tests {

    use super::check;
    use crate::case::rule;

    #[test]
    fn severity_follows_how_the_flag_is_required() {
        let case = rule(check);
        let all_but = |odd: &'static str| {
            let flags = [
                "message_containers enabled",
                "restart_streams enabled",
                "stream_filtering enabled",
                "stream_sac_coordinator_unblock_group enabled",
                "stream_update_config_command enabled",
                odd,
            ];
            case.cluster(&["3.13.7 26.2"], &flags)
        };
        all_but("stream_filtering disabled").finds(&["error…stream_filtering…on RabbitMQ \
            3.13.7…rabbitmqctl enable_feature_flag stream_filtering"]);
        all_but("quorum_queue_non_voters disabled").is_quiet();
        all_but("mqtt_v5 disabled").finds(&["warning…skip its migration"]);
        case.on("4.3.5")
            .cluster(&["4.2.9 27.0"], &["khepri_db disabled"])
            .finds(&["note…during the upgrade"]);
    }

    #[test]
    fn installed_release_does_not_vouch_for_old_data() {
        let broker = super::Broker::of("4.0.5".parse().unwrap()).unwrap();
        let file = |without: &str| {
            let names = broker.feature_flags().map(super::FeatureFlag::name);
            let names: Vec<_> = names.filter(|name| *name != without).collect();
            rule(check).with("flags", format!("['{}'].", names.join("','")))
        };
        file("stream_filtering").finds(&["error…stream_filtering"]);
        file("stream_filtering")
            .cluster(&["4.0.5 27.1"], &[])
            .finds(&["error…stream_filtering…on RabbitMQ 3.13.7"]);
        file("khepri_db").is_quiet();
        file("mqtt_v5").is_quiet();
    }

    #[test]
    fn experimental_flag_waits_for_a_release_where_it_is_stable() {
        for node in ["3.12.14 26.2", "3.13.7 26.2", "4.0.5 27.1", "4.1.4 27.1"] {
            let (found, _) =
                rule(check).on("4.3.5").cluster(&[node], &["khepri_db disabled"]).run();
            let line = found.iter().find(|line| line.contains("flag khepri_db ")).unwrap();
            assert!(line.contains("leave it off") && line.contains("on RabbitMQ 4.2."), "{line}");
            assert!(!line.contains("rabbitmqctl"), "{line}");
        }
    }
}
