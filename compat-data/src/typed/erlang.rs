use core::fmt;

use super::decoration::Typed;
use crate::cursor::Cursor;
use crate::error::{ParseError, ParseErrorKind, fail};
use crate::version::FIRST_NUMBERED_OTP;
use crate::{Interval, Position, Version};

const EXACT_PARTS: usize = 2;

/// An Erlang/OTP version as someone has it.
///
/// It reads `27.3.4`, `OTP-27.3.4`, `1:25.2.3+dfsg-1+deb12u4`, `26.2.5.2-1.el9`,
/// `Erlang/OTP 27.3.4.1`, `R16B03` and the banner `Erlang/OTP 27 [erts-15.2.7] …`. A bare major stands for
/// its whole series, and so does a version that ends in `.x`. A pre-release prints with `-pre`,
/// whatever its label was.
///
/// ```
/// use compat_data::{ErlangVersion, ParseErrorKind};
///
/// assert_eq!(ErlangVersion::parse("26.2.5.2-1.el9")?.to_string(), "26.2.5.2");
/// assert!(ErlangVersion::parse("28.0-rc1")?.is_pre_release());
/// assert_eq!(ErlangVersion::parse("13.1.5").unwrap_err().kind(), ParseErrorKind::ErtsVersion);
/// # Ok::<(), compat_data::ParseError>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ErlangVersion(Typed);

impl ErlangVersion {
    /// Reads any of the forms above.
    #[inline]
    pub const fn parse(text: &str) -> Result<Self, ParseError> {
        match Version::read_short(text) {
            Some(numbers) if numbers.major() >= FIRST_NUMBERED_OTP => {
                Ok(Self(Typed { numbers, series: false, pre_release: false }))
            }
            _ => Self::parse_any_form(text),
        }
    }

    #[inline]
    const fn parse_any_form(text: &str) -> Result<Self, ParseError> {
        match Typed::parse(text, "erlang", EXACT_PARTS) {
            // OTP 17 came with ERTS 6.
            Ok(typed) => match typed.numbers.major() {
                FIRST_NUMBERED_OTP.. => Ok(Self(typed)),
                5.. => fail(ParseErrorKind::ErtsVersion),
                _ => fail(ParseErrorKind::NotErlang),
            },
            Err(_) if names_erts(text) => fail(ParseErrorKind::ErtsVersion),
            Err(error) => match Typed::parse_lettered(text) {
                Some(typed) => Ok(Self(typed)),
                None => Err(error),
            },
        }
    }

    /// The numbers, without their decoration.
    pub const fn numbers(self) -> Version {
        self.0.numbers
    }

    /// Whether this is a release candidate or a development build.
    pub const fn is_pre_release(self) -> bool {
        self.0.pre_release
    }

    /// Whether this is one final release: neither a series nor a pre-release.
    #[doc(hidden)]
    #[inline]
    pub const fn is_exact(self) -> bool {
        !self.0.series && !self.0.pre_release
    }

    /// Every version that this one may stand for: itself, or its whole series.
    #[inline]
    pub const fn span(self) -> Interval {
        self.0.span()
    }

    /// Where the numbers lie relative to `range`. It does not look at
    /// [`is_pre_release`](Self::is_pre_release).
    #[inline]
    pub const fn position_in(self, range: Interval) -> Position {
        self.span().position_in(range)
    }
}

const fn names_erts(text: &str) -> bool {
    Cursor::new(text.trim_ascii()).eat("erts") || Cursor::new(text).seek("emulator version")
}

impl fmt::Display for ErlangVersion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.write(f, EXACT_PARTS)
    }
}

textual!(ErlangVersion);

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether the short reader took `text`.
    fn assert_agrees(text: &str) -> bool {
        // Equality of versions ignores how many parts were written; their bits do not.
        let exactly = |version: ErlangVersion| (version, version.numbers().to_bits());
        let general = ErlangVersion::parse_any_form(text).map(exactly);
        assert_eq!(ErlangVersion::parse(text).map(exactly), general, "{text:?}");
        Version::read_short(text).is_some()
    }

    #[test]
    fn every_short_version_reads_as_the_general_parser_reads_it() {
        for number in 0..100_000 {
            let [minor, patch, fix] = [100, 10, 1].map(|place| number / place % 10);
            let text = format!("{:02}.{minor}.{patch}.{fix}", number / 1000);
            assert!([4, 6, 8].iter().all(|&len| assert_agrees(&text[..len])), "{text}");
        }
    }

    #[test]
    fn damaged_short_versions_read_as_the_general_parser_reads_them() {
        let mut rng = fastrand::Rng::with_seed(6);
        let mut taken = 0;
        for _ in 0..50_000 {
            let mut text: Vec<char> = "27.3.4.1.2".chars().take(rng.usize(1..=10)).collect();
            for _ in 0..rng.usize(1..=2) {
                let (place, last) =
                    (rng.usize(..text.len()), rng.choice(['?', 'ÿ', char::MAX]).unwrap());
                text[place] = rng.char(..=last);
            }
            taken += usize::from(assert_agrees(&String::from_iter(text)));
        }
        assert!(taken > 100, "{taken}");
    }
}
