use compat_runtime::Topic;
use compat_runtime::broker::Behaviour;

use crate::effective::context::Context;
use crate::effective::listeners::DISTRIBUTION_OFFSET;
use crate::finding::Severity::{Error, Note};
use crate::finding::{Audience, Findings, Needs, Rule};
use crate::model::{Assignment, Cause, Input, Variable};
use crate::remedy::{Edit, Safety};

pub(super) static RULE: Rule = Rule {
    name: "invalid-variable",
    summary: "An environment variable that stops the start",
    explanation: "Errors: a `NODE_PORT` or `DIST_PORT` that is no number or out of range, a \
        malformed `NODENAME`, a `NODE_IP_ADDRESS` that is no address or host name, and a malformed \
        `LOG` or `MAX_OPEN_FILES`. `FEATURE_FLAGS` is read on a node's first boot only: an unknown \
        flag, `+name` or `-name` before 4.1, and a mix of both forms are errors, or notes if the \
        node has data already. A value that depends on something unknown is undecided.",
    link: "https://www.rabbitmq.com/docs/configure#supported-environment-variables",
    needs: Needs::Files,
    audience: Audience::Everyone,
};

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    let Some(env) = &context.deployment.env else { return out.lacks(Input::Variables) };
    ports(context, out);
    node_name(context, out);
    if let Some((variable, address)) = known(context, "NODE_IP_ADDRESS", out)
        && !is_host(address)
    {
        refuse(variable, "is no address or host name", "give one address, without a port", out);
    }
    if let Some((variable, levels)) = known(context, "LOG", out)
        && lexemes(levels, ',').any(|item| !(1..=2).contains(&lexemes(item, '=').count()))
    {
        let fix = "separate the items with commas, as in debug,connection=info";
        refuse(variable, "has an item that is not `level` or `category=level`", fix, out);
    }
    // The start script reads only the prefixed form.
    if context.target_does(Behaviour::SetsOpenFileLimit)
        && env.variables.contains_key("RABBITMQ_MAX_OPEN_FILES")
        && let Some((variable, limit)) = known(context, "MAX_OPEN_FILES", out)
        && limit.trim_matches(' ').parse::<u64>().is_err()
        && !["unlimited", "hard", "soft"].contains(&limit)
    {
        refuse(variable, "is not a number", "give the limit in digits", out);
    }
    if env.get("FEATURE_FLAGS").is_some() {
        feature_flags(context, out);
    }
}

fn known<'a>(
    context: &Context<'a>,
    name: &str,
    out: &mut Findings,
) -> Option<(&'a Assignment, &'a str)> {
    let variable =
        context.knows_variables(&[name], out).then(|| context.deployment.variable(name))??;
    Some((variable, variable.value.expose()))
}

fn refuse(variable: &Assignment, cause: &str, fix: &'static str, out: &mut Findings) {
    if variable.value.expose().ends_with('\r') {
        let message = format!(
            "with the carriage return of CRLF, {} {cause}, so the node does not start",
            variable.key
        );
        return out.on(variable, Error.finding(message, Safety::Safe.edit(Edit::UnixLineEnds)));
    }
    let message = format!("{} {cause}, so the node does not start", variable.key);
    out.on(variable, Error.finding(message, fix));
}

fn lexemes(text: &str, separator: char) -> impl Iterator<Item = &str> {
    text.split(separator).filter(|item| !item.is_empty())
}

fn is_host(text: &str) -> bool {
    let address = text.split('%').next().unwrap_or(text).trim_matches(['[', ']']);
    // Digits and dots alone are no host's name. Erlang takes short forms such as 127.1.
    let is_numeric = text.chars().all(|c| c.is_ascii_digit() || c == '.');
    let parts: Vec<_> = text.split('.').collect();
    let is_bad_address = is_numeric
        && (parts.len() > 4
            || parts.len() == 4 && parts.iter().any(|part| part.parse::<u8>().is_err()));
    address.parse::<std::net::IpAddr>().is_ok()
        || !is_bad_address
            && !text.is_empty()
            && text.chars().all(|c| c.is_alphanumeric() || "._-".contains(c))
}

fn ports(context: &Context<'_>, out: &mut Findings) {
    const FIX: &str = "give a number from 1 to 65535";
    for (name, lowest) in [("NODE_PORT", 0), ("DIST_PORT", 1)] {
        let Some((variable, text)) = known(context, name, out) else { continue };
        let is_derived = context.deployment.variable("DIST_PORT").is_none();
        match text.parse::<i64>() {
            Err(_) => refuse(variable, "is not a number", FIX, out),
            Ok(port) if !(lowest..=65_535).contains(&port) => {
                refuse(variable, "is out of range", FIX, out);
            }
            Ok(port) if is_derived && port + i64::from(DISTRIBUTION_OFFSET) > 65_535 => {
                let cause = "plus 20000 is the distribution port, which is out of range";
                refuse(variable, cause, "set RABBITMQ_DIST_PORT too", out);
            }
            Ok(_) => {}
        }
    }
}

