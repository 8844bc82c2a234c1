//! The broker's regular expressions: PCRE, on bytes.

use std::borrow::Cow;

use regex::bytes::{RegexSet, RegexSetBuilder};

const BACKTRACK_LIMIT: usize = 100_000;
const SIZE_LIMIT: usize = 32 << 20;

/// One pattern, with lookarounds and backreferences. `None` if it uses more than those.
pub(super) fn compile(pattern: &str) -> Option<fancy_regex::Regex> {
    let mut builder = fancy_regex::RegexBuilder::new(pattern);
    builder
        .backtrack_limit(BACKTRACK_LIMIT)
        .unicode_mode(false)
        .bytes_mode(fancy_regex::BytesMode::Ascii);
    builder.build().ok()
}

/// Many patterns, matched in one pass over a name.
pub(super) struct Patterns {
    /// Each pattern, or a looser one that matches wherever it does.
    screen: RegexSet,
    exact: Vec<Exact>,
}

enum Exact {
    /// The screen has the pattern itself.
    Screened,
    Confirm(Box<fancy_regex::Regex>),
    Unreadable,
}

impl Patterns {
    pub(super) fn new<'a>(patterns: impl Iterator<Item = &'a str>) -> Option<Self> {
        let is_plain = |pattern: &str| {
            regex_syntax::ParserBuilder::new()
                .unicode(false)
                .utf8(false)
                .build()
                .parse(pattern)
                .is_ok()
        };
        let (screens, exact): (Vec<Cow<'_, str>>, Vec<_>) = patterns
            .map(|pattern| {
                if is_plain(pattern) {
                    return (pattern.into(), Exact::Screened);
                }
                let looser = Some(without_lookarounds(pattern))
                    .filter(|looser| is_plain(looser))
                    .unwrap_or_default();
                (
                    looser.into(),
                    compile(pattern)
                        .map_or(Exact::Unreadable, |regex| Exact::Confirm(regex.into())),
                )
            })
            .unzip();
        let screen = RegexSetBuilder::new(screens)
            .unicode(false)
            .size_limit(SIZE_LIMIT)
            .dfa_size_limit(SIZE_LIMIT / 4)
            .build();
        Some(Self { screen: screen.ok()?, exact })
    }

    /// The index of each pattern that matches `name`, in order. `Err` for one that might.
    pub(super) fn matching<'a>(
        &'a self,
        name: &'a str,
    ) -> impl Iterator<Item = Result<usize, usize>> + 'a {
        self.screen.matches(name.as_bytes()).into_iter().filter_map(move |index| {
            let matched = match &self.exact[index] {
                Exact::Screened => Some(true),
                Exact::Confirm(regex) => regex.is_match(name).ok(),
                Exact::Unreadable => None,
            };
            matched.map_or(Some(Err(index)), |matched| matched.then_some(Ok(index)))
        })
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
        let matching = |name| patterns.matching(name).collect::<Vec<_>>();
        assert_eq!(matching("aab"), [Ok(0), Ok(1), Ok(2), Err(3), Ok(4)]);
        assert_eq!(matching("amq.x"), [Err(3), Ok(4)]);
        assert_eq!(matching("é"), [Err(3), Ok(4), Ok(5)]);
    }
}
