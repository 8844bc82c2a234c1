//! What a shell process holds, with a journal by which changes are undone or put in doubt.

use std::collections::{BTreeMap, HashSet};
use std::rc::Rc;

use super::budget::ShellBudget;
use super::syntax::Stage;
use super::value::Expanded;

/// What the shell, a container's runtime, the start script or the broker sets before a script runs.
const PRESET: &str = "SYS_PREFIX RABBITMQ_HOME RABBITMQ_SCRIPTS_DIR SCRIPTS_DIR ESCRIPT_DIR \
    CONF_ENV_FILE RABBITMQ_CONF_ENV_FILE CONF_ENV_FILE_PHASE CONFIG_FILE ADVANCED_CONFIG_FILE \
    MNESIA_BASE ENABLED_PLUGINS_FILE PLUGINS_DIR BOOT_MODULE HOSTNAME PWD PPID RANDOM UID EUID IFS \
    HOME PATH LINENO OPTIND BASH_VERSION BASH_SOURCE KUBERNETES_SERVICE_HOST";

/// What is assumed of a variable that the shell was not given.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Unlisted {
    /// It is unset.
    Unset,
    /// Its value is unknown, but a default such as that of `${NAME:-default}` is taken.
    Defaulted,
    /// It may have any value.
    Unknown,
}

/// A variable. Where a flag is an `Option`, `None` says that it is not known.
#[derive(Clone)]
pub(crate) struct Slot {
    /// `None` if it is unset.
    pub(crate) value: Option<Expanded>,
    /// Where the script last changed it.
    pub(crate) line: Option<usize>,
    pub(crate) is_exported: Option<bool>,
    pub(super) is_read_only: bool,
}

/// The body of each function, or `None` if it is not known which body, if any, it has.
type Functions = BTreeMap<String, Option<Rc<Stage>>>;

/// All that a process holds beside its variables. It is cheap to clone.
#[derive(Clone)]
pub(super) struct Attributes {
    pub(super) folder: Rc<Expanded>,
    pub(super) arguments: Rc<[Expanded]>,
    pub(super) functions: Rc<Functions>,
    pub(super) exits_on_error: Option<bool>,
    pub(super) exports_all: Option<bool>,
    /// The line of code that was not read, and may have set any variable.
    pub(super) unread: Option<usize>,
}

/// What a change replaced.
enum Replaced {
    Slot(String, Option<Slot>),
    Attributes(Attributes),
}

/// A place in the journal.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Mark(usize);

pub(super) struct ProcessState<'a> {
    pub(super) budget: &'a ShellBudget,
    unlisted: Unlisted,
    /// The script is taken at its word: see [`super::Shell::survey`].
    pub(super) is_survey: bool,
    slots: BTreeMap<String, Slot>,
    attributes: Attributes,
    journal: Vec<Replaced>,
}

impl Slot {
    fn is_like(&self, other: &Self) -> bool {
        self.content() == other.content()
            && self.is_assumed() == other.is_assumed()
            && (self.is_exported, self.is_read_only) == (other.is_exported, other.is_read_only)
    }

    fn is_assumed(&self) -> bool {
        self.value.as_ref().is_some_and(|value| value.is_assumed)
    }

    fn content(&self) -> Option<&str> {
        self.value.as_ref().map(Expanded::text)
    }

    /// Keeps what is also true of `other`. The rest becomes unknown because of `line`.
    fn widen(&mut self, other: &Self, line: usize) {
        let unknown = Expanded::unknown(line);
        if self.content() != other.content() || self.content() == Some(unknown.text()) {
            self.value = Some(unknown);
        } else if let Some(value) = &mut self.value {
            value.is_assumed |= other.is_assumed();
        }
        self.line = self.line.or(other.line);
        self.is_exported = self.is_exported.filter(|_| self.is_exported == other.is_exported);
        self.is_read_only &= other.is_read_only;
    }
}

