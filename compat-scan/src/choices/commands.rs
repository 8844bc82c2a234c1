//! Commands that start a broker from where no shell is followed: a string, a unit or another host.

use super::choice::{COMPUTED, Choice};
use super::code::Code;
use super::pattern::Pattern;
use super::variables::PRINTS;
use crate::container::ManifestKind::{Helm, Run};
use crate::walk::Format;

static RUN: Pattern = Pattern::new(
    r"(?x) \b (?:docker|podman) (?:\ +container)? \ +run\b (?: [^\n;&|] | \\\r?\n )*?
        \s ( (?:[\w.-]+/)* rabbitmq: (?:\d\b|management|latest|alpine) [\w.-]* ) (\ +[\w/])?",
);
static IS_REMOTE: Pattern = Pattern::new(r"\bssh\b");
static INSTALL: Pattern =
    Pattern::new(r"(?x) \bhelm\ +(?:install|upgrade)\b ( (?: [^\n;&|] | \\\r?\n )* )");
static CHART: Pattern =
    Pattern::new(r"\s(?:oci://[\w./-]+|bitnami|cloudpirates)/rabbitmq(?:\s|\z)");
static TAG: Pattern = Pattern::new(r#"[\s,="']image\.tag=["']?(\d[\w.-]*)"#);

/// The image of each `docker run` that has no command of its own. In a script, the reader of
/// scripts has all but those that another host runs.
pub(super) fn runs(code: &Code, format: Format) -> Vec<Choice> {
    let hits = RUN.all(&code.text).filter(|hit| {
        let before = code.before(hit.start);
        hit.groups[1].is_empty()
            && !PRINTS.is_in(before)
            && (format != Format::Script || IS_REMOTE.is_in(before))
    });
    hits.filter_map(|hit| Choice::image(Run, code.spot(code.line_of(hit.end - 1)), hit.groups[0]))
        .collect()
}

/// Each `helm install` of a published chart of RabbitMQ.
pub(super) fn charts(code: &Code) -> Vec<Choice> {
    let hits = INSTALL.all(&code.text);
    hits.filter(|hit| CHART.is_in(hit.groups[0]) && !PRINTS.is_in(code.before(hit.start)))
        .map(|hit| {
            let at = code.spot(code.line_of(hit.start));
            let tagged = TAG.first(hit.groups[0]).map(|tag| format!("rabbitmq:{tag}"));
            let tagged = tagged.and_then(|image| Choice::image(Helm, at.clone(), &image));
            tagged.unwrap_or_else(|| Choice::unknown(Helm, at, "rabbitmq", COMPUTED))
        })
        .collect()
}
