use core::fmt;

use crate::error::{ParseError, ParseErrorKind, fail};

/// A calendar day, printed as `2026-02-23`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Date {
    year: u16,
    month: u8,
    day: u8,
}

impl Date {
    /// That day, if the calendar has it and the year has at most four digits.
    pub const fn new(year: u16, month: u8, day: u8) -> Option<Self> {
        let leap = year.is_multiple_of(4) && !year.is_multiple_of(100) || year.is_multiple_of(400);
        let days = match month {
            2 => 28 + leap as u8,
            4 | 6 | 9 | 11 => 30,
            1..=12 => 31,
            _ => 0,
        };
        if year <= 9999 && 1 <= day && day <= days { Some(Self { year, month, day }) } else { None }
    }

    /// Reads exactly the form `2026-02-23`.
    pub const fn parse(text: &str) -> Result<Self, ParseError> {
        if let [a, b, c, d, b'-', e, f, b'-', g, h] = *text.as_bytes()
            && let (Some(century), Some(year)) = (two_digits(a, b), two_digits(c, d))
            && let (Some(month), Some(day)) = (two_digits(e, f), two_digits(g, h))
            && let Some(date) = Self::new(century as u16 * 100 + year as u16, month, day)
        {
            return Ok(date);
        }
        fail(ParseErrorKind::Date)
    }

    /// The year, the month from 1 and the day from 1.
    pub const fn to_ymd(self) -> (u16, u8, u8) {
        (self.year, self.month, self.day)
    }
}

const fn two_digits(tens: u8, ones: u8) -> Option<u8> {
    match (tens, ones) {
        (b'0'..=b'9', b'0'..=b'9') => Some((tens - b'0') * 10 + (ones - b'0')),
        _ => None,
    }
}

impl fmt::Display for Date {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:04}-{:02}-{:02}", self.year, self.month, self.day)
    }
}

textual!(Date);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_real_days_are_read() {
        for text in ["2024-02-29", "2000-02-29", "2026-12-31", "2026-04-30", "9999-01-01"] {
            assert_eq!(Date::parse(text).unwrap().to_string(), text);
        }
        for text in [
            "2026-02-29",
            "2100-02-29",
            "2026-04-31",
            "2026-13-01",
            "2026-01-00",
            "2026-1-1",
            "2026-0a-01",
        ] {
            assert!(Date::parse(text).is_err(), "{text}");
        }
        assert_eq!(Date::parse("2026-02-23").unwrap().to_ymd(), (2026, 2, 23));
        assert_eq!(Date::new(10_000, 1, 1), None);
    }
}
