use core::cmp::Ordering;
use core::fmt;
use core::hash::{Hash, Hasher};

use crate::cursor::Cursor;
use crate::error::{ParseError, ParseErrorKind, fail};

const PART_BITS: usize = 12;
const PRECISION_BITS: u32 = 4;
const PRECISION_MASK: u64 = (1 << PRECISION_BITS) - 1;
/// Set beside the count of parts, in a version that is written like `R16B03`.
const LETTERED: u64 = 8;
/// The first Erlang/OTP release that was named by numbers alone.
pub(crate) const FIRST_NUMBERED_OTP: u16 = 17;
const PART_MASK: u16 = (1 << PART_BITS) - 1;
const MAX_PARTS: usize = 5;

/// One to five numbers joined by dots: a bound of an [`Interval`](crate::Interval).
///
/// Versions compare by number, and missing parts count as zero. They print as they were written.
/// An Erlang/OTP name from before 17, such as `R16B03`, counts as its two numbers.
///
/// ```
/// use compat_data::Version;
///
/// assert_eq!(Version::parse("26.2")?, Version::parse("26.2.0")?);
/// assert!(Version::parse("25.3.2.9")? < Version::parse("25.3.2.21")?);
/// assert_eq!(Version::parse("26.2.0")?.to_string(), "26.2.0");
/// # Ok::<(), compat_data::ParseError>(())
/// ```
// The parts fill the word from the top and their count takes the last four bits, so comparing
// two versions is one shift and one integer comparison.
#[derive(Clone, Copy)]
pub struct Version(u64);

impl Version {
    /// Reads bare numbers such as `24.3.4.8`, each at most 4000.
    pub const fn parse(text: &str) -> Result<Self, ParseError> {
        let mut cursor = Cursor::new(text);
        let version = tri!(Self::read_any(&mut cursor));
        if cursor.rest.is_empty() { Ok(version) } else { fail(ParseErrorKind::TrailingText) }
    }

    /// The first number.
    pub const fn major(self) -> u16 {
        self.part(0)
    }

    /// The number at `index`, or zero if none was written.
    pub const fn part(self, index: usize) -> u16 {
        if index < MAX_PARTS { (self.0 >> shift(index)) as u16 & PART_MASK } else { 0 }
    }

    /// How many numbers were written.
    #[inline]
    pub const fn precision(self) -> usize {
        (self.0 & (LETTERED - 1)) as usize
    }

    /// `self < other`, for `const` context.
    #[inline]
    pub const fn precedes(self, other: Self) -> bool {
        self.0 | PRECISION_MASK < other.0
    }

    /// The first version past all that start with this one: `26.2` gives `26.3`, and `27`
    /// gives `28.0`.
    #[must_use]
    #[inline]
    pub const fn series_end(self) -> Self {
        Self(self.0.wrapping_add(1 << shift(self.precision() - 1))).padded(2)
    }

    /// The same version, written with at least `precision` numbers and at most five.
    #[must_use]
    #[inline]
    pub const fn padded(self, precision: usize) -> Self {
        let precision = if precision < MAX_PARTS { precision } else { MAX_PARTS };
        Self(self.0 + precision.saturating_sub(self.precision()) as u64)
    }

    #[doc(hidden)]
    pub const fn from_bits(bits: u64) -> Self {
        Self(bits)
    }

    #[doc(hidden)]
    pub const fn to_bits(self) -> u64 {
        self.0
    }

    /// Reads numbers joined by dots. A dot that no digit follows is left unread.
    #[inline]
    pub(crate) const fn read(cursor: &mut Cursor<'_>) -> Result<Self, ParseError> {
        let (mut version, mut index) = (Self(0), 0);
        while index < MAX_PARTS {
            version = version.push(index, tri!(cursor.number()));
            let [b'.', tail @ ..] = cursor.rest else { return Ok(version) };
            let [b'0'..=b'9', ..] = tail else { return Ok(version) };
            (cursor.rest, index) = (tail, index + 1);
        }
        fail(ParseErrorKind::PartCount)
    }

    /// Reads `27.3`, `27.3.4` or `27.3.4.1` all at once: two digits, then parts of one digit.
    /// Most Erlang/OTP versions have that shape. The first digit may be a zero.
    #[inline]
    pub(crate) const fn read_short(text: &str) -> Option<Self> {
        const SHAPE: u64 = u64::from_le_bytes(*b"00.0.0.0");
        // Added to a byte, this sets its top bit unless it is under 10, or for a dot under 1.
        const HEADROOM: u64 = u64::from_le_bytes([118, 118, 127, 118, 127, 118, 127, 118]);
        const TOP_BITS: u64 = u64::from_le_bytes([128; 8]);

        let bytes = text.as_bytes();
        let (Some(head), Some(tail), len @ (4 | 6 | 8)) =
            (bytes.first_chunk(), bytes.last_chunk(), bytes.len())
        else {
            return None;
        };
        let (head, tail) = (u32::from_le_bytes(*head) as u64, u32::from_le_bytes(*tail) as u64);
        let digits = (head | tail << (8 * (len - 4))) ^ (SHAPE & u64::MAX >> (64 - 8 * len));
        if (digits | digits.wrapping_add(HEADROOM)) & TOP_BITS != 0 {
            return None;
        }
        let [tens, ones, _, minor, _, patch, _, fix] = digits.to_le_bytes();
        let parts = (tens as u64 * 10 + ones as u64) << shift(0)
            | (minor as u64) << shift(1)
            | (patch as u64) << shift(2)
            | (fix as u64) << shift(3);
        Some(Self(parts | (len / 2) as u64))
    }

