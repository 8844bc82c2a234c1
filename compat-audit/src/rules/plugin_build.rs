use std::collections::BTreeSet;

use crate::effective::community::{self, Community, Obstacle, Reception, title};
use crate::effective::context::Context;
use crate::effective::plugins::was_ever_shipped;
use crate::finding::Severity::{Error, Note};
use crate::finding::{Audience, Findings, Needs, Rule};
use crate::model::{Cause, Input, Place, PluginBuild, Searched, Subject, clipped};

pub(super) static RULE: Rule = Rule {
    name: "plugin-build",
    summary: "A community plugin that was built for another release",
    explanation: "A build names the releases that it is for. On any other, `rabbitmq-plugins enable` fails, and a \
        node that finds the plugin in its list logs a refusal. That is an error if the plugin is enabled, and \
        a note if it is only installed. The build's own file says which releases it is for; where that is not \
        at hand, a table of known builds does. A build that neither shows is listed as not checked, and is \
        undecided if the target is of another series or the tag floats.",
    link: "https://www.rabbitmq.com/docs/installing-plugins",
    needs: Needs::Files,
    audience: Audience::Everyone,
};

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    let (deployment, builds) = (context.deployment, &context.deployment.plugin_builds);
    if context.plugins.listed.is_none() && builds.by_name.is_empty() {
        out.lacks(Input::Plugins);
    }
    if builds.searched != Searched::Partly && builds.by_name.is_empty() {
        return;
    }
    let listed = community::enabled(context);
    let enabled = with_dependencies(context, listed.keys().copied().collect());
    let enables_all =
        deployment.variable("ENABLED_PLUGINS").is_some_and(|list| list.literal() == Some("ALL"));
    for name in builds.by_name.keys().filter(|name| !was_ever_shipped(name)) {
        let plugin = Community::new(name, context.target);
        if let Some((build, reception)) = plugin.supplier(deployment) {
            // A library names no release, so one whose file was not read is no reason for doubt.
            let is_library =
                !listed.contains_key(name.as_str()) && matches!(reception, Reception::Unknown(_));
            let is_on = (enables_all || enabled.contains(name.as_str())) && !is_library;
            judge(context, plugin, build, reception, is_on, out);
        }
    }
    if deployment.container.is_some() && changes_series(context) {
        for (name, place) in listed.iter().filter(|(name, _)| !builds.by_name.contains_key(**name))
        {
            let what = format!("{place}: which build supplies the plugin {}", clipped(name));
            out.cannot_tell(Cause::InDoubt, what);
        }
    }
}

fn with_dependencies<'a>(context: &Context<'a>, mut pending: Vec<&'a str>) -> BTreeSet<&'a str> {
    let mut enabled = BTreeSet::new();
    while let Some(name) = pending.pop() {
        if enabled.insert(name) {
            let builds = context.deployment.plugin_builds.by_name.get(name).into_iter().flatten();
            pending.extend(builds.flat_map(|build| &build.depends_on).map(String::as_str));
        }
    }
    enabled
}

fn changes_series(context: &Context<'_>) -> bool {
    let in_use = context.deployment.release().and_then(compat_runtime::ReleaseSpec::bounds);
    in_use.is_none_or(|(oldest, _)| oldest.series() != context.target.series())
}

fn judge(
    context: &Context<'_>,
    plugin: Community<'_>,
    build: &PluginBuild,
    reception: Reception<'_>,
    is_on: bool,
    out: &mut Findings,
) {
    let (target, title) =
        (context.target, format!("{} of the plugin {}", title(build), build.name));
    let at =
        if build.place == Place::default() { String::new() } else { format!("{}: ", build.place) };
    let cause = match reception {
        Reception::Refused(requires) => {
            let releases: Vec<_> = requires.iter().map(ToString::to_string).collect();
            format!(
                "RabbitMQ {target} refuses {title}, which is for {}",
                clipped(&releases.join(" and "))
            )
        }
        Reception::Discontinued => {
            format!(
                "the version of the plugin {} follows the image's, and it has no build for {target}",
                build.name
            )
        }
        Reception::Unchecked if is_on && plugin.misses_mnesia() => {
            let what = format!("{at}whether {title} runs on RabbitMQ {target}{}", plugin.remarks());
            return out.cannot_tell(Cause::NoFact, what);
        }
        Reception::Unknown(obstacle) if is_on => {
            let why = match obstacle {
                Obstacle::Unread => "its file was not read, and the table of builds lacks it",
                Obstacle::FollowsImage => {
                    "its version follows the image's, so another file would be fetched"
                }
                Obstacle::Rivals => "the node may choose another of its builds",
            };
            let what = format!("{at}whether RabbitMQ {target} takes {title}: {why}");
            let floats =
                context.deployment.container.as_ref().is_some_and(|it| it.image.floats.is_some());
            // What a pinned release makes of the build has shown already, when the plugin was enabled.
            return if floats || changes_series(context) || obstacle != Obstacle::Unread {
                out.cannot_tell(Cause::NoFact, what);
            } else {
                out.skip(Cause::NoFact, what);
            };
        }
        _ => return,
    };
    let finding = match (&build.doubt, is_on, &context.plugins.listed) {
        (None, true, _) => Error.finding(format!("{cause}{}", plugin.remarks()), plugin.ways_out()),
        (None, false, Some(_)) => Note.finding(
            format!("{cause}; it is not enabled"),
            "remove the file, or replace it before you enable it",
        ),
        (Some(_), false, Some(_)) => return,
        (Some(why), ..) => {
            return out.cannot_tell(Cause::InDoubt, format!("{at}as written, {cause}; but {why}"));
        }
        (None, false, None) => {
            return out.cannot_tell(
                Cause::InDoubt,
                format!("{at}{cause}, and it is not known whether it is enabled"),
            );
        }
    };
    out.add(build.place.clone(), finding.about(Subject::Plugin(build.name.as_str().into())));
}
