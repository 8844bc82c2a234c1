//! The installation on this machine, found where the broker's scripts would look.

mod boot_files;
mod machine;
mod named_files;
mod versions;

use std::path::{Path, PathBuf};
use std::rc::Rc;

use compat_runtime::broker::Broker;
pub use versions::{elixir, erlang, rabbitmq};

use super::conf::{self, Grammar};
use super::{Document, InputError, advanced, env, feature_flags, plugins};
use crate::model::{Assignment, DataDirectory, Deployment, Node, Place, Secret};

/// Adds the installed RabbitMQ and Erlang as a node, if either is there.
pub fn read_node(deployment: &mut Deployment) {
    let (rabbitmq, erlang) = (rabbitmq(), erlang());
    if rabbitmq.is_some() || erlang.is_some() {
        deployment.add_node(Node { name: "this machine".to_owned(), rabbitmq, erlang });
    }
}

/// Adds the machine's facts, and each kind of file that `deployment` does not have yet.
pub fn read_files(deployment: &mut Deployment, grammar: Grammar) -> Result<(), InputError> {
    let installed = deployment.release().is_some();
    let inherited = process_variables();
    if deployment.env.is_none() {
        deployment.env = Some(inherited);
        if let Some(file) = existing(deployment, "CONF_ENV_FILE", "rabbitmq-env.conf", "") {
            env::read(deployment, &Document::open(&file, env::MAX_BYTES)?)?;
        }
    } else {
        deployment.env.get_or_insert_default().splice(..0, inherited);
    }
    if deployment.conf.is_none() {
        let more = path(deployment, "CONFIG_FILES")
            .unwrap_or_else(|| base(deployment, "etc").join("conf.d/*.conf"));
        let mut files =
            Vec::from_iter(existing(deployment, "CONFIG_FILE", "rabbitmq.conf", ".conf"));
        files.extend(conf::glob(&if more.is_dir() { more.join("*") } else { more })?);
        // An installed broker with no file runs on its defaults. With neither, there is nothing to judge.
        if installed || !files.is_empty() {
            conf::read_files(deployment, &files, grammar)?;
        }
    }
    if let Some(file) = existing(deployment, "CONFIG_FILE", "rabbitmq.config", ".config")
        .filter(|file| file.extension().is_some_and(|e| e == "config"))
    {
        deployment.gaps.push(format!(
            "{}: the classic format is read only if passed as --advanced-config",
            file.display()
        ));
    }
    if let (None, Some(file)) = (
        &deployment.advanced,
        existing(deployment, "ADVANCED_CONFIG_FILE", "advanced.config", ".config"),
    ) {
        advanced::read(deployment, &Document::open(&file, advanced::MAX_BYTES)?)?;
    }
    if deployment.plugins_file.is_none() {
        match existing(deployment, "ENABLED_PLUGINS_FILE", "enabled_plugins", "") {
            Some(file) => {
                let read = Document::open(&file, plugins::MAX_BYTES)
                    .and_then(|file| plugins::read(deployment, &file));
                deployment.gaps.extend(read.err().map(|error| error.to_string()));
            }
            // An installation without the file has no plugin on.
            None if installed && deployment.plugins.is_none() => {
                deployment.plugins = Some(Vec::new());
            }
            None => {}
        }
    }
    boot_files::read(deployment)?;
    read_data_directory(deployment);
    deployment.memory = deployment.memory.or_else(machine::memory);
    deployment.cpus = deployment
        .cpus
        .or_else(|| std::thread::available_parallelism().ok()?.get().try_into().ok());
    Ok(())
}

/// Looks at the files and folders that the settings name, as the loader of `broker` would.
pub fn look_at_named_files(deployment: &mut Deployment, broker: Broker) {
    let home = base(deployment, "var/lib");
    named_files::look(deployment, broker, &home);
}

fn read_data_directory(deployment: &mut Deployment) {
    let mnesia = path(deployment, "MNESIA_BASE")
        .unwrap_or_else(|| base(deployment, "var/lib").join("mnesia"));
    let dir = path(deployment, "MNESIA_DIR").unwrap_or_else(|| mnesia.clone());
    deployment.data_directory = machine::filesystem(&dir)
        .map(|filesystem| DataDirectory { path: dir.display().to_string().into(), filesystem });
    // The node keeps the names of its enabled flags beside its data. Of several nodes, none is picked.
    let found = path(deployment, "FEATURE_FLAGS_FILE")
        .map_or_else(|| conf::glob(&mnesia.join("*-feature_flags")), |file| Ok(vec![file]));
    match found.as_deref() {
        Ok([file]) if deployment.feature_flags.is_none() && deployment.flags_on_disk.is_none() => {
            let read = Document::open(file, feature_flags::MAX_BYTES)
                .and_then(|document| feature_flags::read(deployment, &document));
            deployment.gaps.extend(read.err().map(|error| error.to_string()));
            // A first boot that failed early leaves an empty list, and no data.
            deployment.flags_on_disk.take_if(|names| names.is_empty());
        }
        Ok(_) => {}
        Err(error) => deployment.gaps.push(error.to_string()),
    }
}

fn process_variables() -> Vec<Assignment> {
    let source: Rc<str> = "the environment".into();
    let assignment = |(key, value): (std::ffi::OsString, std::ffi::OsString)| {
        let key = key.into_string().ok().filter(|key| key.starts_with("RABBITMQ_"))?;
        Some(Assignment {
            key,
            value: Secret::new(value.to_string_lossy()),
            place: Place::file(&source, None),
        })
    };
    std::env::vars_os().filter_map(assignment).collect()
}

fn path(deployment: &Deployment, variable: &str) -> Option<PathBuf> {
    deployment.variable(variable).map(|assignment| assignment.value.expose().into())
}

/// The default folder under `etc` or `var/lib`: Windows', the generic build's, or the packages'.
fn base(deployment: &Deployment, under: &str) -> PathBuf {
    if cfg!(windows) {
        let default =
            || Path::new(&std::env::var_os("APPDATA").unwrap_or_default()).join("RabbitMQ");
        return path(deployment, "BASE").unwrap_or_else(default);
    }
    let prefixes = path(deployment, "HOME")
        .into_iter()
        .chain(["/", "/opt/homebrew", "/usr/local"].map(PathBuf::from));
    let mut dirs = prefixes.map(|prefix| prefix.join(under).join("rabbitmq"));
    dirs.find(|dir| dir.is_dir()).unwrap_or_else(|| Path::new("/").join(under).join("rabbitmq"))
}

/// The file that `variable` names, with or without `extension`, or else the default one.
fn existing(
    deployment: &Deployment,
    variable: &str,
    default: &str,
    extension: &str,
) -> Option<PathBuf> {
    let named = path(deployment, variable).unwrap_or_else(|| base(deployment, "etc").join(default));
    let mut extended = named.clone().into_os_string();
    extended.push(extension);
    // A file that cannot even be looked at counts as there, so that reading it reports why.
    [named, extended.into()]
        .into_iter()
        .find(|file| file.try_exists().unwrap_or(true) && !file.is_dir())
}
