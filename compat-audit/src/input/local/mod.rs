//! The installation on this machine, found where the broker's scripts would look.

mod boot_files;
mod machine;
mod named_files;
mod versions;

use std::path::{Path, PathBuf};

use compat_runtime::broker::Broker;
pub use versions::{elixir, erlang, rabbitmq};

use super::conf::{self, Grammar};
use super::{Document, InputError, advanced, env, feature_flags, plugins};
use crate::model::{Assignment, DataDirectory, Deployment, FileRead, Node, ReadAs};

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
    env::inherit_process(deployment);
    let is_env = |file: &FileRead| matches!(file.read_as, ReadAs::ShellScript | ReadAs::EnvFile);
    if !deployment.files_read.iter().any(is_env)
        && let Some(file) = existing(deployment, "CONF_ENV_FILE", "rabbitmq-env.conf", "")
    {
        env::read_shell(deployment, &Document::open(&file, env::MAX_BYTES)?)?;
    }
    if deployment.conf.is_none() && resolves(deployment, &["CONFIG_FILE", "CONFIG_FILES"]) {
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
    if deployment.advanced.is_none()
        && resolves(deployment, &["ADVANCED_CONFIG_FILE"])
        && let Some(file) =
            existing(deployment, "ADVANCED_CONFIG_FILE", "advanced.config", ".config")
    {
        advanced::read(deployment, &Document::open(&file, advanced::MAX_BYTES)?)?;
    }
    if deployment.plugins_file.is_none() && resolves(deployment, &["ENABLED_PLUGINS_FILE"]) {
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
    if resolves(deployment, &["MNESIA_BASE", "MNESIA_DIR", "FEATURE_FLAGS_FILE"]) {
        read_data_directory(deployment);
    }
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

/// Whether the paths that `variables` give can be followed. If not, records why.
fn resolves(deployment: &mut Deployment, variables: &[&str]) -> bool {
    let reason = |name: &&str| {
        let env = deployment.env.as_ref()?;
        env.doubt(name).or_else(|| {
            let Assignment { key, value, place } = &env.get(name)?.assignment;
            let path = Path::new(value.expose());
            // Only CONFIG_FILES is a pattern, and `conf::glob` reads * in its last part.
            let fixed = if *name == "CONFIG_FILES" { path.parent()? } else { path };
            let is_pattern =
                fixed.to_string_lossy().contains('*') || value.expose().contains(['?', '[', '{']);
            is_pattern.then(|| format!("{place}: {key} has a pattern that is not expanded here"))
        })
    };
    let reasons: Vec<_> = variables.iter().filter_map(reason).collect();
    deployment.unresolved.extend(reasons.iter().map(|reason| format!("unresolved path: {reason}")));
    reasons.is_empty()
}

fn path(deployment: &Deployment, variable: &str) -> Option<PathBuf> {
    // A bare HOME is the user's, and not RABBITMQ_HOME.
    let found = deployment.variable(variable).filter(|found| found.key != "HOME")?;
    found.literal().map(PathBuf::from)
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
