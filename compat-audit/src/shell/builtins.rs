//! The commands that the shell runs itself, and that can so change its state.

use std::rc::Rc;

use super::paths::Jump;
use super::state::Slot;
use super::syntax::is_name;
use super::value::{Expanded, UNKNOWN};
use super::{Shell, Success, condition};
use crate::model::Flaw;

/// A folder whose path is longer counts as unknown.
const MAX_PATH: usize = 4_096;

/// An assignment before one of these outlasts it, and no function can take its place.
pub(super) fn is_special(name: &str) -> bool {
    matches!(name, ":" | "." | "break" | "continue" | "eval" | "exec" | "exit" | "export")
        || matches!(name, "local" | "readonly" | "return" | "set" | "shift" | "trap" | "unset")
}

pub(super) fn is_regular(name: &str) -> bool {
    matches!(name, "[" | "alias" | "cd" | "command" | "false" | "getopts" | "read" | "test")
        || matches!(name, "true" | "printf" | "source" | "declare" | "typeset" | "let" | "builtin")
        || matches!(name, "mapfile" | "readarray" | "pushd" | "popd")
}

fn operands(arguments: &[Expanded]) -> &[Expanded] {
    let options = arguments.iter().take_while(|word| word.text().starts_with('-')).count();
    &arguments[options..]
}

fn has_option(arguments: &[Expanded], letters: &[char]) -> bool {
    let options = &arguments[..arguments.len() - operands(arguments).len()];
    options.iter().any(|word| word.text().contains(letters))
}

