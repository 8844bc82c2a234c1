use core::fmt;

/// Why a version, interval or date could not be read.
///
/// It does not hold the text, so that it needs no allocation. Print the text beside it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ParseError {
    kind: ParseErrorKind,
}

/// The cause of a [`ParseError`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ParseErrorKind {
    /// A number was expected.
    ExpectedNumber,
    /// A number starts with a needless zero.
    LeadingZero,
    /// A number is above 4000.
    NumberTooLarge,
    /// There are too many numbers, or too few.
    PartCount,
    /// Something unknown follows the numbers.
    TrailingText,
    /// The version of Erlang's runtime system was given in place of the OTP version.
    ErtsVersion,
    /// The number is too low for any Erlang/OTP release.
    NotErlang,
    /// An interval is not of the form `[low,high)`.
    IntervalForm,
    /// An interval holds no version.
    EmptyInterval,
    /// Not a calendar date of the form `2026-02-23`.
    Date,
}

impl ParseError {
    /// The cause.
    pub const fn kind(&self) -> ParseErrorKind {
        self.kind
    }
}

pub(crate) const fn fail<T>(kind: ParseErrorKind) -> Result<T, ParseError> {
    Err(ParseError { kind })
}

impl fmt::Display for ParseError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.kind {
            ParseErrorKind::ExpectedNumber => "expected numbers joined by dots",
            ParseErrorKind::LeadingZero => "a number has a leading zero",
            ParseErrorKind::NumberTooLarge => "a number is above 4000",
            ParseErrorKind::PartCount => {
                "wrong count of numbers: RabbitMQ and Elixir releases have three, a series has \
                 two, and Erlang/OTP has two to five"
            }
            ParseErrorKind::TrailingText => "unexpected text after the version",
            ParseErrorKind::ErtsVersion => {
                "this is an ERTS version, as `erl -version` prints it, not an Erlang/OTP version; \
                 the OTP version is in releases/<major>/OTP_VERSION under Erlang's root"
            }
            ParseErrorKind::NotErlang => "not an Erlang/OTP version: those start at 17",
            ParseErrorKind::IntervalForm => "expected an interval like [26.2,28.0)",
            ParseErrorKind::EmptyInterval => {
                "the interval is empty: its end is not above its start"
            }
            ParseErrorKind::Date => "expected a calendar date like 2026-02-23",
        })
    }
}

impl core::error::Error for ParseError {}
