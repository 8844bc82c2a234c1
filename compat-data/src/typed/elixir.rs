use core::fmt;

use super::decoration::Typed;
use crate::cursor::Cursor;
use crate::error::{ParseError, ParseErrorKind, fail};
use crate::{Interval, Position, Version};

const EXACT_PARTS: usize = 3;

/// An Elixir version as someone has it.
///
/// It reads `1.18.4`, `v1.18.4`, `1.18.4-otp-27` and `Elixir 1.14.0 (compiled with Erlang/OTP
/// 24)`. Two numbers, such as `1.18`, stand for the whole series.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ElixirVersion {
    typed: Typed,
    built_for: Option<u16>,
}

impl ElixirVersion {
    /// Reads any of the forms above.
    pub const fn parse(text: &str) -> Result<Self, ParseError> {
        let typed = tri!(Typed::parse(text, "elixir", EXACT_PARTS));
        if typed.numbers.precision() > EXACT_PARTS {
            return fail(ParseErrorKind::PartCount);
        }
        let mut suffix = Cursor::new(text);
        let built_for = match (suffix.seek("-otp-"), suffix.number()) {
            (true, Ok(major)) => Some(major),
            _ => None,
        };
        Ok(Self { typed, built_for })
    }

    /// The numbers, without their decoration.
    pub const fn numbers(self) -> Version {
        self.typed.numbers
    }

    /// The Erlang/OTP major that a suffix like `-otp-27` names. An older one cannot load that build.
    pub const fn built_for(self) -> Option<u16> {
        self.built_for
    }

    /// Whether this is a release candidate or a development build.
    pub const fn is_pre_release(self) -> bool {
        self.typed.pre_release
    }

    /// Where the numbers lie relative to `range`. It does not look at
    /// [`is_pre_release`](Self::is_pre_release).
    pub const fn position_in(self, range: Interval) -> Position {
        self.typed.span().position_in(range)
    }
}

impl fmt::Display for ElixirVersion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.typed.write(f, EXACT_PARTS)?;
        self.built_for.map_or(Ok(()), |major| write!(f, "-otp-{major}"))
    }
}

textual!(ElixirVersion);
