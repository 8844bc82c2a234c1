use std::collections::HashSet;
use std::sync::LazyLock;

use compat_answers::{closest_key, release_runs};
use compat_runtime::broker::{Broker, Setting, key};
use compat_runtime::{CATALOG, Topic};

use crate::effective::context::{Context, in_effect};
use crate::effective::retired;
use crate::finding::Severity::{Error, Note, Warning};
use crate::finding::{Audience, Finding, Findings, Needs, Rule};
use crate::model::Cause;
use crate::remedy::{Edit, Safety};

pub(super) static RULE: Rule = Rule {
    name: "unknown-setting",
    summary: "A key that the target lacks",
    explanation: "An unknown key stops the boot: an error, with the releases that have the key or \
        the closest spelling. A key under a prefix that no shipped plugin has ever owned may \
        belong to a community plugin, so it is a warning. An old name that still works is a note. \
        Settings of shipped plugins are accepted even if the plugin is disabled.",
    link: "https://www.rabbitmq.com/docs/configure#config-items",
    needs: Needs::Files,
    audience: Audience::Everyone,
};

/// Explaining a key searches every release, so the keys past this many get a plain message.
const MAX_EXPLAINED: usize = 100;
/// A key that lacks its last part is given the keys under it, if they are no more than this.
const MAX_LISTED: usize = 4;

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    let Some((broker, assignments)) = in_effect(context, out) else { return };

    let mut unknown = 0;
    let keys: HashSet<_> = assignments.iter().map(|set| set.key.as_str()).collect();
    let is_set = |key: &str| keys.contains(key);
    for assignment in assignments {
        let key = assignment.key.as_str();
        let finding = if let Some(setting) = broker.setting(key) {
            let Some(new) = setting.replacement().filter(|_| !setting.is_refused()) else {
                continue;
            };
            // When both names are set, the broker drops the old one unread.
            let edit =
                if is_set(new) { Edit::RemoveSetting } else { Edit::RenameSetting(new.into()) };
            Note.finding(
                format!("{key} is an old name, which still works"),
                Safety::Safe.edit(edit),
            )
        } else if assignment.value.expose() == "=" {
            // Base64 ends like this, so the "key" may be a password that was wrapped onto its own line.
            let message = "this line is not a setting, and looks like the rest of a value";
            out.add(assignment.place.clone(), Error.finding(message, "join it to the line above"));
            continue;
        } else if !context.knows_all(Topic::Settings, out) {
            out.cannot_tell(
                Cause::NoFact,
                format!("{}: whether {key} is a setting", assignment.place),
            );
            continue;
        } else {
            unknown += 1;

            let foreign =
                key.split_once('.').is_some_and(|(prefix, _)| !SHIPPED_PREFIXES.contains(prefix));
            explain(broker, key, foreign, unknown <= MAX_EXPLAINED, &is_set).per_patch()
        };
        out.on(assignment, finding);
    }
}

static SHIPPED_PREFIXES: LazyLock<HashSet<&str>> = LazyLock::new(|| {
    Broker::all()
        .flat_map(Broker::settings)
        .filter_map(|setting| setting.key().split('.').next())
        .collect()
});

fn explain(
    broker: Broker,
    key: &str,
    foreign: bool,
    search: bool,
    is_set: &dyn Fn(&str) -> bool,
) -> Finding {
    let lacks = format!("RabbitMQ {} has no setting {key}", broker.release());
    if search {
        let accepts = |release| {
            Broker::of(release)
                .and_then(|other| other.setting(key))
                .is_some_and(|setting| !setting.is_refused())
        };
        let releases = release_runs(CATALOG, accepts);
        if !releases.is_empty() {
            return Error.finding(
                format!("{lacks}; it exists in {releases}"),
                retired::remedy(broker, key, is_set),
            );
        }
        let under = broker.settings().map(Setting::key).filter(|known| key::is_under(known, key));
        let under: Vec<_> = under.take(MAX_LISTED + 1).collect();
        if (1..=MAX_LISTED).contains(&under.len()) {
            return Error.finding(lacks, format!("write one of {}", under.join(", ")));
        }
        // Under an unknown prefix only a slip of the finger is sure not to be a plugin's key.
        if let Some((closest, _)) =
            closest_key(broker, key).filter(|(_, distance)| !foreign || *distance <= 2)
        {
            let remedy = if is_set(&closest) {
                Safety::Unsafe
                    .edit(Edit::RemoveSetting)
                    .then(&format!(", since {closest} is set too"))
            } else {
                Safety::Unsafe
                    .edit(Edit::RenameSetting(closest.as_str().into()))
                    .then(", or remove it")
            };
            return Error.finding(format!("{lacks}; the closest is {closest}"), remedy);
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

#[cfg(test)]
mod tests {

    use super::check;
    use crate::case::rule;

    #[test]
    fn unknown_key_is_explained() {
        let case = rule(check);
        case.conf("amqp1_0.default_user = x")
            .finds(&["error at conf:1: …it exists in 3.11.0 to 3.13.7"]);
        case.conf("Heartbeat = 1\nmanagment.tcp.port = 1\nlisteners.tpc.a = 1").finds(&[
            "error…closest is heartbeat",
            "error…closest is management.tcp.port",
            "error…closest is listeners.tcp.a",
        ]);
        case.conf("mqtt.colour_of_the_walls = 1\ncolour = 1")
            .finds(&["error…no setting mqtt.colour", "error…no setting colour"]);
        case.conf("acme_plugin.mode = 1").finds(&["warning…community plugin"]);
        case.on("4.3.5").conf("channel_max = 1").finds(&["note…max_channels_per_connection"]);
        case.conf("mqtt.vhost = /\nlisteners.tcp.any = 1\nloopback_users.a\\.b = true").is_quiet();
        case.on("3.10.8").conf("heartbeat = 1").skips("undecided: the data has no settings");
    }
}