    /// Reads a name like `R16B03` or `R15B`, if one comes next.
    pub(crate) const fn read_lettered(cursor: &mut Cursor<'_>) -> Option<Self> {
        let [b'R' | b'r', b'1', ones @ b'0'..=b'6', b'B' | b'b', rest @ ..] = cursor.rest else {
            return None;
        };
        let (minor, rest) = match rest {
            [b'0', digit @ b'1'..=b'9', rest @ ..] => (*digit - b'0', rest),
            _ => (0, rest),
        };
        cursor.rest = rest;
        Some(Self(LETTERED).push(0, 10 + (*ones - b'0') as u16).push(1, minor as u16))
    }

    pub(crate) const fn read_any(cursor: &mut Cursor<'_>) -> Result<Self, ParseError> {
        match Self::read_lettered(cursor) {
            Some(version) => Ok(version),
            None => Self::read(cursor),
        }
    }

    #[inline]
    const fn push(self, index: usize, part: u16) -> Self {
        Self(self.0 + ((part as u64) << shift(index)) + 1)
    }

    /// The very next version that can be written.
    #[inline]
    pub(crate) const fn successor(self) -> Self {
        Self((self.0 | PRECISION_MASK).wrapping_add(1 + MAX_PARTS as u64))
    }

    #[inline]
    const fn rank(self) -> u64 {
        self.0 >> PRECISION_BITS
    }
}

#[inline]
const fn shift(index: usize) -> usize {
    u64::BITS as usize - PART_BITS * (index + 1)
}

impl PartialEq for Version {
    fn eq(&self, other: &Self) -> bool {
        self.rank() == other.rank()
    }
}

impl Eq for Version {}

impl PartialOrd for Version {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Version {
    fn cmp(&self, other: &Self) -> Ordering {
        self.rank().cmp(&other.rank())
    }
}

impl Hash for Version {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.rank().hash(state);
    }
}

impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0 & LETTERED != 0 {
            write!(f, "R{}B", self.major())?;
            return if self.part(1) == 0 { Ok(()) } else { write!(f, "{:02}", self.part(1)) };
        }
        write!(f, "{}", self.major())?;
        (1..self.precision()).try_for_each(|index| write!(f, ".{}", self.part(index)))
    }
}

textual!(Version);

#[cfg(test)]
mod tests {
    use std::hash::{BuildHasher, RandomState};

    use super::*;

    fn version(text: &str) -> Version {
        text.parse().unwrap()
    }

    #[test]
    fn malformed_versions_name_their_cause() {
        for (text, kind) in [
            ("", ParseErrorKind::ExpectedNumber),
            ("v1", ParseErrorKind::ExpectedNumber),
            ("26.", ParseErrorKind::TrailingText),
            ("26.02", ParseErrorKind::LeadingZero),
            ("26.4001", ParseErrorKind::NumberTooLarge),
            ("99999999999999999999", ParseErrorKind::NumberTooLarge),
            ("1.2.3.4.5.6", ParseErrorKind::PartCount),
        ] {
            assert_eq!(Version::parse(text).unwrap_err().kind(), kind, "{text}");
        }
    }

    #[test]
    fn lettered_names_print_as_written_and_precede_17() {
        let names = ["R14B04", "R16B", "R16B03", "17.0"];
        assert_eq!(names.map(|name| version(name).to_string()), names);
        assert!(names.map(version).is_sorted_by(|a, b| a < b));
        assert!(["R17B01", "R16B3", "R16A"].iter().all(|name| Version::parse(name).is_err()));
    }

    #[test]
    fn series_end_bumps_the_last_part() {
        for (text, end) in
            [("27", "28.0"), ("26.2", "26.3"), ("1.2.3", "1.2.4"), ("4000", "4001.0")]
        {
            assert_eq!(version(text).series_end().to_string(), end);
        }
        assert_eq!(version("4000.2").successor().to_string(), "4000.2.0.0.1");
    }

    #[test]
    fn padding_keeps_the_value_and_the_hash() {
        let (short, long) = (version("26.2"), version("26.2").padded(9));
        assert_eq!(long.to_string(), "26.2.0.0.0");
        let state = RandomState::new();
        assert_eq!(state.hash_one(short), state.hash_one(long));
        assert_ne!(state.hash_one(short), state.hash_one(version("26.3")));
        assert_eq!(version("1.2.3.4.5").part(5), 0);
    }

    #[test]
    fn versions_print_as_written_and_order_like_their_numbers() {
        let mut rng = fastrand::Rng::with_seed(3);
        let mut random = || {
            let mut parts: Vec<u16> =
                (0..rng.usize(1..=5)).map(|_| rng.choice([0, 1, 9, 10, 4000]).unwrap()).collect();
            let text = parts.iter().map(u16::to_string).collect::<Vec<_>>().join(".");
            assert_eq!(version(&text).to_string(), text);
            parts.resize(5, 0);
            (version(&text), parts)
        };
        for _ in 0..5_000 {
            let ((a, a_parts), (b, b_parts)) = (random(), random());
            assert_eq!(a.partial_cmp(&b), Some(a_parts.cmp(&b_parts)), "{a} {b}");
            assert_eq!(Version::from_bits(a.to_bits()).to_string(), a.to_string());
            assert_eq!((a == b, a.precedes(b)), (a_parts == b_parts, a_parts < b_parts));
        }
    }
}
