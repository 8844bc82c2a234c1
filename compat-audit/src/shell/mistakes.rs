//! What stops a shell, and the mistakes in assignments that the shell takes for commands.

use super::Shell;
use super::Standing;
use super::paths::Jump;
use super::syntax::{ShellAssignment, bare};
use super::value::{Expanded, UNKNOWN};
use crate::model::{Flaw, Variable};

/// Commands before which an assignment may be meant.
const PROGRAMS: &str = "cat date echo env erl hostname logger mkdir sh ulimit umask";
/// How the names end that the broker reads without `RABBITMQ_`.
const ENDINGS: &str = "NAME _PORT _ADDRESS _FILE _FILES _DIR _BASE _PLUGINS _FLAGS _USER _PASS \
    _VHOST _COOKIE _VERSION";

fn is_for_the_broker(name: &str) -> bool {
    name.starts_with("RABBITMQ_")
        || Variable::is_for_the_vm(name)
        || ENDINGS.split(' ').any(|ending| name.ends_with(ending))
}

impl Shell<'_> {
    /// Records a flaw at the current line. What goes wrong in a subshell need not stop the shell.
    pub(crate) fn flag(&mut self, flaw: Flaw) {
        if !self.is_subshell {
            self.flaws.insert((self.line, flaw, self.is_reached()));
        }
    }

    /// Records a failing command, which ends the shell only through `set -e`.
    pub(super) fn fail(&mut self, flaw: Flaw) {
        let is_exempt = matches!(self.standing, Standing::Tested | Standing::Chained);
        if !is_exempt && self.state.attributes().exits_on_error == Some(true) {
            self.flag(flaw);
            if flaw == Flaw::Exits && !self.aborts() {
                self.forks.may_have_exited = true;
            }
        } else if flaw != Flaw::Exits {
            self.flag(Flaw::Command);
        }
    }

    /// Whether a failure that ends the current process ends a script that must succeed.
    pub(super) fn is_failure_fatal(&self) -> bool {
        self.is_vital && !self.is_subshell && !self.is_adrift
    }

    /// Ends a script that must succeed in a failure, as `exit 1` does, and says whether it is one.
    pub(super) fn aborts(&mut self) -> bool {
        let is_fatal = self.is_failure_fatal();
        if is_fatal {
            self.jump = Some(Jump::Abort);
        }
        is_fatal
    }

    /// Tells a program that may exist from a slip, such as `NAME = value` or `NAME=two words`.
    pub(super) fn diagnose(
        &mut self,
        name: &str,
        arguments: &[Expanded],
        bindings: &[ShellAssignment],
    ) {
        let is_known = name.starts_with("rabbitmq") || PROGRAMS.split(' ').any(|p| p == name);
        let could_exist = name.starts_with(|c: char| c.is_ascii_alphabetic() || "_./".contains(c))
            && name.chars().all(|c| c.is_alphanumeric() || "_./+-".contains(c));
        let flaw = match bindings.last() {
            _ if is_known && !name.ends_with('\r') || name.is_empty() || name.contains(UNKNOWN) => {
                return self.flag(Flaw::Command);
            }
            _ if name.ends_with('\r') => Flaw::CarriageReturn,
            None if arguments.first().is_some_and(|word| word.text().starts_with('=')) => {
                Flaw::SpaceAroundEquals
            }
            Some(ShellAssignment { name, value }) if !could_exist || is_for_the_broker(name) => {
                if bare(value) == Some("") {
                    Flaw::SpaceAroundEquals
                } else {
                    Flaw::UnquotedSpace
                }
            }
            Some(_) => {
                self.maybe(self.line, |shell| shell.fail(Flaw::UnquotedSpace));
                return;
            }
            None if !could_exist && !name.contains('/') => Flaw::NoSuchCommand,
            None => return self.flag(Flaw::Command),
        };
        self.fail(flaw);
    }
}
