//! Sizes, in each dialect: a person's, the node's, cuttlefish's, Kubernetes' and Compose's.

use std::fmt;
use std::str::FromStr;

use super::forms::{float, integer};

/// An amount of memory or disk space.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct Size(f64);

const PREFIXES: [char; 5] = ['k', 'm', 'g', 't', 'p'];

impl Size {
    /// So many bytes.
    pub const fn from_bytes(bytes: f64) -> Self {
        Self(bytes)
    }

    /// How many bytes it is.
    pub fn bytes(self) -> f64 {
        self.0
    }

    /// Reads a size as the broker does: a whole number with a unit directly behind it.
    pub(crate) fn from_setting(text: &str) -> Option<Self> {
        text.parse().ok().filter(|_| !text.contains(['.', ' ']))
    }

    /// Reads a size as `rabbitmqctl status` prints it: rounded to four decimals of any unit. Of the
    /// sizes that round to that, it gives the one with the fewest digits, and none if the unit is
    /// too large to tell.
    pub(crate) fn from_status(text: &str) -> Option<Self> {
        let (number, unit) = text.trim().split_once(' ')?;
        let unit = match unit.trim().to_ascii_lowercase().as_str() {
            "bytes" => 1.0,
            word if word.ends_with("bytes") => {
                format!("1{}", word.get(..1)?).parse::<Self>().ok()?.0
            }
            short => format!("1{short}").parse::<Self>().ok()?.0,
        };
        let (size, step) = (number.parse::<f64>().ok()? * unit, unit / 1e4);
        let rounded =
            (0..19).rev().map(|digits| 10_f64.powi(digits)).map(|ten| (size / ten).round() * ten);
        let simplest = rounded.into_iter().find(|simple| (simple - size).abs() <= step / 2.0);
        (size.is_finite() && size >= step * 10.0).then_some(Self(simplest.unwrap_or(size)))
    }

    /// At least this size, as a value for `rabbitmq.conf`.
    pub(crate) fn as_setting(self) -> String {
        if self.0 < 1e9 {
            format!("{}MB", (self.0 / 1e6).ceil())
        } else {
            format!("{}GB", (self.0 / 1e9).ceil())
        }
    }
}

impl FromStr for Size {
    type Err = &'static str;

    /// `G` and `GB` are powers of 1000, and `Gi` and `GiB` powers of 1024, in any case.
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const EXPECTED: &str = "expected a size above zero, like 512MB, 8GiB or 2000000000";
        let text = text.trim().to_ascii_lowercase();
        let unit = text.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
        let number: f64 = text[..text.len() - unit.len()].parse().map_err(|_| EXPECTED)?;
        let mut unit = unit.trim_start().chars();
        let power = match unit.next() {
            None => 0,
            Some(prefix) => {
                PREFIXES.into_iter().zip(1..).find(|(known, _)| *known == prefix).ok_or(EXPECTED)?.1
            }
        };
        let base: f64 = match unit.as_str() {
            "" | "b" => 1000.0,
            "i" | "ib" => 1024.0,
            _ => return Err(EXPECTED),
        };
        Some(Self(number * base.powi(power))).filter(|size| size.0.is_normal()).ok_or(EXPECTED)
    }
}

/// Cuttlefish's datatype `bytesize`, in which every unit is a power of 1024. `Some(None)` is a size
/// with a fraction.
#[expect(clippy::option_option)]
pub(crate) fn byte_size(text: &str) -> Option<Option<i128>> {
    let units = [("KB", 10), ("kb", 10), ("MB", 20), ("mb", 20), ("GB", 30), ("gb", 30)];
    let (number, shift) = units
        .iter()
        .find_map(|(unit, shift)| Some((text.strip_suffix(unit)?, *shift)))
        .unwrap_or((text, 0));
    let zero = if number.starts_with('.') { "0" } else { "" };
    integer(number)
        .map(|number| Some(number.saturating_mul(1 << shift)))
        .or_else(|| float(&format!("{zero}{number}")).map(|_| None))
}

/// The test of the schema's size validator, which looks only at how the text ends.
pub(crate) fn has_size_unit(text: &str) -> bool {
    let text = text.trim_end_matches(' ').to_ascii_lowercase();
    let number = text.trim_end_matches(|c: char| c.is_ascii_alphabetic());
    let prefix = text.strip_suffix('b').unwrap_or(&text);
    let prefix = prefix.strip_suffix('i').unwrap_or(prefix);
    number.ends_with(|c: char| c.is_ascii_digit())
        && text.len() - number.len() <= 3
        && prefix.ends_with(['k', 'm', 'g', 't', 'p'])
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            ..1e6 => write!(f, "{:.0} bytes", self.0),
            ..1e9 => write!(f, "{:.0} MB", self.0 / 1e6),
            _ => write!(f, "{:.1} GB", self.0 / 1e9),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_are_decimal_or_binary() {
        for (text, bytes) in [
            ("512", 512.0),
            ("2k", 2e3),
            ("4GB", 4e9),
            ("1.5 GiB", 1_610_612_736.0),
            ("1Mi", 1_048_576.0),
        ] {
            assert_eq!(text.parse(), Ok(Size(bytes)), "{text}");
        }
        for text in ["", "GB", "0", "-1", "4XB", "4GBs", "1.2.3G"] {
            assert!(text.parse::<Size>().is_err(), "{text}");
        }
        assert_eq!(Size::from_setting("1.5GB"), None);
    }

    #[test]
    fn status_gives_one_size_in_every_unit_that_is_fine_enough() {
        for text in [
            "50000000 bytes",
            "5.0e4 kilobytes",
            "47.6837 mib",
            "0.0466 GiB",
            "0.05 gb",
            "48828.125 ki",
        ] {
            assert_eq!(Size::from_status(text), Some(Size(50e6)), "{text}");
        }
        assert_eq!(
            ["0.0001 tb", "0.0 pib", "unknown", "1 parsec"].map(Size::from_status),
            [None; 4]
        );
    }

    #[test]
    fn suggested_setting_is_never_less_than_the_size() {
        let mut rng = fastrand::Rng::with_seed(10);
        for _ in 0..500 {
            let size = Size(f64::from(rng.u32(1..)) * 3.0);
            assert!(Size::from_setting(&size.as_setting()).unwrap() >= size);
        }
    }
}
