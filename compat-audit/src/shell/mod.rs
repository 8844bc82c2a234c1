//! Follows a shell script without running it.
//!
//! A [`Shell`] walks the script's syntax tree and keeps track of variables, functions and the
//! current folder. What programs do is the business of the caller's [`World`]. Whatever the walker
//! reports as known holds on every way that the script can take, provided that `cd` succeeds,
//! and with it each program before an `&&` that the caller takes to succeed.

mod budget;
mod builtins;
mod commands;
mod condition;
mod expand;
mod flow;
mod mistakes;
mod parse;
mod paths;
mod pattern;
mod state;
mod survey;
mod syntax;
#[cfg(test)]
mod tests;
mod value;

use std::fmt;
use std::rc::Rc;

use budget::Excess;
pub use budget::ShellBudget;
use commands::Locals;
use indexmap::IndexSet;
use parse::Unparsed;
use paths::{Forks, Jump};
pub use state::Unlisted;
use state::{ProcessState, Slot};
pub use survey::Passage;
pub use value::{Expanded, UNKNOWN};

use value::WHOLLY_UNKNOWN;

use crate::model::Flaw;

/// What lies outside the shell. A command in a loop or a function may be reported many times.
pub trait World {
    /// Sees each simple command that may run, builtins and functions included.
    fn observe(&mut self, _call: &Call<'_>) {}

    /// A program may run, or `.` or `source` may read a file.
    fn run(&mut self, call: &Call<'_>) -> Outcome;

    /// What a program prints, without the last line's end, if that is known.
    fn prints(&mut self, _call: &Call<'_>) -> Option<String> {
        None
    }

    /// A redirection may write to `path`, as seen from `folder`.
    fn write(&mut self, folder: &str, path: &str);

    /// Code may run that the walker cannot follow.
    fn lose_track(&mut self);

    /// A script that must succeed ends in a failure on every way that does not halt.
    fn abort(&mut self) {}
}

/// What comes of a program, or of a whole script.
#[derive(Debug, PartialEq)]
pub enum Outcome {
    /// The shell goes on.
    Returns,
    /// The shell goes on, and the program is taken to succeed unless the script expects otherwise.
    Succeeds,
    /// What comes after it is of no interest, so the walk leaves this way.
    Halts,
    /// It halts on some of its ways.
    MayHalt,
    /// It is a sourced file with this text.
    Sourced(String),
    /// It is a sourced file that cannot be read.
    Unread,
}

/// A simple command.
#[expect(clippy::struct_excessive_bools, reason = "they are independent of each other")]
pub struct Call<'a> {
    /// Its expanded words, of which there is at least one.
    pub words: &'a [Expanded],
    /// The line on which it starts.
    pub line: usize,
    /// It runs on every way.
    pub is_reached: bool,
    /// The script goes on while it runs.
    pub is_background: bool,
    /// If it fails, so does a script that must succeed.
    pub is_vital: bool,
    /// A condition looks at its status, so the script is prepared for it to fail.
    pub is_tested: bool,
    state: &'a ProcessState<'a>,
}

impl Call<'_> {
    /// Whether it runs on every way, and before whatever follows it.
    pub fn is_certain(&self) -> bool {
        self.is_reached && !self.is_background
    }

    /// The current folder. It may hold `..` and [`UNKNOWN`].
    pub fn folder(&self) -> &str {
        self.state.attributes().folder.text()
    }

    /// The variables that the command inherits. One that it may or may not inherit is unknown.
    pub fn environment(&self) -> impl Iterator<Item = (&str, &str)> {
        let slots = self.state.slots();
        self.state.budget.affords(slots.len());
        slots.iter().filter_map(|(name, slot)| match (slot.is_exported, slot.value.as_ref()?) {
            (Some(true), value) => Some((name.as_str(), value.text())),
            (Some(false), _) => None,
            (None, _) => Some((name.as_str(), WHOLLY_UNKNOWN)),
        })
    }

    /// Whether code that was not read may have exported other variables too.
    pub fn may_inherit_more(&self) -> bool {
        self.state.attributes().unread.is_some()
    }
}

impl fmt::Debug for Call<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Call").field("line", &self.line).finish_non_exhaustive()
    }
}

/// Whether a command succeeds, if that is known.
type Success = Option<bool>;

/// What depends on the status of the current command.
#[derive(Clone, Copy, PartialEq)]
enum Standing {
    /// Nothing does, unless `set -e` is on.
    Plain,
    /// A condition does, so that `set -e` does not apply.
    Tested,
    /// Only the commands after an `&&` do. `set -e` does not apply, but no failure is expected.
    Chained,
    /// The status of a script that must succeed does.
    Vital,
}

