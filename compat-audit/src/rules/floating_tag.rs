use crate::effective::context::Context;
use crate::finding::Severity::Note;
use crate::finding::{Audience, Findings, Needs, Rule};

pub(super) static RULE: Rule = Rule {
    name: "floating-tag",
    summary: "An image whose release changes by itself",
    explanation: "Only `scan` runs it. A note says which release a tag such as `4`, `4.2` or \
        `latest` stands for in the built-in data. The findings are those of that release, and the \
        next pull may bring another.",
    link: "https://www.rabbitmq.com/release-information",
    needs: Needs::Files,
    audience: Audience::Everyone,
};

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    if let Some(image) = context.deployment.container.as_ref().map(|container| &container.image)
        && let Some(meaning) = &image.floats
    {
        out.add(
            image.place.clone(),
            Note.finding(
                meaning.clone(),
                "name a whole release, such as major.minor.patch, to choose when it changes",
            ),
        );
    }
}
