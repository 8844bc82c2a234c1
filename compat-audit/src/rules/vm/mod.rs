//! The flags that RabbitMQ's start script passes to the Erlang VM.

mod flags;

use flags::Flag;

use super::{Context, Rule};
use crate::model::{Assignment, Deployment};
use crate::report::{Findings, Severity::Warning};

pub(super) static VM_FLAG: Rule = Rule {
    name: "vm-flag",
    summary: "A VM flag that `erl` refuses, or more schedulers than CPUs",
    explanation: "Covers `+S`, `+stbt`, `+P`, `+t`, `+zdbbl`, `+sbwt`, `+sbwtdcpu`, `+sbwtdio` and `+MMscs`, in the \
        `*_ERL_ARGS` variables and in `SCHEDULER_BIND_TYPE`, `MAX_NUMBER_OF_PROCESSES`, `MAX_NUMBER_OF_ATOMS`, \
        `DISTRIBUTION_BUFFER_SIZE` and `SCHEDULER_BUSY_WAIT_THRESHOLD`. A value that `erl` refuses is an error. Warnings: a \
        number of which `erl` reads only the leading digits, and more schedulers online than CPUs, where those are known.",
    link: "https://www.rabbitmq.com/docs/runtime#vm-settings",
    check: vm_flag,
};

pub(super) static VM_DEFAULTS_REPLACED: Rule = Rule {
    name: "vm-defaults-replaced",
    summary: "Default VM flags overridden instead of appended to",
    explanation: "Warnings. `RABBITMQ_SERVER_ERL_ARGS` replaces the default limits and scheduler flags. `SERVER_ERL_ARGS` \
        without the prefix, and `RABBITMQ_DEFAULT_ALLOC_ARGS`, have no effect, because the Unix start script sets them \
        after it reads the environment. Flags in `RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS` are added to the defaults, and win.",
    link: "https://www.rabbitmq.com/docs/runtime#configure",
    check: vm_defaults_replaced,
};

const NO_ENV: &str = "environment variables: pass --env or --local";

/// The variables that the script builds its default flags from.
const VARIABLES: [(&str, Flag); 5] = [
    ("SCHEDULER_BIND_TYPE", Flag::BindType),
    ("MAX_NUMBER_OF_PROCESSES", Flag::Processes),
    ("MAX_NUMBER_OF_ATOMS", Flag::Atoms),
    ("DISTRIBUTION_BUFFER_SIZE", Flag::DistributionBuffer),
    ("SCHEDULER_BUSY_WAIT_THRESHOLD", Flag::BusyWait),
];

/// The variable that replaces the default flags. Only its prefixed form does.
fn replacement(deployment: &Deployment) -> Option<&Assignment> {
    deployment.variable("SERVER_ERL_ARGS").filter(|variable| variable.key.starts_with("RABBITMQ_"))
}

fn vm_flag(context: &Context<'_>, out: &mut Findings) {
    let deployment = context.deployment;
    if deployment.env.is_none() {
        return out.skip(NO_ENV);
    }
    let mut uses = Vec::new();
    if replacement(deployment).is_none() {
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
            out.skip(format!(
                "{}: the value of {flag} in {} is filled in by the shell",
                variable.place, variable.key
            ));
            continue;
        }
        let in_effect = flag != Flag::Schedulers || last_schedulers == Some(index);
        if flag == Flag::Schedulers && deployment.cpus.is_none() {
            out.skip("+S against the number of CPUs: pass --local, --url, or --status with `rabbitmqctl cluster_status`");
        }
        if let Some((severity, cause)) = flag.judge(value, deployment.cpus, in_effect) {
            out.add(
                variable.place.clone(),
                severity.finding(format!("{}: {cause}", variable.key), flag.advice()),
            );
        }
    }
}

fn vm_defaults_replaced(context: &Context<'_>, out: &mut Findings) {
    const FIX: &str = "move the flags that you need to RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS";
    let deployment = context.deployment;
    if deployment.env.is_none() {
        return out.skip(NO_ENV);
    }
    for variable in ["SERVER_ERL_ARGS", "DEFAULT_ALLOC_ARGS"]
        .into_iter()
        .filter_map(|name| deployment.variable(name))
    {
        let message = match variable.key.as_str() {
            "RABBITMQ_SERVER_ERL_ARGS" => "RABBITMQ_SERVER_ERL_ARGS replaces the default limits of processes, atoms and buffers, and the scheduler flags".to_owned(),
            key => format!("{key} is meant to replace default flags, and the start script overwrites it"),
        };
        out.add(variable.place.clone(), Warning.finding(message, FIX));
    }
}
