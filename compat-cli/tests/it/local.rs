//! `--local`, on an installation that the test lays out.

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::Command;

use serde_json::json;
use tempfile::TempDir;

use crate::harness::pinned::command;
use crate::harness::{BINARY, Run};

fn installation() -> TempDir {
    let dir = tempfile::tempdir().unwrap();
    let home = dir.path().display();
    for (path, content) in [
        ("bin/erl", format!("#!/bin/sh\necho {home}/otp; echo 25")),
        (
            "bin/elixir",
            "#!/bin/sh\n\
            echo 'Erlang/OTP 25 [erts-13.2]'; echo 'Elixir 1.14.0 (compiled with Erlang/OTP 24)'"
                .to_owned(),
        ),
        ("otp/releases/25/OTP_VERSION", "25.3.2**\n".to_owned()),
        ("server/sbin/rabbitmqctl", String::new()),
        ("server/plugins/rabbit_common-3.12.14.ez", String::new()),
        (
            "env.conf",
            format!(
                "CONFIG_FILE={home}/etc/main\nCONFIG_FILES={home}/etc/more\n\
                 MNESIA_BASE={home}/data\nENABLED_PLUGINS_FILE={home}/etc/plugins\n\
                 ADVANCED_CONFIG_FILE={home}/etc/advanced.config"
            ),
        ),
        (
            "etc/main.conf",
            "heartbeat = x\nchannel_max = x\nssl_options.keyfile = /no/such/key\n".to_owned(),
        ),
        ("etc/more/10", "heartbeat = 5\n".to_owned()),
        ("etc/advanced.config", "[{rabbit, [{vm_memory_high_watermark, 0.1}]}].".to_owned()),
        ("etc/plugins", "[rabbitmq_tracing].".to_owned()),
        ("data/rabbit@a-feature_flags", "[stream_filtering].".to_owned()),
    ] {
        let path = dir.path().join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, content).unwrap();
        fs::set_permissions(&path, fs::Permissions::from_mode(0o755)).unwrap();
    }
    symlink("../server/sbin/rabbitmqctl", dir.path().join("bin/rabbitmqctl")).unwrap();
    dir
}

#[test]
fn installed_versions_and_files_are_found() {
    let dir = installation();
    let run = |args| {
        let mut command = command(args);
        command
            .env("PATH", dir.path().join("bin"))
            .env("RABBITMQ_CONF_ENV_FILE", dir.path().join("env.conf"));
        Run::of(command.env("RABBITMQ_MAX_NUMBER_OF_ATOMS", "1"), "")
    };
    run("check --local")
        .assert(0, &["RabbitMQ 3.12.14 supports Erlang/OTP 25.3.2", "Elixir 1.14.0"]);
    assert!(
        !run("check 4.3.5 --local")
            .assert(1, &["will not boot on 25.3.2"])
            .stdout
            .contains("Elixir")
    );
    let audit = run("audit --local --target 4.0.5").assert(
        1,
        &[
            "main.conf:2",
            "ssl_options.keyfile names a path that does not exist",
            "0.1 of the memory",
            "the environment",
            "tracing plugin",
            "flag restart_streams",
        ],
    );
    assert!(!audit.stdout.contains("heartbeat") && !audit.stdout.contains("flag stream_filtering"));

    // The installed release requires this flag, and the data was left without it.
    run("audit --local").assert(1, &["flag classic_queue_type_delivery_support"]);

    fs::remove_file(dir.path().join("bin/erl")).unwrap();
    run("check 4.3.5 --local").assert(3, &["found no Erlang/OTP version"]);
}

const BAD: &str = "heartbeat = soon\n";
const TERMS: &str = "[{rabbit, [{vm_memory_high_watermark, 0.1}]}].";

/// A folder that stands for a machine. In paths and contents, `~` stands for the folder.
struct Machine {
    _dir: TempDir,
    root: PathBuf,
    variables: Vec<(&'static str, &'static str)>,
}

