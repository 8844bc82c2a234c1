use compat_runtime::broker::Broker;
use compat_runtime::{CATALOG, Topic};

use crate::report::Severity::{Error, Note, Warning};
use crate::report::{Finding, Findings};
use crate::rules::{Context, Rule};
use compat_answers::{closest_key, release_runs};

pub(crate) static UNKNOWN_SETTING: Rule = Rule {
    name: "unknown-setting",
    summary: "A key that the target lacks",
    explanation: "An unknown key stops the boot: an error, with the releases that have the key or the closest spelling. \
        A key under a prefix that no shipped plugin has ever owned may belong to a community plugin, so it is a warning. \
        An old name that still works is a note. Settings of shipped plugins are accepted even if the plugin is disabled.",
    link: "https://www.rabbitmq.com/docs/configure#config-items",
    check,
};

/// Explaining a key searches every release, so the keys past this many get a plain message.
const MAX_EXPLAINED: usize = 100;

fn check(context: &Context<'_>, out: &mut Findings) {
    let Some((broker, assignments)) = super::in_effect(context, out) else { return };
    let mut prefixes = None;
    let mut unknown = 0;
    for assignment in assignments {
        let key = assignment.key.as_str();
        let finding = if let Some(setting) = broker.setting(key) {
            let Some(new) = setting.replacement().filter(|_| !setting.is_refused()) else {
                continue;
            };
            Note.finding(
                format!("{key} is an old name, which still works"),
                format!("rename it to {new}"),
            )
        } else if assignment.value.expose() == "=" {
            // Base64 ends like this, so the "key" may be a password that was wrapped onto its own line.
            Error.finding(
                "this line is not a setting, and looks like the rest of a value",
                "join it to the line above",
            )
        } else if !context.knows_all(Topic::Settings, out) {
            out.cannot_tell(format!("{}: whether {key} is a setting", assignment.place));
            continue;
        } else {
            unknown += 1;
            let prefixes = prefixes.get_or_insert_with(shipped_prefixes);
            let foreign = key.split_once('.').is_some_and(|(prefix, _)| !prefixes.contains(prefix));
            explain(broker, key, foreign, unknown <= MAX_EXPLAINED).per_patch()
        };
        out.add(assignment.place.clone(), finding);
    }
}

fn shipped_prefixes() -> std::collections::HashSet<&'static str> {
    Broker::all()
        .flat_map(Broker::settings)
        .filter_map(|setting| setting.key().split('.').next())
        .collect()
}

fn explain(broker: Broker, key: &str, foreign: bool, search: bool) -> Finding {
    let lacks = format!("RabbitMQ {} has no setting {key}", broker.release());
    if search {
        let accepts = |release| {
            Broker::of(release)
                .and_then(|other| other.setting(key))
                .is_some_and(|setting| !setting.is_refused())
        };
        let releases = release_runs(CATALOG, accepts);
        if !releases.is_empty() {
            return Error.finding(format!("{lacks}; it exists in {releases}"), "remove it");
        }
        // Under an unknown prefix only a slip of the finger is sure not to be a plugin's key.
        if let Some((closest, _)) =
            closest_key(broker, key).filter(|(_, distance)| !foreign || *distance <= 2)
        {
            return Error.finding(
                format!("{lacks}; the closest is {closest}"),
                format!("write {closest}, or remove it"),
            );
        }
    }
    if foreign {
        let message = format!(
            "{lacks}, and no shipped plugin has ever owned its prefix: it may belong to a community plugin"
        );
        return Warning.finding(
            message,
            "make sure that the plugin is installed for the target, or the node will not boot",
        );
    }
    Error.finding(lacks, "remove it")
}
