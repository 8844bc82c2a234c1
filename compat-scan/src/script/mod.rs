//! What a command or a script may change. Nothing is run, and an unknown program may change anything.

mod writers;

use compat_audit::input::env::{ShellToken, tokens};
use compat_audit::input::plugins;
pub(crate) use writers::plugin_list;

use crate::container::{Container, Words, bounded, known_folder};
use crate::files::{Doubt, joined, last_part};
use crate::tree::{Spot, Tree};
use crate::variables::{Escape, HOLE, expand, hole};

/// Scripts that call scripts are followed this many times in all.
const MAX_SCRIPTS: usize = 64;
/// The commands that are followed for one step.
const MAX_COMMANDS: usize = 2_000;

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
/// They run the rest of the line.
const PREFIXES: &str = "! { } command do done elif else env esac exec fi if nohup sudo then time tini dumb-init until while";
const SHELLS: &str = "ash bash dash sh . source";
/// Those of the known images.
const ENTRY_POINTS: &str = "docker-entrypoint.sh /usr/local/bin/docker-entrypoint.sh /opt/bitnami/scripts/rabbitmq/entrypoint.sh";
/// After one of these, a command may not run.
const BRANCHES: &str = "if case while until for || &";

fn is_among(list: &str, word: &str) -> bool {
    list.split_whitespace().any(|known| known == word)
}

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

/// How the commands start a node.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Start {
    /// They never do.
    Never,
    /// An unknown program may.
    Maybe,
    Directly,
    ByEntryPoint,
}

/// Follows commands up to the start of a node, and notes in the container what they change.
pub(crate) struct Run<'a> {
    tree: &'a Tree,
    container: &'a mut Container,
    at: Spot,
    why: Doubt,
    folder: String,
    scripts: usize,
    commands: usize,
    branched: bool,
    /// A node that it starts is not the deployment's.
    is_preparation: bool,
    start: Start,
}

impl<'a> Run<'a> {
    /// Follows a container's own start.
    pub(crate) fn start(tree: &'a Tree, container: &'a mut Container, words: &Words) -> Start {
        let mut run = Self::new(tree, container, &words.at, "the entry point or command");
        run.command(&words.words);
        run.start
    }

    /// Follows a step to its end. `what` names it, for doubts.
    pub(crate) fn step(tree: &'a Tree, container: &'a mut Container, what: &str, words: &Words) {
        Self { is_preparation: true, ..Self::new(tree, container, &words.at, what) }
            .command(&words.words);
    }

    fn new(tree: &'a Tree, container: &'a mut Container, at: &Spot, what: &str) -> Self {
        Self {
            tree,
            folder: container.workdir.clone(),
            container,
            at: at.clone(),
            why: format!("{at}: {what} may rewrite the node's files").into(),
            scripts: 0,
            commands: 0,
            branched: false,
            is_preparation: false,
            start: Start::Never,
        }
    }

    fn has_started(&self) -> bool {
        !self.is_preparation && matches!(self.start, Start::Directly | Start::ByEntryPoint)
    }

    /// Counts one more level, and says whether it is within the limit.
    fn descends(&mut self) -> bool {
        self.scripts += 1;
        if self.scripts > MAX_SCRIPTS {
            self.anything();
        }
        self.scripts <= MAX_SCRIPTS
    }

    fn anything(&mut self) {
        self.writes("/");
        self.start = Start::Maybe;
    }

    fn writes(&mut self, path: &str) {
        let path = if path.starts_with([HOLE, '$', '`']) { "/" } else { path };
        let path = joined(&self.folder, path);
        self.container.files.doubt(known_folder(&path), self.why.clone());
    }