impl Attributes {
    /// Keeps what is also true of `other`, and says whether the result differs from `other`.
    fn widen(&mut self, other: &Self, line: usize, budget: &ShellBudget) -> bool {
        let texts = |arguments: &[Expanded]| -> Vec<_> {
            budget.affords(arguments.iter().map(|word| word.content.len() + 1).sum());
            arguments.iter().map(|word| (word.content.clone(), word.may_split)).collect()
        };
        let mut differs = false;
        if self.folder.content != other.folder.content {
            self.folder = Rc::new(Expanded::unknown(line));
            differs |= self.folder.content != other.folder.content;
        }
        if !Rc::ptr_eq(&self.arguments, &other.arguments)
            && texts(&self.arguments) != texts(&other.arguments)
        {
            self.arguments = Rc::new([Expanded::unknown_words(line)]);
            differs |= texts(&self.arguments) != texts(&other.arguments);
        }
        if !Rc::ptr_eq(&self.functions, &other.functions) {
            let body = |functions: &Functions, name: &String| {
                functions.get(name).map(|body| body.as_ref().map(Rc::as_ptr))
            };
            let mut merged = Functions::new();
            for (name, own) in self.functions.iter().chain(other.functions.iter()) {
                budget.affords(name.len() + 8);
                let is_same = body(&self.functions, name) == body(&other.functions, name);
                merged.insert(name.clone(), own.clone().filter(|_| is_same));
                differs |= body(&merged, name) != body(&other.functions, name);
            }
            self.functions = Rc::new(merged);
        }
        for (own, other) in [
            (&mut self.exits_on_error, other.exits_on_error),
            (&mut self.exports_all, other.exports_all),
        ] {
            *own = own.filter(|_| *own == other);
            differs |= *own != other;
        }
        self.unread = self.unread.or(other.unread);
        differs || self.unread.is_some() != other.unread.is_some()
    }
}

impl<'a> ProcessState<'a> {
    pub(super) fn new(budget: &'a ShellBudget, unlisted: Unlisted) -> Self {
        let attributes = Attributes {
            folder: Rc::new(Expanded::unknown(1)),
            arguments: Rc::new([Expanded::unknown_words(1)]),
            functions: Rc::default(),
            exits_on_error: Some(false),
            exports_all: Some(false),
            unread: None,
        };
        let (slots, journal) = (BTreeMap::new(), Vec::new());
        Self { budget, unlisted, is_survey: false, slots, attributes, journal }
    }

    pub(super) fn slots(&self) -> &BTreeMap<String, Slot> {
        &self.slots
    }

    /// What is assumed of the variable `name`, unless the shell has been given it or has set it.
    pub(super) fn assumption(&self, name: &str) -> Option<Unlisted> {
        (!self.slots.contains_key(name)).then(|| self.if_unlisted(name))
    }

    fn if_unlisted(&self, name: &str) -> Unlisted {
        let is_open = self.unlisted == Unlisted::Unknown
            || self.attributes.unread.is_some()
            || PRESET.split(' ').any(|preset| preset == name);
        if is_open { Unlisted::Unknown } else { self.unlisted }
    }

    fn unlisted_slot(&self, name: &str, line: usize) -> Slot {
        let value = (self.if_unlisted(name) != Unlisted::Unset).then(|| Expanded::unknown(line));
        let is_exported = self.attributes.unread.is_none().then_some(false);
        Slot { value, line: None, is_exported, is_read_only: false }
    }

    pub(super) fn slot(&self, name: &str, line: usize) -> Slot {
        let slot = self.slots.get(name).cloned().unwrap_or_else(|| self.unlisted_slot(name, line));
        self.budget.affords(name.len() + slot.content().map_or(0, str::len));
        slot
    }

    pub(super) fn put(&mut self, name: &str, slot: Slot) {
        self.budget.affords(8);
        let old = self.slots.insert(name.to_owned(), slot);
        self.journal.push(Replaced::Slot(name.to_owned(), old));
    }

    pub(super) fn attributes(&self) -> &Attributes {
        &self.attributes
    }

