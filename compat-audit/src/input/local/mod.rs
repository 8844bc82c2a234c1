//! The installation on this machine, found where the broker's scripts would look.

mod cookie;
mod data;
mod installation;
mod machine;
mod plugin_folders;
mod scripts;
mod versions;

use std::path::Path;

use compat_runtime::broker::Broker;
pub use versions::{elixir, erlang, rabbitmq};

use super::InputError;
use super::conf::Grammar;
use super::host::Host;
use super::start::{boot_files, configuration, named_files, plugins};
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
    if deployment.plugins_file.is_none()
        && let Err(error) = plugins::read(deployment, &layout)
    {
        deployment.doubt(error.to_string());
    }
    plugin_folders::read(deployment, layout.home.as_deref());
    boot_files::read(deployment, &layout)?;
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
    // A node is started by hand, by its package, or in a container.
    named_files::look(deployment, &Host, broker, &[Path::new(""), &home, Path::new("/")]);
}
