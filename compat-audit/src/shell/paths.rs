//! The ways that a script may take. Where it is not known which one it takes, all are walked, and
//! only what holds on all of them is kept.

use std::mem::{replace, take};

use super::state::Mark;
use super::{Shell, Success};

/// Why the commands that follow are passed over.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Jump {
    Continue,
    Break,
    Return,
    /// The process ends, by `exit` or `exec`.
    Exit,
    /// The process ends in a failure, after which nothing that it has done matters.
    Abort,
    /// The caller has seen enough of this way.
    Halt,
}

/// The first place at which a jump may have been taken.
#[derive(Clone, Copy)]
pub(super) struct Fork {
    mark: Mark,
    line: usize,
}

/// The jumps that may have been taken on the way to the current command.
#[derive(Default)]
pub(super) struct Forks {
    pub(super) in_loop: Option<Fork>,
    pub(super) in_function: Option<Fork>,
    pub(super) may_have_exited: bool,
    pub(super) may_have_halted: bool,
}

impl Forks {
    /// Whether the shell may have left this way for one that joins it again.
    pub(super) fn rejoin(&self) -> bool {
        self.in_loop.is_some() || self.in_function.is_some()
    }
}

impl Shell<'_> {
    /// Whether the shell gets to the current command, unless it ends before.
    pub(super) fn is_reached(&self) -> bool {
        self.conditions == 0 && !self.forks.rejoin() && !self.is_adrift
    }

    /// Turns the pending jump into one that may have been taken, so that the walk goes on.
    pub(super) fn soften(&mut self, line: usize) {
        let fork = Some(Fork { mark: self.state.mark(), line });
        match self.jump.take() {
            Some(Jump::Continue | Jump::Break) => self.forks.in_loop = self.forks.in_loop.or(fork),
            Some(Jump::Return) => self.forks.in_function = self.forks.in_function.or(fork),
            Some(Jump::Exit) => self.forks.may_have_exited = true,
            Some(Jump::Halt) => self.forks.may_have_halted = true,
            Some(Jump::Abort) | None => {}
        }
    }

    /// Keeps only what held in every state since `mark`, and says whether anything was lost.
    pub(super) fn widen(&mut self, mark: Mark, line: usize) -> bool {
        // The journal after `mark` is rewritten, so no later mark stays valid.
        for fork in [&mut self.forks.in_loop, &mut self.forks.in_function].into_iter().flatten() {
            fork.mark = fork.mark.min(mark);
        }
        self.state.widen(mark, line)
    }

    /// Joins the way that left at `fork` with the current one.
    pub(super) fn join(&mut self, fork: Fork) {
        self.soften(fork.line);
        self.widen(fork.mark, fork.line);
    }

    /// Walks code that may not run, and says whether it can come to its end. The caller must widen.
    pub(super) fn attempt(&mut self, line: usize, body: impl FnOnce(&mut Self)) -> bool {
        let mark = self.state.mark();
        self.conditions += 1;
        body(self);
        self.conditions -= 1;
        let Some(jump) = self.jump else { return true };
        // What is set on a way that ends the process reaches no later command, except a trap.
        if matches!(jump, Jump::Exit | Jump::Abort | Jump::Halt)
            && !self.forks.rejoin()
            && self.exit_traps.is_empty()
        {
            self.state.undo(mark);
        }
        self.soften(line);
        false
    }

    /// Walks code that the condition at `line` may or may not let run.
    pub(super) fn maybe(&mut self, line: usize, body: impl FnOnce(&mut Self)) -> bool {
        let mark = self.state.mark();
        self.attempt(line, body);
        self.widen(mark, line)
    }

    /// Walks the body of a function or of a sourced file, which `return` leaves.
    pub(super) fn returning(&mut self, body: impl FnOnce(&mut Self) -> Success) -> Success {
        let is_doubtful = usize::from(self.forks.rejoin());
        let outer = (self.forks.in_loop.take(), self.forks.in_function.take());
        let loops = take(&mut self.loops);
        self.conditions += is_doubtful;
        let mut status = body(self);
        self.jump.take_if(|jump| *jump == Jump::Return);
        if let Some(fork) = self.forks.in_function {
            self.join(fork);
            status = None;
        }
        self.conditions -= is_doubtful;
        self.loops = loops;
        (self.forks.in_loop, self.forks.in_function) = outer;
        status
    }

    /// Walks a loop, which `break` and `continue` refer to.
    pub(super) fn looping(&mut self, rounds: impl FnOnce(&mut Self)) {
        let outer = self.forks.in_loop.take();
        self.conditions += usize::from(outer.is_some());
        self.loops += 1;
        rounds(self);
        self.loops -= 1;
        self.conditions -= usize::from(outer.is_some());
        self.forks.in_loop = outer;
    }

    /// Walks code that runs in a copy of the process, so that only its effect on files remains.
    pub(super) fn subshell(&mut self, body: impl FnOnce(&mut Self) -> Success) {
        let (mark, line, has_exited) = (self.state.mark(), self.line, self.forks.may_have_exited);
        let outer = (take(&mut self.exit_traps), self.locals.take());
        let was_subshell = replace(&mut self.is_subshell, true);
        let traps = self.command_traps.len();
        self.returning(body);
        self.command_traps.truncate(traps);
        self.end_process();
        self.state.undo(mark);
        (self.exit_traps, self.locals) = outer;
        (self.line, self.is_subshell, self.forks.may_have_exited) =
            (line, was_subshell, has_exited);
    }

    /// Walks the traps that may run before the next command. They set off no trap themselves.
    pub(super) fn run_command_traps(&mut self) {
        let (mut traps, has_exited) = (take(&mut self.command_traps), self.forks.may_have_exited);
        for code in &traps {
            if self.budget.affords(8) {
                self.maybe(self.line, |shell| {
                    shell.returning(|shell| shell.evaluate(code));
                });
            }
        }
        // A trap that exits on an error does no more than `set -e` does.
        self.forks.may_have_exited = has_exited;
        traps.append(&mut self.command_traps);
        self.command_traps = traps;
    }

    /// Runs the process's traps. Afterwards the only jump that can be pending is a certain halt.
    pub(super) fn end_process(&mut self) {
        self.jump.take_if(|jump| *jump != Jump::Halt);
        if self.forks.may_have_exited {
            self.soften(self.line);
        }
        if self.jump.is_none() {
            let traps = take(&mut self.command_traps);
            for code in take(&mut self.exit_traps) {
                self.maybe(self.line, |shell| {
                    shell.evaluate(&code);
                });
            }
            self.command_traps = traps;
        }
    }
}
