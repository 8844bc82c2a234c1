//! Regular expressions that are compiled when a file first needs them.

use std::sync::OnceLock;

use regex::bytes::{Regex, RegexBuilder};

/// It ignores case, knows only ASCII, and takes `^` and `$` for the ends of a line.
pub(super) struct Pattern {
    source: &'static str,
    compiled: OnceLock<Option<Regex>>,
}

pub(super) struct Hit<'a> {
    pub(super) start: usize,
    pub(super) end: usize,
    /// The first groups. One that took no part is empty.
    pub(super) groups: [&'a str; 2],
}

impl Pattern {
    pub(super) const fn new(source: &'static str) -> Self {
        Self { source, compiled: OnceLock::new() }
    }

    fn regex(&self) -> Option<&Regex> {
        let compile = || {
            let mut builder = RegexBuilder::new(self.source);
            let built = builder.unicode(false).case_insensitive(true).multi_line(true).build();
            debug_assert!(built.is_ok(), "{built:?}");
            built.ok()
        };
        self.compiled.get_or_init(compile).as_ref()
    }

    pub(super) fn is_in(&self, text: &str) -> bool {
        self.regex().is_some_and(|regex| regex.is_match(text.as_bytes()))
    }

    pub(super) fn all<'a>(&'a self, text: &'a str) -> impl Iterator<Item = Hit<'a>> {
        let found = self.regex().into_iter().flat_map(|it| it.captures_iter(text.as_bytes()));
        found.map(|groups| {
            let group = |at| groups.get(at).and_then(|it| text.get(it.range())).unwrap_or_default();
            let whole = groups.get_match();
            Hit { start: whole.start(), end: whole.end(), groups: [1, 2].map(group) }
        })
    }

    /// The first group of the first match.
    pub(super) fn first<'a>(&'a self, text: &'a str) -> Option<&'a str> {
        self.all(text).next().map(|hit| hit.groups[0])
    }
}
