use crate::effective::context::Context;
use crate::effective::erl::{self as flags, Flag};
use crate::finding::{Audience, Findings, Needs, Rule};
use crate::model::{Assignment, Cause, Deployment, Input};

pub(super) static RULE: Rule = Rule {
    name: "vm-flag",
    summary: "A VM flag that `erl` refuses, or more schedulers than CPUs",
    explanation: "Covers `+S`, `+stbt`, `+P`, `+t`, `+zdbbl`, `+sbwt`, `+sbwtdcpu`, `+sbwtdio`, \
        `+MMscs`, `+MMmcs` and the allocators' strategies, switches and sizes (`+MBas`, `+MHlmbcs` \
        and kin), in the `*_ERL_ARGS` variables and in `SCHEDULER_BIND_TYPE`, \
        `MAX_NUMBER_OF_PROCESSES`, `MAX_NUMBER_OF_ATOMS`, `DISTRIBUTION_BUFFER_SIZE` and \
        `SCHEDULER_BUSY_WAIT_THRESHOLD`. A value that `erl` refuses is an error. Warnings: a \
        number of which `erl` reads only the leading digits, and more schedulers online than CPUs, \
        where those are known.",
    link: "https://www.rabbitmq.com/docs/runtime#vm-settings",
    needs: Needs::Files,
    audience: Audience::Everyone,
};

/// The variables that the script builds its default flags from.
const VARIABLES: [(&str, Flag); 5] = [
    ("SCHEDULER_BIND_TYPE", Flag::BindType),
    ("MAX_NUMBER_OF_PROCESSES", Flag::Processes),
    ("MAX_NUMBER_OF_ATOMS", Flag::Atoms),
    ("DISTRIBUTION_BUFFER_SIZE", Flag::DistributionBuffer),
    ("SCHEDULER_BUSY_WAIT_THRESHOLD", Flag::BusyWait),
];

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    let deployment = context.deployment;
    if deployment.env.is_none() {
        return out.lacks(Input::Variables);
    }
    context.knows_variables(
        &["SERVER_ERL_ARGS", "SERVER_ADDITIONAL_ERL_ARGS", "SERVER_START_ARGS"],
        out,
    );
    let mut uses = Vec::new();
    if replacement(deployment).is_none() {
        context.knows_variables(&VARIABLES.map(|(name, _)| name), out);
        for (name, flag) in VARIABLES {
            uses.extend(deployment.variable(name).map(|variable| {
                (variable, flag, variable.value.expose().split_whitespace().next())
            }));
        }
    }
    let lists = [
        replacement(deployment),
        deployment.variable("SERVER_ADDITIONAL_ERL_ARGS"),
        deployment.variable("SERVER_START_ARGS"),
    ];
    for variable in lists.into_iter().flatten() {
        uses.extend(
            flags::in_arguments(variable.value.expose())
                .into_iter()
                .map(|(flag, value)| (variable, flag, value)),
        );
    }
    let last_schedulers = uses.iter().rposition(|(_, flag, _)| *flag == Flag::Schedulers);
    for (index, (variable, flag, value)) in uses.into_iter().enumerate() {
        if value.is_some_and(|value| value.contains(['$', '`'])) {
            out.skip(
                Cause::InDoubt,
                format!(
                    "{}: the value of {flag} in {} is filled in by the shell",
                    variable.place, variable.key
                ),
            );
            continue;
        }
        let in_effect = flag != Flag::Schedulers || last_schedulers == Some(index);
        if flag == Flag::Schedulers && deployment.cpus.is_none() {
            out.lacks(Input::Cpus);
        }
        if let Some((severity, cause)) = flag.judge(value, deployment.cpus, in_effect) {
            out.on(variable, severity.finding(format!("{}: {cause}", variable.key), flag.advice()));
        }
    }
}

/// The variable that replaces the default flags. Only its prefixed form does.
fn replacement(deployment: &Deployment) -> Option<&Assignment> {
    deployment.variable("SERVER_ERL_ARGS").filter(|variable| variable.key.starts_with("RABBITMQ_"))
}

#[cfg(test)]
mod tests {

    use super::check;
    use crate::case::rule;

    #[test]
    fn flags_that_reach_erl_are_judged() {
        let case = rule(check);
        let flags = |flags| case.with("env", format!("SERVER_ADDITIONAL_ERL_ARGS=\"{flags}\""));
        for refused in [
            "+S 4:8",
            "+S1025",
            "+stbt x",
            "+P 1023",
            "+t 9M",
            "+zdbbl 0",
            "+sbwtdio off",
            "+MMscs 1GB",
            "+P",
            "+MBas best",
            "+Muas BF",
            "+MHlmbcs -1",
            "+MBacul 101",
            "+MEt 4",
            "+MMmcs many",
        ] {
            flags(refused).finds(&["error at env:1: …erl refuses"]);
        }
        flags("+S 4:8 +S 4:4 +SDcpu 9 +stbt u +P legacy +t 9000000 +zdbbl 1 +sbwt none +MMscs 0")
            .is_quiet();
        flags("+MBas ageffcbf +MHlmbcs 512 +MBacul de +MBasbcst 4 +MMmcs30 +Mea min").is_quiet();
        flags("+MBlmbcs 1M").finds(&["note…+MBlmbcs as 1"]);
        flags("+zdbbl 128MB").finds(&["warning…as 128"]);
        flags("+P $LIMIT").skips("skipped: …filled in by the shell");
        let two_cpus = "r@a: RabbitMQ 4.0.5 on Erlang 27.1\nNode: r@a, available CPU cores: 2";
        flags("+S 4").with("status", two_cpus).finds(&["warning…4 schedulers on 2 CPUs"]);
        flags("+S 4:2").with("status", two_cpus).is_quiet();
        case.with("env", "RABBITMQ_MAX_NUMBER_OF_PROCESSES=10\nMAX_NUMBER_OF_PROCESSES=2000")
            .finds(&["error at env:1"]);
        // The start script never passes these on.
        case.with("env", "SERVER_ERL_ARGS='+P 1'").is_quiet();
        case.with("env", "MAX_NUMBER_OF_PROCESSES=10\nRABBITMQ_SERVER_ERL_ARGS='+P 2000'")
            .is_quiet();
    }
}
