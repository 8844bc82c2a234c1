//! Three small upstream repositories and a data folder, in a temporary folder.

use std::collections::BTreeMap;
use std::fs;
use std::path::{MAIN_SEPARATOR, PathBuf};
use std::process::Command;

use compat_fixture::History;
use tempfile::TempDir;

pub(crate) const ELIXIR: &str = ">= 1.13.4 and < 1.20.0";
pub(crate) const ALL: &str = "--server server --website website --elixir elixir";
pub(crate) const SCHEMA_PATH: &str = "deps/rabbit/priv/schema/rabbit.schema";

pub(crate) const PAGE: &str = "# Erlang\n<table>\n\
    <tr><th>RabbitMQ version<th>Minimum required Erlang/OTP<th>Maximum supported Erlang/OTP\n\
    <tr><td><ul><li>4.2.20<li>4.0.9</ul><td>26.2<td>27.x\n\
    <tr><td>4.0.1<td>26.2<td>26.2.x\n\
    </table>\n<table>\n\
    <th>Unsupported RabbitMQ Series<th>Minimum<th>Maximum\n\
    <tr><td>3.10.25<td>24.3.4.8<td>25.3.x\n<tr><td>3.5.x<td>R14B04<td>17.5.x\n</table>\n";

const SCHEMA: &str = r#"
    {mapping, "port", "rabbit.port", [{datatype, integer}, {validators, ["port", "odd"]}]}.
    {mapping, "ports.$name", "rabbit.ports", [{datatype, [integer, ip]}, {validators, ["port"]}]}.
    {validator, "port", "", fun(P) when is_integer(P) -> P > 0 andalso P < 65535 end}.
    {validator, "odd", "", fun(P) -> P rem 2 == 1 end}."#;
const NEWER_SCHEMA: &str = r#"
    {mapping, "port", "rabbit.port", [{datatype, {integer, positive}}, {alias, "old_port"}]}.
    {mapping, "ttl", "rabbit.ttl", [{datatype, {duration, ms}}]}.
    {translation, "rabbit.ttl", fun(_) -> cuttlefish:invalid("use port instead") end}.
    {include_partial, {rabbit, "tls"}, [{prefix, "tls"}, {exclude, ["dh"]}, {disable_with, none}]}."#;
const FLAGS: &str = "-module(core_ff).\n-include(\"names.hrl\").\n\
    -rabbit_feature_flag({?MODULE, #{stability => required}}).\n\
    -rabbit_feature_flag({?QOS, #{}}).\n\
    -rabbit_deprecated_feature({ram, #{deprecation_phase => removed}}).\n";

pub(crate) fn server() -> History {
    let first = [
        (SCHEMA_PATH, SCHEMA),
        ("rabbitmq-components.mk", "dep_cuttlefish = hex 3.4.0\n"),
        ("deps/rabbit/src/core_ff.erl", FLAGS),
        ("deps/rabbit/include/names.hrl", "-define(QOS, qos0).\n"),
        ("deps/rabbit/test/plugin/src/t.erl", "-rabbit_feature_flag({test_only, #{}}).\n"),
    ];
    let newer = [
        (SCHEMA_PATH, NEWER_SCHEMA),
        (
            "deps/rabbit/priv/schema/tls.partial",
            r#"{mapping, "dh", "dh", []}. {mapping, "on", "on", [{datatype, boolean}]}."#,
        ),
        (
            "deps/rabbit/src/rabbit_feature_flags.erl",
            "level(P) -> maps:get(require_level, P, soft).\n",
        ),
    ];
    History::default()
        .release("v3.8.0", "2021-01-01", "unreadable", "21.3", &[])
        .release("v3.10.25", "2023-07-18", "~> 1.13.4", "24.2", &[])
        .release("v4.0.0", "2024-09-17", ELIXIR, "26.0", &first)
        .annotated_tag("v4.0.1")
        .release("v4.0.9", "2025-04-14", ELIXIR, "26.0", &newer)
        .tag("v4.1.0-rc.1")
        .release("v4.0.10", "2025-05-01", ELIXIR, "26.0", &[])
}

pub(crate) fn website() -> History {
    let config = "releaseBranches: {rabbitmq: {'4.0': {releases: [{version: '4.0.9', release_date: '2025-04-15'}]}}}";
    let upgrade = "| From | To |\n|-|-|\n| 3.10.x | 4.0.x |\n";
    let files = [
        ("docs/which-erlang.md", PAGE),
        ("docs/upgrade.md", upgrade),
        ("docusaurus.config.js", config),
    ];
    History::default().commit("2025-04-20", &files)
}

pub(crate) struct World(TempDir);

#[derive(Debug)]
pub(crate) struct Run {
    pub(crate) code: i32,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Run {
    pub(crate) fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            code: output.status.code().unwrap_or(-1),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    /// Asserts the exit code, and that each of `words` is in one of the two streams.
    /// A `/` in a word also stands for the separator of Windows.
    #[track_caller]
    pub(crate) fn assert(self, code: i32, words: &[&str]) -> Self {
        let said = format!("{}\n{}", self.stdout, self.stderr);
        let with_slashes = said.replace(MAIN_SEPARATOR, "/");
        let missing =
            words.iter().find(|word| !said.contains(**word) && !with_slashes.contains(**word));
        assert!(self.code == code && missing.is_none(), "wanted {code} and {missing:?}: {self:#?}");
        self
    }
}

impl World {
    /// The repositories, and no data yet.
    pub(crate) fn empty() -> Self {
        let world = Self(TempDir::new().unwrap());
        let table = "Elixir version | Supported Erlang/OTP versions\n:- | :-\n1.18 | 25 - 27\n";
        let page = ("lib/elixir/pages/references/compatibility-and-deprecations.md", table);
        world.put("server", &server());
        world.put("website", &website());
        world.put("elixir", &History::default().commit("2025-01-01", &[page]));
        world
    }

    /// The repositories, and the data that they give.
    pub(crate) fn new() -> Self {
        let world = Self::empty();
        world.run(&format!("regen {ALL}")).assert(0, &[]);
        world
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn url(&self, name: &str) -> String {
        format!("file://{}", self.path(name).display()).replace(MAIN_SEPARATOR, "/")
    }

    pub(crate) fn put(&self, name: &str, history: &History) {
        history.write(&self.path(name)).unwrap();
    }

    pub(crate) fn git(&self, args: &[&str]) {
        compat_fixture::git(self.0.path(), args, "").unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    /// Replaces the first `from` in a file.
    pub(crate) fn edit(&self, name: &str, from: &str, to: &str) {
        let text = self.read(name);
        assert!(text.contains(from), "{name} has no {from}");
        self.write(name, text.replacen(from, to, 1));
    }

    /// The name and content of every file in a folder, but for the lock that Windows needs.
    pub(crate) fn files(&self, dir: &str) -> BTreeMap<String, Vec<u8>> {
        let entries = fs::read_dir(self.path(dir)).unwrap().map(Result::unwrap);
        entries
            .filter(|entry| entry.path().is_file() && entry.file_name() != ".regen.lock")
            .map(|entry| {
                (entry.file_name().into_string().unwrap(), fs::read(entry.path()).unwrap())
            })
            .collect()
    }

    pub(crate) fn command(&self, args: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_xtask"));
        command.current_dir(self.0.path()).args(["--data", "data"]).args(args.split(' '));
        // No test may reach the real repositories.
        command.env("GIT_ALLOW_PROTOCOL", "file");
        command
    }

    pub(crate) fn run(&self, args: &str) -> Run {
        Run::of(&mut self.command(args))
    }
}
