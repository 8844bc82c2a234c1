//! The programs that are known by name.

use compat_audit::input::plugins;
use compat_audit::shell::Outcome;

use super::{MAX_COMMANDS, Run, Start, is_among};
use crate::files::{joined, last_part};
use crate::variables::is_known;

/// They write only where a redirection says, or to no file that a node reads.
const HARMLESS: &str = "\
    [ addgroup adduser apk apt apt-get base64 basename cat chgrp chmod chown cut date debug \
    dirname dnf dpkg dpkg-reconfigure du echo egrep envsubst error false getent grep groupadd \
    groupmod head hostname id info install_packages jq kill ldconfig locale-gen ls md5sum \
    microdnf nc nproc nslookup ping pip pip3 printenv printf ps pwd rabbitmq-diagnostics \
    rabbitmq-queues rabbitmq-streams rabbitmq-upgrade rabbitmqadmin rabbitmqctl readlink \
    realpath seq setfacl sha1sum sha256sum sha512sum sleep stat sync sysctl tail test tr true \
    tty type ulimit umask uname update-ca-certificates useradd usermod wait warn wc which whoami \
    yum";
/// Scripts run them for their status, so they are not taken to succeed.
const QUESTIONS: &str = "\
    [ egrep false getent grep id jq kill ls nc nslookup ping printenv ps rabbitmq-diagnostics \
    readlink realpath stat test tty type which";
