//! Which commands of a script run.

use brush_parser::ast::{
    AndOr, AndOrList, CaseClauseCommand, CaseItemPostAction, Command, CompoundCommand,
    CompoundList, CompoundListItem, IfClauseCommand, Pipeline, SeparatorOperator, SourceLocation,
};

use super::expand::Mode;
use super::parse;
use super::shell::{Shell, Status, Text};
use crate::model::Flaw;

impl Shell {
    pub(super) fn source(&mut self, text: &str) {
        let program = match parse::program(text) {
            Ok(program) => program,
            Err(line) => {
                self.line = line;
                let is_crlf =
                    text.contains("\r\n") && parse::program(&text.replace('\r', "")).is_ok();
                // The parser refuses some of these where a shell does not.
                if !is_crlf && (text.contains("<<") || text.contains("$(case")) {
                    self.condition = Some(line);
                }
                self.flag(if is_crlf { Flaw::CarriageReturn } else { Flaw::Syntax });
                return self.forget_all();
            }
        };
        let all = CompoundList(program.complete_commands.into_iter().flat_map(|c| c.0).collect());
        let has_failed = self.list(&all) == Some(false) && self.doubt().is_none();
        if has_failed && !self.faults.iter().any(|(_, flaw, _)| flaw.stops()) {
            self.flag(Flaw::EndsInFailure);
        }
    }

    fn list(&mut self, list: &CompoundList) -> Status {
        let mut status = Some(true);
        for CompoundListItem(chain, separator) in &list.0 {
            if self.has_returned {
                break;
            }
            status = match separator {
                SeparatorOperator::Sequence => self.chain(chain),
                SeparatorOperator::Async => self.elsewhere(chain),
            };
        }
        status
    }

    /// Code that runs in another process, and so changes no variable.
    fn elsewhere(&mut self, code: &impl SourceLocation) -> Status {
        self.go_to(code);
        self.flag(Flaw::Command);
        None
    }

    fn go_to(&mut self, code: &impl SourceLocation) {
        self.line = code.location().map_or(self.line, |span| span.start.line);
    }

    fn testing(&mut self, is_tested: bool, body: impl FnOnce(&mut Self) -> Status) -> Status {
        let outer = self.is_tested;
        self.is_tested |= is_tested;
        let status = body(self);
        self.is_tested = outer;
        // A loop comes round again with other values.
        status.filter(|_| !is_tested || self.condition.is_none())
    }

    fn chain(&mut self, chain: &AndOrList) -> Status {
        let count = chain.additional.len();
        let mut status = self.testing(count > 0, |shell| shell.pipeline(&chain.first));
        for (link, number) in chain.additional.iter().zip(1..) {
            let (runs_after, next) = match link {
                AndOr::And(next) => (true, next),
                AndOr::Or(next) => (false, next),
            };
            let run = |shell: &mut Self| shell.testing(number < count, |s| s.pipeline(next));
            match status {
                _ if self.has_returned => break,
                Some(known) if known == runs_after => status = run(self),
                Some(_) => {}
                None => self.maybe(self.line, run),
            }
        }
        status
    }

    fn pipeline(&mut self, pipeline: &Pipeline) -> Status {
        let [command] = pipeline.seq.as_slice() else { return self.elsewhere(pipeline) };
        let status = self.testing(pipeline.bang, |shell| shell.command(command));
        status.map(|succeeds| succeeds != pipeline.bang)
    }

    fn command(&mut self, command: &Command) -> Status {
        self.go_to(command);
        match command {
            Command::Simple(simple) => self.simple(simple),
            Command::Function(function) => {
                self.functions.insert(function.fname.value.clone());
                Some(true)
            }
            Command::ExtendedTest(..) => {
                self.flag(Flaw::OnlyBash);
                None
            }
            Command::Compound(compound, _) => self.compound(compound),
        }
    }

    fn compound(&mut self, compound: &CompoundCommand) -> Status {
        match compound {
            CompoundCommand::BraceGroup(group) => return self.list(&group.list),
            CompoundCommand::IfClause(clause) => return self.branches(clause),
            CompoundCommand::CaseClause(clause) => return self.cases(clause),
            CompoundCommand::Subshell(_) => return self.elsewhere(compound),
            CompoundCommand::ForClause(clause) => self.maybe(self.line, |shell| {
                shell.set(&clause.variable_name, Some(Text::unknown(shell.line)));
                shell.list(&clause.body.list)
            }),
            CompoundCommand::WhileClause(clause) | CompoundCommand::UntilClause(clause) => {
                self.maybe(self.line, |shell| {
                    shell.testing(true, |shell| shell.list(&clause.0));
                    shell.list(&clause.1.list)
                });
            }
            _ => {
                self.flag(Flaw::OnlyBash);
                self.forget_all();
            }
        }
        None
    }

    fn branches(&mut self, clause: &IfClauseCommand) -> Status {
        let others =
            clause.elses.iter().flatten().map(|arm| (arm.condition.as_ref(), Some(&arm.body)));
        let arms = [(Some(&clause.condition), Some(&clause.then))].into_iter().chain(others);
        self.first_that_holds(arms, |shell, condition| {
            condition.map_or(Some(true), |list| shell.testing(true, |shell| shell.list(list)))
        })
    }

    fn cases(&mut self, clause: &CaseClauseCommand) -> Status {
        if clause.cases.iter().any(|arm| !matches!(arm.post_action, CaseItemPostAction::ExitCase)) {
            self.flag(Flaw::OnlyBash);
            return self.unread_code();
        }
        let value = self.expand(&clause.value.value, Mode::Value);
        let arms = clause.cases.iter().map(|arm| (&arm.patterns, arm.cmd.as_ref()));
        self.first_that_holds(arms, |shell, patterns| {
            let value = value.known().filter(|_| shell.condition.is_none())?;
            for word in patterns {
                if shell.pattern(&word.value)?.is_match(value).ok()? {
                    return Some(true);
                }
            }
            Some(false)
        })
    }

    fn first_that_holds<'a, C>(
        &mut self,
        arms: impl Iterator<Item = (C, Option<&'a CompoundList>)>,
        holds: impl Fn(&mut Self, C) -> Status,
    ) -> Status {
        let (outer, mut status) = (self.condition, Some(true));
        for (condition, body) in arms {
            let holds = holds(self, condition);
            if holds.is_none() {
                self.condition = self.condition.or(Some(self.line));
            }
            if let Some(body) = body.filter(|_| holds != Some(false)) {
                status = self.list(body);
            }
            if holds == Some(true) {
                break;
            }
        }
        let is_known = self.condition.is_none();
        self.condition = outer;
        status.filter(|_| is_known)
    }
}
