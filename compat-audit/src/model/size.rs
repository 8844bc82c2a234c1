//! Sizes, in each dialect: a person's, the node's, cuttlefish's, Kubernetes' and Compose's.

use std::fmt;
use std::str::FromStr;

use super::forms::{float, integer};

/// An amount of memory or disk space.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct Size(f64);

/// Which units a node's memory and disk monitors take.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum NodeUnits {
    /// Nothing above gigabytes, and a single letter is a power of 1024.
    Classic,
    /// Also `Mi`, `TB` and the like, and a single letter is a power of 1000.
    Kubernetes,
}

/// What a node's memory and disk monitors make of a setting.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum NodeSize {
    Read(Size),
    /// The node logs that it cannot parse it, and goes on without it.
    Ignored,
    /// The unit passes the node's pattern, and then has no multiplier. The node boots all the same.
    Crashes,
}

impl NodeSize {
    /// Reads `text` as `rabbit_resource_monitor_misc:parse_information_unit/1` does.
    pub(crate) fn of(text: &str, units: NodeUnits) -> Self {
        let (number, unit) = number_and_unit(text);
        let is_new = units == NodeUnits::Kubernetes;
        let base = match unit {
            _ if integer(number).is_none() => return Self::Ignored,
            "" => 1000.0,
            _ if number.starts_with(['+', '-']) => return Self::Ignored,
            "KiB" => return Self::Crashes,
            "k" | "K" | "m" | "M" | "g" | "G" if !is_new => 1024.0,
            "k" | "K" | "m" | "M" | "g" | "G" | "kB" | "KB" | "MB" | "GB" | "kb" | "mb" | "gb"
            | "Kb" | "Mb" | "Gb" => 1000.0,
            "kiB" | "MiB" | "GiB" | "kib" | "mib" | "gib" | "KIB" | "MIB" | "GIB" => 1024.0,
            "p" | "P" | "TB" | "PB" | "tb" | "pb" | "Tb" | "Pb" if is_new => 1000.0,
            "ki" | "Ki" | "Mi" | "Gi" | "Ti" | "Pi" | "TiB" | "PiB" | "tib" | "pib" | "TIB"
            | "PIB"
                if is_new =>
            {
                1024.0
            }
            _ => return Self::Ignored,
        };
        scaled(number, unit, base).map_or(Self::Ignored, Self::Read)
    }

    /// The size, if the node reads one above zero.
    pub(crate) fn size(self) -> Option<Size> {
        if let Self::Read(size) = self { size.above_zero() } else { None }
    }
}

/// `text` without the letters at its end, and those letters.
fn number_and_unit(text: &str) -> (&str, &str) {
    text.split_at(text.trim_end_matches(|c: char| c.is_ascii_alphabetic()).len())
}

/// `number` times the power of `base` that the first letter of `unit` names.
fn scaled(number: &str, unit: &str, base: f64) -> Option<Size> {
    let letter = unit.chars().next().map_or('b', |letter| letter.to_ascii_lowercase());
    let (_, power) = "bkmgtpe".chars().zip(0..).find(|(known, _)| *known == letter)?;
    Some(Size(number.parse::<f64>().ok()? * base.powi(power)))
}

impl Size {
    /// So many bytes.
    pub const fn from_bytes(bytes: f64) -> Self {
        Self(bytes)
    }

    /// How many bytes it is.
    pub fn bytes(self) -> f64 {
        self.0
    }

    fn above_zero(self) -> Option<Self> {
        (self.0.is_normal() && self.0 > 0.0).then_some(self)
    }

    /// Reads a Kubernetes quantity above zero, in which `M` is a million and `m` a thousandth.
    pub fn from_kubernetes(text: &str) -> Option<Self> {
        let (number, unit) = number_and_unit(text.trim());
        match unit {
            "m" => Self(number.parse::<f64>().ok()? / 1000.0),
            "" | "k" | "M" | "G" | "T" | "P" | "E" => scaled(number, unit, 1000.0)?,
            "Ki" | "Mi" | "Gi" | "Ti" | "Pi" | "Ei" => scaled(number, unit, 1024.0)?,
            _ => return None,
        }
        .above_zero()
    }

    /// Reads a size above zero as Compose does, for which every unit is a power of 1024.
    pub fn from_compose(text: &str) -> Option<Self> {
        let (number, unit) = number_and_unit(text.trim());
        let ending = unit.get(1..).unwrap_or_default().to_ascii_lowercase();
        scaled(number.trim_end(), unit, 1024.0)
            .filter(|_| matches!(&*ending, "" | "b" | "i" | "ib"))?
            .above_zero()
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
        let (number, unit) = number_and_unit(&text);
        let base = match unit.strip_prefix(['k', 'm', 'g', 't', 'p']) {
            _ if !number.trim_end().chars().all(|c| c.is_ascii_digit() || c == '.') => {
                return Err(EXPECTED);
            }
            None if unit.is_empty() => 1000.0,
            Some("" | "b") => 1000.0,
            Some("i" | "ib") => 1024.0,
            _ => return Err(EXPECTED),
        };
        scaled(number.trim_end(), unit, base).and_then(Self::above_zero).ok_or(EXPECTED)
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
    let (number, unit) = number_and_unit(&text);
    let prefix = text.strip_suffix('b').unwrap_or(&text);
    let prefix = prefix.strip_suffix('i').unwrap_or(prefix);
    number.ends_with(|c: char| c.is_ascii_digit())
        && unit.len() <= 3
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
    }

    #[test]
    fn node_reads_only_the_units_of_its_release() {
        let read = |text| {
            [NodeUnits::Classic, NodeUnits::Kubernetes].map(|units| NodeSize::of(text, units))
        };
        let bytes = |bytes| NodeSize::Read(Size(bytes));
        assert_eq!(read("1Mi"), [NodeSize::Ignored, bytes(1_048_576.0)]);
        assert_eq!(read("1M"), [bytes(1_048_576.0), bytes(1e6)]);
        assert_eq!(read("2TB"), [NodeSize::Ignored, bytes(2e12)]);
        assert_eq!(read("+512"), [bytes(512.0); 2]);
        assert_eq!(read("9KiB"), [NodeSize::Crashes; 2]);
        for text in ["1.5GB", "1 GB", "1gi", "1T", "1gB", "+1GB", "GB"] {
            assert_eq!(read(text), [NodeSize::Ignored; 2], "{text}");
        }
    }

    #[test]
    fn kubernetes_and_compose_differ_on_single_letters() {
        let read = |text| {
            [Size::from_kubernetes(text), Size::from_compose(text)]
                .map(|size| size.map(Size::bytes))
        };
        assert_eq!(read("2M"), [Some(2e6), Some(2_097_152.0)]);
        assert_eq!(read("2000m"), [Some(2.0), Some(2_097_152_000.0)]);
        assert_eq!(read("1.5Ki"), [Some(1536.0); 2]);
        assert_eq!(read("1kb"), [None, Some(1024.0)]);
        assert_eq!(read("12e6")[0], Some(12e6));
        assert_eq!(["0", "-1G", "1x", "inf", ""].map(read), [[None; 2]; 5]);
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
            assert!(NodeSize::of(&size.as_setting(), NodeUnits::Classic).size().unwrap() >= size);
        }
    }
}