    pub(super) fn attributes_mut(&mut self) -> &mut Attributes {
        self.journal.push(Replaced::Attributes(self.attributes.clone()));
        &mut self.attributes
    }

    pub(super) fn functions_mut(&mut self) -> &mut Functions {
        self.budget.affords(self.attributes.functions.keys().map(|name| name.len() + 64).sum());
        Rc::make_mut(&mut self.attributes_mut().functions)
    }

    /// Code at `line` that is not read may have changed any variable, the folder and the arguments.
    pub(super) fn forget_all(&mut self, line: usize) {
        if self.is_survey {
            return;
        }
        let unknown = Expanded::unknown(line);
        self.budget.affords(self.slots.len());
        let is_known =
            |slot: &Slot| slot.content() != Some(unknown.text()) || slot.is_exported == Some(false);
        let known = self.slots.iter().filter(|(_, slot)| !slot.is_read_only && is_known(slot));
        let known: Vec<_> = known.map(|(name, slot)| (name.clone(), slot.clone())).collect();
        for (name, slot) in known {
            let (value, is_exported) = (Some(unknown.clone()), slot.is_exported.filter(|is| *is));
            self.put(&name, Slot { value, line: slot.line.or(Some(line)), is_exported, ..slot });
        }
        let attributes = self.attributes_mut();
        attributes.unread = Some(line);
        attributes.folder = Rc::new(unknown);
        attributes.arguments = Rc::new([Expanded::unknown_words(line)]);
    }

    pub(super) fn mark(&self) -> Mark {
        Mark(self.journal.len())
    }

    fn take_since(&mut self, mark: Mark) -> Vec<Replaced> {
        let changes = self.journal.split_off(mark.0.min(self.journal.len()));
        self.budget.affords(changes.len());
        changes
    }

    pub(super) fn undo(&mut self, mark: Mark) {
        for change in self.take_since(mark).into_iter().rev() {
            match change {
                Replaced::Slot(name, Some(slot)) => drop(self.slots.insert(name, slot)),
                Replaced::Slot(name, None) => drop(self.slots.remove(&name)),
                Replaced::Attributes(attributes) => self.attributes = attributes,
            }
        }
    }

    /// Drops from the journal the states between `mark` and now, in which the shell cannot remain.
    pub(super) fn settle(&mut self, mark: Mark) {
        let (mut seen, mut changes) = (HashSet::new(), self.take_since(mark));
        changes.retain(|change| match change {
            Replaced::Slot(name, _) => seen.insert(Some(name.clone())),
            Replaced::Attributes(_) => seen.insert(None),
        });
        self.journal.append(&mut changes);
    }

    /// Keeps only what held in every state since `mark`, because of the condition at `line`.
    /// Says whether that is less than was known at `mark`.
    pub(super) fn widen(&mut self, mark: Mark, line: usize) -> bool {
        let changes = self.take_since(mark);
        for change in &changes {
            self.widen_by(change, line);
        }
        self.journal.extend(changes);
        self.settle(mark);
        let firsts = self.take_since(mark);
        let differing = firsts.iter().filter(|first| self.widen_by(first, line)).count();
        self.journal.extend(firsts);
        differing > 0
    }

    /// Says whether the result differs from what `change` replaced.
    fn widen_by(&mut self, change: &Replaced, line: usize) -> bool {
        match change {
            Replaced::Attributes(old) => self.attributes.widen(old, line, self.budget),
            Replaced::Slot(name, old) => {
                let old = old.clone().unwrap_or_else(|| self.unlisted_slot(name, line));
                self.budget.affords(name.len() + old.content().map_or(0, str::len));
                self.slots.get_mut(name).is_some_and(|slot| {
                    let default = self.is_survey.then(|| slot.default_of(&old)).flatten();
                    slot.widen(&old, line);
                    slot.value = default.or(slot.value.take());
                    !slot.is_like(&old)
                })
            }
        }
    }
}
