//! Lists the commands that a script may run on somebody's machine, whose variables nobody has listed.
//!
//! Unlike [`Shell::run`], a survey takes a script at its word. Code that is not read changes no
//! variable, and a value that the script writes out wins over one that may come from outside.

use super::state::Slot;
use super::value::{Expanded, UNKNOWN, WHOLLY_UNKNOWN};
use super::{Shell, parse};
use crate::model::Variable;

/// A part of a script that can be parsed by itself.
pub struct Passage {
    /// Its code.
    pub code: String,
    /// The line of the file on which it starts.
    pub line: usize,
    /// It stands under no condition.
    pub is_certain: bool,
}

/// The code is left out, since it may hold a password.
impl std::fmt::Debug for Passage {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Passage").field("line", &self.line).finish_non_exhaustive()
    }
}

impl Passage {
    /// Whether the parser accepts it.
    pub fn parses(&self) -> bool {
        parse::script(&self.code, self.line).is_ok()
    }
}

impl Slot {
    /// Whether its value is whatever the script's caller gives.
    fn is_from_outside(&self) -> bool {
        self.value.as_ref().is_some_and(|value| {
            let name = value.text().strip_prefix(UNKNOWN).and_then(|rest| rest.strip_suffix('}'));
            self.line.is_none() && value.known().is_none()
                || name.is_some_and(|it| !it.contains('}'))
        })
    }

    /// The known one of two values, if the other comes from outside.
    pub(super) fn default_of(&self, other: &Self) -> Option<Expanded> {
        [(self, other), (other, self)].into_iter().find_map(|(written, given)| {
            let value = written.value.as_ref().filter(|value| value.known().is_some())?;
            given.is_from_outside().then(|| Expanded { is_assumed: true, ..value.clone() })
        })
    }
}

impl Shell<'_> {
    /// Walks `passages` in one process, and then the functions that none of them has called. Says
    /// whether that was within the limits. `$0` is the variable `BASH_SOURCE`.
    pub fn survey(mut self, passages: &[Passage], folder: &str) -> bool {
        self.state.is_survey = true;
        self.state.attributes_mut().folder = Expanded::of(folder, 1).into();
        for Passage { code, line, is_certain } in passages {
            let content = code.replace("BASH_SOURCE[0]", "BASH_SOURCE");
            let code = Expanded { content, ..Expanded::default() };
            self.line = *line;
            if *is_certain {
                self.returning(|shell| shell.evaluate(&code));
            } else {
                self.maybe(*line, |shell| {
                    shell.evaluate(&code);
                });
            }
            self.jump = None;
        }
        let defined = self.state.attributes().functions.iter();
        let mut functions: Vec<_> =
            defined.filter_map(|(name, body)| Some((name.clone(), body.clone()?))).collect();
        // A caller mostly stands below what it calls, and knows the arguments.
        functions.sort_by_key(|(_, body)| std::cmp::Reverse(body.line));
        for (name, body) in functions {
            if !self.called.contains(&name) {
                let words = [Expanded::of(&name, body.line), Expanded::unknown_words(body.line)];
                self.subshell(|shell| shell.call_function(&body, &words));
            }
        }
        self.budget.excess().is_none()
    }

    /// What a survey takes for the parameter `name`. One that is unknown or secret stands as its name.
    pub(super) fn surveyed(&self, name: &str, value: Expanded) -> Expanded {
        let value = match name {
            "PWD" => Expanded::clone(&self.state.attributes().folder),
            "0" => self.state.slot("BASH_SOURCE", self.line).value.unwrap_or(value),
            _ => value,
        };
        if value.text() == WHOLLY_UNKNOWN || Variable::is_secret(name) && !value.text().is_empty() {
            return Expanded::of(&format!("{UNKNOWN}{{{name}}}"), self.line);
        }
        value
    }

    /// Whether a survey takes the default of `${name:-default}`.
    pub(super) fn is_left_to_the_caller(&self, name: &str) -> bool {
        let arguments = &self.state.attributes().arguments;
        self.state.is_survey
            && match name.parse::<usize>() {
                Ok(number) => arguments.iter().take(number).any(|word| word.may_split),
                Err(_) => self.state.slot(name, self.line).is_from_outside(),
            }
    }
}
