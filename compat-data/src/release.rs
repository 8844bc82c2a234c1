use core::fmt;

use crate::cursor::Cursor;
use crate::error::{ParseError, ParseErrorKind, fail};
use crate::version::Version;

/// The number of a final RabbitMQ release, such as `4.2.4`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ReleaseVersion {
    series: Series,
    patch: u16,
}

/// A RabbitMQ release series, such as `4.2`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Series {
    major: u16,
    minor: u16,
}

impl ReleaseVersion {
    /// The release `major.minor.patch`.
    pub const fn new(major: u16, minor: u16, patch: u16) -> Self {
        Self { series: Series::new(major, minor), patch }
    }

    /// Reads exactly three numbers. [`ReleaseSpec`](crate::ReleaseSpec) reads tags, package
    /// versions and image names.
    pub const fn parse(text: &str) -> Result<Self, ParseError> {
        Ok(Self::from_version(tri!(exactly(3, text))))
    }

    /// The series that the release belongs to.
    pub const fn series(self) -> Series {
        self.series
    }

    /// The third number.
    pub const fn patch(self) -> u16 {
        self.patch
    }

    /// `self < other`, for `const` context.
    pub const fn precedes(self, other: Self) -> bool {
        self.rank() < other.rank()
    }

    pub(crate) const fn from_version(version: Version) -> Self {
        Self::new(version.major(), version.part(1), version.part(2))
    }

    pub(crate) const fn rank(self) -> u64 {
        ((self.series.major as u64) << 32) + ((self.series.minor as u64) << 16) + self.patch as u64
    }
}

impl Series {
    /// The series `major.minor`.
    pub const fn new(major: u16, minor: u16) -> Self {
        Self { major, minor }
    }

    /// Reads exactly two numbers.
    pub const fn parse(text: &str) -> Result<Self, ParseError> {
        Ok(ReleaseVersion::from_version(tri!(exactly(2, text))).series)
    }

    /// The first number.
    pub const fn major(self) -> u16 {
        self.major
    }

    /// The second number.
    pub const fn minor(self) -> u16 {
        self.minor
    }

    /// The release of this series with the number `patch`.
    pub const fn release(self, patch: u16) -> ReleaseVersion {
        ReleaseVersion { series: self, patch }
    }
}

const fn exactly(parts: usize, text: &str) -> Result<Version, ParseError> {
    let mut cursor = Cursor::new(text);
    let version = tri!(Version::read(&mut cursor));
    match cursor.rest {
        [] if version.precision() == parts => Ok(version),
        [] => fail(ParseErrorKind::PartCount),
        _ => fail(ParseErrorKind::TrailingText),
    }
}

impl fmt::Display for ReleaseVersion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.series, self.patch)
    }
}

impl fmt::Display for Series {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.major, self.minor)
    }
}

textual!(ReleaseVersion);
textual!(Series);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn releases_order_by_number_not_by_text() {
        let texts = ["3.9.29", "3.11.9", "3.11.10", "3.4000.4000", "4.0.0"];
        let releases = texts.map(|text| ReleaseVersion::parse(text).unwrap());
        for (i, a) in releases.iter().enumerate() {
            assert_eq!(format!("{a:?}"), texts[i]);
            for (j, b) in releases.iter().enumerate() {
                assert_eq!((a < b, a.precedes(*b)), (i < j, i < j));
            }
        }
    }

    #[test]
    fn only_the_exact_form_is_read() {
        let series = Series::parse("4.2").unwrap();
        assert_eq!((series.major(), series.minor(), series.release(7).patch()), (4, 2, 7));
        for text in ["4.2", "4.2.4.0", "v4.2.4", "4.3.0-rc.1", "4.2.4 "] {
            assert!(ReleaseVersion::parse(text).is_err(), "{text}");
        }
        assert!(Series::parse("4.2.4").is_err());
    }
}
