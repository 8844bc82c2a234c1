use core::fmt;

use crate::cursor::Cursor;
use crate::error::{ParseError, ParseErrorKind, fail};
use crate::version::Version;

/// The versions from a start up to, but without, an end. It is never empty.
///
/// It prints as `[26.2,28.0)`, and with `{:#}` as `>= 26.2 and < 28.0`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Interval {
    start: Version,
    end: Version,
}

/// Where a version, or a whole series of versions, lies relative to an [`Interval`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Position {
    /// Wholly before its start.
    Below,
    /// Wholly within it.
    Inside,
    /// Wholly at or past its end.
    Above,
    /// Partly within it and partly not.
    Straddles,
}

impl Interval {
    /// The interval `[start,end)`, unless that is empty.
    pub const fn new(start: Version, end: Version) -> Option<Self> {
        if start.precedes(end) { Some(Self { start, end }) } else { None }
    }

    /// Reads exactly the form `[26.2,28.0)`. Each bound has at least two numbers.
    pub const fn parse(text: &str) -> Result<Self, ParseError> {
        let mut cursor = Cursor::new(text);
        if !cursor.eat("[") {
            return fail(ParseErrorKind::IntervalForm);
        }
        let start = tri!(bound(&mut cursor, ","));
        let end = tri!(bound(&mut cursor, ")"));
        match (cursor.rest, Self::new(start, end)) {
            ([], Some(interval)) => Ok(interval),
            ([], None) => fail(ParseErrorKind::EmptyInterval),
            _ => fail(ParseErrorKind::IntervalForm),
        }
    }

    /// The lowest version inside.
    pub const fn start(self) -> Version {
        self.start
    }

    /// The lowest version above.
    pub const fn end(self) -> Version {
        self.end
    }

    /// The versions that lie in both intervals, if any do.
    pub const fn intersection(self, other: Self) -> Option<Self> {
        let start = if self.start.precedes(other.start) { other.start } else { self.start };
        let end = if other.end.precedes(self.end) { other.end } else { self.end };
        Self::new(start, end)
    }

    /// Where this whole interval lies relative to `other`.
    #[inline]
    pub const fn position_in(self, other: Self) -> Position {
        // Counted, not branched on: over many versions the outcome cannot be predicted.
        let sticks_out = self.start.precedes(other.start) | other.end.precedes(self.end);
        let (below, above) = (!other.start.precedes(self.end), !self.start.precedes(other.end));
        [Position::Inside, Position::Straddles, Position::Above, Position::Below]
            [(sticks_out as usize + above as usize + 2 * below as usize) % 4]
    }

    /// `version` alone, or every version that starts with it.
    #[inline]
    pub(crate) const fn around(version: Version, series: bool) -> Self {
        Self {
            start: version,
            end: if series { version.series_end() } else { version.successor() },
        }
    }

    #[doc(hidden)]
    pub const fn from_bits(start: u64, end: u64) -> Self {
        Self { start: Version::from_bits(start), end: Version::from_bits(end) }
    }
}

const fn bound(cursor: &mut Cursor<'_>, closer: &str) -> Result<Version, ParseError> {
    match Version::read_any(cursor) {
        Ok(version) if version.precision() >= 2 && cursor.eat(closer) => Ok(version),
        _ => fail(ParseErrorKind::IntervalForm),
    }
}

impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { start, end } = self;
        if f.alternate() {
            write!(f, ">= {start} and < {end}")
        } else {
            write!(f, "[{start},{end})")
        }
    }
}

textual!(Interval);

#[cfg(test)]
mod tests {
    use super::*;

    fn interval(start: u8, end: u8) -> Interval {
        format!("[1.{start},1.{end})").parse().unwrap()
    }

    #[test]
    fn both_printed_forms_keep_the_precision() {
        let interval = Interval::parse("[24.3.4.8,25.4)").unwrap();
        assert_eq!(format!("{interval} {interval:#}"), "[24.3.4.8,25.4) >= 24.3.4.8 and < 25.4");
    }

    #[test]
    fn only_the_half_open_form_is_read() {
        for text in ["", "(1.0,2.0)", "[1.0,2.0]", "[1.0, 2.0)", "[1,2.0)", "[1.0,)", "[1.0,2.0)x"]
        {
            assert_eq!(Interval::parse(text).unwrap_err().kind(), ParseErrorKind::IntervalForm);
        }
        for text in ["[26.2,26.2.0)", "[27.0,26.0)"] {
            assert_eq!(Interval::parse(text).unwrap_err().kind(), ParseErrorKind::EmptyInterval);
        }
    }

    #[test]
    fn position_and_intersection_agree_with_sets() {
        let ranges = || (0..5).flat_map(|start| (start + 1..6).map(move |end| start..end));
        for (a, b) in ranges().flat_map(|a| ranges().map(move |b| (a.clone(), b))) {
            let shared: Vec<u8> = a.clone().filter(|n| b.contains(n)).collect();
            let expected = match shared.len() {
                0 if a.start < b.start => Position::Below,
                0 => Position::Above,
                all if all == a.len() => Position::Inside,
                _ => Position::Straddles,
            };
            let (a, b) = (interval(a.start, a.end), interval(b.start, b.end));
            assert_eq!(a.position_in(b), expected, "{a} {b}");
            let overlap = shared.last().map(|last| interval(shared[0], last + 1));
            assert_eq!(a.intersection(b), overlap);
        }
    }
}
