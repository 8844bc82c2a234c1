//! The programs that are known by name.

use compat_audit::input::plugins;

use super::{Run, Start, is_among};
use crate::container::bounded;
use crate::files::{joined, last_part};
use crate::variables::{HOLE, hole};

/// They write only where a redirection says, or to no file that a node reads.
const HARMLESS: &str = ": [ [[ addgroup adduser apk apt apt-get basename break cat chgrp chmod chown continue cut date debug \
    dirname dpkg dpkg-reconfigure du echo egrep error exit false getent grep groupadd groupmod head hostname id info \
    install_packages jq kill ldconfig locale-gen ls md5sum nc nslookup ping pip pip3 printenv printf ps pwd rabbitmq-diagnostics \
    rabbitmq-queues rabbitmq-streams rabbitmq-upgrade rabbitmqadmin rabbitmqctl read return seq set sha256sum shift sleep stat sysctl tail \
    test tr trap true type ulimit umask uname update-ca-certificates useradd usermod wait warn wc which whoami envsubst base64 \
    dnf microdnf yum realpath readlink sha1sum sha512sum sync nproc tty setfacl";
/// They write to their last argument.
const COPIERS: &str = "cp install ln";
/// They write to any of their arguments.
const WRITERS: &str = "dos2unix mkdir mv openssl rm rmdir rsync sed tee touch truncate";
const SHELLS: &str = "ash bash dash sh . source";
/// Those of the known images.
const ENTRY_POINTS: &str = "docker-entrypoint.sh /usr/local/bin/docker-entrypoint.sh /opt/bitnami/scripts/rabbitmq/entrypoint.sh";

/// Whether `find` or `xargs` does no more than list files, or change their owner or mode.
fn only_looks(program: &str, arguments: &[String]) -> bool {
    let keeps_content = |program: &String| is_among("chgrp chmod chown", last_part(program));
    if program == "xargs" {
        return arguments.iter().find(|word| !word.starts_with('-')).is_some_and(keeps_content);
    }
    arguments.iter().enumerate().all(|(at, word)| match word.as_str() {
        "-exec" | "-execdir" | "-ok" | "-okdir" => arguments.get(at + 1).is_some_and(keeps_content),
        _ => !is_among("-delete -fls -fprint -fprint0 -fprintf", word),
    })
}

impl Run<'_> {
    pub(super) fn program(&mut self, path: &str, arguments: &[String]) {
        let name = last_part(path);
        let operands: Vec<_> =
            arguments.iter().filter(|word| !word.starts_with('-')).map(String::as_str).collect();
        let has = |letter: char| {
            arguments.iter().any(|word| {
                word.strip_prefix('-')
                    .is_some_and(|flags| !flags.starts_with('-') && flags.contains(letter))
            })
        };
        if let Some(text) = self.own_script(path) {
            return self.script(&text, arguments);
        }
        match (name, operands.as_slice()) {
            ("rabbitmq-server", _) => self.start = Start::Directly,
            ("run.sh", _) if path.starts_with("/opt/bitnami/scripts/") => {
                self.start = Start::Directly;
            }
            _ if is_among(ENTRY_POINTS, path) && self.descends() => {
                let before = self.start;
                self.command(arguments);
                // `"$@"` is empty where a script names the entry point alone.
                if self.has_started() || arguments.is_empty() && before != Start::Never {
                    self.start = Start::ByEntryPoint;
                }
            }
            (_, _) if path.starts_with("/opt/bitnami/scripts/lib") => {}
            ("rabbitmq-plugins", words) => self.plugins(words),
            ("cd", [folder]) => {
                self.folder = bounded(joined(
                    if folder.starts_with(HOLE) { "/" } else { &self.folder },
                    folder,
                ));
            }
            ("unset", names) => {
                self.container.env.retain(|name, _| !names.contains(&name.as_str()));
            }
            ("export" | "for" | "case", _) => {}
            ("find" | "xargs", _) if only_looks(name, arguments) => {}
            ("tar" | "unzip", _) => self.unpack(name, arguments),
            ("sed", _)
                if !has('i') && !arguments.iter().any(|word| word.starts_with("--in-place")) => {}
            ("sed", [_, files @ ..]) if !files.is_empty() => {
                for file in files {
                    self.writes(file);
                }
            }
            ("curl" | "wget", _) => self.download(name, arguments, &operands),
            (_, [.., target]) if is_among(COPIERS, name) && !has('t') => {
                self.copy(&operands[..operands.len() - 1], target);
            }
            (_, paths) if is_among(WRITERS, name) => {
                for path in paths {
                    self.change(name, path);
                }
            }
            (_, [text, ..]) if is_among(SHELLS, name) && has('c') => {
                self.script(text, arguments.get(3..).unwrap_or_default());
            }
            (_, [file, ..]) if is_among(SHELLS, name) && self.descends() => {
                let rest = arguments
                    .iter()
                    .position(|word| word == file)
                    .map_or(&[][..], |at| &arguments[at + 1..]);
                let is_in_path = *file == "docker-entrypoint.sh";
                self.program(
                    &if is_in_path { (*file).to_owned() } else { joined(&self.folder, file) },
                    rest,
                );
            }
            _ if is_among(HARMLESS, name) => {}
            _ => self.anything(),
        }
    }

    /// The text of a shell script that the container was given.
    fn own_script(&self, path: &str) -> Option<String> {
        let folders = if path.contains('/') {
            &[self.folder.as_str()][..]
        } else {
            &["/usr/local/bin", "/usr/bin", "/bin"]
        };
        let seen = folders
            .iter()
            .map(|folder| self.container.files.look(self.tree, &joined(folder, path)))
            .find(crate::files::Seen::is_file)?;
        let text = seen
            .open(self.tree, plugins::MAX_BYTES)?
            .ok()
            .map(|document| document.text().replace('\r', ""));
        let is_shell = |text: &String| {
            !text.starts_with("#!") || text.lines().next().is_some_and(|line| line.contains("sh"))
        };
        // What cannot be followed stands for an unknown program.
        Some(text.filter(is_shell).unwrap_or_else(|| hole("…")))
    }
}
