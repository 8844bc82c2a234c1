use core::fmt;

use crate::Position;

/// The answer to "is this combination supported?".
///
/// With the `serde` feature it serializes as `{"verdict": "unsupported", "reason": "too-new"}`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[cfg_attr(
    feature = "serde",
    serde(tag = "verdict", content = "reason", rename_all = "kebab-case")
)]
#[must_use]
pub enum Verdict {
    /// Yes.
    Supported,
    /// No.
    Unsupported(Reason),
    /// The data or the question is not enough to say. Treat it as neither yes nor no.
    CannotTell(Doubt),
}

/// Why a combination is not supported.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Reason {
    /// The version is below the supported range.
    TooOld,
    /// The version is so old that the node's own check stops the boot.
    WillNotBoot,
    /// The version is above the supported range.
    TooNew,
    /// The version is a release candidate or a development build.
    PreRelease,
    /// It is too old for some of the releases asked about, and too new for the rest.
    Mixed,
    /// The release refuses something that a client does by default.
    RefusesClient,
}

/// Why there is no answer.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Doubt {
    /// The data has no such release.
    UnknownRelease,
    /// The version stands for a series, of which only a part is supported.
    VagueVersion,
    /// Some of the releases asked about support it, and some do not.
    ReleasesDisagree,
    /// The data does not say how this version of a client behaves with the release.
    UnknownClient,
}

impl Verdict {
    /// Whether this is [`Verdict::Supported`]. `false` does not mean unsupported.
    pub const fn is_supported(self) -> bool {
        matches!(self, Self::Supported)
    }

    /// The verdict for a group, given this for some of its members and `other` for the rest.
    pub const fn merge(self, other: Self) -> Self {
        use Reason::{Mixed, TooOld, WillNotBoot};
        match (self, other) {
            (Self::Supported, Self::Supported) => self,
            (Self::Unsupported(a), Self::Unsupported(b)) => Self::Unsupported(match (a, b) {
                _ if a as u8 == b as u8 => a,
                (TooOld | WillNotBoot, TooOld | WillNotBoot) => TooOld,
                _ => Mixed,
            }),
            (Self::CannotTell(a), Self::CannotTell(b)) if a as u8 == b as u8 => self,
            _ => Self::CannotTell(Doubt::ReleasesDisagree),
        }
    }

    #[inline]
    pub(crate) const fn of(position: Position, pre_release: bool) -> Self {
        match position {
            // By its numbers 28.0-rc1 is 28.0, or just under it. Neither makes it supported.
            _ if pre_release => Self::Unsupported(Reason::PreRelease),
            Position::Inside => Self::Supported,
            Position::Below => Self::Unsupported(Reason::TooOld),
            Position::Above => Self::Unsupported(Reason::TooNew),
            Position::Straddles => Self::CannotTell(Doubt::VagueVersion),
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Supported => f.write_str("supported"),
            Self::Unsupported(reason) => write!(f, "not supported: {reason}"),
            Self::CannotTell(doubt) => write!(f, "cannot tell: {doubt}"),
        }
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::TooOld => "too old",
            Self::WillNotBoot => "too old to boot on",
            Self::TooNew => "too new",
            Self::PreRelease => "a pre-release",
            Self::Mixed => "too old for some releases and too new for the rest",
            Self::RefusesClient => "the release refuses the client",
        })
    }
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::UnknownRelease => "unknown release",
            Self::VagueVersion => "the version is too vague",
            Self::ReleasesDisagree => "the releases disagree",
            Self::UnknownClient => "unknown client",
        })
    }
}
