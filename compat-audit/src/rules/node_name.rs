use crate::effective::context::Context;
use crate::finding::Severity::Error;
use crate::finding::{Audience, Findings, Needs, Rule};
use crate::model::{Cause, Input, Owners};

pub(super) static RULE: Rule = Rule {
    name: "node-name",
    summary: "A node whose name is not that of its data",
    explanation: "Data belongs to the name of the node that wrote it. Under another name the node \
        refuses the data, or starts empty beside it: an error. `--local` reads the names from the \
        data's folders, and `--feature-flags` from the name of its file. If no `NODENAME` is seen \
        and the host's name does not fit, the result is undecided, since a service may set one.",
    link: "https://www.rabbitmq.com/docs/clustering#node-names",
    needs: Needs::Node,
    audience: Audience::Everyone,
};

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    let deployment = context.deployment;
    let Some(Owners { place, names, host }) = &deployment.owners else {
        if deployment.node_home.is_none() && deployment.flags_on_disk.is_none() {
            out.skip(Cause::NotGiven(Input::Machine), "the node's name against its data");
        }
        return;
    };
    let given = deployment.variable("NODENAME");
    let Some(name) = given.map_or(host.as_ref().map(|_| "rabbit"), |given| given.literal()) else {
        return out.skip(Cause::InDoubt, format!("{place}: the node's name against this data"));
    };
    let (name, host) = name.split_once('@').map_or((name, host.as_deref()), |(a, b)| (a, Some(b)));
    let is_own = |owner: &String| {
        let (other, at) = owner.split_once('@').unwrap_or_default();
        // The node may have added the domain to a short name.
        let at =
            at.split('.').next().filter(|_| host.is_some_and(|it| !it.contains('.'))).unwrap_or(at);
        other == name && host.is_none_or(|host| host.eq_ignore_ascii_case(at))
    };
    if names.iter().any(is_own) {
        return;
    }
    let own = host.map_or_else(|| name.to_owned(), |host| format!("{name}@{host}"));
    let owner = &names[0];
    match given {
        Some(given) => {
            let message = format!(
                "the node is named {own}, and the data in {place} is that of {owner}, so it refuses \
                 the data or starts empty"
            );
            let fix = format!("set {} to {owner}, unless this is meant to be a new node", given.key);
            out.on(given, Error.finding(message, fix));
        }
        None => out.cannot_tell(
            Cause::InDoubt,
            format!(
                "{place}: holds the data of {owner}; unless its service sets RABBITMQ_NODENAME, the \
                 node is {own}, and refuses the data or starts empty"
            ),
        ),
    }
}

#[cfg(test)]
mod tests {
    use super::check;
    use crate::case::rule;

    #[test]
    fn file_of_flags_must_be_named_after_the_node() {
        let named = |name| {
            rule(check).with("a@h.old-feature_flags", "[].").with("env", format!("NODENAME={name}"))
        };
        named("a@h.new").finds(&["error at env:1: …that of a@h.old"]);
        named("b").finds(&["error"]);
        for name in ["a", "a@h", "a@H.old"] {
            named(name).is_quiet();
        }
    }
}
