//! `rabbitmq-env.conf`, a container's env file, and inherited variables. Nothing is ever run.

mod container;
mod script;
#[cfg(test)]
mod tests;

use std::path::Path;

use compat_input::MIB;

use super::{Document, InputError, STANDARD_INPUT};
use crate::model::{Deployment, Place, ReadAs, Secret, Variable};

/// The size past which a file is refused, before or after its variables are expanded.
pub const MAX_BYTES: u64 = MIB;

/// Reads a file as its name suggests, and standard input as its content does.
pub fn read(deployment: &mut Deployment, document: &Document) -> Result<(), InputError> {
    let name =
        Path::new(document.name()).file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    if Path::new(&name).extension().is_some_and(|end| end == "bat" || end == "cmd") {
        pass_over_batch_file(deployment, document.name());
        return Ok(());
    }
    let is_script = if document.name() == STANDARD_INPUT {
        is_sound_script(document)?
    } else {
        name.contains("rabbitmq-env") || [".conf", ".sh"].iter().any(|end| name.ends_with(end))
    };
    if is_script { read_shell(deployment, document) } else { read_container(deployment, document) }
}

/// Says that the file which a node on Windows runs for its variables is not checked.
pub(super) fn pass_over_batch_file(deployment: &mut Deployment, name: &str) {
    deployment.doubt(format!("{name}: a batch file of Windows, which is not read"));
    inherit_unknown(deployment, Place::file(&name.into(), None));
}

fn is_sound_script(document: &Document) -> Result<bool, InputError> {
    let mut trial = crate::model::Environment::default();
    script::read(&mut trial, document)?;
    Ok(!document.text.contains('\r') && !trial.faults.iter().any(|fault| fault.kind.stops()))
}

/// Reads a script as the start script would source it. Add what it inherits first.
pub fn read_shell(deployment: &mut Deployment, document: &Document) -> Result<(), InputError> {
    document.record(&mut deployment.files_read, ReadAs::ShellScript);
    script::read(deployment.env.get_or_insert_default(), document)
}

/// Reads a container's env file as inherited variables. Later ones win.
pub fn read_container(deployment: &mut Deployment, document: &Document) -> Result<(), InputError> {
    document.record(&mut deployment.files_read, ReadAs::EnvFile);
    container::read(deployment, document)
}

/// Variables beyond the inherited ones may be set, by something at `place`.
pub fn inherit_unknown(deployment: &mut Deployment, place: Place) {
    deployment.env.get_or_insert_default().unread = Some(place);
}

/// Adds one inherited variable. A `value` of `None` is set, and unknown.
pub fn inherit(
    deployment: &mut Deployment,
    name: &str,
    value: Option<&str>,
    file: &str,
    line: Option<usize>,
) {
    let place = Place::file(&file.into(), line);
    let doubt = value.is_none().then(|| place.clone());
    let value = value.unwrap_or(Variable::UNKNOWN_PART);
    deployment.env.get_or_insert_default().set(name, value, place, doubt, false);
}

/// Takes this process's environment for the node's. What `deployment` has already stays.
pub fn inherit_process(deployment: &mut Deployment) {
    let all = std::env::vars_os().filter_map(|(name, value)| {
        Some((name.into_string().ok()?, Secret::new(value.to_string_lossy())))
    });
    let env = deployment.env.get_or_insert_default();
    if env.process.is_some() {
        return;
    }
    let all: std::collections::HashMap<_, _> = all.collect();
    let place = Place::file(&"the environment".into(), None);
    // A bare name such as CONFIG_FILE is more likely meant for another program.
    for (name, value) in all.iter().filter(|(name, _)| name.starts_with("RABBITMQ_")) {
        if !env.variables.contains_key(name) {
            env.set(name, value.expose(), place.clone(), None, false);
        }
    }
    env.process = Some(all);
}
