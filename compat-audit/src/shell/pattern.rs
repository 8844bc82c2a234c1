//! The patterns of `case`, `${NAME#…}` and `${NAME%…}`.

use std::ops::RangeInclusive;

enum Element {
    Byte(u8),
    Star,
    /// One character in these ranges, or with the flag set, one outside them.
    Class(bool, Vec<RangeInclusive<u8>>),
}

pub(super) struct ShellPattern(Vec<Element>);

/// A byte of a pattern, and whether it is quoted and so matches only itself.
pub(super) type PatternByte = (u8, bool);

impl ShellPattern {
    /// `None` for syntax whose meaning depends on the shell or the locale.
    pub(super) fn new(mut rest: &[PatternByte]) -> Option<Self> {
        let mut elements = Vec::new();
        while let [first, after @ ..] = rest {
            rest = after;
            elements.push(match first {
                (b'*', false) => Element::Star,
                (b'?', false) => Element::Class(true, Vec::new()),
                (b'[', false) => class(&mut rest)?,
                (b'\\', false) => return None,
                (byte, _) => Element::Byte(*byte),
            });
        }
        Some(Self(elements))
    }

    /// For each length from 0, whether that many bytes at one end of `text` match.
    pub(super) fn lengths(&self, text: &str, is_suffix: bool) -> Option<Vec<bool>> {
        // Dash counts bytes, and Bash counts characters.
        if !text.is_ascii() && self.0.iter().any(|element| matches!(element, Element::Class(..))) {
            return None;
        }
        let (mut bytes, mut elements) = (text.as_bytes().to_vec(), Vec::from_iter(&self.0));
        if is_suffix {
            bytes.reverse();
            elements.reverse();
        }
        let mut matches = vec![false; bytes.len() + 1];
        matches[0] = true;
        for element in elements {
            let mut before = matches[0];
            matches[0] &= matches!(element, Element::Star);
            for (at, byte) in bytes.iter().enumerate() {
                let now = match element {
                    Element::Star => matches[at] || matches[at + 1],
                    Element::Byte(wanted) => before && wanted == byte,
                    Element::Class(is_negated, ranges) => {
                        before && ranges.iter().any(|range| range.contains(byte)) != *is_negated
                    }
                };
                before = std::mem::replace(&mut matches[at + 1], now);
            }
        }
        Some(matches)
    }
}

/// Takes a bracket expression, whose `[` has been taken, from the start of `rest`.
fn class(rest: &mut &[PatternByte]) -> Option<Element> {
    let is_negated = rest.first() == Some(&(b'!', false));
    *rest = &rest[usize::from(is_negated)..];
    let mut ranges = Vec::new();
    loop {
        let (range, after) = match *rest {
            [(b']', false), after @ ..] if !ranges.is_empty() => {
                *rest = after;
                return Some(Element::Class(is_negated, ranges));
            }
            [] | [(b'[' | b'^' | b'\\', false), ..] => return None,
            [(low, _), (b'-', false), (high, _), after @ ..] if *high != b']' => {
                (*low..=*high, after)
            }
            [(byte, _), after @ ..] => (*byte..=*byte, after),
        };
        ranges.push(range);
        *rest = after;
    }
}
