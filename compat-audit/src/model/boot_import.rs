//! The ways to ask for an import of definitions at boot.

use super::conf::Assignment;
use super::deployment::Deployment;

const MANAGEMENT: &str = "rabbitmq_management";

/// A request to import definitions at boot. With one, a new node creates no default user or vhost.
#[derive(Clone, Copy)]
pub(crate) struct BootImport<'a> {
    pub(crate) by: &'a Assignment,
    /// The file or folder, if it is a local one that is known.
    pub(crate) path: Option<&'a str>,
    /// The plugin that carries it out, or `rabbit`.
    pub(crate) application: &'static str,
}

impl<'a> BootImport<'a> {
    /// Every request, in the order in which the node carries them out.
    pub(crate) fn all(deployment: &'a Deployment) -> Vec<Self> {
        let classic = [(MANAGEMENT, "management.load_definitions"), ("rabbit", "load_definitions")];
        let mut all: Vec<_> = (classic.into_iter())
            .filter_map(|(application, key)| {
                let configured = || deployment.setting(key).map(|by| (by, by.literal()));
                let (by, path) = on_command_line(deployment, application).or_else(configured)?;
                (path != Some("none")).then_some(Self { by, path, application })
            })
            .collect();
        let local = deployment.setting("definitions.local.path");
        let any = deployment.settings("definitions").into_iter().find(|by| by.key != "definitions");
        let by = deployment.setting("definitions.import_backend").or(any);
        all.extend(by.map(|by| Self {
            by,
            path: local.and_then(Assignment::literal),
            application: "rabbit",
        }));
        all
    }
}

/// `-application load_definitions "path"` among the flags for the Erlang VM.
fn on_command_line<'a>(
    deployment: &'a Deployment,
    application: &str,
) -> Option<(&'a Assignment, Option<&'a str>)> {
    let variables = ["SERVER_START_ARGS", "SERVER_ADDITIONAL_ERL_ARGS", "SERVER_ERL_ARGS"];
    variables.into_iter().filter_map(|name| deployment.variable(name)).find_map(|variable| {
        let words: Vec<_> = variable.value.expose().split_whitespace().collect();
        let flags = words.chunk_by(|_, next| !next.starts_with(['-', '+']));
        let own = |flag: &&[&str]| flag[0].strip_prefix('-') == Some(application);
        let pair = flags
            .filter(own)
            .flat_map(|flag| flag[1..].chunks_exact(2))
            .find(|pair| pair[0] == "load_definitions")?;
        Some((
            variable,
            Some(pair[1].trim_matches(['"', '\'', '\\'])).filter(|path| !path.contains('$')),
        ))
    })
}
