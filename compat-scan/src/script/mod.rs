//! What a command or a script may change. Nothing is run, and an unknown program may change anything.

mod programs;
mod writers;

use compat_audit::input::env::{ShellToken, tokens};
pub(crate) use writers::plugin_list;

use crate::container::{Container, Words, bounded, known_folder};
use crate::files::{Doubt, joined, last_part};
use crate::tree::{Spot, Tree};
use crate::variables::{Escape, HOLE, expand, hole};

/// Scripts that call scripts are followed this many times in all.
const MAX_SCRIPTS: usize = 64;
/// The commands that are followed for one step.
const MAX_COMMANDS: usize = 2_000;

/// They run the rest of the line.
const PREFIXES: &str = "! { } command do done elif else env esac exec fi if nohup sudo then time tini dumb-init until while";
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
                    words.extend_from_slice(arguments);
                }
                ShellToken::Word(word) => {
                    self.branched |= words.is_empty() && is_among(BRANCHES, &word);
                    words.push(self.word(&word));
                }
                // The tag, the body and the tag again.
                ShellToken::Operator(operator) if matches!(operator.as_str(), "<<" | "<<-") => {
                    drop(tokens.nth(2));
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
}
