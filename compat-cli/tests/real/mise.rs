use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

use crate::harness::Run;
use crate::harness::pinned::run;

#[test]
#[ignore = "needs mise"]
fn mise_takes_a_supported_erlang_from_its_own_file_and_from_that_of_asdf() {
    let mise = PathBuf::from(env::var_os("RMQ_COMPAT_BROKERS").unwrap_or_default())
        .join("mise/node_modules/@jdxcode/mise-linux-x64/bin/mise");
    assert!(mise.exists(), "there is no {}", mise.display());
    for (args, wanted) in [
        ("4.2.4 --for mise", "27.3.4"),
        ("3.13.7 --for mise", "26.2.5"),
        ("4.2.4 --for asdf", "27.0"),
    ] {
        let home = tempfile::tempdir().unwrap();
        for version in ["26.1", "26.2.5", "26.20", "27.0", "27.3.4", "28.1"] {
            let install = home.path().join(".local/share/mise/installs/erlang").join(version);
            fs::create_dir_all(install.join("bin")).unwrap();
        }
        let pin = run(&format!("pin {args} --json")).assert(0, &[]).json();
        let [path, content] = ["path", "content"].map(|key| pin[key].as_str().unwrap());
        fs::write(home.path().join(path), content).unwrap();
        let mut command = Command::new(&mise);
        command.args(["current", "erlang"]).current_dir(&home).env_clear().env("MISE_OFFLINE", "1");
        command.env("HOME", home.path()).env("MISE_TRUSTED_CONFIG_PATHS", home.path());
        assert_eq!(Run::of(&mut command, "").assert(0, &[]).stdout.trim(), wanted, "{args}");
    }
}
