//! What a command or a script may change in a container. Nothing is run: `compat_audit::shell`
//! follows the scripts, and this module says what the programs in them do.

mod archives;
mod programs;
mod writers;

use std::mem::replace;
use std::rc::Rc;

use compat_audit::shell::{Call, Outcome, Shell, ShellBudget, UNKNOWN, Unlisted, World};
use indexmap::IndexMap;
pub(crate) use writers::plugin_list;

use crate::container::{Container, Variable, Words, bounded, known_folder};
use crate::files::{Doubt, Files, joined};
use crate::tree::{Spot, Tree};
use crate::variables::hole;

/// Scripts that call scripts are followed this many times in all.
const MAX_SCRIPTS: usize = 64;
/// The commands that are followed for one step, and the words of one command.
const MAX_COMMANDS: usize = 2_000;
/// This many of the shell's steps count as one of the tree's, which may be a look at a file.
const SHELL_STEPS: usize = 64;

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
    /// One start is by the image's entry point, and another is not.
    EitherWay,
}

/// The variables that a program inherits.
#[derive(Clone)]
struct Inherited {
    env: IndexMap<String, Variable>,
    /// What sets variables beyond `env`.
    more_env: Option<Spot>,
}

/// The circumstances in which the current program runs.
#[derive(Clone)]
#[expect(clippy::struct_excessive_bools, reason = "they are independent of each other")]
struct ProgramContext {
    folder: String,
    /// It runs on every way that the scripts can take.
    is_reached: bool,
    /// The scripts go on while it runs.
    is_background: bool,
    /// It runs on every way that the scripts can take, and they do not expect it to fail.
    is_certain: bool,
    /// If it fails, the build or the container does.
    is_vital: bool,
    /// The image's own entry point has led to it.
    is_by_entry_point: bool,
    /// Whether the shell that is named before the script is Bash, if one is named.
    is_bash: Option<bool>,
    /// The archive to which its output is redirected.
    output: Option<String>,
}

/// Follows commands up to the start of a node, and notes in the container what they change.
pub(crate) struct Run<'a> {
    tree: &'a Tree,
    /// Its variables are those of the current program.
    container: &'a mut Container,
    at: Spot,
    why: Doubt,
    budget: Rc<ShellBudget>,
    scripts: usize,
    now: ProgramContext,
    /// A node that it starts is not the deployment's.
    is_preparation: bool,
    /// A script on which the container depends has ended in a failure.
    has_aborted: bool,
    start: Start,
    /// What the node inherits, as far as all of its starts agree.
    node: Option<Inherited>,
    /// What a node that runs beside the script has read. Later changes count only for another start.
    at_start: Option<AtStart>,
    /// A command may have stopped that node, so an unknown program may start it again.
    may_have_stopped: bool,
    /// The archive that a redirection has opened for the next program.
    opened: Option<String>,
}

/// What scripts can change in a container, as it was when a node started.
struct AtStart {
    files: Files,
    enabled: Vec<(String, Spot)>,
}

impl<'a> Run<'a> {
    /// Follows a container's own start, and leaves it with the variables that the node inherits.
    pub(crate) fn start(tree: &'a Tree, container: &'a mut Container, words: &Words) -> Start {
        let mut run = Self::new(tree, container, &words.at, "the entry point or command");
        run.follow(&words.words);
        // What the script asks for may come from outside the manifest, so this may be a broker.
        if run.has_aborted && run.start == Start::Never {
            let why =
                format!("{}: the entry point or command fails before it starts a node", run.at);
            run.container.files.doubt("/", why.into());
            return Start::Maybe;
        }
        if let Some(AtStart { files, enabled }) = run.at_start.take() {
            (run.container.files, run.container.enabled) = (files, enabled);
        }
        if let Some(node) = run.node.take() {
            run.inherit(node);
        }
        run.start
    }

    /// Follows a step to its end. `what` names it, for doubts.
    pub(crate) fn step(tree: &'a Tree, container: &'a mut Container, what: &str, words: &Words) {
        Self { is_preparation: true, ..Self::new(tree, container, &words.at, what) }
            .follow(&words.words);
    }

    fn new(tree: &'a Tree, container: &'a mut Container, at: &Spot, what: &str) -> Self {
        let folder = container.workdir.clone();
        Self {
            tree,
            container,
            at: at.clone(),
            why: format!("{at}: {what} may rewrite the node's files").into(),
            budget: Rc::new(ShellBudget::new(MAX_COMMANDS)),
            scripts: 0,
            now: ProgramContext {
                folder,
                is_reached: true,
                is_background: false,
                is_certain: true,
                is_vital: true,
                is_by_entry_point: false,
                is_bash: None,
                output: None,
            },
            is_preparation: false,
            has_aborted: false,
            start: Start::Never,
            node: None,
            at_start: None,
            may_have_stopped: false,
            opened: None,
        }
    }

    fn follow(&mut self, words: &[String]) {
        self.command(words);
        self.tree.affords(self.budget.steps() / SHELL_STEPS);
    }

    /// Gives the container these variables, and returns those that it had.
    fn inherit(&mut self, Inherited { env, more_env }: Inherited) -> Inherited {
        Inherited {
            env: replace(&mut self.container.env, env),
            more_env: replace(&mut self.container.more_env, more_env),
        }
    }

    fn inherited(&self) -> Inherited {
        Inherited { env: self.container.env.clone(), more_env: self.container.more_env.clone() }
    }

    /// Counts one more script, and says whether it is within the limits.
    fn descends(&mut self) -> bool {
        self.scripts += 1;
        self.scripts <= MAX_SCRIPTS && self.tree.affords(1)
    }

