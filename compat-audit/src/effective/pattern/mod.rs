//! The broker's regular expressions: PCRE, on bytes, within a budget of work.
//!
//! The engine does not tell how much work a match took, and a clock would make the report differ
//! from run to run. So each step is charged an estimate beforehand, in units of a few nanoseconds.

mod complexity;
mod sieve;

use complexity::Complexity;
use fancy_regex::{BytesMode, Regex, RegexOptionsBuilder};
use foldhash::HashMap;
pub(crate) use sieve::Sieve;

/// The work that all the patterns of one input may take together.
const BUDGET: usize = 500_000_000;
/// PCRE's own compiled form holds no more than this.
const MAX_PATTERN_BYTES: usize = 65_536;
const PARSE_COST_PER_BYTE: usize = 100;
/// A match is tried with each of these limits on backtracking in turn, and is charged for those
/// that it needed.
const BACKTRACK_LIMITS: [usize; 7] = [16, 64, 256, 1_024, 4_096, 16_384, 100_000];

/// The work that is left.
struct Work(usize);

impl Work {
    /// Takes `cost`, or nothing if less is left.
    fn spend(&mut self, cost: usize) -> Option<()> {
        self.0 = self.0.checked_sub(cost)?;
        Some(())
    }
}

/// The patterns of one input. Each is compiled when it is first run, however often it is added.
pub(crate) struct Patterns<'a> {
    ids: HashMap<&'a str, PatternId>,
    all: Vec<Pattern<'a>>,
    work: Work,
}

#[derive(Clone, Copy)]
pub(crate) struct PatternId(usize);

struct Pattern<'a> {
    text: &'a str,
    complexity: Option<Complexity>,
    /// One for each of the limits on backtracking that it has needed so far.
    compiled: Vec<Regex>,
    /// It has failed to compile or to finish, and is not tried again.
    is_given_up: bool,
}

impl Default for Patterns<'_> {
    fn default() -> Self {
        Self { ids: HashMap::default(), all: Vec::new(), work: Work(BUDGET) }
    }
}

impl<'a> Patterns<'a> {
    pub(crate) fn add(&mut self, text: &'a str) -> PatternId {
        *self.ids.entry(text).or_insert_with(|| {
            let is_given_up = text.len() > MAX_PATTERN_BYTES;
            self.all.push(Pattern { text, complexity: None, compiled: Vec::new(), is_given_up });
            PatternId(self.all.len() - 1)
        })
    }

    /// Whether the pattern matches `name`. `None` if it uses more than lookarounds and
    /// backreferences, or takes more work than is allowed.
    pub(crate) fn matches(&mut self, id: PatternId, name: &str) -> Option<bool> {
        let pattern = &mut self.all[id.0];
        let verdict = if pattern.is_given_up { None } else { pattern.run(name, &mut self.work) };
        pattern.is_given_up = verdict.is_none();
        verdict
    }
}

impl Pattern<'_> {
    fn run(&mut self, name: &str, work: &mut Work) -> Option<bool> {
        if self.complexity.is_none() {
            work.spend(self.text.len() * PARSE_COST_PER_BYTE)?;
            self.complexity = Complexity::of(self.text);
        }
        let complexity = self.complexity?;
        for (attempt, limit) in BACKTRACK_LIMITS.into_iter().enumerate() {
            // Most patterns never backtrack, so the first attempt is charged as a single pass.
            let steps = if attempt == 0 { 0 } else { limit };
            work.spend(complexity.cost_to_run(name.len(), steps))?;
            if self.compiled.len() == attempt {
                work.spend(complexity.cost_to_compile())?;
                self.compiled.push(compile(self.text, complexity, limit)?);
            }
            if let Ok(is_match) = self.compiled[attempt].is_match(name) {
                return Some(is_match);
            }
        }
        None
    }
}

fn compile(pattern: &str, complexity: Complexity, backtrack_limit: usize) -> Option<Regex> {
    RegexOptionsBuilder::new()
        .backtrack_limit(backtrack_limit)
        .max_prog_size(complexity.max_instructions())
        .delegate_dfa_size_limit(complexity.max_cache_bytes())
        // Names are short, and the sieve has looked for the literal already.
        .build_delegate_prefilter(false)
        .unicode_mode(false)
        .bytes_mode(BytesMode::Ascii)
        .build(pattern.to_owned())
        .ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lookarounds_match_and_unreadable_patterns_say_so() {
        let mut patterns = Patterns::default();
        let ids = [r"^(?!amq\.|[()](a))\w", "b$", r"^(.)\1", r"\p{", "", "^..$"]
            .map(|text| patterns.add(text));
        let (sieve, mut candidates) = (Sieve::new(&ids, &mut patterns).unwrap(), Vec::new());
        let mut matching = |name| {
            sieve.sift(name, &mut patterns, &mut candidates).unwrap();
            let run = |&index: &usize| {
                patterns
                    .matches(ids[index], name)
                    .map_or(Some(Err(index)), |hit| hit.then_some(Ok(index)))
            };
            candidates.iter().filter_map(run).collect::<Vec<_>>()
        };
        assert_eq!(matching("aab"), [Ok(0), Ok(1), Ok(2), Err(3), Ok(4)]);
        assert_eq!(matching("amq.x"), [Err(3), Ok(4)]);
        assert_eq!(matching("é"), [Err(3), Ok(4), Ok(5)]);
    }

    #[test]
    fn runaway_pattern_is_paid_for_once_and_leaves_work_for_the_others() {
        let (mut patterns, name) = (Patterns::default(), "a".repeat(40) + "!");
        let [runaway, huge, idiom] = [r"^(a|aa)+\1$", "((a{999}){999}){999}", "^((?!amq).)*$"]
            .map(|text| patterns.add(text));
        assert_eq!([runaway, huge].map(|id| patterns.matches(id, &name)), [None, None]);
        let left = patterns.work.0;
        assert_eq!((patterns.matches(runaway, &name), patterns.work.0), (None, left));
        assert_eq!(patterns.matches(idiom, &name), Some(true));
    }

    #[test]
    fn spent_budget_gives_no_verdict() {
        let mut patterns = Patterns { work: Work(100_000), ..Patterns::default() };
        let id = patterns.add("a");
        let verdicts: Vec<_> = (0..10_000).map(|_| patterns.matches(id, "a")).collect();
        assert_eq!((verdicts[0], verdicts[9_999]), (Some(true), None));
    }
}
