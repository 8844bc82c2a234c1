use std::collections::HashSet;

use compat_answers::{SIZE_VALIDATOR, accepted_values};
use compat_runtime::Topic;
use compat_runtime::broker::{Broker, Datatype, Setting};

use crate::effective::context::{Context, in_effect};
use crate::effective::demands::{self, Stage};
use crate::effective::retired;
use crate::finding::Severity::Error;
use crate::finding::{Audience, Finding, Findings, Needs, Rule};
use crate::model::forms::{self};
use crate::model::{Cause, pcre};
use crate::remedy::{Edit, Safety};

pub(super) static RULE: Rule = Rule {
    name: "invalid-value",
    summary: "A value of the wrong type, unit, range or choice",
    explanation: "A value that the target's schema refuses stops the boot: an error. So do the few settings and \
        values that a schema names only to refuse, such as `classic_queue.default_version = 1` from 4.0. Only the \
        last value of a key counts. In `advanced.config` too, a regular expression that does not compile and a \
        default policy out of range are errors. A memory or disk size that the node cannot read, such as `1.5GB`, or \
        `768Mi` before 3.13, is a note: the node boots and ignores it. A value with `$(NAME)` is not judged. Values \
        are never printed.",
    link: "https://www.rabbitmq.com/docs/configure#config-items",
    needs: Needs::Files,
    audience: Audience::Everyone,
};

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    in_loader(context, out);
    for set in &context.seeding.unmatched {
        // One that does not compile is an error of its own.
        if !set.literal().is_some_and(pcre::is_refused) {
            let what = "cannot be matched here, or not within the limit of work";
            out.cannot_tell(Cause::PastLimit, format!("{}: {} {what}", set.place, set.key));
        }
    }
    let refused: HashSet<_> = out.found.values().flatten().cloned().collect();
    for setting in demands::stems(Stage::Running).flat_map(|stem| context.deployment.settings(stem))
    {
        if !refused.contains(&setting.place)
            && let Some(finding) = demands::judge(context, Stage::Running, setting, out)
        {
            out.on(setting, finding);
        }
    }
}

fn in_loader(context: &Context<'_>, out: &mut Findings) {
    let Some((broker, assignments)) = in_effect(context, out) else { return };
    let keys: HashSet<&str> =
        assignments.iter().map(|assignment| assignment.key.as_str()).collect();
    for assignment in assignments {
        let key = &assignment.key;
        let Some(setting) = broker.setting(key) else { continue };
        let refusal = |what| format!("RabbitMQ {} refuses {what}", context.judged_by());
        let finding = match (assignment.literal(), setting.replacement()) {
            _ if setting.is_refused() => Error.finding(
                refusal(format!("{key}, whatever its value")),
                retired::remedy(broker, key, &|other| keys.contains(other)),
            ),
            // When both names are set, the broker drops the old one unread.
            (_, Some(new)) if keys.contains(new) => continue,
            (None, _) => {
                out.filled_in(assignment);
                continue;
            }
            _ if setting.datatypes().contains(&Datatype::Unknown) => {
                context.knows_all(Topic::SettingValue, out);
                out.cannot_tell(Cause::NoFact, format!("{}: the value of {key}", assignment.place));
                continue;
            }
            (Some(value), _) if setting.refused_values().contains(&value) => Error.finding(
                refusal(format!("{key} = {value}")),
                // The schemas refuse only what is the default anyway, or what the release has lost.
                Safety::Safe.edit(Edit::RemoveSetting).then(", or choose another value"),
            ),
            (Some(value), _) if !is_valid(setting, value) => wrong_form(setting, key, value),
            _ => match demands::judge(context, Stage::Loading, assignment, out) {
                Some(finding) => finding,
                None => continue,
            },
        };
        let takes = |other| {
            assignment.literal().is_none_or(|value| {
                takes(other, key, value) && demands::loads_on(context, other, assignment)
            })
        };
        out.on(assignment, finding.per_patch_if(context.patch_may_take(takes)));
    }
}

fn takes(broker: Broker, key: &str, value: &str) -> bool {
    broker.setting(key).is_some_and(|setting| {
        !setting.is_refused()
            && !setting.refused_values().contains(&value)
            && is_valid(setting, value)
    })
}

fn wrong_form(setting: &Setting, key: &str, value: &str) -> Finding {
    let fix = if is_valid(setting, value.trim_end()) {
        Safety::Safe.edit(Edit::TrimValue).then(": the broker keeps them here")
    } else if is_valid(setting, value.trim_matches(['"', '\''])) {
        Safety::Unsafe.edit(Edit::Unquote).then(": the broker keeps them here")
    } else {
        "correct the value".into()
    };
    Error.finding(format!("{key} must be {}", accepted_values(setting)), fix)
}

fn is_valid(setting: &Setting, value: &str) -> bool {
    if setting.choices().contains(&value) {
        return true;
    }
    let in_bounds = |number: i128| {
        setting.min().is_none_or(|min| i128::from(min) <= number)
            && setting.max().is_none_or(|max| number <= i128::from(max))
    };
    let unbounded = setting.min().is_none() && setting.max().is_none();
    // The broker takes the first datatype that fits, and only then runs the validators.
    let verdict = setting.datatypes().iter().find_map(|datatype| match datatype {
        Datatype::Integer => forms::integer(value).map(in_bounds),
        // The validators of sizes take whole numbers only.
        Datatype::ByteSize => {
            forms::byte_size(value).map(|bytes| bytes.map_or(unbounded, in_bounds))
        }
        Datatype::Float => forms::float(value).map(|_| true),
        Datatype::Fraction => forms::float(value).map(|number| 0.0 < number && number < 1.0),
        Datatype::Duration => forms::is_duration(value).then_some(true),
        Datatype::SocketAddress => forms::is_socket_address(value).then_some(true),
        Datatype::DomainSocket => forms::is_domain_socket(value).then_some(true),
        _ => Some(setting.validators().iter().all(|validator| match *validator {
            "is_ip" => forms::is_ip(value),
            "https_uri" => forms::is_https(value),
            SIZE_VALIDATOR => forms::has_size_unit(value),
            _ => true,
        })),
    });
    verdict.unwrap_or(false)
}

