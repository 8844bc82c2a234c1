//! The state of a shell whose variables may be known only in part.

use std::collections::{HashMap, HashSet};

use crate::model::{Flaw, Variable};

/// What the start script, the broker or the shell itself sets before the file is sourced.
const PRESET: &str = "SYS_PREFIX RABBITMQ_HOME RABBITMQ_SCRIPTS_DIR SCRIPTS_DIR ESCRIPT_DIR \
    CONF_ENV_FILE RABBITMQ_CONF_ENV_FILE CONF_ENV_FILE_PHASE CONFIG_FILE ADVANCED_CONFIG_FILE \
    MNESIA_BASE ENABLED_PLUGINS_FILE PLUGINS_DIR BOOT_MODULE HOSTNAME PWD PPID RANDOM UID EUID IFS";

/// A value. It has no `Debug`, since it may be a password.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Text {
    pub(super) content: String,
    /// The line on which a part of it became unknown.
    pub(super) doubt: Option<usize>,
    pub(super) is_secret: bool,
}

impl Text {
    pub(super) fn of(content: &str) -> Self {
        Self { content: content.to_owned(), ..Self::default() }
    }

    pub(super) fn unknown(line: usize) -> Self {
        Self { doubt: Some(line), ..Self::of(Variable::HOLE) }
    }

    pub(super) fn known(&self) -> Option<&str> {
        self.doubt.is_none().then_some(&self.content)
    }

    pub(super) fn push(&mut self, more: &Self) {
        self.content.push_str(&more.content);
        self.doubt = self.doubt.or(more.doubt);
        self.is_secret |= more.is_secret;
    }
}

#[derive(Default)]
pub(super) struct Slot {
    /// `None` if it is unset.
    pub(super) value: Option<Text>,
    /// Where the script last changed it.
    pub(super) line: Option<usize>,
    pub(super) is_exported: bool,
    pub(super) is_read_only: bool,
}

/// Whether a command succeeds, if that is known.
pub(super) type Status = Option<bool>;

#[derive(Default)]
#[expect(clippy::struct_excessive_bools, reason = "a shell's modes are independent")]
pub(super) struct Shell {
    pub(super) slots: HashMap<String, Slot>,
    pub(super) functions: HashSet<String>,
    /// Each with its line, and whether the shell certainly gets there.
    pub(super) faults: Vec<(usize, Flaw, bool)>,
    pub(super) line: usize,
    /// The line of the unknown condition that the current command runs under.
    pub(super) condition: Option<usize>,
    /// The line of a `return` that may have been taken.
    pub(super) maybe_returned: Option<usize>,
    pub(super) has_returned: bool,
    /// The status is being tested, so that `set -e` does not apply.
    pub(super) is_tested: bool,
    pub(super) ignores_errors: bool,
    pub(super) exports_all: bool,
    pub(super) unread: Option<usize>,
    pub(super) overflow: Option<usize>,
    knows_environment: bool,
    expanded_bytes: u64,
}

impl Shell {
    pub(super) fn new(knows_environment: bool) -> Self {
        Self { knows_environment, line: 1, ..Self::default() }
    }

    pub(super) fn inherit(&mut self, name: &str, value: Option<&str>) {
        let value = Some(value.map_or(Text::unknown(1), Text::of));
        self.slots.insert(name.to_owned(), Slot { value, is_exported: true, ..Slot::default() });
    }

    /// The line that makes it unknown whether the current command runs.
    pub(super) fn doubt(&self) -> Option<usize> {
        self.condition.or(self.maybe_returned)
    }

    pub(super) fn flag(&mut self, flaw: Flaw) {
        self.faults.push((self.line, flaw, self.doubt().is_none()));
    }

    /// A failing command, which ends the shell only through `set -e`.
    pub(super) fn fail(&mut self, flaw: Flaw) {
        if !self.is_tested && !self.ignores_errors {
            self.flag(flaw);
        } else if flaw != Flaw::Exits {
            self.flag(Flaw::Command);
        }
    }

    /// The value of `name`, or `None` if it is certainly unset.
    pub(super) fn get(&mut self, name: &str) -> Option<Text> {
        let is_unset = self.knows_environment
            && self.unread.is_none()
            && !PRESET.split(' ').any(|preset| preset == name);
        let value = match self.slots.get(name) {
            Some(slot) if self.overflow.is_none() => slot.value.as_ref()?,
            None if is_unset => return None,
            _ => return Some(Text::unknown(self.line)),
        };
        self.expanded_bytes += value.content.len() as u64;
        if self.expanded_bytes > compat_input::MIB {
            self.overflow = Some(self.line);
        }
        Some(Text { is_secret: value.is_secret || Variable::is_secret(name), ..value.clone() })
    }

    pub(super) fn set(&mut self, name: &str, value: Option<Text>) {
        let doubt = self.doubt();
        let slot = self.slots.entry(name.to_owned()).or_default();
        if slot.is_read_only {
            return self.flag(Flaw::ReadOnly);
        }
        slot.value = match doubt {
            Some(line) if value.is_none() || slot.value != value => Some(Text::unknown(line)),
            _ => value,
        };
        slot.line = Some(self.line);
        slot.is_exported |= self.exports_all;
    }

    /// Code that is not read may change any variable.
    pub(super) fn forget_all(&mut self) {
        let line = self.line;
        self.unread = Some(line);
        // Counted as expansion, so that a file cannot make this take quadratic time.
        self.expanded_bytes += self.slots.len() as u64;
        if self.expanded_bytes > compat_input::MIB {
            self.overflow = Some(line);
            return;
        }
        for slot in self.slots.values_mut().filter(|slot| !slot.is_read_only) {
            if slot.value.as_ref().is_none_or(|value| value.content != Variable::HOLE) {
                slot.value = Some(Text::unknown(line));
                slot.line = slot.line.or(Some(line));
            }
        }
    }

    /// Runs `body` as code that may or may not be reached.
    pub(super) fn maybe<T>(&mut self, line: usize, body: impl FnOnce(&mut Self) -> T) {
        let outer = self.condition;
        self.condition = outer.or(Some(line));
        body(self);
        self.condition = outer;
    }
}
