//! Simple commands: assignments, the builtins that change variables, and mistakes that look like commands.

use brush_parser::ast::{CommandPrefixOrSuffixItem as Item, SimpleCommand};

use super::condition;
use super::expand::Mode;
use super::shell::{Shell, Status, Text};
use crate::model::{Flaw, Variable};

/// Commands before which an assignment may be meant.
const PROGRAMS: &str =
    "cat cd command date echo env erl exec hostname logger mkdir printf sh ulimit umask";
/// How the names end that the broker reads without `RABBITMQ_`.
const ENDINGS: &str = "NAME _PORT _ADDRESS _FILE _FILES _DIR _BASE _PLUGINS _FLAGS _USER _PASS _VHOST _COOKIE _VERSION";

fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| !c.is_ascii_digit())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

fn is_for_the_broker(name: &str) -> bool {
    name.starts_with("RABBITMQ_")
        || Variable::is_for_the_vm(name)
        || ENDINGS.split(' ').any(|ending| name.ends_with(ending))
}

fn words<'a>(items: impl Iterator<Item = &'a Item>) -> Vec<&'a str> {
    let word = |item: &'a Item| match item {
        Item::Word(word) | Item::AssignmentWord(_, word) => Some(word.value.as_str()),
        Item::IoRedirect(_) | Item::ProcessSubstitution(..) => None,
    };
    items.filter_map(word).collect()
}

impl Shell {
    pub(super) fn simple(&mut self, command: &SimpleCommand) -> Status {
        let prefix = command.prefix.iter().flat_map(|prefix| &prefix.0);
        let suffix = command.suffix.iter().flat_map(|suffix| &suffix.0);
        let (assignments, arguments) = (words(prefix), words(suffix));
        let Some(word) = &command.word_or_name else {
            for word in &assignments {
                self.assign(word);
            }
            let runs = |word: &&str| word.contains("$(") || word.contains('`');
            return (!assignments.iter().any(runs)).then_some(true);
        };
        let name = self.expand(&word.value, Mode::Value);
        let Some(name) = name.known().filter(|name| !name.is_empty()) else {
            self.flag(Flaw::Command);
            for word in &assignments {
                self.maybe(self.line, |shell| shell.assign(word));
            }
            return None;
        };
        // Before these, an assignment outlasts the command.
        if matches!(name, ":" | "export" | "readonly" | "unset" | "set") {
            for word in &assignments {
                self.assign(word);
            }
        }
        match name {
            _ if self.functions.contains(name) => self.unread_code(),
            "." | "eval" | "read" | "getopts" | "alias" => self.unread_code(),
            "source" | "declare" | "typeset" | "let" => {
                self.flag(Flaw::OnlyBash);
                self.unread_code()
            }
            "export" | "readonly" | "unset" => self.declare(name, &arguments),
            ":" | "true" => {
                for word in &arguments {
                    self.expand(word, Mode::Value);
                }
                Some(true)
            }
            "false" => {
                self.fail(Flaw::Exits);
                Some(false)
            }
            "[" | "test" => self.test(name, &arguments),
            "set" => {
                self.options(&arguments);
                Some(true)
            }
            "return" | "exit" => self.leave(name, &arguments),
            _ => self.other(name, &assignments, &arguments),
        }
    }

    fn assign(&mut self, word: &str) {
        let Some((name, value)) = word.split_once('=') else { return };
        if is_name(name) && !value.starts_with('(') {
            let value = self.expand(value, Mode::Value);
            return self.set(name, Some(value));
        }
        self.flag(Flaw::OnlyBash);
        let name = name.split(['+', '[']).next().unwrap_or(name);
        self.set(name, Some(Text::unknown(self.line)));
    }

    pub(super) fn unread_code(&mut self) -> Status {
        self.flag(Flaw::Command);
        self.forget_all();
        None
    }