/// They write to their last argument.
const COPIERS: &str = "cp install ln";
/// They write to any of their arguments.
const WRITERS: &str = "dos2unix mkdir mv openssl rm rmdir rsync sed tee touch truncate";
const SHELLS: &str = "ash bash dash sh";
/// They run the rest of their words.
const WRAPPERS: &str = "dumb-init env nohup sudo time tini";
/// Bitnami's libraries, which only define functions.
const LIBRARIES: &str = "/opt/bitnami/scripts/lib";
/// The entry points of the known images.
const ENTRY_POINTS: &str = "docker-entrypoint.sh /usr/local/bin/docker-entrypoint.sh \
    /opt/bitnami/scripts/rabbitmq/entrypoint.sh";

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
    /// Follows a program with its arguments, through the programs that only run another.
    pub(super) fn command(&mut self, mut words: &[String]) -> Outcome {
        if words.len() > MAX_COMMANDS {
            return self.anything();
        }
        while let [first, rest @ ..] = words {
            words = match first.split_once('=') {
                Some((name, value)) if !name.contains(['/', '-']) && is_known(name) => {
                    self.container.set(name, value, self.at.clone());
                    rest
                }
                // Its options change the variables or the folder.
                _ if last_part(first) == "env"
                    && rest.first().is_some_and(|word| word.starts_with('-')) =>
                {
                    return self.anything();
                }
                _ if is_among(WRAPPERS, last_part(first)) || first.starts_with('-') => rest,
                _ if matches!(first.as_str(), "gosu" | "su-exec" | "timeout") => {
                    rest.get(1..).unwrap_or_default()
                }
                _ => return self.program(first, rest),
            };
        }
        Outcome::Returns
    }

    /// Follows `. file`. `words` are the file and its arguments.
    pub(super) fn source(&mut self, file: &str, words: &[String]) -> Outcome {
        match self.own_file(file) {
            Some(OwnFile::Script(text)) if self.descends() => Outcome::Sourced(text),
            None if file.starts_with(LIBRARIES) => Outcome::Returns,
            None if is_among(ENTRY_POINTS, file) => self.command(words),
            _ => {
                self.anything();
                Outcome::Unread
            }
        }
    }

    fn program(&mut self, path: &str, arguments: &[String]) -> Outcome {
        match (self.own_file(path), last_part(path)) {
            (Some(OwnFile::Script(text)), _) => self.script(&text, arguments),
            (Some(OwnFile::Unknown), _) => self.anything(),
            (None, "rabbitmq-server") => self.starts_node(arguments),
            (None, "run.sh") if path.starts_with("/opt/bitnami/scripts/") => {
                self.starts_node(arguments)
            }
            _ if is_among(ENTRY_POINTS, path) && self.descends() => {
                let outer = std::mem::replace(&mut self.now.is_by_entry_point, true);
                // After an unknown program, the entry point alone is taken to start the node.
                let is_alone = arguments.is_empty() && self.start == Start::Maybe;
                let outcome =
                    if is_alone { self.starts_node(arguments) } else { self.command(arguments) };
                self.now.is_by_entry_point = outer;
                outcome
            }
            _ if path.starts_with(LIBRARIES) => Outcome::Returns,
            (None, name) if is_among(SHELLS, name) => {
                self.now.is_bash = Some(name == "bash");
                self.shell(arguments)
            }
            (None, name) => self.tool(name, arguments),
        }
    }

    /// Follows `sh -c text name arguments` or `sh file arguments`.
    fn shell(&mut self, mut arguments: &[String]) -> Outcome {
        let mut has_text = false;
        while let [option, rest @ ..] = arguments
            && option.starts_with(['-', '+'])
        {
            let letters = if option.starts_with("--") { "" } else { option };
            if letters.contains('s') {
                return self.anything();
            }
            has_text |= letters.contains('c');
            arguments = rest.get(usize::from(letters.contains(['o', 'O']))..).unwrap_or_default();
        }
        match arguments {
            [text, rest @ ..] if has_text => self.script(text, rest.get(1..).unwrap_or_default()),
            [file, rest @ ..] if self.descends() => {
                let is_in_path = file == "docker-entrypoint.sh";
                self.program(&if is_in_path { file.clone() } else { self.resolve(file) }, rest)
            }
            _ => self.anything(),
        }
    }

    /// Follows a program that runs no other.
    fn tool(&mut self, name: &str, arguments: &[String]) -> Outcome {
        let operands: Vec<_> =
            arguments.iter().filter(|word| !word.starts_with('-')).map(String::as_str).collect();
        let has = |letter: char| {
            arguments.iter().any(|word| {
                word.strip_prefix('-')
                    .is_some_and(|flags| !flags.starts_with('-') && flags.contains(letter))
            })
        };
        match (name, operands.as_slice()) {
            ("rabbitmq-plugins", words) => self.plugins(words),
            ("kill", _) => self.may_have_stopped = true,
            ("rabbitmqctl", words) => {
                self.may_have_stopped |= words.iter().any(|word| is_among("shutdown stop", word));
            }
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
            (_, [sources @ .., target]) if is_among(COPIERS, name) && !has('t') => {
                self.copy(sources, target);
            }
            ("mv", [source, target]) if !has('t') && self.copies_archives(source, target) => {
                self.writes(source);
            }
            (_, paths) if is_among(WRITERS, name) => {
                for path in paths {
                    self.change(name, path);
                }
            }
            _ if is_among(HARMLESS, name) => {}
            _ => return self.anything(),
        }
        if is_among(QUESTIONS, name) { Outcome::Returns } else { Outcome::Succeeds }
    }

    /// The file that `path` names, if the container was given one.
    fn own_file(&self, path: &str) -> Option<OwnFile> {
        let places = if path.contains('/') {
            vec![self.resolve(path)]
        } else {
            ["/usr/local/bin", "/usr/bin", "/bin"].map(|folder| joined(folder, path)).into()
        };
        let seen = places
            .iter()
            .map(|place| self.container.files.look(self.tree, place))
            .find(crate::files::Seen::is_file)?;
        let text = seen
            .open(self.tree, plugins::MAX_BYTES)?
            .ok()
            .map(|document| document.text().replace('\r', ""));
        let is_shell = |text: &String| {
            !text.starts_with("#!") || text.lines().next().is_some_and(|line| line.contains("sh"))
        };
        Some(text.filter(is_shell).map_or(OwnFile::Unknown, OwnFile::Script))
    }
}

enum OwnFile {
    Script(String),
    /// It cannot be read, or is in another language.
    Unknown,
}
