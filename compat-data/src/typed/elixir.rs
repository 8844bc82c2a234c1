use core::fmt;

use super::decoration::Typed;
use crate::error::{ParseError, ParseErrorKind, fail};
use crate::{Interval, Position, Version};

const EXACT_PARTS: usize = 3;

/// An Elixir version as someone has it.
///
/// It reads `1.18.4`, `v1.18.4`, `1.18.4-otp-27` and `Elixir 1.14.0 (compiled with Erlang/OTP
/// 24)`. Two numbers, such as `1.18`, stand for the whole series.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ElixirVersion(Typed);

impl ElixirVersion {
    /// Reads any of the forms above.
    pub const fn parse(text: &str) -> Result<Self, ParseError> {
        let typed = tri!(Typed::parse(text, "elixir", EXACT_PARTS));
        if typed.numbers.precision() > EXACT_PARTS {
            return fail(ParseErrorKind::PartCount);
        }
        Ok(Self(typed))
    }

    /// The numbers, without their decoration.
    pub const fn numbers(self) -> Version {
        self.0.numbers
    }

    /// Whether this is a release candidate or a development build.
    pub const fn is_pre_release(self) -> bool {
        self.0.pre_release
    }

    /// Where the numbers lie relative to `range`. It does not look at
    /// [`is_pre_release`](Self::is_pre_release).
    pub const fn position_in(self, range: Interval) -> Position {
        self.0.span().position_in(range)
    }
}

impl fmt::Display for ElixirVersion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.write(f, EXACT_PARTS)
    }
}

textual!(ElixirVersion);
