//! Lists, pipelines, conditions, loops and redirections.

use std::mem::replace;
use std::rc::Rc;

use super::paths::Jump;
use super::syntax::{Block, Chain, Construct, Pipeline, Redirection, Segment, Stage, Word, bare};
use super::value::Expanded;
use super::{Shell, Standing, Success};
use crate::model::Flaw;

/// A `for` over more words than this is walked as one over unknown words.
const MAX_ROUNDS: usize = 64;

impl Shell<'_> {
    /// Walks `body` in another standing. What is being tested stays so, however deep it lies.
    pub(super) fn standing<T>(
        &mut self,
        standing: Standing,
        body: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = self.standing;
        self.standing = match (outer, standing) {
            (Standing::Tested, _) | (Standing::Chained, Standing::Plain) => outer,
            _ => standing,
        };
        let result = body(self);
        self.standing = outer;
        result
    }

    pub(super) fn block(&mut self, block: &Block) -> Success {
        let mut status = Some(true);
        for (chain, number) in block.iter().zip(1..) {
            if self.jump.is_some() || self.budget.excess().is_some() {
                break;
            }
            status = if chain.is_background {
                let outer = replace(&mut self.is_background, true);
                self.elsewhere(&chain.first.stages, |shell| shell.chain(chain));
                self.is_background = outer;
                None
            } else if number == block.len() {
                self.chain(chain)
            } else {
                self.standing(Standing::Plain, |shell| shell.chain(chain))
            };
        }
        status
    }

    /// Walks code that starts at the first of `stages`, in a process whose status is not waited for.
    fn elsewhere(&mut self, stages: &[Stage], body: impl FnOnce(&mut Self) -> Success) {
        self.line = stages.first().map_or(self.line, |stage| stage.line);
        self.flag(Flaw::Command);
        self.standing(Standing::Plain, |shell| shell.subshell(body));
    }

    /// The status of a command that fails only by accident.
    pub(super) fn presume_success(&mut self) -> Success {
        let is_presumed = self.standing == Standing::Chained;
        self.presumptions += usize::from(is_presumed);
        is_presumed.then_some(true)
    }

    fn chain(&mut self, chain: &Chain) -> Success {
        let (mark, presumptions) = (self.state.mark(), self.presumptions);
        let status = self.links(chain);
        if self.jump.is_none() || self.presumptions == presumptions || chain.links.is_empty() {
            return status;
        }
        // What follows `a && exit` is there for the case that `a` fails.
        self.soften(self.line);
        self.widen(mark, self.line);
        None
    }

    fn links(&mut self, chain: &Chain) -> Success {
        // Where any failure of `a && b` is fatal, only the way on which both succeed matters.
        let must_succeed =
            self.standing == Standing::Vital && chain.links.iter().all(|link| link.needs_success);
        let mut left = chain.links.len();
        let after_last_or = chain.links.iter().rev().take_while(|link| link.needs_success).count();
        let walk = |shell: &mut Self, pipeline, left| match left {
            _ if must_succeed => shell.pipeline(pipeline).or(Some(true)),
            0 => shell.pipeline(pipeline),
            _ if left <= after_last_or => {
                shell.standing(Standing::Chained, |shell| shell.pipeline(pipeline))
            }
            _ => shell.standing(Standing::Tested, |shell| shell.pipeline(pipeline)),
        };
        let mut status = walk(self, &chain.first, left);
        // In `a && b && c`, `c` runs only after `b`, so it sees for certain what `b` has set.
        for links in chain.links.chunk_by(|one, next| one.needs_success == next.needs_success) {
            let (mut fork, mut goes_on) = (None, true);
            for link in links {
                left -= 1;
                goes_on &= self.jump.is_none() && status != Some(!link.needs_success);
                if !goes_on {
                    continue;
                }
                if status.is_none() {
                    fork.get_or_insert((self.state.mark(), self.line));
                }
                match fork {
                    None => status = walk(self, &link.pipeline, left),
                    Some((_, line)) => {
                        goes_on =
                            self.attempt(line, |shell| status = walk(shell, &link.pipeline, left));
                    }
                }
            }
            if let Some((mark, line)) = fork {
                self.widen(mark, line);
                status = None;
            }
        }
        status
    }

    fn pipeline(&mut self, pipeline: &Pipeline) -> Success {
        match pipeline.stages.as_slice() {
            [stage] if pipeline.is_negated => {
                let status = self.standing(Standing::Tested, |shell| shell.stage(stage));
                status.filter(|_| self.jump.is_none()).map(|succeeds| !succeeds)
            }
            [stage] => self.stage(stage),
            stages => {
                let mut all_succeed = !pipeline.is_negated;
                for stage in stages {
                    if self.jump.is_none() {
                        self.elsewhere(stages, |shell| {
                            let status = shell.stage(stage);
                            all_succeed &= status == Some(true) && !shell.forks.may_have_exited;
                            status
                        });
                    }
                }
                if all_succeed { self.presume_success() } else { None }
            }
        }
    }

    pub(super) fn stage(&mut self, stage: &Stage) -> Success {
        let budget = self.budget;
        budget.affords_command().then_some(())?;
        self.line = stage.line;
        self.run_command_traps();
        budget.deeper(|| match &stage.construct {
            Construct::Simple(bindings, words) => self.simple(bindings, words, &stage.redirections),
            construct => {
                let may_fail = self.redirect(&stage.redirections);
                self.unless_failed(may_fail, |shell| shell.compound(construct))
            }
        })?
    }

    /// Walks a command that does not run if one of its redirections fails.
    pub(super) fn unless_failed(
        &mut self,
        may_fail: bool,
        body: impl FnOnce(&mut Self) -> Success,
    ) -> Success {
        if !may_fail || self.standing == Standing::Vital {
            return body(self);
        }
        self.maybe(self.line, |shell| {
            body(shell);
        });
        None
    }

    /// Tells the caller which files are written, and says whether a file may fail to open.
    pub(super) fn redirect(&mut self, redirections: &[Redirection]) -> bool {
        let mut may_fail = false;
        for redirection in redirections {
            let word = match redirection {
                Redirection::Read(word)
                | Redirection::Write(word)
                | Redirection::Duplicate(word) => word,
                Redirection::Here(body) => body.get().map_or(&[][..], Vec::as_slice),
            };
            // Shells differ in whether an assignment in this word outlasts the command.
            let mut target = Expanded::default();
            self.maybe(self.line, |shell| target = shell.value(word));
            let is_descriptor =
                target.text().bytes().all(|byte| byte.is_ascii_digit() || byte == b'-');
            match redirection {
                _ if target.known() == Some("/dev/null") => {}
                Redirection::Here(_) => {}
                Redirection::Duplicate(_) if is_descriptor => {
                    may_fail |= !matches!(target.text(), "1" | "2" | "-");
                }
                Redirection::Read(_) => may_fail = true,
                Redirection::Write(_) | Redirection::Duplicate(_) => {
                    self.world.write(self.state.attributes().folder.text(), target.text());
                    may_fail = true;
                }
            }
        }
        may_fail
    }

    fn compound(&mut self, construct: &Construct) -> Success {
        match construct {
            Construct::Simple(bindings, words) => return self.simple(bindings, words, &[]),
            Construct::Group(block) => return self.block(block),
            Construct::If(arms) => {
                return self.first_that_holds(arms, |shell, condition| {
                    shell.standing(Standing::Tested, |shell| shell.block(condition))
                });
            }
            Construct::Case(subject, arms) => {
                let subject = self.value(subject);
                return self
                    .first_that_holds(arms, |shell, patterns| shell.is_any(&subject, patterns));
            }
            Construct::Function(name, body) => {
                self.state.functions_mut().insert(name.clone(), Some(Rc::clone(body)));
                return Some(true);
            }
            Construct::Subshell(block) => {
                self.flag(Flaw::Command);
                self.subshell(|shell| shell.block(block));
            }
            Construct::For(name, words, body) => {
                self.standing(Standing::Plain, |shell| shell.for_loop(name, words, body));
            }
            Construct::While(goes_on_if, condition, body) => self.repeat(|shell| {
                let holds = shell.standing(Standing::Tested, |shell| shell.block(condition));
                if holds != Some(!goes_on_if) && shell.jump.is_none() {
                    shell.attempt(shell.line, |shell| {
                        shell.standing(Standing::Plain, |shell| shell.block(body));
                    });
                }
            }),
            Construct::BashTest(words) => {
                self.flag(Flaw::OnlyBash);
                // Dash has no such command, and goes on as if the test had failed.
                return self.bash_test(words).filter(|_| self.is_bash);
            }
            Construct::Unfollowed => {
                self.flag(Flaw::OnlyBash);
                self.lose_track();
            }
        }
        None
    }

    pub(super) fn matches(&mut self, subject: &Expanded, pattern: &[Segment]) -> Success {
        self.matching_lengths(subject, pattern, false)?.pop().filter(|_| !subject.is_assumed)
    }

    fn is_any(&mut self, subject: &Expanded, patterns: &[Word]) -> Success {
        let mut status = Some(false);
        for pattern in patterns {
            let matches = |shell: &mut Self, pattern: &[Segment]| match bare(pattern) {
                Some("*") => Some(true),
                _ => shell.matches(subject, pattern),
            };
            if status.is_none() {
                self.maybe(self.line, |shell| {
                    matches(shell, pattern);
                });
                continue;
            }
            status = matches(self, pattern);
            if status == Some(true) {
                break;
            }
        }
        status
    }

    fn first_that_holds<C>(
        &mut self,
        arms: &[(C, Block)],
        holds: impl Fn(&mut Self, &C) -> Success,
    ) -> Success {
        let mut arms = arms.iter();
        let body = loop {
            let Some((condition, body)) = arms.next() else { return Some(true) };
            match holds(self, condition) {
                status if self.jump.is_some() => return status,
                Some(true) => return self.block(body),
                Some(false) => {}
                None => break body,
            }
        };
        let line = self.line;
        let walk = |shell: &mut Self, body| {
            shell.maybe(line, |shell| {
                shell.block(body);
            })
        };
        walk(self, body);
        for (condition, body) in arms {
            let mut status = None;
            self.maybe(line, |shell| status = holds(shell, condition));
            if status != Some(false) {
                walk(self, body);
            }
            if status == Some(true) {
                break;
            }
        }
        None
    }

    fn for_loop(&mut self, name: &str, words: &[Word], body: &Block) {
        let (values, line) = (self.fields(words), self.line);
        if values.len() > MAX_ROUNDS || values.iter().any(|value| value.may_split) {
            return self.repeat(|shell| {
                shell.set(name, Expanded::unknown(line));
                shell.block(body);
            });
        }
        self.looping(|shell| {
            for value in values {
                shell.line = line;
                shell.set(name, value);
                shell.block(body);
                if let Some(fork) = shell.forks.in_loop {
                    shell.join(fork);
                }
                shell.jump.take_if(|jump| *jump == Jump::Continue);
                if shell.jump.is_some() {
                    break;
                }
            }
            shell.jump.take_if(|jump| *jump == Jump::Break);
        });
    }

    /// Walks a loop of any number of rounds, until one more round makes nothing more unknown.
    fn repeat(&mut self, round: impl Fn(&mut Self)) {
        let line = self.line;
        self.looping(|shell| while shell.maybe(line, &round) && shell.budget.affords(1) {});
    }
}
