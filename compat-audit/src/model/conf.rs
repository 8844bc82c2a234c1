//! Settings and variables, as files state them.

use std::collections::BTreeMap;
use std::ops::Deref;

use super::place::Place;
use super::secret::Secret;

/// The `rabbitmq.conf` files, with their includes.
#[derive(Debug, Default)]
pub(crate) struct Conf {
    /// In the order read. The last of a key wins.
    pub(crate) assignments: Assignments,
    pub(crate) faults: Vec<(Place, Fault)>,
}

/// A setting or a variable, and where it was set.
#[derive(Debug)]
pub(crate) struct Assignment {
    pub(crate) key: String,
    pub(crate) value: Secret,
    pub(crate) place: Place,
}

impl Assignment {
    /// The value, unless the broker fills a part of it in at boot: `$(NAME)`.
    pub(crate) fn literal(&self) -> Option<&str> {
        self.substitutions().next().is_none().then(|| self.value.expose())
    }

    /// The name in each `$(NAME)` of the value.
    pub(crate) fn substitutions(&self) -> impl Iterator<Item = &str> {
        let mut rest = self.value.expose();
        std::iter::from_fn(move || {
            let (name, after) = rest.split_once("$(")?.1.split_once(')')?;
            rest = after;
            Some(name.trim_matches(' '))
        })
    }
}

/// Assignments in the order read, with an index, since rules look up one setting for another.
#[derive(Debug, Default)]
pub(crate) struct Assignments {
    all: Vec<Assignment>,
    /// The position of the last assignment of each key.
    last: BTreeMap<String, usize>,
}

impl Assignments {
    pub(crate) fn push(&mut self, assignment: Assignment) {
        self.last.insert(assignment.key.clone(), self.all.len());
        self.all.push(assignment);
    }

    pub(crate) fn last_of(&self, key: &str) -> Option<&Assignment> {
        self.last.get(key).map(|&position| &self.all[position])
    }

    /// The last assignment of `name` and of each key under it, in the order read.
    pub(crate) fn under(&self, name: &str) -> Vec<&Assignment> {
        let mut positions: Vec<_> = self.positions(name).collect();
        positions.sort_unstable();
        positions.into_iter().map(|position| &self.all[position]).collect()
    }

    /// The same in any order, for a caller that may need only the first.
    pub(crate) fn at_or_under(&self, name: &str) -> impl Iterator<Item = &Assignment> + use<'_> {
        self.positions(name).map(|position| &self.all[position])
    }

    fn positions(&self, name: &str) -> impl Iterator<Item = usize> + use<'_> {
        // The slash is the character after the dot.
        let below = self.last.range(format!("{name}.")..format!("{name}/")).map(|(_, at)| at);
        below.chain(self.last.get(name)).copied()
    }
}

impl Deref for Assignments {
    type Target = [Assignment];

    fn deref(&self) -> &[Assignment] {
        &self.all
    }
}

impl<'a> IntoIterator for &'a Assignments {
    type Item = &'a Assignment;
    type IntoIter = std::slice::Iter<'a, Assignment>;

    fn into_iter(self) -> Self::IntoIter {
        self.all.iter()
    }
}

/// What is wrong with the text of a `rabbitmq.conf`, or of a file of Erlang terms.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Fault {
    ByteOrderMark,
    Utf16,
    NotUtf8,
    /// The whole file is in this format.
    OtherFormat(&'static str),
    /// A character that cannot start or continue a key.
    KeyCharacter(char),
    NoEquals,
    NoValue,
    AfterQuotes,
    IncludePath,
    /// An item of `advanced.config` is not an application with a list of variables.
    NoSection,
    NoVariable,
    /// The broker accepts these last four, though hardly as they were meant.
    LoneCarriageReturn,
    CutAtHash,
    LiteralQuotes,
    IncludeMatchesNothing,
}

/// The assignments that no later one replaces, in their order.
pub(crate) fn last_of_each_key<'a>(
    assignments: impl IntoIterator<Item = &'a Assignment, IntoIter: DoubleEndedIterator>,
) -> Vec<&'a Assignment> {
    let mut seen = std::collections::HashSet::new();
    let mut kept: Vec<_> =
        assignments.into_iter().rev().filter(|assignment| seen.insert(&assignment.key)).collect();
    kept.reverse();
    kept
}
