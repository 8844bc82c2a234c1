//! The RabbitMQ, Erlang and Elixir that are installed. No node need run.

use std::env;
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use compat_runtime::{ElixirVersion, ErlangVersion, ReleaseSpec};

/// The RabbitMQ under `RABBITMQ_HOME`, or else the one on `PATH` or in the packages' folder.
pub fn rabbitmq() -> Option<ReleaseSpec> {
    if let Some(version) =
        env::var_os("RABBITMQ_HOME").and_then(|home| rabbitmq_in(Path::new(&home)))
    {
        return Some(version);
    }
    // Packages put their commands in sbin, which is not on an ordinary user's `PATH`.
    let ctl = program("rabbitmqctl", Some("/usr/lib/rabbitmq/bin".into()))?;
    // On `PATH` is a link to a wrapper, and beside that is a link to the real script.
    let script =
        fs::canonicalize(&ctl).and_then(|real| real.with_file_name("rabbitmqctl").canonicalize());
    let from_files = script.ok().and_then(|script| rabbitmq_in(script.parent()?.parent()?));
    from_files.or_else(|| output(&ctl, &["version"])?.lines().last()?.parse().ok())
}

fn rabbitmq_in(home: &Path) -> Option<ReleaseSpec> {
    let version = |name: OsString| {
        name.to_str()?.strip_prefix("rabbit_common-")?.trim_end_matches(".ez").parse().ok()
    };
    fs::read_dir(home.join("plugins")).ok()?.flatten().find_map(|entry| version(entry.file_name()))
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

fn program(name: &str, fallback: Option<PathBuf>) -> Option<PathBuf> {
    let extensions: &[&str] = if cfg!(windows) { &["exe", "bat", "cmd"] } else { &[""] };
    let path = env::var_os("PATH").unwrap_or_default();
    let dirs = env::split_paths(&path).filter(|dir| dir.is_absolute()).chain(fallback);
    dirs.flat_map(|dir| {
        extensions.iter().map(move |extension| dir.join(name).with_extension(extension))
    })
    .find(|file| file.is_file())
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
