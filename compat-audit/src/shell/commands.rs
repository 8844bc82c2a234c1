//! Simple commands: assignments, functions, and the programs that the caller is asked about.

use std::mem::replace;

use super::budget::Excess;
use super::parse::{self, Unparsed};
use super::paths::Jump;
use super::state::Slot;
use super::syntax::{Redirection, ShellAssignment, Stage, Word};
use super::value::{Expanded, UNKNOWN};
use super::{Call, Outcome, Shell, Standing, Success, builtins};
use crate::model::Flaw;

/// The variables that the current function has made local.
pub(super) struct Locals {
    /// How many unknown conditions there were when the function was called.
    pub(super) conditions: usize,
    /// Each with what it is once the function has returned.
    pub(super) hidden: Vec<(String, Slot)>,
}

impl Shell<'_> {
    pub(super) fn simple(
        &mut self,
        bindings: &[ShellAssignment],
        words: &[Word],
        redirections: &[Redirection],
    ) -> Success {
        let substitutions = self.substitutions;
        let words = self.fields(words);
        let may_fail = self.redirect(redirections);
        if self.jump.is_some() || self.budget.excess().is_some() {
            return None;
        }
        let Some(first) = words.first() else {
            let status = self.unless_failed(may_fail, |shell| {
                shell.assign(bindings);
                Some(true)
            });
            return status.filter(|_| self.substitutions == substitutions);
        };
        let name = first.text();
        if builtins::is_special(name) {
            return self.unless_failed(may_fail, |shell| {
                shell.assign(bindings);
                if name == "exec" {
                    shell.export(bindings);
                }
                shell.dispatch(&words, &[])
            });
        }
        let function = self.state.attributes().functions.get(name).cloned();
        let is_internal = function.is_some() || builtins::is_regular(name);
        let status = self.unless_failed(may_fail && is_internal, |shell| {
            let mark = shell.state.mark();
            let mut before = Vec::new();
            for ShellAssignment { name, value } in bindings {
                // What the expansion itself assigns, as `${NAME:=x}` does, may outlast the command.
                let mark = shell.state.mark();
                let value = shell.assigned_value(value);
                shell.widen(mark, shell.line);
                before.push(shell.state.slot(name, shell.line));
                shell.set(name, value);
            }
            shell.export(bindings);
            let status = match &function {
                _ if shell.jump.is_some() => None,
                Some(Some(body)) => shell.call_function(body, &words),
                Some(None) => shell.lose_track(),
                None => shell.dispatch(&words, bindings),
            };
            // Shells differ in whether an assignment before a function outlasts it.
            let may_last = function.is_some()
                || name.contains(UNKNOWN)
                || matches!(name, "command" | "read" | "source");
            let assigned = shell.state.mark();
            for (binding, slot) in bindings.iter().zip(before).rev() {
                shell.state.put(&binding.name, slot);
            }
            if may_last {
                shell.widen(assigned, shell.line);
            }
            // A `break` or a `return` in `command eval` leaves from a state in between.
            if name != "command" {
                shell.state.settle(mark);
            }
            status
        });
        // A program that is taken to succeed is taken to open its files too.
        status.filter(|_| !may_fail || !is_internal)
    }

    fn assign(&mut self, bindings: &[ShellAssignment]) {
        for ShellAssignment { name, value } in bindings {
            let value = self.assigned_value(value);
            self.set(name, value);
        }
    }

    fn export(&mut self, bindings: &[ShellAssignment]) {
        for ShellAssignment { name, .. } in bindings {
            let slot = self.state.slot(name, self.line);
            self.state.put(name, Slot { is_exported: Some(true), ..slot });
        }
    }

    pub(super) fn set(&mut self, name: &str, value: Expanded) {
        let slot = self.state.slot(name, self.line);
        if slot.is_read_only {
            return self.flag(Flaw::ReadOnly);
        }
        let is_exported = match (slot.is_exported, self.state.attributes().exports_all) {
            (Some(true), _) | (_, Some(true)) => Some(true),
            (own, all) => own.and(all),
        };
        let value = if self.is_adrift { Expanded::unknown(self.line) } else { value };
        let value = Some(Expanded { may_split: false, ..value });
        self.state.put(name, Slot { value, line: Some(self.line), is_exported, ..slot });
    }

    pub(super) fn call_function(&mut self, body: &Stage, words: &[Expanded]) -> Success {
        self.called.extend(words.first().map(|name| name.text().to_owned()));
        self.ask(words, |world, call| world.observe(call));
        let line = self.line;
        let arguments = replace(&mut self.state.attributes_mut().arguments, words[1..].into());
        let conditions = self.conditions + usize::from(self.forks.rejoin());
        let outer = self.locals.replace(Locals { conditions, hidden: Vec::new() });
        let status = self.returning(|shell| shell.stage(body));
        let hidden = replace(&mut self.locals, outer).into_iter().flat_map(|locals| locals.hidden);
        for (name, slot) in hidden.rev() {
            self.state.put(&name, slot);
        }
        self.state.attributes_mut().arguments = arguments;
        self.line = line;
        status
    }

    /// Runs a builtin or a program. `bindings` are the assignments that stand before it.
    pub(super) fn dispatch(&mut self, words: &[Expanded], bindings: &[ShellAssignment]) -> Success {
        let Some((first, arguments)) = words.split_first() else { return Some(true) };
        self.ask(words, |world, call| world.observe(call));
        let name = first.text();
        if builtins::is_special(name) || builtins::is_regular(name) {
            return self.builtin(name, arguments, words);
        }
        self.diagnose(name, arguments, bindings);
        let status = self.program(words);
        // An unknown word may be any builtin, such as `eval`.
        if name.contains(UNKNOWN) && !name.contains('/') {
            self.state.forget_all(self.line);
        }
        status
    }

    fn ask<T>(
        &mut self,
        words: &[Expanded],
        question: impl FnOnce(&mut dyn super::World, &Call<'_>) -> T,
    ) -> T {
        let may_have_ended = self.forks.may_have_exited || self.forks.may_have_halted;
        let call = Call {
            words,
            line: self.line,
            is_reached: self.is_reached() && !may_have_ended,
            is_background: self.is_background,
            is_vital: self.standing == Standing::Vital,
            is_tested: self.standing == Standing::Tested,
            state: &self.state,
        };
        question(self.world, &call)
    }

    pub(super) fn program(&mut self, words: &[Expanded]) -> Success {
        self.printed = self.ask(words, |world, call| world.prints(call));
        match self.ask(words, |world, call| world.run(call)) {
            Outcome::Returns => {}
            Outcome::Succeeds => return self.presume_success(),
            Outcome::Halts => self.jump = Some(Jump::Halt),
            Outcome::MayHalt => self.forks.may_have_halted = true,
            Outcome::Unread => self.state.forget_all(self.line),
            Outcome::Sourced(text) => {
                // Bash gives the file the arguments after its name, and dash does not.
                if words.len() > 2 {
                    self.state.attributes_mut().arguments =
                        [Expanded::unknown_words(self.line)].into();
                }
                let code = Expanded { content: text, ..Expanded::default() };
                self.returning(|shell| shell.evaluate(&code));
            }
        }
        None
    }

    /// Walks text as code of this process. Its lines are counted from the current one.
    pub(super) fn evaluate(&mut self, code: &Expanded) -> Success {
        let line = self.line;
        let text = code.known().filter(|text| self.budget.affords(8 * text.len()));
        let status = match text.map(|text| parse::script(text, line)) {
            Some(Ok(parsed)) => {
                if parsed.only_bash.is_some() {
                    self.flag(Flaw::OnlyBash);
                }
                self.block(&parsed.block)
            }
            Some(Err(error)) => {
                self.budget.require(!matches!(error, Unparsed::TooDeep(_)), Excess::Nesting);
                self.lose_track()
            }
            None => self.lose_track(),
        };
        self.line = line;
        status
    }

    /// Code runs that is not read, and that may change any variable and any file.
    pub(super) fn lose_track(&mut self) -> Success {
        self.flag(Flaw::Command);
        self.state.forget_all(self.line);
        self.world.lose_track();
        None
    }
}