#[cfg(test)]
mod tests {

    use super::check;
    use crate::case::rule;

    #[test]
    fn last_value_is_held_to_its_schema() {
        let case = rule(check);
        for (line, message) in [
            ("heartbeat = soon", "must be a whole number"),
            ("heartbeat = 30 ", "remove the blanks"),
            ("heartbeat = \"30\"", "remove the quotes"),
            ("vm_memory_high_watermark.relative = 1", "decimal point"),
            ("vm_memory_high_watermark_paging_ratio = 1.0", "below 1.0"),
            ("disk_free_limit.absolute = 2 gigs", "a size like"),
            ("max_message_size = 536870913", "from 1 to 536870912"),
            ("log.console = yes", "true or false"),
            ("classic_queue.default_version = 1", "refuses classic_queue.default_version = 1"),
            ("channel_max_per_node = 0", "at least 1"),
            ("default_user = Ж", "Latin-1"),
            ("auth_backends.first = ldap", "whole number as its second part"),
            ("log.file.formatter.time_format = iso", "one of rfc3339_space"),
            ("auth_oauth2.oauth_providers.a.issuer = http://a", "https URL"),
            ("default_users.a.vhost_pattern = [a-", "not a regular expression"),
            ("default_policies.operator.a.max_length = -1", "below 0"),
            ("default_policies.operator.a.vhost_pattern = .*", "sets nothing"),
            ("mqtt.subscription_ttl = $(TTL)", "use mqtt.max_session_expiry_interval_seconds"),
        ] {
            case.conf(line).finds(&[&format!("error at conf:1: …{message}")]);
        }
        case.conf("heartbeat = soon\nheartbeat = 30\nmax_message_size = 536870912")
            .conf("vm_memory_high_watermark.relative = 0,5")
            .is_quiet();
        case.conf("management.sample_retention_policies.other.week = 1")
            .with("plugins", "[].")
            .is_quiet();
        case.on("3.13.7").conf("classic_queue.default_version = 1").is_quiet();
        case.on("4.3.5").conf("channel_max = many\nmax_channels_per_connection = 1").is_quiet();
        case.conf("heartbeat = $(HEARTBEAT)")
            .skips("skipped: conf:1: the value of heartbeat is filled in at boot");
    }

    #[test]
    fn vhost_pattern_that_does_not_compile_stops_only_the_releases_that_crash_on_it() {
        for key in [
            "default_limits.vhosts.1.pattern",
            "default_policies.operator.a.vhost_pattern",
            "default_users.a.vhost_pattern",
        ] {
            let case = rule(check).conf(&format!("{key} = *"));
            case.on("4.3.3").finds(&["error…no vhost can be created"]);
            case.on("4.2.9").finds(&["error…no vhost can be created"]);
            case.on("4.3.4").is_quiet();
        }
    }

    #[test]
    fn default_policy_with_only_a_scope_sets_nothing() {
        let case = rule(check).on("4.2.2").conf("default_policies.operator.a.vhost_pattern = .*");
        case.conf("default_policies.operator.a.apply_to = queues").finds(&["error…sets nothing"]);
        case.conf("default_policies.operator.a.max_length = 1").is_quiet();
    }

    #[test]
    fn value_that_the_node_cannot_use_counts_in_either_file() {
        let case = rule(check);
        let size = case.conf("vm_memory_high_watermark.absolute = 768Mi");
        size.is_quiet();
        size.on("3.12.14").finds(&["note at conf:1: …boots, and ignores it"]);
        case.with("advanced", r#"[{rabbit, [{disk_free_limit, "1.5GB"}, {heartbeat, soon}]}]."#)
            .finds(&["note at advanced:1: …disk_free_limit"]);
        let unused = case.conf("credential_validator.regexp = ^[a-");
        unused.is_quiet();
        unused
            .conf("credential_validator.validation_backend = rabbit_credential_validator_password_regexp")
            .finds(&["error…not a regular expression"]);
        let read = case.conf("default_users.a.read = (");
        read.conf("default_users.a.vhost_pattern = ^/$").finds(&["error"]);
        read.conf("default_users.a.vhost_pattern = ^other$").is_quiet();
    }

    #[test]
    fn default_pattern_past_the_limit_is_refused_where_the_release_has_one() {
        for key in [
            "default_permissions.read",
            "default_users.a.read",
            "default_policies.operator.a.queue_pattern",
        ] {
            let of_length = |length| rule(check).conf(&format!("{key} = {}", "a".repeat(length)));
            for (without, with) in [("4.2.7", "4.2.8"), ("4.3.1", "4.3.2")] {
                of_length(1025).on(with).finds(&["error…longer than the limit of 1024 bytes"]);
                of_length(1024).on(with).is_quiet();
                of_length(1025).on(without).is_quiet();
            }
        }
    }
}
