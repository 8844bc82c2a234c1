use compat_runtime::Topic;
use compat_runtime::broker::Behaviour;

use crate::effective::context::Context;
use crate::effective::old_variables;
use crate::effective::plugins::was_ever_shipped;
use crate::finding::Severity::Error;
use crate::finding::{Audience, Findings, Needs, Rule};
use crate::model::Subject;

pub(super) static RULE: Rule = Rule {
    name: "image-refusal",
    summary: "An image that does not build or start",
    explanation: "Only `scan` runs it. Errors: a variable that the official image once turned into a setting, and on \
        which its entry point now gives up; a variable that fails a check of Bitnami's image, or of an older \
        official one; `rabbitmq-plugins enable` of a plugin that the target does not ship, in an \
        image to which none was added; a manifest that Kubernetes or the operator does not bring up, such as one \
        that names a key which its ConfigMap lacks.",
    link: "https://hub.docker.com/_/rabbitmq",
    needs: Needs::Files,
    audience: Audience::Everyone,
};

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    let Some(image) = context.deployment.container.as_ref().map(|container| &container.image)
    else {
        return;
    };
    for obstacle in &image.obstacles {
        if obstacle.until.is_none_or(|first| context.target < first) {
            let finding = Error.finding(obstacle.message.clone(), obstacle.advice.clone());
            out.add(obstacle.place.clone(), finding);
        }
    }
    let refused: Vec<_> = image
        .old_variables
        .iter()
        .filter(|_| context.target_does(Behaviour::ImageRefusesOldVariables))
        .filter_map(|name| context.deployment.variable(name))
        .collect();
    for variable in &refused {
        if context.knows_variables(&[&variable.key], out) {
            let message = format!("the official image refuses to start with {} set", variable.key);
            out.on(
                variable,
                Error.finding(message, old_variables::remedy(context, variable, &refused)),
            );
        }
    }
    for refusal in image.refusals.iter().filter(|refusal| context.target_does(refusal.by)) {
        let Some(variable) = context.deployment.variable(&refusal.variable) else { continue };
        if context.knows_variables(&[&variable.key], out) {
            out.on(variable, Error.finding(refusal.message.clone(), refusal.fix.clone()));
        }
    }
    if image.has_more_plugins {
        return;
    }
    let Some(release) = context.capabilities.filter(|release| release.knows(Topic::Plugins)) else {
        return;
    };
    for (name, place) in image
        .enables
        .iter()
        .filter(|(name, _)| name.starts_with("rabbitmq_") && release.plugin(name).is_none())
    {
        let message = format!(
            "RabbitMQ {} does not ship the plugin {name}, so enabling it fails",
            context.judged_by()
        );
        out.add(
            place.clone(),
            Error
                .finding(message, "remove it, or add its .ez file to the image first")
                .per_patch_if(was_ever_shipped(name))
                .about(Subject::Plugin(name.as_str().into())),
        );
    }
}
