//! What a command or a script may change. Nothing is run, and an unknown program may change anything.

mod writers;

use compat_audit::input::env::{ShellToken, tokens};
use compat_audit::input::plugins;
pub(crate) use writers::plugin_list;

use crate::container::{Container, known_folder};
use crate::files::{Doubt, joined, last_part};
use crate::tree::{Spot, Tree};
use crate::variables::{Escape, HOLE, expand, hole};

/// Scripts that call scripts are followed this many times in all.
const MAX_SCRIPTS: usize = 64;

/// They write only where a redirection says, or to no file that a node reads.
const HARMLESS: &str = ": [ [[ addgroup adduser apk apt apt-get basename break cat chgrp chmod chown continue cut date debug \
    dirname dpkg dpkg-reconfigure du echo egrep error exit false getent grep groupadd groupmod head hostname id info \
    install_packages jq kill ldconfig locale-gen ls md5sum nc nslookup ping pip pip3 printenv printf ps pwd rabbitmq-diagnostics \
    rabbitmq-queues rabbitmq-streams rabbitmq-upgrade rabbitmqadmin rabbitmqctl read return seq set sha256sum shift sleep stat sysctl tail \
    test tr trap true type ulimit umask uname update-ca-certificates useradd usermod wait warn wc which whoami envsubst base64";
/// They write to their last argument.
const COPIERS: &str = "cp install ln rsync";
/// They write to any of their arguments.
const WRITERS: &str = "dos2unix mkdir mv openssl rm rmdir sed tee touch truncate";
/// They run the rest of the line.
const PREFIXES: &str = "! { } command do done elif else env esac exec fi if nohup sudo then time tini dumb-init until while";
const SHELLS: &str = "ash bash dash sh . source";
/// After one of these, a command may not run.
const BRANCHES: &str = "if case while until for || &";

fn is_among(list: &str, word: &str) -> bool {
    list.split_whitespace().any(|known| known == word)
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
    branched: bool,
    start: Start,
}

impl<'a> Run<'a> {
    /// `what` names the step, for doubts.
    pub(crate) fn words(
        tree: &'a Tree,
        container: &'a mut Container,
        at: &Spot,
        what: &str,
        words: &[String],
    ) -> Start {
        let why = format!("{at}: {what} may rewrite the node's files").into();
        let folder = container.workdir.clone();
        let mut run = Self {
            tree,
            container,
            at: at.clone(),
            why,
            folder,
            scripts: 0,
            branched: false,
            start: Start::Never,
        };
        run.command(words);
        run.start
    }

    fn has_started(&self) -> bool {
        matches!(self.start, Start::Directly | Start::ByEntryPoint)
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
        self.scripts += 1;
        let Some(tokens) = tokens(text).filter(|_| self.scripts < MAX_SCRIPTS) else {
            return self.anything();
        };
        let (mut words, mut tokens) =
            (Vec::new(), tokens.into_iter().chain([ShellToken::Operator(";".to_owned())]));
        while let Some(token) = tokens.next().filter(|_| !self.has_started()) {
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
        expand(&plain, Escape::Backslash, &|name| Some(self.container.env.get(name)?.value.clone()))
    }

    fn command(&mut self, mut words: &[String]) {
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
            (_, _)
                if name == "docker-entrypoint.sh"
                    || path.starts_with("/opt/bitnami/scripts/") && name == "entrypoint.sh" =>
            {
                let before = self.start;
                self.command(arguments);
                // `"$@"` is empty where a script names the entry point alone.
                if self.has_started() || arguments.is_empty() && before != Start::Never {
                    self.start = Start::ByEntryPoint;
                }
            }
            (_, _) if path.starts_with("/opt/bitnami/scripts/lib") => {}
            ("rabbitmq-plugins", [verb, names @ ..]) => self.plugins(verb, names),
            ("cd", [folder]) => {
                self.folder =
                    joined(&self.folder, if folder.starts_with(HOLE) { "/" } else { folder })
            }
            ("unset", names) => {
                self.container.env.retain(|name, _| !names.contains(&name.as_str()))
            }
            ("export" | "for" | "case", _) => {}
            ("find", _)
                if !has('l') && operands.iter().any(|word| is_among("chown chmod chgrp", word)) => {
            }
            ("sed", _)
                if !has('i') && !arguments.iter().any(|word| word.starts_with("--in-place")) => {}
            ("sed", [_, files @ ..]) => files.iter().for_each(|file| self.writes(file)),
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
            (_, [file, ..]) if is_among(SHELLS, name) => {
                let rest = arguments
                    .iter()
                    .position(|word| word == file)
                    .map_or(&[][..], |at| &arguments[at + 1..]);
                self.program(&joined(&self.folder, file), rest);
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
