//! What a pattern may cost to compile and to run, going by its syntax.

use fancy_regex::Expr;

/// Each choice can double the states of an automaton. With more than these, the engine may give the
/// automaton up, and follow every position of the pattern for each byte of a name.
const MAX_CHEAP_CHOICES: usize = 8;

/// Counts of a pattern's parts, with each counted repetition written out.
#[derive(Clone, Copy, Default)]
pub(super) struct Complexity {
    size: usize,
    /// Classes, dots and alternations.
    choices: usize,
    /// Lookarounds, backreferences and the like, around which the engine compiles separate parts.
    seams: usize,
}

impl Complexity {
    /// `None` if the pattern cannot be parsed.
    pub(super) fn of(pattern: &str) -> Option<Self> {
        Some(Self::of_part(&Expr::parse_tree(pattern).ok()?.expr))
    }

    fn of_part(part: &Expr) -> Self {
        let (size, choices, seams, copies) = match part {
            Expr::Empty | Expr::Assertion(_) | Expr::Concat(_) | Expr::Group(_) => (1, 0, 0, 1),
            Expr::Literal { val, .. } => (val.len(), 0, 0, 1),
            Expr::Any { .. } | Expr::Delegate { .. } | Expr::Alt(_) => (1, 1, 0, 1),
            Expr::Repeat { lo, hi: usize::MAX, .. } => (1, 0, 0, (*lo).max(1)),
            Expr::Repeat { hi, .. } => (1, 0, 0, (*hi).max(1)),
            _ => (1, 0, 1, 1),
        };
        let add = |sum: usize, more: usize| sum.saturating_add(more.saturating_mul(copies));
        part.children_iter().map(Self::of_part).fold(Self { size, choices, seams }, |sum, child| {
            Self {
                size: add(sum.size, child.size),
                choices: add(sum.choices, child.choices),
                seams: sum.seams + child.seams,
            }
        })
    }

    pub(super) fn cost_to_compile(self) -> usize {
        self.size.saturating_mul(500).saturating_add(20_000 * (1 + self.seams))
    }

    /// For a name of `bytes`, with up to `steps` of backtracking, each of which may read some again.
    pub(super) fn cost_to_run(self, bytes: usize, steps: usize) -> usize {
        let pass =
            bytes.saturating_mul(if self.choices > MAX_CHEAP_CHOICES { self.size } else { 1 });
        steps.saturating_mul(8 + pass / 4).saturating_add(pass).saturating_add(25 + 50 * self.seams)
    }

    /// Calls of a group are written out as they are compiled, which `size` does not foresee.
    pub(super) fn max_instructions(self) -> usize {
        self.size.saturating_mul(8).saturating_add(1_000)
    }

    /// The memory that its automaton may take. It grows with what compiling was charged.
    pub(super) fn max_cache_bytes(self) -> usize {
        self.cost_to_compile().saturating_mul(2)
    }
}