    /// An unknown program may write any file, and may start the node.
    fn anything(&mut self) -> Outcome {
        if self.may_have_stopped {
            self.at_start = None;
        }
        self.writes("/");
        if matches!(self.start, Start::Never | Start::Maybe) && !self.is_preparation {
            self.start = Start::Maybe;
            self.node = Some(self.inherited());
        }
        Outcome::Returns
    }

    /// The node starts here. Another way through the scripts may have started it elsewhere.
    fn starts_node(&mut self, arguments: &[String]) -> Outcome {
        if self.is_preparation {
            return Outcome::Returns;
        }
        let start = if self.now.is_by_entry_point { Start::ByEntryPoint } else { Start::Directly };
        let mut node = self.inherited();
        let has_started = !matches!(self.start, Start::Never | Start::Maybe);
        if let Some(other) = self.node.take().filter(|_| has_started) {
            let names: Vec<_> = node.env.keys().chain(other.env.keys()).cloned().collect();
            for name in names {
                let [own, others] = [&node, &other].map(|set| set.env.get(&name).map(|v| &v.value));
                // A start that follows on every way has for certain what was exported in between.
                if own != others && (others.is_some() || !self.now.is_reached) {
                    let value = hole(&name);
                    node.env.insert(name, Variable { value, at: self.at.clone() });
                }
            }
            node.more_env = node.more_env.or(other.more_env);
        }
        self.node = Some(node);
        self.start = if has_started && self.start != start { Start::EitherWay } else { start };
        let goes_on = self.now.is_background || arguments.iter().any(|word| word == "-detached");
        let Container { files, enabled, .. } = &*self.container;
        let is_kept =
            goes_on && self.now.is_reached && self.tree.affords(files.depth() + enabled.len());
        self.at_start = is_kept.then(|| AtStart { files: files.clone(), enabled: enabled.clone() });
        self.may_have_stopped = false;
        if goes_on { Outcome::Returns } else { Outcome::Halts }
    }

    /// The absolute form of `path`. One that may lead anywhere starts with an unknown part.
    fn resolve(&self, path: &str) -> String {
        let whole = if path.starts_with('/') {
            path.to_owned()
        } else {
            format!("{}/{path}", self.now.folder)
        };
        let leaves_unknown =
            whole.split_once(UNKNOWN).is_some_and(|(_, rest)| rest.contains("/.."));
        if path.starts_with([UNKNOWN, '$', '`']) || leaves_unknown {
            return format!("/{UNKNOWN}");
        }
        joined("/", &whole)
    }

    fn writes(&mut self, path: &str) {
        let path = self.resolve(path);
        self.container.files.doubt(known_folder(&path), self.why.clone());
    }

    /// Follows `text` in a shell of its own.
    fn script(&mut self, text: &str, arguments: &[String]) -> Outcome {
        if !self.descends() {
            return self.anything();
        }
        let Inherited { env, more_env } = self.inherited();
        let (budget, now) = (Rc::clone(&self.budget), self.now.clone());
        // An image sets variables that no manifest lists, so none is known to be unset.
        let unlisted = if more_env.is_some() { Unlisted::Unknown } else { Unlisted::Defaulted };
        let names_bash = |line: &str| line.starts_with("#!") && line.contains("bash");
        let is_bash = self.now.is_bash.take().or_else(|| text.lines().next().map(names_bash));
        let mut shell = Shell::new(self, &budget, unlisted);
        if is_bash == Some(true) {
            shell.use_bash();
        }
        for (name, variable) in &env {
            shell.inherit(name, &variable.value);
        }
        shell.run(text, &now.folder, arguments, now.is_vital)
    }

    /// What `call` inherits. A variable that the script has not changed keeps its place and order.
    fn inherited_by(&self, call: &Call<'_>) -> Inherited {
        let outer = &self.container.env;
        let variable = |(name, value): (&str, &str)| {
            let same = outer.get(name).filter(|variable| variable.value == value).cloned();
            let changed = || Variable { value: bounded(value.to_owned()), at: self.at.clone() };
            (name.to_owned(), same.unwrap_or_else(changed))
        };
        let mut env: IndexMap<_, _> = call.environment().map(variable).collect();
        env.sort_by_cached_key(|name, _| outer.get_index_of(name).unwrap_or(usize::MAX));
        let unread = call.may_inherit_more().then(|| self.at.clone());
        Inherited { env, more_env: self.container.more_env.clone().or(unread) }
    }
}

impl World for Run<'_> {
    fn run(&mut self, call: &Call<'_>) -> Outcome {
        if !self.tree.affords(1 + self.container.env.len() / 8) {
            return self.anything();
        }
        let words: Vec<_> = call.words.iter().map(|word| word.text().to_owned()).collect();
        let now = ProgramContext {
            folder: call.folder().to_owned(),
            is_certain: self.now.is_certain && call.is_certain() && !call.is_tested,
            is_reached: self.now.is_reached && call.is_reached,
            is_background: self.now.is_background || call.is_background,
            is_vital: call.is_vital,
            output: self.opened.take(),
            ..self.now
        };
        let inherited = self.inherited_by(call);
        let outer = (replace(&mut self.now, now), self.inherit(inherited));
        let outcome = match words.as_slice() {
            [first, file, ..] if first == "." || first == "source" => {
                self.source(file, &words[1..])
            }
            _ => self.command(&words),
        };
        self.now = outer.0;
        self.inherit(outer.1);
        outcome
    }

    fn write(&mut self, folder: &str, path: &str) {
        let outer = replace(&mut self.now.folder, folder.to_owned());
        self.writes(path);
        if crate::archives::name_in(path).is_some() {
            self.opened = Some(self.resolve(path));
        }
        self.now.folder = outer;
    }

    fn abort(&mut self) {
        self.has_aborted = true;
    }

    fn lose_track(&mut self) {
        self.anything();
    }
}
