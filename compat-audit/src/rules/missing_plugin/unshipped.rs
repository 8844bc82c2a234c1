//! Enabled plugins that the target does not ship.

use compat_runtime::Topic;

use crate::effective::community::{self, Community, Reception, title};
use crate::effective::context::Context;
use crate::effective::plugins::was_ever_shipped;
use crate::finding::Severity::Note;
use crate::finding::{Finding, Findings};
use crate::model::{Input, Place, Searched, Subject, clipped};
use crate::remedy::{Edit, Safety};

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    if context.plugins.listed.is_none() {
        out.lacks(Input::Plugins);
    }
    let Some(release) = context.capabilities.filter(|release| release.knows(Topic::Plugins)) else {
        return;
    };
    let about = |finding: Finding, name: &str| finding.about(Subject::Plugin(clipped(name).into()));
    // A running node also lists what its plugins depend on.
    if let Some((names, place)) =
        context.plugins.listed.as_ref().filter(|(_, place)| *place != Place::default())
    {
        let is_gone = |name: &str| name.starts_with("rabbitmq_") && release.plugin(name).is_none();
        for name in names.iter().filter(|name| is_gone(name) && was_ever_shipped(name)) {
            let message = format!(
                "RabbitMQ {} does not ship the plugin {name}, and boots without it",
                context.target
            );
            let remedy = Safety::Unsafe.edit(Edit::RemovePlugin((*name).into()));
            out.add(place.clone(), about(Note.finding(message, remedy), name));
        }
    }
    for (name, place) in community::enabled(context) {
        if let Some(finding) = never_shipped(context, name) {
            out.add(place, about(finding, name));
        }
    }
}

/// `None` where `plugin-build` has an error to report.
fn never_shipped(context: &Context<'_>, name: &str) -> Option<Finding> {
    let (deployment, plugin) = (context.deployment, Community::new(name, context.target));
    let (supply, advice) = match (plugin.supplier(deployment), deployment.plugin_builds.searched) {
        (Some((build, Reception::Refused(_) | Reception::Discontinued)), _)
            if build.doubt.is_none() =>
        {
            return None;
        }
        (Some((build, Reception::Suits)), _) => {
            (format!("{} supplies it", title(build)), plugin.outlook())
        }
        (Some((build, Reception::Unchecked)), _) => (
            format!("{} supplies it, and does not say which releases it works on", title(build)),
            format!("try it on {}; if it fails, {}", context.target, plugin.ways_out()),
        ),
        (Some((build, _)), _) => (format!("{} may supply it", title(build)), plugin.ways_out()),
        (None, Searched::Untouched) => {
            ("nothing supplies it, so a node goes without it".into(), plugin.ways_out())
        }
        (None, Searched::Partly) => {
            ("no build of it was found in the plugin folders".into(), plugin.ways_out())
        }
        (None, Searched::Nowhere) => {
            ("no input shows whether anything supplies it".into(), plugin.ways_out())
        }
    };
    let (target, name) = (context.target, clipped(name));
    Some(Note.finding(
        format!("RabbitMQ {target} does not ship the plugin {name}; {supply}{}", plugin.remarks()),
        advice,
    ))
}
