//! The arguments that name a deployment's files and nodes, and the order in which they are read.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use compat_answers::nearest_broker;
use compat_audit::input::conf::{self, Grammar};
use compat_audit::input::drafts::Drafts;
use compat_audit::input::usual::Files;
use compat_audit::input::{
    Document, advanced, definitions, env, feature_flags, local, plugins, status,
};
use compat_audit::model::{Deployment, Size};
use compat_runtime::ReleaseVersion;

use crate::broker::BrokerArgs;

#[derive(clap::Args)]
pub(crate) struct InputArgs {
    /// A rabbitmq.conf, or a folder of *.conf files; repeatable, and later settings win
    #[arg(long, value_name = "FILE|DIR")]
    conf: Vec<PathBuf>,
    /// An advanced.config
    #[arg(long, value_name = "FILE")]
    advanced_config: Option<PathBuf>,
    /// A rabbitmq-env.conf, or a container's env file. It is never run
    #[arg(long, value_name = "FILE")]
    env: Option<PathBuf>,
    /// A definitions export, or a folder of them that a node loads at boot
    #[arg(long, value_name = "FILE|DIR")]
    definitions: Option<PathBuf>,
    /// The file that lists the enabled plugins
    #[arg(long, value_name = "FILE")]
    enabled_plugins: Option<PathBuf>,
    /// The file of enabled feature flags beside a node's data
    #[arg(long, value_name = "FILE")]
    feature_flags: Option<PathBuf>,
    /// The memory of a node's machine or container, such as 8GiB
    #[arg(long, value_name = "SIZE")]
    memory: Option<Size>,
    #[command(flatten)]
    broker: BrokerArgs,
}

impl InputArgs {
    /// The files and folders of the flags whose inputs can be mended.
    fn named(&self) -> impl Iterator<Item = &PathBuf> {
        let single = [&self.advanced_config, &self.env, &self.definitions, &self.enabled_plugins];
        self.conf.iter().chain(single.into_iter().flatten())
    }
}

/// Inputs, with the files that were found by name.
pub(crate) struct Inputs<'a> {
    args: &'a InputArgs,
    files: Files,
    drafts: &'a Drafts,
}

impl<'a> Inputs<'a> {
    /// A flag replaces what `paths` have of its kind, or for `--conf` and `--status` adds to it.
    pub(crate) fn new(args: &'a InputArgs, paths: &[PathBuf], drafts: &'a Drafts) -> Result<Self> {
        let mut files = Files::find(paths)?;
        files.conf.extend_from_slice(&args.conf);
        files.status.extend_from_slice(&args.broker.status);
        for (found, named) in [
            (&mut files.advanced, &args.advanced_config),
            (&mut files.env, &args.env),
            (&mut files.enabled_plugins, &args.enabled_plugins),
            (&mut files.feature_flags, &args.feature_flags),
        ] {
            if let Some(named) = named {
                *found = vec![named.clone()];
            }
        }
        if let Some(named) = &args.definitions {
            files.definitions = Files::of_import(named)?;
        }
        ensure!(
            files.all().filter(|path| *path == Path::new("-")).count() < 2,
            "only one input can be standard input"
        );
        // What was named may be edited, and what it includes from beside or below itself.
        for path in paths.iter().chain(args.named()).filter(|path| *path != Path::new("-")) {
            drafts.allow(if path.is_dir() { path } else { path.parent().unwrap_or(path) });
        }
        Ok(Self { args, files, drafts })
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.files.all().next().is_none() && self.args.broker.is_empty()
    }

    /// The file that stands for the deployment, where a finding must have one.
    pub(crate) fn first_file(&self) -> Option<&str> {
        self.files.all().find(|path| path.is_file())?.to_str()
    }

    /// Reads all that does not depend on the target.
    pub(crate) fn read(&self) -> Result<Deployment> {
        type Reader = fn(&mut Deployment, &Document) -> Result<(), compat_audit::input::InputError>;
        let read = |deployment: &mut Deployment, paths: &[PathBuf], limit, reader: Reader| {
            paths.iter().try_for_each(|path| reader(deployment, &self.drafts.open(path, limit)?))
        };
        let (files, broker) = (&self.files, &self.args.broker);
        let mut deployment = Deployment::default();
        deployment.memory = self.args.memory;
        read(&mut deployment, &files.advanced, advanced::MAX_BYTES, advanced::read)?;
        // Before the env file, which may expand what it inherits.
        if broker.local {
            env::inherit_process(&mut deployment);
        }
        read(&mut deployment, &files.env, env::MAX_BYTES, env::read)?;
        let is_folder = self.args.definitions.as_deref().is_some_and(Path::is_dir);
        let export = if is_folder { definitions::read_from_folder } else { definitions::read };
        read(&mut deployment, &files.definitions, definitions::MAX_BYTES, export)?;
        read(&mut deployment, &files.feature_flags, feature_flags::MAX_BYTES, feature_flags::read)?;
        read(&mut deployment, &files.status, status::MAX_BYTES, status::read)?;
        for client in broker.clients()? {
            client.read_all(&mut deployment)?;
        }
        // After the nodes, because the file says what the next boot enables.
        read(&mut deployment, &files.enabled_plugins, plugins::MAX_BYTES, plugins::read)?;
        // A running node knows better than the packages beside it, which may already be newer.
        if broker.local && deployment.nodes.is_empty() {
            local::read_node(&mut deployment);
        }
        Ok(deployment)
    }

    /// Takes standard input into the drafts, if it holds settings and nothing else will read them.
    pub(crate) fn take_piped(&self) -> Result<()> {
        for path in self.files.conf.iter().filter(|path| *path == Path::new("-")) {
            self.drafts.open(path, conf::MAX_BYTES)?;
        }
        Ok(())
    }

    /// Reads the rest. The grammar of `rabbitmq.conf` depends on the release.
    pub(crate) fn read_for(
        &self,
        release: ReleaseVersion,
        deployment: &mut Deployment,
    ) -> Result<()> {
        let broker = nearest_broker(release);
        deployment.forget_conf();
        if !self.files.conf.is_empty() {
            conf::read(deployment, self.drafts, &self.files.conf, Grammar::of(broker))?;
        }
        if self.args.broker.local {
            local::read_files(deployment, Grammar::of(broker))?;
            if let Some(broker) = broker {
                local::look_at_named_files(deployment, broker);
            }
        }
        Ok(())
    }
}