impl Machine {
    /// RabbitMQ 4.0.5 in `home`, whose `rabbitmq-defaults` starts with `defaults`.
    fn new(home: &str, defaults: &str, path: &'static str) -> Self {
        let dir = tempfile::tempdir().unwrap();
        let root = dir.path().canonicalize().unwrap();
        let machine = Self { _dir: dir, root, variables: vec![("PATH", path)] };
        let rest = "if test -z \"$CONF_ENV_FILE\"; then\n \
            CONF_ENV_FILE=$SYS_PREFIX/etc/rabbitmq/rabbitmq-env.conf\nfi\n";
        machine
            .with(&format!("{home}/sbin/rabbitmq-defaults"), &format!("{defaults}\n{rest}"))
            .with(&format!("{home}/sbin/rabbitmqctl"), "")
            .with(&format!("{home}/plugins/rabbit_common-4.0.5.ez"), "")
    }

    fn generic() -> Self {
        Self::new("r", "SYS_PREFIX=${RABBITMQ_HOME}", "~/r/sbin")
    }

    fn expand(&self, text: &str) -> String {
        text.replace('~', self.root.to_str().unwrap())
    }

    fn place(&self, path: &str) -> PathBuf {
        let path = self.root.join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        path
    }

    fn with(self, path: &str, content: &str) -> Self {
        fs::write(self.place(path), self.expand(content)).unwrap();
        self
    }

    fn link(self, path: &str, target: &str) -> Self {
        symlink(self.expand(target), self.place(path)).unwrap();
        self
    }

    fn set(mut self, name: &'static str, value: &'static str) -> Self {
        self.variables.push((name, value));
        self
    }

    fn run(&self, mut command: Command) -> Run {
        Run::of(command.envs(self.variables.iter().map(|(k, v)| (k, self.expand(v)))), "")
    }

    fn audit(&self, more: &str) -> Run {
        self.run(command(&format!("audit --local --erlang 27.1 {more}")))
    }

    /// The files that were read inside the folder, but for the installation's scripts.
    fn files(&self) -> Vec<String> {
        let (report, root) = (self.audit("--json").json(), self.expand("~/"));
        let paths = report["files"].as_array().unwrap().iter().map(|file| &file["path"]);
        let inside = paths.filter_map(|path| path.as_str().unwrap().strip_prefix(&root));
        let is_script = |path: &&str| path.ends_with("-defaults") || path.contains("scripts/");
        inside.filter(|path| !is_script(path)).map(str::to_owned).collect()
    }

    /// Fills `etc` and `data`, and asserts that the audit reads just these files.
    #[track_caller]
    fn keeps_files_in(self, etc: &str, data: &str) {
        let files = [
            (format!("{etc}/rabbitmq-env.conf"), "NODENAME=hare@h\n"),
            (format!("{etc}/rabbitmq.conf"), BAD),
            (format!("{etc}/conf.d/10.conf"), ""),
            (format!("{etc}/advanced.config"), "[]."),
            (format!("{etc}/enabled_plugins"), "[]."),
            (format!("{data}/hare@h-feature_flags"), "[]."),
        ];
        let machine = files.iter().fold(self, |machine, (path, text)| machine.with(path, text));
        let machine = machine.with(&format!("{data}/rabbit@h-feature_flags"), "[].");
        machine.audit("").assert(1, &["heartbeat", "sbin/rabbitmq-defaults"]);
        assert_eq!(machine.files(), files.map(|(path, _)| path));
    }
}

#[test]
fn node_must_have_the_name_of_its_data() {
    let data = "r/var/lib/rabbitmq/mnesia";
    let machine = Machine::generic()
        .with(&format!("{data}/old@h-feature_flags"), "[].")
        .with(&format!("{data}/old@h/quorum/old@h/wal"), "");
    machine.audit("").assert(3, &["holds the data of old@h"]);
    let machine = machine.set("RABBITMQ_NODENAME", "new@h");
    machine.audit("").assert(1, &["error[node-name]", "set RABBITMQ_NODENAME to old@h"]);
    let machine = machine.set("RABBITMQ_MNESIA_DIR", "~/r/var/lib/rabbitmq/mnesia/old@h");
    machine.audit("").assert(1, &["error[node-name]"]);
    machine.set("RABBITMQ_NODENAME", "old@h").audit("").assert(0, &[]);
}

