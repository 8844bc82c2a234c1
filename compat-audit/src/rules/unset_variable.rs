use crate::effective::context::{Context, in_effect};
use crate::finding::Severity::Error;
use crate::finding::{Audience, Findings, Needs, Rule};
use crate::model::{Cause, Inherits, clipped};

pub(super) static RULE: Rule = Rule {
    name: "unset-variable",
    summary: "A `$(NAME)` in `rabbitmq.conf` that nothing fills in",
    explanation: "The node does not boot unless its environment has a variable of that \
        name. That is an error where all variables are known: in `scan`, for the official image \
        under Compose, Kubernetes, a CI service or `docker run`. With `--local` it is undecided, \
        since a service may have variables that this shell lacks. Only names in upper case are judged.",
    link: "https://www.rabbitmq.com/docs/configure#env-variable-interpolation",
    needs: Needs::AllSettings,
    audience: Audience::Everyone,
};

/// The names that the official image, its shell or Erlang may set. One that ends in `_` is a prefix.
const OF_THE_IMAGE: [&str; 23] = [
    "BINDIR",
    "EMU",
    "ERLANG_INSTALL_PATH_PREFIX",
    "ERL_",
    "HOME",
    "HOSTNAME",
    "LANG",
    "LANGUAGE",
    "LC_",
    "OPENSSL_",
    "PATH",
    "PROGNAME",
    "PWD",
    "RABBITMQ_DATA_DIR",
    "RABBITMQ_HOME",
    "RABBITMQ_LOGS",
    "RABBITMQ_PGP_",
    "RABBITMQ_VERSION",
    "ROOTDIR",
    "RUNNING_UNDER_",
    "SHLVL",
    "SYS_PREFIX",
    "TERM",
];

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    let Some((_, assignments)) = in_effect(context, out) else { return };
    let deployment = context.deployment;
    let Some(env) = deployment.env.as_ref().filter(|env| env.unread.is_none()) else { return };
    let Some(process) = &env.process else { return };
    let inherits = deployment.container.as_ref().map(|container| container.image.inherits);
    let may_be_set = |name: &str| {
        let is_of_a_service =
            name.contains("_SERVICE_") || name.contains("_PORT_") || name.ends_with("_PORT");
        env.variables.contains_key(name)
            || process.contains_key(name)
            || OF_THE_IMAGE
                .iter()
                .any(|it| name == *it || it.ends_with('_') && name.starts_with(it))
            || inherits == Some(Inherits::Unknown)
            || inherits == Some(Inherits::ImageAndServices) && is_of_a_service
    };
    for set in assignments {
        let mut names = set.substitutions().filter(|name| is_variable(name));
        let Some(name) = names.find(|name| !may_be_set(name)) else { continue };
        // A password may hold `$(` by chance, so a name is repeated only if it is the whole value.
        let is_whole = set.value.expose().trim_end() == format!("$({name})");
        let name =
            if is_whole { format!("the variable {}", clipped(name)) } else { "a variable".into() };
        let cause = format!("{} needs {name}, which is not set", set.key);
        if inherits.is_some() {
            let message = format!("{cause}, so the node will not boot");
            out.on(
                set,
                Error.finding(message, "set it for the container, or write the value here"),
            );
        } else {
            let what =
                format!("{}: {cause} here; the node boots only if its service sets it", set.place);
            out.cannot_tell(Cause::InDoubt, what);
        }
    }
}

/// A word in lower case may be what `scan` has put in place of a value that it does not know.
fn is_variable(name: &str) -> bool {
    !name.is_empty()
        && name.bytes().all(|it| it.is_ascii_uppercase() || it.is_ascii_digit() || it == b'_')
}
