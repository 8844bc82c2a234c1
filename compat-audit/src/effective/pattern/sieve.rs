//! Finds the few of many patterns that may match a name.
//!
//! One pass over the name finds which patterns' literals it holds, and only those patterns are run.
//! One automaton for the patterns themselves would explode as soon as many of them have `.*`.

use aho_corasick::{AhoCorasick, AhoCorasickKind};
use indexmap::IndexMap;
use regex_syntax::ParserBuilder;
use regex_syntax::hir::{Hir, HirKind};

use super::{PARSE_COST_PER_BYTE, PatternId, Patterns};

/// The end of a longer literal sifts about as well, and keeps the automaton small.
const MAX_LITERAL_BYTES: usize = 48;
/// Up to this many bytes of literals get the fastest automaton, which takes up to 1 KiB for each.
const MAX_DENSE_BYTES: usize = 32_768;
const BUILD_COST: usize = 10_000;
const CANDIDATE_COST: usize = 4;

pub(crate) struct Sieve {
    literals: AhoCorasick,
    /// For each literal, the positions of the patterns that require it.
    owners: Vec<Vec<usize>>,
    /// The positions of the patterns with no literal that a match must hold.
    always: Vec<usize>,
}

impl Sieve {
    /// `None` if too little of the budget of `patterns` is left.
    pub(crate) fn new(ids: &[PatternId], patterns: &mut Patterns<'_>) -> Option<Self> {
        let (mut owners, mut always) = (IndexMap::<Vec<u8>, Vec<usize>>::new(), Vec::new());
        patterns.work.spend(BUILD_COST)?;
        for (position, id) in ids.iter().enumerate() {
            let pattern = &patterns.all[id.0];
            let mut parsed = None;
            if !pattern.is_given_up {
                patterns.work.spend((1 + pattern.text.len()) * PARSE_COST_PER_BYTE)?;
                let mut parser = ParserBuilder::new().unicode(false).utf8(false).build();
                parsed = parser.parse(&without_lookarounds(pattern.text)).ok();
            }
            match parsed.as_ref().and_then(required_literal) {
                Some(literal) => {
                    let end = &literal[literal.len().saturating_sub(MAX_LITERAL_BYTES)..];
                    owners.entry(end.to_vec()).or_default().push(position);
                }
                None => always.push(position),
            }
        }
        let is_small = owners.keys().map(Vec::len).sum::<usize>() <= MAX_DENSE_BYTES;
        let kind = if is_small { AhoCorasickKind::DFA } else { AhoCorasickKind::ContiguousNFA };
        let literals =
            AhoCorasick::builder().kind(Some(kind)).prefilter(false).build(owners.keys()).ok()?;
        Some(Self { literals, owners: owners.into_values().collect(), always })
    }

    /// Fills `candidates` with the position of each pattern that may match `name`, in order.
    /// `None` if too little of the budget of `patterns` is left.
    pub(crate) fn sift(
        &self,
        name: &str,
        patterns: &mut Patterns<'_>,
        candidates: &mut Vec<usize>,
    ) -> Option<()> {
        candidates.clear();
        patterns.work.spend(name.len())?;
        for found in self.literals.find_overlapping_iter(name) {
            patterns.work.spend(CANDIDATE_COST)?;
            candidates.push(found.pattern().as_usize());
        }
        // So far these are literals. Each gives way to its owners once, however often it was found.
        candidates.sort_unstable();
        candidates.dedup();
        let found = candidates.len();
        for at in 0..found {
            candidates.extend(&self.owners[candidates[at]]);
        }
        candidates.drain(..found);
        candidates.extend(&self.always);
        patterns.work.spend(candidates.len() * CANDIDATE_COST)?;
        candidates.sort_unstable();
        Some(())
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