#[test]
fn cookie_must_be_private_and_not_empty_and_is_never_printed() {
    let machine = Machine::generic().set("HOME", "~/home").with("home/.erlang.cookie", "hunter2");
    let cookie = machine.place("home/.erlang.cookie");
    fs::set_permissions(&cookie, fs::Permissions::from_mode(0o640)).unwrap();
    let run = machine.audit("").assert(1, &["error[erlang-cookie]", "the mode 400"]);
    assert!(!run.stdout.contains("hunter2"));
    fs::set_permissions(&cookie, fs::Permissions::from_mode(0o600)).unwrap();
    machine.audit("").assert(0, &[]);
    let machine = machine.with("home/.erlang.cookie", "\n");
    machine.audit("").assert(1, &["is empty"]);
    machine.set("RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS", "-setcookie a").audit("").assert(0, &[]);
}

#[test]
fn variable_that_this_shell_lacks_leaves_its_setting_undecided() {
    let machine = Machine::generic().with("r/etc/rabbitmq/rabbitmq.conf", "cluster_name = $(SITE)");
    machine.audit("").assert(3, &["needs the variable SITE"]);
    machine.set("SITE", "a").audit("").assert(0, &[]);
}

#[test]
fn packages_are_followed_through_their_wrappers() {
    let package = || {
        Machine::new("lib/server", "SYS_PREFIX=~", "~/sbin")
            .link("lib/bin/rabbitmqctl", "../server/sbin/rabbitmqctl")
    };
    let debian =
        package().with("lib/bin/wrapper", "").link("sbin/rabbitmqctl", "../lib/bin/wrapper");
    let copied =
        package().with("sbin/rabbitmqctl", "#!/bin/sh\nexec \"~/lib/bin/${0##*/}\" \"$@\"\n");
    for machine in [debian, copied] {
        machine.keeps_files_in("etc/rabbitmq", "var/lib/rabbitmq/mnesia");
    }
}

#[test]
fn official_image_keeps_its_files_outside_its_home() {
    let image = |defaults| {
        Machine::new("opt/rabbitmq", defaults, "~/opt/rabbitmq/sbin")
            .set("RABBITMQ_HOME", "~/opt/rabbitmq")
            .with("opt/rabbitmq/etc/rabbitmq/rabbitmq.conf", "")
    };
    image("SYS_PREFIX=~").keeps_files_in("etc/rabbitmq", "var/lib/rabbitmq/mnesia");
    assert!(image("SYS_PREFIX=").files().is_empty());
}

#[test]
fn generic_archive_keeps_its_files_in_its_home_however_that_is_written() {
    for defaults in [
        "SYS_PREFIX=${RABBITMQ_HOME}",
        "SYS_PREFIX=/old\nexport SYS_PREFIX=\"$RABBITMQ_HOME\" # moved",
        "SYS_PREFIX=${RABBITMQ_HOME:-/none}",
        "SYS_PREFIX='~/r/'",
    ] {
        Machine::new("r", defaults, "~/bin")
            .link("bin/rabbitmqctl", "~/r/sbin/rabbitmqctl")
            .keeps_files_in("r/etc/rabbitmq", "r/var/lib/rabbitmq/mnesia");
    }
}

#[test]
fn bitnami_image_keeps_its_data_where_its_entry_point_says() {
    let script = "names=(A B)\nexport RABBITMQ_VOLUME_DIR=\"~/volume\"\n\
        export RABBITMQ_MNESIA_BASE=\"${RABBITMQ_VOLUME_DIR}/mnesia\"\n";
    Machine::new("bitnami/rabbitmq", "SYS_PREFIX=${RABBITMQ_HOME}", "~/bitnami/rabbitmq/sbin")
        .with("bitnami/scripts/rabbitmq-env.sh", script)
        .keeps_files_in("bitnami/rabbitmq/etc/rabbitmq", "volume/mnesia");
}

#[test]
fn classic_file_displaces_the_main_and_the_advanced_one_but_not_conf_d() {
    let machine = Machine::generic()
        .with("r/etc/rabbitmq/rabbitmq.config", TERMS)
        .with("r/etc/rabbitmq/rabbitmq.conf", BAD)
        .with("r/etc/rabbitmq/advanced.config", "broken")
        .with("r/etc/rabbitmq/conf.d/a.conf", "");
    assert_eq!(machine.files(), ["r/etc/rabbitmq/conf.d/a.conf", "r/etc/rabbitmq/rabbitmq.config"]);
    machine.audit("").assert(0, &["0.1 of the memory", "rabbitmq.conf: the node ignores it"]);
    let named = machine.set("RABBITMQ_CONFIG_FILE", "~/r/etc/rabbitmq/rabbitmq.conf");
    named.with("r/etc/rabbitmq/advanced.config", "[].").audit("").assert(1, &["heartbeat"]);
}

