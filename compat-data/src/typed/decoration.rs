//! Finds the numbers among what packagers put around them.

use core::fmt;

use crate::cursor::Cursor;
use crate::error::{ParseError, ParseErrorKind, fail};
use crate::interval::Interval;
use crate::version::Version;

const PRE_RELEASE_WORDS: &[&str] = &[
    "alpha",
    "beta",
    "candidate",
    "dev",
    "development",
    "git",
    "main",
    "master",
    "milestone",
    "nightly",
    "pre",
    "preview",
    "rc",
    "snapshot",
];

/// The numbers of a typed version, and what its decoration means for them.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Typed {
    pub(super) numbers: Version,
    /// The numbers stand for every version that starts with them.
    pub(super) series: bool,
    pub(super) pre_release: bool,
}

impl Typed {
    /// Reads a version of `product`. With fewer than `exact` numbers it is a series.
    #[inline]
    pub(super) const fn parse(text: &str, product: &str, exact: usize) -> Result<Self, ParseError> {
        let mut cursor = Cursor::new(text);
        match (Version::read(&mut cursor), cursor.rest) {
            (Ok(numbers), []) => {
                Ok(Self { numbers, series: numbers.precision() < exact, pre_release: false })
            }
            _ => Self::parse_decorated(text, product, exact),
        }
    }

    #[cold]
    const fn parse_decorated(text: &str, product: &str, exact: usize) -> Result<Self, ParseError> {
        let mut cursor = Cursor::new(text.trim_ascii());
        skip_prefix(&mut cursor, product);
        let numbers = tri!(Version::read(&mut cursor));
        let wildcard = cursor.eat(".x") || cursor.eat(".*");
        cursor.eat(".dfsg");
        let pre_release = match cursor.rest {
            [] | [b'@', ..] => false,
            // Debian and RPM sort `~` before the release itself.
            [b'~', ..] => true,
            [b'-' | b'+', _, ..] | [b' ', b'[' | b'(', ..] => has_pre_release_word(cursor),
            _ if starts_with_pre_release_word(cursor) => true,
            _ => return fail(ParseErrorKind::TrailingText),
        };
        Ok(Self { numbers, series: wildcard || numbers.precision() < exact, pre_release })
    }

    /// Reads an Erlang/OTP name like `R16B03`, with or without a packager's suffix.
    #[cold]
    pub(super) const fn parse_lettered(text: &str) -> Option<Self> {
        let mut cursor = Cursor::new(text.trim_ascii());
        skip_prefix(&mut cursor, "erlang");
        match (Version::read_lettered(&mut cursor), cursor.rest) {
            (Some(numbers), [] | [b'-', _, ..] | [b' ', b'[' | b'(', ..]) => {
                Some(Self { numbers, series: false, pre_release: false })
            }
            _ => None,
        }
    }

    /// Every version that this one may stand for.
    #[inline]
    pub(super) const fn span(self) -> Interval {
        Interval::around(self.numbers, self.series)
    }

    /// Prints a form that reads back as the same value.
    pub(super) fn write(self, f: &mut fmt::Formatter<'_>, exact: usize) -> fmt::Result {
        let wildcard = if self.series && self.numbers.precision() >= exact { ".x" } else { "" };
        let pre_release = if self.pre_release { "-pre" } else { "" };
        write!(f, "{}{wildcard}{pre_release}", self.numbers)
    }
}

const fn skip_prefix(cursor: &mut Cursor<'_>, product: &str) {
    // An image name: `docker.io/library/rabbitmq:4.1.4`.
    let mut image = *cursor;
    while image.seek(product) {
        if image.eat(":") {
            *cursor = image;
        }
    }
    // A name: `Erlang/OTP 27`, `OTP-27.3`, `rabbitmq-server-4.2.4`.
    while cursor.eat(product) || cursor.eat("otp") || cursor.eat("server") {
        while let [b' ' | b'-' | b'/' | b'_', tail @ ..] = cursor.rest {
            cursor.rest = tail;
        }
    }
    cursor.eat("v");
    // A package epoch: `1:25.2.3`.
    if let [b'0'..=b'9', b':', tail @ ..] = cursor.rest {
        cursor.rest = tail;
    }
}

const fn has_pre_release_word(mut cursor: Cursor<'_>) -> bool {
    while let [byte, tail @ ..] = cursor.rest {
        cursor.rest = tail;
        if !byte.is_ascii_alphabetic() && starts_with_pre_release_word(cursor) {
            return true;
        }
    }
    false
}

const fn starts_with_pre_release_word(cursor: Cursor<'_>) -> bool {
    let mut words = PRE_RELEASE_WORDS;
    while let [word, others @ ..] = words {
        let mut ahead = cursor;
        if ahead.eat(word) && !matches!(ahead.rest, [b'a'..=b'z' | b'A'..=b'Z', ..]) {
            return true;
        }
        words = others;
    }
    false
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bare_numbers_read_as_they_do_among_decoration() {
        // Equality of versions ignores how many parts were written; their bits do not.
        let exactly = |typed: Typed| (typed.numbers.to_bits(), typed.series, typed.pre_release);
        let pieces = ["27", "4", "0", ".0", ".3", ".21", ".4001", ".", ".x", ":", "-1", " "];
        let mut rng = fastrand::Rng::with_seed(7);
        let mut bare = 0;
        for _ in 0..20_000 {
            let text: String = (0..rng.usize(..7)).map(|_| rng.choice(pieces).unwrap()).collect();
            let exact = rng.usize(2..=3);
            let general = Typed::parse_decorated(&text, "erlang", exact).map(exactly);
            assert_eq!(Typed::parse(&text, "erlang", exact).map(exactly), general, "{text:?}");
            bare += usize::from(Version::parse(&text).is_ok());
        }
        assert!(bare > 500, "{bare}");
    }
}