    fn declare(&mut self, builtin: &str, arguments: &[&str]) -> Status {
        let mut values = Vec::new();
        // All of the arguments are expanded before the first takes effect.
        for &word in arguments.iter().skip_while(|word| ["-p", "-v", "--"].contains(word)) {
            if word == "-f" && values.is_empty() {
                return None;
            }
            values.push(match word.split_once('=') {
                Some((name, value)) if is_name(name) => {
                    (name.to_owned(), Some(self.expand(value, Mode::Value)))
                }
                _ => match self.fields(word).as_deref() {
                    Some([field]) => match field.split_once('=') {
                        Some((name, value)) => (name.to_owned(), Some(Text::of(value))),
                        None => (field.clone(), None),
                    },
                    _ => return self.unread_code(),
                },
            });
        }
        for (name, value) in values {
            if !is_name(&name) {
                self.flag(match name.as_str() {
                    "" => Flaw::SpaceAroundEquals,
                    _ if name.ends_with('\r') => Flaw::CarriageReturn,
                    _ => Flaw::UnquotedSpace,
                });
                break;
            }
            if value.is_some() || builtin == "unset" {
                self.set(&name, value);
            }
            let (is_certain, value) = (self.doubt().is_none(), self.get(&name));
            let slot = self.slots.entry(name).or_default();
            slot.value = value;
            slot.is_exported |= builtin == "export";
            slot.is_read_only |= builtin == "readonly" && is_certain;
        }
        Some(true)
    }

    fn test(&mut self, name: &str, arguments: &[&str]) -> Status {
        let fields: Option<Vec<_>> = arguments.iter().map(|word| self.fields(word)).collect();
        let fields = fields?.concat();
        let fields: Vec<_> = fields.iter().map(String::as_str).collect();
        let fields = if name == "[" { fields.strip_suffix(&["]"])? } else { &fields };
        let holds = condition::test(fields)?;
        if !holds {
            self.fail(Flaw::Exits);
        }
        Some(holds)
    }

    fn options(&mut self, arguments: &[&str]) {
        for (index, word) in arguments.iter().enumerate() {
            let has = |letter, long| {
                word.starts_with(['-', '+'])
                    && (word.contains(letter) || arguments.get(index + 1) == Some(&long))
            };
            if has('e', "errexit") {
                self.ignores_errors = word.starts_with('+') || self.doubt().is_some();
            }
            if has('a', "allexport") {
                self.exports_all = word.starts_with('-');
            }
        }
    }

    fn leave(&mut self, name: &str, arguments: &[&str]) -> Status {
        if name == "exit" {
            self.flag(Flaw::Exits);
            return None;
        }
        self.maybe_returned = self.doubt();
        self.has_returned = self.maybe_returned.is_none();
        arguments.first().and_then(|code| code.parse::<u8>().ok()).map(|code| code == 0)
    }

    fn other(&mut self, name: &str, assignments: &[&str], arguments: &[&str]) -> Status {
        let is_known = name.starts_with("rabbitmq") || PROGRAMS.split(' ').any(|p| p == name);
        let could_exist = name.starts_with(|c: char| c.is_ascii_alphabetic() || "_./".contains(c))
            && name.chars().all(|c| c.is_alphanumeric() || "_./+-".contains(c));
        let assigned = assignments.last().and_then(|word| word.split_once('='));
        let flaw = match assigned {
            _ if name.ends_with('\r') => Flaw::CarriageReturn,
            _ if is_known => Flaw::Command,
            None if arguments.first().is_some_and(|word| word.starts_with('=')) => {
                Flaw::SpaceAroundEquals
            }
            Some((variable, value)) if !could_exist || is_for_the_broker(variable) => {
                if value.is_empty() { Flaw::SpaceAroundEquals } else { Flaw::UnquotedSpace }
            }
            Some(_) => {
                self.maybe(self.line, |shell| shell.fail(Flaw::UnquotedSpace));
                return None;
            }
            None if !could_exist && !name.contains('/') => Flaw::NoSuchCommand,
            None => Flaw::Command,
        };
        if flaw == Flaw::Command {
            self.flag(flaw);
        } else {
            self.fail(flaw);
        }
        None
    }
}
