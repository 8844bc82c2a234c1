use std::sync::LazyLock;

use compat_data::files::reviewed;
use compat_data::files::reviewed::faults::{FaultsFile, KnownFault, Trigger};
use compat_runtime::capabilities;

use crate::effective::boot::Import;
use crate::effective::context::Context;
use crate::effective::queue_type::QueueType;
use crate::finding::Severity::{Error, Note};
use crate::finding::{Audience, Findings, Needs, Rule};
use crate::model::{Assignment, BootImport, Found, Place};

pub(super) static RULE: Rule = Rule {
    name: "known-fault",
    summary: "A fault of the target release that this deployment runs into",
    explanation: "From a short list of faults that stop a boot on valid files. Each finding links \
        to upstream's report. It is an error on a release where a real node was seen to fail, and \
        a note on the others whose source has the fault.",
    link: "https://www.rabbitmq.com/release-information",
    needs: Needs::AllSettings,
    audience: Audience::Everyone,
};

#[expect(clippy::expect_used, reason = "the build has read the same text with the same function")]
static FAULTS: LazyLock<FaultsFile> =
    LazyLock::new(|| reviewed::read(capabilities::FAULTS).expect("checked by the build"));

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    if !context.has_settings(out) || !imports_at_each_boot(context) {
        return;
    }
    let target = context.target;
    for fault in FAULTS.faults.iter().filter(|fault| fault.releases.contains(target)) {
        let KnownFault { says, way_out, link, seen_on, .. } = fault;
        let severity =
            if seen_on.as_ref().is_some_and(|it| it.contains(target)) { Error } else { Note };
        let finding =
            severity.finding(format!("RabbitMQ {target} {says} ({link})"), way_out.clone());
        out.add_all(places(context, fault.when).into_iter(), &finding);
    }
}

fn imports_at_each_boot(context: &Context<'_>) -> bool {
    let skips = context.deployment.setting("definitions.skip_if_unchanged");
    !BootImport::all(context.deployment).is_empty()
        && context.import != Import::Later
        && skips.is_none_or(|set| Assignment::literal(set) == Some("false"))
}

fn places(context: &Context<'_>, trigger: Trigger) -> Vec<Place> {
    const PATH: &str = "definitions.local.path";
    let deployment = context.deployment;
    match trigger {
        Trigger::BoundStream if context.import == Import::Done || !context.is_on_mnesia() => {
            Vec::new()
        }
        Trigger::BoundStream => {
            let Some(definitions) = &deployment.definitions else { return Vec::new() };
            let bound = definitions.bindings.iter().filter(|it| it.to_queue).map(|it| &it.at);
            let streams = bound.filter(|at| {
                context.existing.queue(&at.vhost, &at.name) == Some(QueueType::Stream)
            });
            streams.map(|at| definitions.place(at)).collect()
        }
        Trigger::LocalFolder => {
            let set =
                deployment.setting(PATH).filter(|_| deployment.found(PATH) == Some(Found::Folder));
            Vec::from_iter(set.map(|set| set.place.clone()))
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::check;
    use crate::case::{queue, rule};

    #[test]
    fn bound_stream_fails_the_second_import_on_mnesia() {
        let binding = json!({"vhost": "/", "source": "amq.topic", "destination": "s", "destination_type": "queue"});
        let stream = queue("s", json!({"x-queue-type": "stream"}));
        let by_hand =
            rule(check).conf("").definitions(json!({"queues": [stream], "bindings": [binding]}));
        by_hand.is_quiet();
        let at_boot = by_hand.conf("load_definitions = /d.json");
        at_boot.finds(&["error…second boot…issues/14772"]);
        at_boot.on("4.1.0").finds(&["note"]);
        at_boot.on("4.3.5").is_quiet();
        at_boot.with("flags", "[khepri_db].").is_quiet();
    }

    #[test]
    fn folder_was_read_as_a_file_by_some_releases() {
        let folder = tempfile::tempdir().unwrap();
        let case =
            rule(check).conf(&format!("definitions.local.path = {}", folder.path().display()));
        case.on("3.11.11").with("machine", "").finds(&["note…pull/7705"]);
        case.on("3.11.12").with("machine", "").is_quiet();
    }
}
