use core::fmt;

use super::decoration::Typed;
use crate::error::{ParseError, ParseErrorKind, fail};
use crate::{ReleaseVersion, Series};

/// A RabbitMQ version as someone has it: one release, or a group of them.
///
/// ```
/// use compat_data::{ReleaseSpec, ReleaseVersion, Series};
///
/// let image = ReleaseSpec::parse("rabbitmq:4.1.4-management-alpine")?;
/// assert_eq!(image, ReleaseSpec::Release(ReleaseVersion::new(4, 1, 4)));
/// assert_eq!(ReleaseSpec::parse("v4.1")?, ReleaseSpec::Series(Series::new(4, 1)));
/// # Ok::<(), compat_data::ParseError>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ReleaseSpec {
    /// A final release: `4.2.4`, `v4.2.4`, `4.2.4-1`.
    Release(ReleaseVersion),
    /// Any release of a series: `4.2`, `4.2.x`.
    Series(Series),
    /// Any release of a major version: `4`.
    Major(u16),
    /// Something that came before this release, and is not it: `4.3.0-rc.1`. It prints with
    /// `-pre`, whatever its label was.
    PreRelease(ReleaseVersion),
}

impl ReleaseSpec {
    /// Reads a version, a tag, a package version or an image name.
    pub const fn parse(text: &str) -> Result<Self, ParseError> {
        let typed = tri!(Typed::parse(text, "rabbitmq", 3));
        let version = ReleaseVersion::from_version(typed.numbers);
        Ok(match (typed.numbers.precision(), typed.series) {
            (..=3, _) if typed.pre_release => Self::PreRelease(version),
            (1, _) => Self::Major(typed.numbers.major()),
            (2, _) => Self::Series(version.series()),
            (3, false) => Self::Release(version),
            _ => return fail(ParseErrorKind::PartCount),
        })
    }

    /// The oldest and the newest release that it may stand for. A pre-release stands for none.
    pub const fn bounds(self) -> Option<(ReleaseVersion, ReleaseVersion)> {
        const ANY: u16 = u16::MAX;
        match self {
            Self::Release(version) => Some((version, version)),
            Self::Series(series) => Some((series.release(0), series.release(ANY))),
            Self::Major(major) => {
                Some((ReleaseVersion::new(major, 0, 0), ReleaseVersion::new(major, ANY, ANY)))
            }
            Self::PreRelease(_) => None,
        }
    }
}

impl From<ReleaseVersion> for ReleaseSpec {
    fn from(version: ReleaseVersion) -> Self {
        Self::Release(version)
    }
}

impl From<Series> for ReleaseSpec {
    fn from(series: Series) -> Self {
        Self::Series(series)
    }
}

impl fmt::Display for ReleaseSpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Release(version) => write!(f, "{version}"),
            Self::Series(series) => write!(f, "{series}"),
            Self::Major(major) => write!(f, "{major}"),
            Self::PreRelease(version) => write!(f, "{version}-pre"),
        }
    }
}

textual!(ReleaseSpec);
