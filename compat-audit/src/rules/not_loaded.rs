use crate::effective::context::Context;
use crate::finding::Severity::Note;
use crate::finding::{Audience, Findings, Needs, Rule};
use crate::model::Subject;
use crate::remedy::{Edit, Safety};

pub(super) static RULE: Rule = Rule {
    name: "not-loaded",
    summary: "A file in a container that the node never reads",
    explanation: "Only `scan` runs it. A note, for definitions that no setting loads, and for a \
        configuration file at a path where the image does not look. Their content is not judged.",
    link: "https://www.rabbitmq.com/docs/definitions#import-on-boot",
    needs: Needs::Files,
    audience: Audience::Everyone,
};

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    for (place, path) in context.deployment.container.iter().flat_map(|container| &container.unused)
    {
        let fix = if std::path::Path::new(path).extension().is_some_and(|end| end == "json") {
            Safety::Manual
                .edit(Edit::set("load_definitions", path))
                .then(", unless something imports it later")
        } else {
            "put it in the image's folder for configuration".into()
        };
        out.add(
            place.clone(),
            Note.finding(format!("{path} is in the container, and is not loaded at boot"), fix)
                .about(Subject::Object(path.as_str().into())),
        );
    }
}
