//! The broker's regular expressions: PCRE, on bytes.

use std::cell::OnceCell;

use aho_corasick::AhoCorasick;
use regex_syntax::ParserBuilder;
use regex_syntax::hir::{Hir, HirKind};

const BACKTRACK_LIMIT: usize = 100_000;

/// One pattern, with lookarounds and backreferences. `None` if it uses more than those.
pub(crate) fn compile(pattern: &str) -> Option<fancy_regex::Regex> {
    let mut builder = fancy_regex::RegexBuilder::new(pattern);
    builder
        .backtrack_limit(BACKTRACK_LIMIT)
        .unicode_mode(false)
        .bytes_mode(fancy_regex::BytesMode::Ascii);
    builder.build().ok()
}

/// Many patterns, matched against many names.
///
/// One pass over a name finds which patterns' literals it holds, and only those patterns are run.
/// One automaton for the patterns themselves would explode as soon as many of them have `.*`.
pub(crate) struct Patterns<'a> {
    /// Each is compiled when it is first a candidate.
    all: Vec<(&'a str, OnceCell<Option<fancy_regex::Regex>>)>,
    literals: AhoCorasick,
    /// The pattern that each literal belongs to.
    owners: Vec<usize>,
    /// Patterns with no literal that a match must hold.
    always: Vec<usize>,
}

impl<'a> Patterns<'a> {
    pub(crate) fn new(patterns: impl Iterator<Item = &'a str>) -> Option<Self> {
        let patterns: Vec<_> = patterns.map(|pattern| (pattern, OnceCell::new())).collect();
        let (mut literals, mut owners, mut always) = (Vec::new(), Vec::new(), Vec::new());
        for (index, (pattern, _)) in patterns.iter().enumerate() {
            let mut parser = ParserBuilder::new().unicode(false).utf8(false).build();
            let parsed = parser.parse(&without_lookarounds(pattern)).ok();
            if let Some(literal) = parsed.as_ref().and_then(required_literal) {
                literals.push(literal.to_vec());
                owners.push(index);
            } else {
                always.push(index);
            }
        }
        Some(Self { all: patterns, literals: AhoCorasick::new(literals).ok()?, owners, always })
    }

    /// The index of each pattern that may match `name`, in order.
    pub(crate) fn candidates(&self, name: &str) -> Vec<usize> {
        let found =
            self.literals.find_overlapping_iter(name).map(|found| self.owners[found.pattern()]);
        let mut candidates: Vec<_> = found.chain(self.always.iter().copied()).collect();
        candidates.sort_unstable();
        candidates.dedup();
        candidates
    }

    /// Whether the pattern at `index` matches. `None` if it cannot be run here.
    pub(crate) fn matches(&self, index: usize, name: &str) -> Option<bool> {
        let (pattern, compiled) = &self.all[index];
        compiled.get_or_init(|| compile(pattern)).as_ref()?.is_match(name).ok()
    }
}

/// The longest text that every match holds.
fn required_literal(pattern: &Hir) -> Option<&[u8]> {
    match pattern.kind() {
        HirKind::Literal(literal) => Some(&literal.0),
        HirKind::Capture(group) => required_literal(&group.sub),
        HirKind::Concat(parts) => {
            parts.iter().filter_map(required_literal).max_by_key(|literal| literal.len())
        }
        _ => None,
    }
}

/// Replaces each `(?=…)`, `(?!…)`, `(?<=…)` and `(?<!…)` with an empty group.
fn without_lookarounds(pattern: &str) -> String {
    let (mut kept, mut dropping, mut in_class, mut escaped) =
        (String::new(), 0_usize, false, false);
    for (at, character) in pattern.char_indices() {
        let was_dropping = dropping > 0;
        match character {
            _ if escaped => escaped = false,
            '\\' => escaped = true,
            '[' => in_class = true,
            ']' => in_class = false,
            _ if in_class => {}
            '(' if was_dropping => dropping += 1,
            '(' if ["(?=", "(?!", "(?<=", "(?<!"]
                .iter()
                .any(|open| pattern[at..].starts_with(open)) =>
            {
                kept.push_str("(?:)");
                dropping = 1;
            }
            ')' if was_dropping => dropping -= 1,
            _ => {}
        }
        if !was_dropping && dropping == 0 {
            kept.push(character);
        }
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lookarounds_match_and_unreadable_patterns_say_so() {
        let patterns = Patterns::new(
            [r"^(?!amq\.|[()](a))\w", "b$", r"^(.)\1", r"\p{", "", "^..$"].into_iter(),
        )
        .unwrap();
        let matching = |name| {
            let run = |index| {
                patterns
                    .matches(index, name)
                    .map_or(Some(Err(index)), |hit| hit.then_some(Ok(index)))
            };
            patterns.candidates(name).into_iter().filter_map(run).collect::<Vec<_>>()
        };
        assert_eq!(matching("aab"), [Ok(0), Ok(1), Ok(2), Err(3), Ok(4)]);
        assert_eq!(matching("amq.x"), [Err(3), Ok(4)]);
        assert_eq!(matching("é"), [Err(3), Ok(4), Ok(5)]);
    }
}
