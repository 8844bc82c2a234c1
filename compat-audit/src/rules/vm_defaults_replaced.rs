use crate::effective::context::Context;
use crate::finding::Severity::Warning;
use crate::finding::{Audience, Findings, Needs, Rule};
use crate::model::Input;

pub(super) static RULE: Rule = Rule {
    name: "vm-defaults-replaced",
    summary: "Default VM flags overridden instead of appended to",
    explanation: "Warnings. `RABBITMQ_SERVER_ERL_ARGS` replaces the default limits and scheduler \
        flags. `SERVER_ERL_ARGS` without the prefix, and `RABBITMQ_DEFAULT_ALLOC_ARGS`, have no \
        effect, because the Unix start script sets them after it reads the environment. Flags in \
        `RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS` are added to the defaults, and win.",
    link: "https://www.rabbitmq.com/docs/runtime#configure",
    needs: Needs::Files,
    audience: Audience::Production,
};

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    const FIX: &str = "move the flags that you need to RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS, and remove this variable";
    let deployment = context.deployment;
    if deployment.env.is_none() {
        return out.lacks(Input::Variables);
    }
    for variable in ["SERVER_ERL_ARGS", "DEFAULT_ALLOC_ARGS"]
        .into_iter()
        .filter_map(|name| deployment.variable(name))
    {
        let message = match variable.key.as_str() {
            "RABBITMQ_SERVER_ERL_ARGS" => {
                "RABBITMQ_SERVER_ERL_ARGS replaces the default limits of \
                processes, atoms and buffers, and the scheduler flags"
                    .to_owned()
            }
            key => format!(
                "{key} is meant to replace default flags, and the start script overwrites it"
            ),
        };
        out.on(variable, Warning.finding(message, FIX));
    }
}

#[cfg(test)]
mod tests {

    use super::check;
    use crate::case::rule;

    #[test]
    fn replacing_is_reported_and_appending_is_not() {
        let case = rule(check);
        case.with("env", "RABBITMQ_SERVER_ERL_ARGS=+P 2000")
            .finds(&["warning…replaces the default"]);
        case.with("env", "SERVER_ERL_ARGS=x\nRABBITMQ_DEFAULT_ALLOC_ARGS=x")
            .finds(&["warning…overwrites it"; 2]);
        case.with("env", "RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS=+P 2000\nRABBITMQ_SERVER_ERL_ARGS=")
            .is_quiet();
    }
}
