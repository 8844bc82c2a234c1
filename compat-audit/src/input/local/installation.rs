//! The folder that RabbitMQ is installed in, behind links and the packages' wrappers.

use std::env;
use std::fs;
use std::path::{Path, PathBuf};

use compat_input::{MIB, Text};

/// Where packages and images keep the commands. `su` and `sudo` drop these from `PATH`.
const USUAL: [&str; 3] =
    ["/usr/lib/rabbitmq/bin", "/opt/rabbitmq/sbin", "/opt/bitnami/rabbitmq/sbin"];
const MAX_WRAPPERS: usize = 4;

/// `RABBITMQ_HOME`, or else the folder that the commands lead to.
pub(super) fn home() -> Option<PathBuf> {
    let named = env::var_os("RABBITMQ_HOME").map(PathBuf::from).filter(|home| is_home(home));
    named.or_else(|| {
        let command = control().or_else(|| program("rabbitmq-server", []))?;
        std::iter::successors(Some(command), |wrapper| wrapped(wrapper))
            .take(MAX_WRAPPERS)
            .find_map(|command| home_of(&command))
    })
}

/// The `rabbitmqctl` that a user of this machine would run.
pub(super) fn control() -> Option<PathBuf> {
    program("rabbitmqctl", USUAL.map(PathBuf::from))
}

/// The program on `PATH`, or else in one of `fallbacks`.
pub(super) fn program(name: &str, fallbacks: impl IntoIterator<Item = PathBuf>) -> Option<PathBuf> {
    let extensions: &[&str] = if cfg!(windows) { &["exe", "bat", "cmd"] } else { &[""] };
    let path = env::var_os("PATH").unwrap_or_default();
    let dirs = env::split_paths(&path).filter(|dir| dir.is_absolute()).chain(fallbacks);
    dirs.flat_map(|dir| {
        extensions.iter().map(move |extension| dir.join(name).with_extension(extension))
    })
    .find(|file| file.is_file())
}

fn is_home(dir: &Path) -> bool {
    dir.join("sbin/rabbitmq-defaults").is_file() || release_in(dir).is_some()
}

/// The release whose libraries `home` holds.
pub(super) fn release_in(home: &Path) -> Option<compat_runtime::ReleaseSpec> {
    fs::read_dir(home.join("plugins")).ok()?.flatten().find_map(|entry| {
        let name = entry.file_name();
        name.to_str()?.strip_prefix("rabbit_common-")?.trim_end_matches(".ez").parse().ok()
    })
}

fn home_of(command: &Path) -> Option<PathBuf> {
    let real = command.canonicalize().ok()?;
    // Debian links each command to one wrapper, and beside that is a link to the real script.
    let beside = real.with_file_name(command.file_name()?).canonicalize().ok();
    [real].into_iter().chain(beside).find_map(|script| {
        script.parent()?.parent().filter(|home| is_home(home)).map(Path::to_owned)
    })
}

/// The command of the same name in a folder that the script `wrapper` names.
fn wrapped(wrapper: &Path) -> Option<PathBuf> {
    let text = Text::from_file(wrapper, MIB).ok()?.content;
    let (name, real) = (wrapper.file_name()?, wrapper.canonicalize().ok()?);
    let code = text.lines().filter(|line| !line.trim_start().starts_with('#'));
    code.flat_map(|line| line.split([' ', '\t', '"', '\'', '=', ';', '$']))
        .map(Path::new)
        .filter(|word| word.is_absolute())
        .flat_map(|word| [word.join(name), word.with_file_name(name)])
        .find(|next| next.is_file() && next.canonicalize().is_ok_and(|next| next != real))
}
