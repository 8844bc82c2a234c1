//! The installation on this machine, found where the broker's scripts would look.

mod data;
mod installation;
mod machine;
mod scripts;
mod versions;

use super::host;
use super::start::layout::{Layout, Location};
use super::start::{boot_files, configuration, named_files};
use compat_runtime::broker::Broker;
pub use versions::{elixir, erlang, rabbitmq};

use super::conf::Grammar;
use super::{Document, InputError, plugins};
use crate::model::{Deployment, Node};

/// Adds the installed RabbitMQ and Erlang as a node, if either is there.
pub fn read_node(deployment: &mut Deployment) {
    let (rabbitmq, erlang) = (rabbitmq(), erlang());
    if rabbitmq.is_some() || erlang.is_some() {
        deployment.add_node(Node { name: "this machine".to_owned(), rabbitmq, erlang });
    }
}

/// Adds the machine's facts, and each kind of file that `deployment` does not have yet.
pub fn read_files(deployment: &mut Deployment, grammar: Grammar) -> Result<(), InputError> {
    let layout = scripts::read(deployment)?;
    configuration::read(deployment, &layout, grammar)?;
    if deployment.plugins_file.is_none() {
        read_plugins(deployment, &layout);
    }
    boot_files::read(deployment)?;
    data::read(deployment, &layout);
    deployment.node_home = Some(layout.base(deployment, "var/lib"));
    deployment.memory = deployment.memory.or_else(machine::memory);
    deployment.cpus = deployment
        .cpus
        .or_else(|| std::thread::available_parallelism().ok()?.get().try_into().ok());
    Ok(())
}

/// Looks at the files and folders that the settings name, as the loader of `broker` would.
pub fn look_at_named_files(deployment: &mut Deployment, broker: Broker) {
    let home = deployment.node_home.clone().unwrap_or_default();
    named_files::look(deployment, broker, &home);
}

fn read_plugins(deployment: &mut Deployment, layout: &Layout) {
    let place = layout.config(deployment, "ENABLED_PLUGINS_FILE", "enabled_plugins");
    let Some(Location { path, is_certain }) = place else { return };
    if !host::is_there(&path) {
        // An installation without the file has no plugin on.
        if is_certain && layout.home.is_some() {
            deployment.plugins.get_or_insert_default();
        }
    } else if host::is_readable(deployment, &path) {
        let read = Document::open(&path, plugins::MAX_BYTES)
            .and_then(|file| plugins::read(deployment, &file));
        if let Err(error) = read {
            deployment.doubt(error.to_string());
        }
    }
}
