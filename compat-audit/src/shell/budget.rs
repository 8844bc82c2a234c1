//! The limits on the work that a script can cause.

use std::cell::Cell;
use std::fmt;

use compat_input::MIB;

/// How deep the text of one script may nest its commands and expansions.
pub(super) const MAX_NESTING: usize = 32;
/// How deep a walk may nest them, through functions and other scripts.
const MAX_DEPTH: usize = 64;
const MAX_STEPS: usize = 16_000_000;

/// The limit that a script has passed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Excess {
    Nesting,
    Depth,
    Commands(usize),
    Expansion,
    Steps,
}

impl fmt::Display for Excess {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Nesting => write!(f, "nested past the limit of {MAX_NESTING} levels"),
            Self::Depth => write!(f, "its calls nest past the limit of {MAX_DEPTH} levels"),
            Self::Commands(limit) => write!(f, "past the limit of {limit} commands"),
            Self::Expansion => f.write_str("its variables expand past the limit of 1 MiB"),
            Self::Steps => f.write_str("following it is past the limit of 16,000,000 steps"),
        }
    }
}

/// The work done so far. A script shares it with the scripts that it runs.
#[derive(Debug, Default)]
pub struct ShellBudget {
    max_commands: usize,
    commands: Cell<usize>,
    steps: Cell<usize>,
    expanded_bytes: Cell<usize>,
    depth: Cell<usize>,
    excess: Cell<Option<Excess>>,
}

fn add(counter: &Cell<usize>, more: usize) -> usize {
    counter.set(counter.get().saturating_add(more));
    counter.get()
}

impl ShellBudget {
    /// A command counts each time that it is followed.
    pub fn new(max_commands: usize) -> Self {
        Self { max_commands, ..Self::default() }
    }

    /// The steps taken. One is about the work of copying a byte or looking up a variable.
    pub fn steps(&self) -> usize {
        self.steps.get()
    }

    pub(crate) fn excess(&self) -> Option<Excess> {
        self.excess.get()
    }

    /// Records `excess` unless `is_within`, and says whether all limits still hold.
    pub(super) fn require(&self, is_within: bool, excess: Excess) -> bool {
        if !is_within && self.excess().is_none() {
            self.excess.set(Some(excess));
        }
        self.excess().is_none()
    }

    pub(super) fn affords(&self, steps: usize) -> bool {
        self.require(add(&self.steps, steps) <= MAX_STEPS, Excess::Steps)
    }

    pub(super) fn affords_command(&self) -> bool {
        let is_within = add(&self.commands, 1) <= self.max_commands;
        self.require(is_within, Excess::Commands(self.max_commands)) && self.affords(8)
    }

    pub(super) fn affords_expansion(&self, bytes: usize) -> bool {
        let is_within = add(&self.expanded_bytes, bytes) as u64 <= MIB;
        self.require(is_within, Excess::Expansion) && self.affords(bytes)
    }

    /// Runs `inner` one level down, unless a limit has been passed.
    pub(super) fn deeper<T>(&self, inner: impl FnOnce() -> T) -> Option<T> {
        let is_within = self.require(add(&self.depth, 1) <= MAX_DEPTH, Excess::Depth);
        let result = is_within.then(inner);
        self.depth.set(self.depth.get() - 1);
        result
    }
}
