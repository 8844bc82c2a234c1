//! Reading bytes in `const` context, where iterators and most `str` methods are out of reach.

use crate::error::{ParseError, ParseErrorKind, fail};

/// Short of what a version's part can hold, so that the version after any other can be held too.
const MAX_PART: u16 = 4000;

#[derive(Clone, Copy)]
pub(crate) struct Cursor<'a> {
    pub(crate) rest: &'a [u8],
}

impl<'a> Cursor<'a> {
    #[inline]
    pub(crate) const fn new(text: &'a str) -> Self {
        Self { rest: text.as_bytes() }
    }

    /// Skips `word`, which must be lower case, if it comes next in any case.
    pub(crate) const fn eat(&mut self, word: &str) -> bool {
        let Some((head, tail)) = self.rest.split_at_checked(word.len()) else { return false };
        let found = head.eq_ignore_ascii_case(word.as_bytes());
        if found {
            self.rest = tail;
        }
        found
    }

    /// Skips to just after the first `word`, if there is one.
    pub(crate) const fn seek(&mut self, word: &str) -> bool {
        let mut ahead = *self;
        while !ahead.eat(word) {
            let [_, tail @ ..] = ahead.rest else { return false };
            ahead.rest = tail;
        }
        *self = ahead;
        true
    }

    #[inline]
    pub(crate) const fn number(&mut self) -> Result<u16, ParseError> {
        let mut value = match self.rest {
            [b'0', b'0'..=b'9', ..] => return fail(ParseErrorKind::LeadingZero),
            [b'0'..=b'9', ..] => 0,
            _ => return fail(ParseErrorKind::ExpectedNumber),
        };
        while let [digit @ b'0'..=b'9', tail @ ..] = self.rest {
            value = value * 10 + (*digit - b'0') as u16;
            if value > MAX_PART {
                return fail(ParseErrorKind::NumberTooLarge);
            }
            self.rest = tail;
        }
        Ok(value)
    }
}
