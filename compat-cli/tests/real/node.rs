//! Real RabbitMQ nodes, in the root filesystems that `.ci/brokers` prepares.

use std::fs;
use std::path::PathBuf;
use std::process::{Child, Command};
use std::time::Duration;

use compat_runtime::ReleaseVersion;

use crate::harness::{BINARY, Run};

/// A Debian root filesystem with RabbitMQ installed, and an empty `/scratch`.
#[derive(Clone)]
pub(crate) struct System(PathBuf);

impl System {
    /// RabbitMQ 3.10.8 on Erlang/OTP 25.
    pub(crate) fn debian_12() -> Self {
        Self::named("bookworm")
    }

    /// RabbitMQ 4.0.5 on Erlang/OTP 27.
    pub(crate) fn debian_13() -> Self {
        Self::named("trixie")
    }

    /// Whatever Debian unstable has today, and its release. `.ci/brokers` skips the tests with
    /// `debian_unstable` in their names when that does not start, or is of an unknown series.
    pub(crate) fn debian_unstable() -> (Self, ReleaseVersion) {
        let system = Self::named("sid");
        let version = system.run("rabbitmqctl version").assert(0, &[]).stdout;
        (system, version.lines().last().unwrap().parse().unwrap())
    }

    fn named(suite: &str) -> Self {
        let roots =
            std::env::var_os("RMQ_COMPAT_BROKERS").expect("run this test through .ci/brokers");
        let system = Self(PathBuf::from(roots).join(suite));
        system.run("find /scratch -mindepth 1 -delete").assert(0, &[]);
        fs::copy(BINARY, system.path("rmq-compat")).unwrap();
        system
    }

    /// Where the file `/scratch/<name>` is, seen from outside.
    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.join("scratch").join(name)
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    fn shell(&self, script: &str) -> Command {
        let mut command = Command::new("/usr/sbin/chroot");
        command.arg(&self.0).args(["sh", "-c", &format!("cd /scratch; {script}")]).env_clear();
        command.envs([
            ("PATH", "/scratch:/usr/lib/rabbitmq/bin:/usr/bin:/bin"),
            ("HOME", "/scratch"),
            ("LANG", "C.UTF-8"),
            ("ERL_CRASH_DUMP_SECONDS", "0"),
        ]);
        command
    }

    pub(crate) fn run(&self, script: &str) -> Run {
        Run::of(&mut self.shell(script), "")
    }

    /// Boots `<name>@localhost`, with ports `offset` above the usual ones. `None` if it refuses.
    pub(crate) fn boot(&self, name: &str, offset: u16, conf: &str, plugins: &str) -> Option<Node> {
        self.start(name, self.variables(name, offset, conf, plugins), 15672 + offset)
    }

    /// Writes a node's files, and gives the script that points it at them.
    pub(crate) fn variables(&self, name: &str, offset: u16, conf: &str, plugins: &str) -> String {
        let ports = format!(
            "listeners.tcp.default = 127.0.0.1:{}\nmanagement.tcp.ip = 127.0.0.1\nmanagement.tcp.port = {}\n",
            5672 + offset,
            15672 + offset
        );
        self.write(&format!("{name}.conf"), format!("{ports}{conf}"));
        self.write(&format!("{name}.plugins"), format!("[{plugins}]."));
        format!(
            "export RABBITMQ_NODENAME={name}@localhost RABBITMQ_DIST_PORT={} \
             RABBITMQ_CONFIG_FILE=/scratch/{name}.conf \
             RABBITMQ_ENABLED_PLUGINS_FILE=/scratch/{name}.plugins \
             RABBITMQ_MNESIA_BASE=/scratch/{name}-data RABBITMQ_LOG_BASE=/scratch/logs \
             RABBITMQ_PLUGINS_DIR=$(echo /usr/lib/rabbitmq/lib/*/plugins);",
            25672 + offset
        )
    }

    /// Runs `rabbitmq-server` after the script `variables`. `None` if it refuses to boot.
    pub(crate) fn start(&self, name: &str, variables: String, port: u16) -> Option<Node> {
        let child = self
            .shell(&format!("{variables} exec rabbitmq-server > {name}.out 2>&1"))
            .spawn()
            .unwrap();
        let mut node = Node { system: self.clone(), variables, child, port };
        for _ in 0..1_200 {
            std::thread::sleep(Duration::from_millis(100));
            if node.child.try_wait().unwrap().is_some() {
                return None;
            }
            if fs::read_to_string(self.path(&format!("{name}.out")))
                .is_ok_and(|out| out.contains("completed with"))
            {
                return Some(node);
            }
        }
        panic!("{name} neither booted nor stopped in two minutes");
    }
}

/// A running node. It is stopped when dropped.
pub(crate) struct Node {
    system: System,
    variables: String,
    child: Child,
    port: u16,
}

impl Node {
    pub(crate) fn url(&self) -> String {
        format!("http://guest:guest@127.0.0.1:{}", self.port)
    }

    /// Runs a script beside the node, with its environment.
    pub(crate) fn run(&self, script: &str) -> Run {
        self.system.run(&format!("{} set -e; {script}", self.variables))
    }

    pub(crate) fn import(&self, definitions: &serde_json::Value) -> Run {
        self.system.write("import.json", definitions.to_string());
        self.run("rabbitmqctl import_definitions /scratch/import.json")
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        // The start script passes the signal on, and ends when the node has.
        if self.child.try_wait().is_ok_and(|status| status.is_none()) {
            self.system.run(&format!("kill {}", self.child.id()));
            let _ = self.child.wait();
        }
    }
}