impl Shell<'_> {
    /// `words` is the whole command, of which `name` is the first word and `arguments` the rest.
    pub(super) fn builtin(
        &mut self,
        name: &str,
        arguments: &[Expanded],
        words: &[Expanded],
    ) -> Success {
        let (line, budget) = (self.line, self.budget);
        match name {
            "true" | "false" | "[" | "test" if words.iter().any(|word| word.is_assumed) => {
                return None;
            }
            ":" | "true" => return Some(true),
            "false" => return self.outcome_of_test(Some(false)),
            "[" | "test" => return self.test(name, arguments),
            "export" | "readonly" | "local" | "unset" => return self.declare(name, arguments),
            "set" => {
                self.options(arguments);
                return Some(true);
            }
            "break" | "continue" | "return" | "exit" => return self.leave(name, arguments),
            "eval" => {
                let mut code = Expanded::default();
                for word in arguments {
                    code.push(word);
                    code.content.push(' ');
                }
                return self.evaluate(&code);
            }
            "command" if !has_option(arguments, &['v', 'V']) => {
                return budget.deeper(|| self.dispatch(operands(arguments), &[]))?;
            }
            "exec" if !arguments.is_empty() => {
                self.flag(Flaw::Exits);
                self.program(arguments);
                self.jump.get_or_insert(Jump::Exit);
                return None;
            }
            "." | "source" => {
                if name == "source" {
                    self.flag(Flaw::OnlyBash);
                }
                self.flag(Flaw::Command);
                self.program(words);
                return None;
            }
            "shift" => self.shift(arguments),
            "cd" => self.change_folder(operands(arguments).first()),
            "pushd" | "popd" => self.change_folder(None),
            "trap" => self.trap(operands(arguments)),
            "read" | "getopts" | "mapfile" | "readarray" => self.read_into(arguments),
            "printf" if has_option(arguments, &['v']) => self.read_into(arguments),
            "declare" | "typeset" if self.state.is_survey => return self.declare(name, arguments),
            "declare" | "typeset" | "let" => {
                self.flag(Flaw::OnlyBash);
                self.state.forget_all(line);
            }
            "alias" | "builtin" => return self.lose_track(),
            _ => {}
        }
        self.flag(Flaw::Command);
        if name == "cd" { self.presume_success() } else { None }
    }

    fn outcome_of_test(&mut self, holds: Success) -> Success {
        if holds == Some(false) {
            self.fail(Flaw::Exits);
        }
        holds
    }

    fn test(&mut self, name: &str, arguments: &[Expanded]) -> Success {
        let texts: Vec<_> = arguments.iter().map(Expanded::known).collect::<Option<_>>()?;
        let texts = if name == "[" { texts.strip_suffix(&["]"])? } else { &texts };
        self.outcome_of_test(condition::test(texts))
    }

    fn declare(&mut self, builtin: &str, arguments: &[Expanded]) -> Success {
        if has_option(arguments, &['f']) {
            for word in operands(arguments).iter().filter(|_| builtin == "unset") {
                self.state.functions_mut().remove(word.text());
            }
            return None;
        }
        if has_option(arguments, &['n', 'a', 'A', 'i', 'r', 'x']) && !self.state.is_survey {
            self.flag(Flaw::OnlyBash);
            self.state.forget_all(self.line);
            return None;
        }
        for word in operands(arguments) {
            let (name, value) = match word.text().split_once('=') {
                Some((name, value)) => (name, Some(word.part(value))),
                None => (word.text(), None),
            };
            if word.may_split || name.contains(UNKNOWN) {
                self.flag(Flaw::Command);
                self.state.forget_all(self.line);
                return None;
            }
            if !is_name(name) {
                self.flag(match name {
                    "" => Flaw::SpaceAroundEquals,
                    _ if name.ends_with('\r') => Flaw::CarriageReturn,
                    _ => Flaw::UnquotedSpace,
                });
                break;
            }
            self.declare_one(builtin, name, value);
        }
        Some(true)
    }

    fn declare_one(&mut self, builtin: &str, name: &str, mut value: Option<Expanded>) {
        let line = self.line;
        if builtin == "local" {
            let mut slot = self.state.slot(name, line);
            let Some(locals) = &mut self.locals else { return self.flag(Flaw::Command) };
            if locals.conditions != self.conditions || self.forks.rejoin() {
                // On another way the name stays global, and keeps what the function assigns.
                let value = Some(Expanded::unknown(line));
                slot = Slot { value, line: Some(line), is_exported: None, ..slot };
            }
            locals.hidden.push((name.to_owned(), slot));
            // Without a value, dash keeps the outer one and Bash does not.
            value = value.or(Some(Expanded::unknown(line)));
        }
        if let Some(value) = value {
            self.set(name, value);
        }
        let mut slot = self.state.slot(name, line);
        match builtin {
            "unset" if slot.is_read_only => self.flag(Flaw::ReadOnly),
            "unset" if self.is_adrift => slot.value = Some(Expanded::unknown(line)),
            "unset" => {
                slot = Slot { value: None, line: Some(line), is_exported: Some(false), ..slot }
            }
            "export" => slot.is_exported = Some(true),
            "readonly" => slot.is_read_only = true,
            _ => {}
        }
        self.state.put(name, slot);
    }

    /// Each argument that could name a variable is taken to name one that gets an unknown value.
    fn read_into(&mut self, arguments: &[Expanded]) {
        if arguments.iter().any(|word| word.known().is_none()) {
            return self.state.forget_all(self.line);
        }
        let names = arguments.iter().map(Expanded::text).filter(|name| is_name(name));
        for name in names.chain(["REPLY", "MAPFILE", "OPTARG", "OPTIND"]) {
            self.set(name, Expanded::unknown(self.line));
        }
    }

    fn options(&mut self, arguments: &[Expanded]) {
        let (line, attributes) = (self.line, self.state.attributes_mut());
        let mut rest = arguments;
        while let [word, after @ ..] = rest {
            let Some(text) = word.known() else {
                (attributes.exits_on_error, attributes.exports_all) = (None, None);
                attributes.arguments = Rc::new([Expanded::unknown_words(line)]);
                break;
            };
            if text == "--" || !text.starts_with(['-', '+']) {
                attributes.arguments = if text == "--" { after } else { rest }.into();
                break;
            }
            let long = after.first().filter(|_| text.contains('o')).map(Expanded::text);
            if text.contains('e') || long == Some("errexit") {
                attributes.exits_on_error = Some(text.starts_with('-'));
            }
            if text.contains('a') || long == Some("allexport") {
                attributes.exports_all = Some(text.starts_with('-'));
            }
            rest = &after[usize::from(long.is_some())..];
        }
    }

    fn shift(&mut self, arguments: &[Expanded]) {
        let count = arguments.first().map_or(Some(1), |word| word.known()?.parse().ok());
        let old = Rc::clone(&self.state.attributes().arguments);
        self.budget.affords(old.iter().map(|word| word.content.len() + 8).sum());
        self.state.attributes_mut().arguments = match count.and_then(|n| old.split_at_checked(n)) {
            Some((dropped, kept)) if !dropped.iter().any(|word| word.may_split) => kept.into(),
            _ => Rc::new([Expanded::unknown_words(self.line)]),
        };
    }

    fn change_folder(&mut self, target: Option<&Expanded>) {
        let mut folder = Expanded::default();
        if let Some(target) = target {
            if !target.text().starts_with(['/', UNKNOWN]) {
                folder.push(&self.state.attributes().folder);
                folder.content.push('/');
            }
            folder.push(target);
        }
        self.budget.affords(folder.content.len());
        if folder.content.is_empty() || folder.content.len() > MAX_PATH {
            folder = Expanded::unknown(self.line);
        }
        self.state.attributes_mut().folder = Rc::new(folder);
        for name in ["PWD", "OLDPWD"] {
            self.set(name, Expanded::unknown(self.line));
        }
    }

    /// A trap on a signal is left out, since nothing says that the signal comes.
    fn trap(&mut self, operands: &[Expanded]) {
        let [code, events @ ..] = operands else { return };
        let names = |wanted: &[&str]| {
            let is_wanted = |name: &str| wanted.iter().any(|one| one.eq_ignore_ascii_case(name));
            events.iter().any(|event| event.known().is_none_or(is_wanted))
        };
        let is_between_commands = names(&["ERR", "DEBUG", "RETURN"]);
        if is_between_commands {
            self.command_traps.push(code.clone());
        }
        if is_between_commands || names(&["0", "EXIT"]) {
            self.exit_traps.push(code.clone());
        }
    }

    fn leave(&mut self, name: &str, arguments: &[Expanded]) -> Success {
        let number = arguments.first().map(|word| word.decisive()?.parse::<u8>().ok());
        self.jump = Some(match (name, number) {
            _ if self.is_adrift => return None,
            ("return", _) => Jump::Return,
            ("exit", _) => {
                self.flag(Flaw::Exits);
                let is_fatal = self.is_failure_fatal();
                if is_fatal && matches!(number, Some(Some(1..))) { Jump::Abort } else { Jump::Exit }
            }
            ("break", None | Some(Some(1))) if self.loops > 0 => Jump::Break,
            ("continue", None | Some(Some(1))) if self.loops > 0 => Jump::Continue,
            // Which loop is left is not followed, so nothing from here on is certain.
            _ => {
                self.is_adrift = true;
                return self.lose_track();
            }
        });
        number.flatten().filter(|_| name == "return").map(|code| code == 0)
    }
}
