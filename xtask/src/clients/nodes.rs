//! The real nodes that probes meet, in a namespace of `.ci/brokers` that has only loopback.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::OnceLock;

use anyhow::{Context, Result, anyhow, bail};
use compat_data::ReleaseVersion;
use tempfile::{NamedTempFile, TempPath};

use super::cause::Trial;
use super::install::Installed;
use super::watch::Observed;
use crate::{program, workspace_root};

/// What a node lets clients do.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Stance<'a> {
    /// Debian 13's release as it comes.
    Lenient,
    /// Debian unstable's, with every deprecated feature denied.
    Strict,
    /// The same, but for one feature.
    Permitting(&'a str),
}

/// A namespace with the brokers' root filesystems. All in it ends when this is dropped, or when
/// this process dies, since either closes the holder's standard input.
pub(super) struct Namespace {
    holder: Child,
    /// A copy of this program, since a build beside a long run may replace the original.
    watcher: TempPath,
    pub lenient: ReleaseVersion,
    pub strict: ReleaseVersion,
}

impl Namespace {
    pub(super) fn open() -> Result<Self> {
        let watcher = NamedTempFile::new()?.into_temp_path();
        std::fs::copy(std::env::current_exe()?, &watcher).context("cannot copy this program")?;
        let mut holder = Command::new(workspace_root().join(".ci/brokers"))
            .arg("--hold")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .context("cannot start .ci/brokers")?;
        let mut line = String::new();
        BufReader::new(holder.stdout.take().context("no pipe")?).read_line(&mut line)?;
        let releases: Vec<_> = line.split_whitespace().map(str::parse).collect();
        let [Ok(lenient), Ok(strict)] = releases[..] else {
            bail!(
                "Debian 13 and unstable must each have a working RabbitMQ of a known series\n  \
                 run `.ci/brokers --prepare`, and then this command, as root"
            );
        };
        Ok(Self { holder, watcher, lenient, strict })
    }

    fn enter(&self) -> Command {
        let pid = self.holder.id();
        let mut command = Command::new("nsenter");
        command.args(["--target", &pid.to_string(), "--net", "--mount", "--uts"]);
        command.arg(format!("--pid=/proc/{pid}/ns/pid_for_children")).stdin(Stdio::null());
        command
    }
}

impl Drop for Namespace {
    fn drop(&mut self) {
        let _ = self.holder.wait();
    }
}

/// A node for each stance, booted when a probe first needs it.
pub(super) struct Nodes<'a> {
    namespace: &'a Namespace,
    features: &'a [String],
    ports: BTreeMap<Stance<'a>, (u16, OnceLock<Result<(), String>>)>,
}

impl<'a> Nodes<'a> {
    pub(super) fn new(namespace: &'a Namespace, features: &'a [String]) -> Self {
        let permitting = features.iter().map(|feature| Stance::Permitting(feature));
        let stances = [Stance::Lenient, Stance::Strict].into_iter().chain(permitting);
        // None has the usual port, so a probe that ignores its address reaches nothing.
        let ports = stances.zip(5700..).map(|(stance, port)| (stance, (port, OnceLock::new())));
        Self { namespace, features, ports: ports.collect() }
    }

    fn boot(&self, stance: Stance, port: u16) -> Result<()> {
        let mut command = self.namespace.enter();
        command.arg(workspace_root().join("xtask/clients/boot"));
        command.args([if stance == Stance::Lenient { "trixie" } else { "sid" }, &port.to_string()]);
        if stance != Stance::Lenient {
            // Each is spelt out, because Debian patches a default of upstream's.
            command.args(self.features.iter().map(|feature| {
                let permitted = stance == Stance::Permitting(feature);
                format!("deprecated_features.permit.{feature} = {permitted}")
            }));
        }
        program::stdout_of(&mut command).map(drop)
    }

    pub(super) fn run(&self, installed: &Installed, trial: Trial<'a>) -> Result<Observed> {
        let (port, booted) = self.ports.get(&trial.stance).context("no such node")?;
        let boot = || self.boot(trial.stance, *port).map_err(|error| format!("{error:#}"));
        booted
            .get_or_init(boot)
            .as_ref()
            .map_err(|error| anyhow!("a node did not boot: {error}"))?;

        let mut command = self.namespace.enter();
        // The probe's children end with it, and without capabilities none can leave the namespace.
        command.args(["unshare", "--pid", "--fork", "--kill-child", "--mount-proc"]);
        command.args(["setpriv", "--bounding-set=-all", "--inh-caps=-all", "--no-new-privs"]);
        let folder = installed.folder.path();
        command.args(["env", "--ignore-environment", "--chdir"]).arg(folder);
        command.args([&format!("HOME={}", folder.display()), "LANG=C.UTF-8", "PATH=/usr/bin:/bin"]);
        command.args(trial.instead.then_some("INSTEAD=1"));
        command.arg(&self.namespace.watcher).args(["watch-client", "--port", &port.to_string()]);
        command.args(trial.raise_frames.then_some("--raise-frames"));
        let printed = program::stdout_of(command.arg("--").args(&installed.command))?;
        Ok(serde_json::from_str(&printed)?)
    }
}