fn node_name(context: &Context<'_>, out: &mut Findings) {
    const FIX: &str = "write name@host, with letters, digits, - and _ in the name";
    let is_name = |name: &str| {
        !name.is_empty()
            && name.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c) || !c.is_ascii())
    };
    let value = context.deployment.variable("NODENAME").map(|found| found.value.expose());
    // As in rabbit@$(hostname). Whether a host resolves is never checked anyway.
    let parts = value.and_then(|value| value.split_once('@'));
    if parts.is_some_and(|(name, host)| is_name(name) && host.contains(Variable::UNKNOWN_PART)) {
        return out.skip(Cause::InDoubt, "the host in the node's name is filled in at the start");
    }
    let Some((variable, value)) = known(context, "NODENAME", out) else { return };
    let (name, host) = parts.map_or((value, None), |(name, host)| (name, Some(host)));
    if !is_name(name) || host.is_some_and(|host| !is_host(host)) {
        return refuse(variable, "is not a node's name", FIX, out);
    }
    if host.is_some_and(|host| host.contains('.'))
        && context.knows_variables(&["USE_LONGNAME"], out)
    {
        let cause = "has a dot in its host while long names are off";
        let is_yes = |text: &str| ["1", "yes", "true"].contains(&&*text.trim().to_lowercase());
        let is_complete = context.deployment.env.as_ref().is_some_and(|env| env.process.is_some());
        match context.deployment.variable("USE_LONGNAME") {
            Some(long) if is_yes(long.value.expose()) => {}
            None if !is_complete => out.cannot_tell(Cause::InDoubt, format!(
                "{}: {} has a dot in its host, so the node starts only if it inherits RABBITMQ_USE_LONGNAME=true",
                variable.place, variable.key
            )),
            _ => refuse(variable, cause, "set RABBITMQ_USE_LONGNAME=true", out),
        }
    }
}

fn feature_flags(context: &Context<'_>, out: &mut Findings) {
    if !context.target_does(Behaviour::RefusesUnknownForcedFlags) {
        return;
    }
    let Some((variable, list)) = known(context, "FEATURE_FLAGS", out) else { return };
    let names: Vec<_> = lexemes(list, ',').collect();
    let relative = names.iter().filter(|name| name.starts_with(['+', '-'])).count();
    let judged_by = context.judged_by();
    let (cause, fix) = if relative > 0 && !context.target_does(Behaviour::TakesRelativeFlags) {
        (
            format!("has +name or -name, which RabbitMQ {judged_by} does not read"),
            "list every flag to enable, without a sign",
        )
    } else if relative > 0 && relative < names.len() {
        ("mixes plain names with +name or -name".to_owned(), "give every name a sign, or none")
    } else {
        let Some(broker) = context.broker(out) else { return };
        let is_unknown = |name: &&str| {
            let name = name.strip_prefix(['+', '-']).unwrap_or(name);
            broker.feature_flag(name).is_none() && broker.deprecated_feature(name).is_none()
        };
        let Some(index) = names.iter().position(is_unknown) else { return };
        if !context.knows_all(Topic::FeatureFlags, out) {
            return;
        }
        (
            format!("names a flag that RabbitMQ {judged_by} does not have (item {})", index + 1),
            "correct or remove it; the list takes no spaces",
        )
    };
    let deployment = context.deployment;
    let has_data = deployment.feature_flags.is_some() || deployment.flags_on_disk.is_some();
    let message = format!("{} {cause}, so a new node does not start", variable.key);
    let severity = if has_data { Note } else { Error };
    out.on(variable, severity.finding(message, fix).per_patch());
}

#[cfg(test)]
mod tests {
    use super::check;
    use crate::case::rule;

    #[test]
    fn values_that_stop_a_node_are_errors() {
        let env = |text| rule(check).with("env.sh", text);
        for text in [
            "NODE_PORT=amqp",
            "NODE_PORT=5673\r\n",
            "NODE_PORT=50000",
            "NODE_PORT=70000 DIST_PORT=25672",
            "RABBITMQ_DIST_PORT=0",
            "NODENAME=a@b@c",
            "NODENAME=a.b@host",
            "NODENAME=@host",
            "NODENAME=a@b.c USE_LONGNAME=no",
            "NODE_IP_ADDRESS=127.0.0.1:5672",
            "NODE_IP_ADDRESS=1.2.3.4.5",
            "LOG=a=b=c",
        ] {
            env(text).finds(&["error at env.sh:1: …does not start"]);
        }
        env("NODE_PORT=50000 DIST_PORT=1 NODENAME=a-1@b.c USE_LONGNAME=Yes LOG=a=b,+color \
            NODE_IP_ADDRESS=::")
        .is_quiet();
        env("RABBITMQ_MAX_OPEN_FILES=64k").is_quiet();
        env("RABBITMQ_MAX_OPEN_FILES=64k").on("4.1.4").finds(&["error…not a number"]);
        env("NODE_PORT=$PORT").skips("undecided: env.sh:1: NODE_PORT depends");
        env("NODENAME=r@$(hostname)").skips("skipped: the host");
    }

    #[test]
    fn forced_flags_are_judged_by_the_release() {
        let flags = |target, list| {
            rule(check).on(target).with("env", format!("RABBITMQ_FEATURE_FLAGS={list}"))
        };
        flags("4.0.5", "+khepri_db").finds(&["error…does not read"]);
        flags("4.1.0", "+khepri_db").is_quiet();
        flags("4.1.0", "+khepri_db,quorum_queue").finds(&["error…mixes"]);
        flags("4.0.5", "quorum_queue,nope").finds(&["error…(item 2)"]);
        flags("4.0.5", "nope").cluster(&["4.0.5 27.1"], &["a enabled"]).finds(&["note"]);
    }
}
