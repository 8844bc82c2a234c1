//! The variables that the start scripts give the node. The scripts are read, never run.

use std::path::{Path, PathBuf};

use super::installation;
use crate::input::disk::Disk;
use crate::input::host::Host;
use crate::input::start::layout::Layout;
use crate::input::{Document, InputError, env};
use crate::model::{Deployment, FileRead, ReadAs, Variable};

/// What `rabbitmq-defaults` decides. Its other variables do not reach the node.
const DEFAULTS: [&str; 3] = ["SYS_PREFIX", "CONF_ENV_FILE", "RABBITMQ_CONF_ENV_FILE"];
/// What Bitnami's entry point decides, which a shell opened in its container does not see.
const ENTRY_POINT: [&str; 2] = ["RABBITMQ_CONF_ENV_FILE", "RABBITMQ_MNESIA_BASE"];
/// The node takes these from its environment without `RABBITMQ_` too.
const UNPREFIXED: [&str; 9] = [
    "ADVANCED_CONFIG_FILE",
    "CONFIG_FILE",
    "CONFIG_FILES",
    "CONF_ENV_FILE",
    "ENABLED_PLUGINS_FILE",
    "MNESIA_BASE",
    "MNESIA_DIR",
    "NODENAME",
    "SYS_PREFIX",
];

/// Adds the variables to `deployment`, in the order in which a start sets them.
pub(super) fn read(deployment: &mut Deployment) -> Result<Layout<'static>, InputError> {
    let is_env = |file: &FileRead| matches!(file.read_as, ReadAs::ShellScript | ReadAs::EnvFile);
    let was_passed = deployment.files_read.iter().any(is_env);
    env::inherit_process(deployment);
    for name in UNPREFIXED {
        if let (None, Ok(value)) = (exactly(deployment, name), std::env::var(name)) {
            env::inherit(deployment, name, Some(&value), "the environment", None);
        }
    }
    let mut layout = Layout {
        disk: &Host,
        start: None,
        home: installation::home(),
        prefix: None,
        is_complete: true,
    };
    if let Some(home) = layout.home.clone().filter(|_| !cfg!(windows)) {
        let name = home.to_string_lossy();
        env::inherit(deployment, "RABBITMQ_HOME", Some(&name), &name, None);
        let entry_point = home.with_file_name("scripts").join("rabbitmq-env.sh");
        if Host.is_there(&entry_point) {
            layout.is_complete = take(deployment, &entry_point, &home, sets_a_path, &ENTRY_POINT);
        }
        let defaults = home.join("sbin/rabbitmq-defaults");
        if Host.is_there(&defaults) {
            let is_known = take(deployment, &defaults, &home, |_| true, &DEFAULTS);
            layout.prefix = prefix(deployment).filter(|_| is_known);
            layout.is_complete &= is_known;
        }
    }
    if !was_passed {
        let name = if cfg!(windows) { "rabbitmq-env-conf.bat" } else { "rabbitmq-env.conf" };
        let file = layout.config(deployment, "CONF_ENV_FILE", name);
        layout.is_complete &= file.is_some();
        if let Some(file) = file.map(|file| file.path).filter(|file| Host.is_there(file)) {
            if cfg!(windows) {
                env::pass_over_batch_file(deployment, &file.display().to_string());
                layout.is_complete = false;
            } else if Host.is_readable(deployment, &file) {
                env::read_shell(deployment, &Document::open(&file, env::MAX_BYTES)?)?;
            } else {
                layout.is_complete = false;
            }
        }
    }
    // The start script exports the prefix only now, so that file may have moved it.
    match (&layout.prefix, prefix(deployment)) {
        (None, _) => {}
        (Some(first), Some(moved)) => {
            let second = moved.join("etc/rabbitmq/rabbitmq-env.conf");
            if *first != moved && Host.is_there(&second) {
                let file = second.display();
                deployment.doubt(format!(
                    "{file}: not read; with SYS_PREFIX moved, the node may load it too"
                ));
                layout.is_complete = false;
            }
            layout.prefix = Some(moved);
        }
        (Some(_), None) => layout.is_complete &= Layout::knows(deployment, "SYS_PREFIX"),
    }
    Ok(layout)
}

/// The other lines of the entry point's script are Bash, and set no path that the node reads.
fn sets_a_path(line: &str) -> bool {
    let assignment = line.strip_prefix("export ").and_then(|rest| rest.split_once('='));
    assignment.is_some_and(|(name, _)| name.ends_with("_DIR") || ENTRY_POINT.contains(&name))
}

/// Adds the values that the `chosen` lines of `script` give to the `wanted` variables. If they are
/// not known, it leaves the audit undecided and returns false.
fn take(
    deployment: &mut Deployment,
    script: &Path,
    home: &Path,
    chosen: fn(&str) -> bool,
    wanted: &[&str],
) -> bool {
    if !Host.is_readable(deployment, script) {
        return false;
    }
    // A shell of its own, because the script's other variables and its commands are not the user's.
    let mut shell = Deployment::default();
    env::inherit_process(&mut shell);
    let mut give = |name, value: &str| env::inherit(&mut shell, name, Some(value), "", None);
    give("RABBITMQ_HOME", &home.to_string_lossy());
    for name in ["RABBITMQ_SCRIPTS_DIR", "SCRIPTS_DIR"] {
        give(name, &home.join("sbin").to_string_lossy());
    }
    for name in DEFAULTS {
        give(name, exactly(deployment, name).map_or("", |set| set.assignment.value.expose()));
    }
    let read = Document::open(script, env::MAX_BYTES).and_then(|mut document| {
        let lines = document.text.lines().map(|line| if chosen(line) { line } else { "" });
        document.text = lines.collect::<Vec<_>>().join("\n");
        env::read_shell(&mut shell, &document)
    });
    deployment.files_read.append(&mut shell.files_read);
    let mut made = shell.env.unwrap_or_default();
    let fault = made.faults.iter().find(|fault| fault.kind.stops());
    let doubt = (read.err().map(|error| error.to_string()))
        .or_else(|| fault.map(|fault| format!("{}: the shell may stop here", fault.place)))
        .or_else(|| wanted.iter().find_map(|name| made.doubt(name)));
    if let Some(reason) = doubt {
        deployment.doubt(reason);
        return false;
    }
    let values = wanted.iter().filter_map(|name| made.variables.remove_entry(*name));
    deployment.env.get_or_insert_default().variables.extend(values);
    true
}

fn exactly<'a>(deployment: &'a Deployment, name: &str) -> Option<&'a Variable> {
    deployment.env.as_ref()?.variables.get(name)
}

/// An empty prefix is the root. `None` if it is not known.
fn prefix(deployment: &Deployment) -> Option<PathBuf> {
    let value = exactly(deployment, "SYS_PREFIX").map_or(Some(""), |prefix| {
        prefix.doubt.is_none().then(|| prefix.assignment.value.expose())
    });
    Some(Path::new("/").join(value?))
}