    fn script(&mut self, text: &str, arguments: &[String]) {
        if !self.descends() {
            return;
        }
        let Some(tokens) = tokens(text) else { return self.anything() };
        let (mut words, mut tokens) =
            (Vec::new(), tokens.into_iter().chain([ShellToken::Operator(";".to_owned())]));
        while let Some(token) = tokens.next().filter(|_| !self.has_started()) {
            if self.commands > MAX_COMMANDS || words.len() > MAX_COMMANDS || !self.tree.affords(1) {
                return self.anything();
            }
            match token {
                ShellToken::Word(word)
                    if matches!(word.trim_matches('"'), "$@" | "${@}" | "$*") =>
                {
                    words.extend_from_slice(arguments)
                }
                ShellToken::Word(word) => {
                    self.branched |= words.is_empty() && is_among(BRANCHES, &word);
                    words.push(self.word(&word));
                }
                // The tag, the body and the tag again.
                ShellToken::Operator(operator) if matches!(operator.as_str(), "<<" | "<<-") => {
                    drop(tokens.nth(2))
                }
                ShellToken::Operator(operator) if operator.contains(['<', '>']) => {
                    words.pop_if(|last| matches!(last.as_str(), "1" | "2"));
                    if let Some(ShellToken::Word(target)) =
                        tokens.next().filter(|_| operator.contains('>') && operator != ">&")
                    {
                        let target = self.word(&target);
                        self.writes(&target);
                    }
                }
                ShellToken::Operator(operator) => {
                    // What comes before `||` may fail, too.
                    self.branched |= operator == "||";
                    self.command(&std::mem::take(&mut words));
                    self.branched |= is_among(BRANCHES, &operator);
                }
            }
        }
    }

    /// A word without its quotes. A command inside it is followed too.
    fn word(&mut self, raw: &str) -> String {
        let inner = raw
            .split_once("$(")
            .and_then(|(before, rest)| Some((before, rest.rsplit_once(')')?.0)));
        let inner = inner.or_else(|| {
            raw.split_once('`').and_then(|(before, rest)| Some((before, rest.rsplit_once('`')?.0)))
        });
        if let Some((before, inner)) = inner.filter(|_| !raw.starts_with('\'')) {
            if !inner.starts_with('(') {
                self.script(inner, &[]);
            }
            return before.replace('"', "") + &hole("…");
        }
        let plain =
            shlex::split(raw).and_then(|mut words| words.pop()).unwrap_or_else(|| hole("…"));
        if raw.starts_with('\'') {
            return plain;
        }
        let lookup = |name: &str| Some(self.container.env.get(name)?.value.clone());
        bounded(expand(&plain, Escape::Backslash, &lookup))
    }

    fn command(&mut self, mut words: &[String]) {
        self.commands += usize::from(!words.is_empty());
        if words.len() > MAX_COMMANDS {
            return self.anything();
        }
        while let [first, rest @ ..] = words {
            words = match first.split_once('=') {
                Some((name, value)) if !name.contains(['/', '-']) => {
                    let value = if self.branched { hole(name) } else { value.to_owned() };
                    self.container.set(name, value, self.at.clone());
                    rest
                }
                _ if matches!(first.as_str(), "export" | "local" | "readonly")
                    && rest.iter().all(|word| word.contains('=')) =>
                {
                    rest
                }
                _ if is_among(PREFIXES, last_part(first)) || first.starts_with('-') => rest,
                _ if matches!(first.as_str(), "gosu" | "su-exec" | "timeout") => {
                    rest.get(1..).unwrap_or_default()
                }
                _ => return self.program(first, rest),
            };
        }
    }

    fn program(&mut self, path: &str, arguments: &[String]) {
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
                self.start = Start::Directly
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
                self.container.env.retain(|name, _| !names.contains(&name.as_str()))
            }
            ("export" | "for" | "case", _) => {}
            ("find" | "xargs", _) if only_looks(name, arguments) => {}
            ("tar" | "unzip", _) => self.unpack(name, arguments),
            ("sed", _)
                if !has('i') && !arguments.iter().any(|word| word.starts_with("--in-place")) => {}
            ("sed", [_, files @ ..]) if !files.is_empty() => {
                files.iter().for_each(|file| self.writes(file))
            }
            ("curl" | "wget", _) => self.download(name, arguments, &operands),
            (_, [.., target]) if is_among(COPIERS, name) && !has('t') => {
                self.copy(&operands[..operands.len() - 1], target)
            }
            (_, paths) if is_among(WRITERS, name) => {
                paths.iter().for_each(|path| self.change(name, path))
            }
            (_, [text, ..]) if is_among(SHELLS, name) && has('c') => {
                self.script(text, arguments.get(3..).unwrap_or_default())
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