#[test]
fn named_file_without_an_extension_is_read_by_its_content() {
    let machine = |text| Machine::generic().set("CONFIG_FILE", "~/main").with("main", text);
    machine(TERMS).with("main.conf", BAD).audit("").assert(0, &["0.1 of the memory"]);
    machine(BAD).with("main.config", TERMS).audit("").assert(1, &["heartbeat"]);
    let advanced = Machine::generic().set("RABBITMQ_ADVANCED_CONFIG_FILE", "~/a");
    advanced.with("a.config", "broken").audit("").assert(0, &["lacks the extension"]);
}

#[test]
fn finding_no_configuration_is_said_with_the_places_tried() {
    let machine = Machine::generic();
    let tried = ["rabbitmq.config,", "rabbitmq.conf,", "conf.d/*.conf,", "advanced.config"]
        .map(|name| machine.expand(&format!("~/r/etc/rabbitmq/{name}")));
    for form in ["", "--json"] {
        let run = machine.audit(form).assert(0, &["found no configuration, so the defaults"]);
        run.assert(0, &tried.each_ref().map(String::as_str));
    }
}

#[test]
fn missing_plugins_file_means_no_plugin_only_where_the_node_would_look() {
    const MISSING: &str = "rabbitmq_auth_backend_ldap, which is not enabled";
    let machine = |defaults| {
        Machine::new("r", defaults, "~/r/sbin")
            .with("r/etc/rabbitmq/rabbitmq.conf", "auth_backends.1 = ldap\n")
    };
    machine("SYS_PREFIX=$RABBITMQ_HOME").audit("").assert(0, &[MISSING]);
    let unknown =
        machine("SYS_PREFIX=$(cat /prefix)").audit("").assert(3, &["rabbitmq-defaults:1"]);
    let moved = "ENABLED_PLUGINS_FILE=$(cat /place)\n";
    let moved =
        machine("SYS_PREFIX=$RABBITMQ_HOME").with("r/etc/rabbitmq/rabbitmq-env.conf", moved);
    let moved = moved.audit("").assert(3, &["rabbitmq-env.conf:1"]);
    assert!(!unknown.stdout.contains(MISSING) && !moved.stdout.contains(MISSING));
}

#[test]
fn what_an_ordinary_user_may_not_read_leaves_the_result_undecided() {
    let (etc, data) = ("r/etc/rabbitmq", "r/var/lib/rabbitmq/mnesia");
    let files = [
        ("rabbitmq-env.conf", ""),
        ("rabbitmq.conf", ""),
        ("conf.d/a.conf", ""),
        ("advanced.config", "[]."),
        ("enabled_plugins", "[]."),
    ]
    .map(|(name, text)| (format!("{etc}/{name}"), text));
    let machine = files.iter().fold(Machine::generic(), |all, (path, text)| all.with(path, text));
    let machine = machine.with(&format!("{data}/rabbit@a-feature_flags"), "[].");
    // The build folder may be closed to that user. Another process copies, so no fork holds it open.
    let binary = machine.root.join("rmq-compat");
    assert!(Command::new("cp").arg(BINARY).arg(&binary).status().unwrap().success());
    let audit = || {
        let mut command = Command::new(&binary);
        command.args(["audit", "--local", "--json", "--erlang", "27.1"]).env_clear();
        if binary.metadata().unwrap().uid() == 0 {
            command.uid(65_534).gid(65_534);
        }
        machine.run(command)
    };
    let chmod = |path: &str, mode| {
        fs::set_permissions(machine.root.join(path), fs::Permissions::from_mode(mode)).unwrap();
    };
    chmod("", 0o755);
    assert_eq!(audit().assert(0, &[]).json()["undecided"], json!(false));
    let others = [etc, "r/etc/rabbitmq/conf.d", data, "r/sbin/rabbitmq-defaults"];
    for path in files.iter().map(|(path, _)| path.as_str()).chain(others) {
        chmod(path, 0);
        let run = audit();
        chmod(path, 0o755);
        run.assert(3, &[path, "cannot read"]);
    }
}
