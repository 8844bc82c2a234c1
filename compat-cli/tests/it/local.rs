//! `--local`, on an installation that the test lays out.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

use tempfile::TempDir;

use crate::harness::Run;
use crate::harness::pinned::command;

fn installation() -> TempDir {
    let dir = tempfile::tempdir().unwrap();
    let home = dir.path().display();
    for (path, content) in [
        ("bin/erl", format!("#!/bin/sh\necho {home}/otp; echo 25")),
        ("bin/elixir", "#!/bin/sh\necho 'Erlang/OTP 25 [erts-13.2]'; echo 'Elixir 1.14.0 (compiled with Erlang/OTP 24)'".to_owned()),
        ("otp/releases/25/OTP_VERSION", "25.3.2**\n".to_owned()),
        ("server/sbin/rabbitmqctl", String::new()),
        ("server/plugins/rabbit_common-3.12.14.ez", String::new()),
        ("env.conf", format!("CONFIG_FILE={home}/etc/main\nCONFIG_FILES={home}/etc/more\nMNESIA_BASE={home}/data\nENABLED_PLUGINS_FILE={home}/etc/plugins\nADVANCED_CONFIG_FILE={home}/etc/advanced")),
        ("etc/main.conf", "heartbeat = x\nchannel_max = x\nssl_options.keyfile = /no/such/key\n".to_owned()),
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
