//! The RabbitMQ, Erlang and Elixir that are installed. No node need run.

use std::env;
use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use compat_runtime::{ElixirVersion, ErlangVersion, ReleaseSpec};

use super::installation::{self, program};

/// The RabbitMQ under `RABBITMQ_HOME`, or else the one on `PATH` or in a package's or image's folder.
pub fn rabbitmq() -> Option<ReleaseSpec> {
    let from_files = installation::home().and_then(|home| installation::release_in(&home));
    from_files
        .or_else(|| output(&installation::control()?, &["version"])?.lines().last()?.parse().ok())
}

/// The Erlang/OTP of the `erl` on `PATH`, or else under `ERLANG_HOME`.
pub fn erlang() -> Option<ErlangVersion> {
    // `erl -version` would print the ERTS version. Asking the VM also sees through shims.
    const ASK: &str =
        r#"io:format("~ts~n~ts~n", [code:root_dir(), erlang:system_info(otp_release)]), halt()."#;
    let erl = program("erl", env::var_os("ERLANG_HOME").map(|home| Path::new(&home).join("bin")))?;
    let answer = output(&erl, &["-noshell", "-boot", "no_dot_erlang", "-eval", ASK])?;
    let mut lines = answer.lines().rev();
    let (major, root) = (lines.next()?, lines.next()?);
    let full = fs::read_to_string(Path::new(root).join("releases").join(major).join("OTP_VERSION"));
    // A patched installation appends `**`.
    full.ok().and_then(|full| full.trim().trim_end_matches('*').parse().ok()).or(major.parse().ok())
}

/// The Elixir on `PATH`.
pub fn elixir() -> Option<ElixirVersion> {
    let banner = output(&program("elixir", None)?, &["--version"])?;
    banner.lines().find(|line| line.starts_with("Elixir "))?.parse().ok()
}

fn output(program: &Path, args: &[&str]) -> Option<String> {
    let mut command = Command::new(program);
    // Flags meant for a broker could start a distributed node, or stop this VM from starting.
    for name in ["ERL_FLAGS", "ERL_AFLAGS", "ERL_ZFLAGS"] {
        command.env_remove(name);
    }
    let output =
        command.args(args).env("ERL_CRASH_DUMP_SECONDS", "0").stdin(Stdio::null()).output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).into_owned())
}