/// One shell process.
#[expect(clippy::struct_excessive_bools, reason = "they are independent of each other")]
pub struct Shell<'a> {
    world: &'a mut dyn World,
    budget: &'a ShellBudget,
    state: ProcessState<'a>,
    /// Each with its line, and whether the shell certainly gets there.
    flaws: IndexSet<(usize, Flaw, bool)>,
    line: usize,
    standing: Standing,
    jump: Option<Jump>,
    forks: Forks,
    /// How many unknown conditions, and how many loops, the current command stands in.
    conditions: usize,
    loops: usize,
    /// How many command substitutions have been walked.
    substitutions: usize,
    /// How many commands have been taken to succeed.
    presumptions: usize,
    locals: Option<Locals>,
    /// What the last program has printed, if that is known.
    printed: Option<String>,
    /// The functions that have been called.
    called: IndexSet<String>,
    exit_traps: Vec<Expanded>,
    /// The traps that may run between any two commands.
    command_traps: Vec<Expanded>,
    is_vital: bool,
    is_bash: bool,
    is_subshell: bool,
    is_background: bool,
    /// A jump was not followed, so it is no longer known which commands run.
    is_adrift: bool,
}

impl fmt::Debug for Shell<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Shell").field("line", &self.line).finish_non_exhaustive()
    }
}

impl<'a> Shell<'a> {
    /// A shell whose folder and arguments are unknown.
    pub fn new(world: &'a mut dyn World, budget: &'a ShellBudget, unlisted: Unlisted) -> Self {
        Self {
            world,
            budget,
            state: ProcessState::new(budget, unlisted),
            flaws: IndexSet::new(),
            line: 1,
            standing: Standing::Plain,
            jump: None,
            forks: Forks::default(),
            conditions: 0,
            loops: 0,
            substitutions: 0,
            presumptions: 0,
            locals: None,
            printed: None,
            called: IndexSet::new(),
            exit_traps: Vec::new(),
            command_traps: Vec::new(),
            is_vital: false,
            is_bash: false,
            is_subshell: false,
            is_background: false,
            is_adrift: false,
        }
    }

    /// Says that the shell is Bash, so that `[[ … ]]` can be decided.
    pub fn use_bash(&mut self) {
        self.is_bash = true;
    }

    /// Gives the shell a variable of its environment.
    pub fn inherit(&mut self, name: &str, value: &str) {
        let value = Some(Expanded::of(value, 1));
        self.state
            .put(name, Slot { value, line: None, is_exported: Some(true), is_read_only: false });
    }

    /// Walks `text` as the whole of a process. `is_vital` says that nothing matters if it fails,
    /// as with a step of a build.
    pub fn run(
        mut self,
        text: &str,
        folder: &str,
        arguments: &[String],
        is_vital: bool,
    ) -> Outcome {
        // The caller no longer knows which words were quoted, so a pattern may be any number of them.
        let argument = |text: &String| match Expanded::of(text, 1) {
            word if text.contains([UNKNOWN, '*', '?', '[']) => {
                Expanded { doubt: Some(1), may_split: true, ..word }
            }
            word => word,
        };
        let attributes = self.state.attributes_mut();
        attributes.folder = Rc::new(Expanded::of(folder, 1));
        attributes.arguments = arguments.iter().map(argument).collect();
        self.is_vital = is_vital;
        self.standing = if is_vital { Standing::Vital } else { Standing::Plain };
        let code = Expanded { content: text.to_owned(), ..Expanded::default() };
        self.returning(|shell| shell.evaluate(&code));
        if self.jump == Some(Jump::Abort) && !self.forks.may_have_exited {
            self.world.abort();
        }
        self.end_process();
        if self.budget.excess().is_some() {
            self.world.lose_track();
        }
        match self.jump {
            Some(_) => Outcome::Halts,
            None if self.forks.may_have_halted => Outcome::MayHalt,
            None => Outcome::Returns,
        }
    }

    /// Walks `text` as a file that a script under `set -e` sources. A limit is given with its line.
    pub(crate) fn source(&mut self, text: &str) -> Result<(), (usize, Excess)> {
        self.state.attributes_mut().exits_on_error = Some(true);
        match parse::script(text, 1) {
            Ok(parsed) => {
                self.flaws.extend(parsed.only_bash.map(|line| (line, Flaw::OnlyBash, true)));
                let has_failed = self.returning(|shell| shell.block(&parsed.block)) == Some(false);
                if has_failed && !self.flaws.iter().any(|(_, flaw, _)| flaw.stops()) {
                    self.flag(Flaw::EndsInFailure);
                }
            }
            Err(Unparsed::TooDeep(line)) => return Err((line, Excess::Nesting)),
            Err(error @ (Unparsed::Invalid(line) | Unparsed::Unclear(line))) => {
                let is_crlf =
                    text.contains("\r\n") && parse::script(&text.replace('\r', ""), 1).is_ok();
                let flaw = if is_crlf { Flaw::CarriageReturn } else { Flaw::Syntax };
                self.flaws.insert((line, flaw, is_crlf || error == Unparsed::Invalid(line)));
                self.state.forget_all(line);
            }
        }
        self.budget.excess().map_or(Ok(()), |excess| Err((self.line, excess)))
    }

    pub(crate) fn variables(&self) -> impl Iterator<Item = (&String, &Slot)> {
        self.state.slots().iter()
    }

    /// Each flaw with its line, and whether the shell certainly gets there.
    pub(crate) fn flaws(&self) -> impl Iterator<Item = (usize, Flaw, bool)> {
        self.flaws.iter().copied()
    }

    /// The line of code that was not read, and may have set any variable.
    pub(crate) fn unread(&self) -> Option<usize> {
        self.state.attributes().unread
    }
}
