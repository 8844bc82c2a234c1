//! Elixir's own table of the Erlang/OTP majors that each of its versions supports.

use std::sync::LazyLock;

use compat_data::files::ElixirSupport;
use compat_data::{Interval, Version};
use regex::Regex;

use super::{Fault, markdown};

pub(super) const PATHS: &[&str] = &["lib/elixir/pages/**/compatibility-and-deprecations.md"];

static CELL: LazyLock<Result<Regex, regex::Error>> = LazyLock::new(|| {
    Regex::new(r"^([0-9]+) *[-–] *([0-9]+)(?: \(and Erlang/OTP ([0-9]+) from v([0-9.]+)\))?$")
});

/// Reads the table, newest first. A row with an exception for later patch releases becomes two.
pub fn read(page: &str) -> Result<Vec<ElixirSupport>, Fault> {
    let headings = ["Elixir version", "Supported Erlang/OTP versions"];
    let rows = markdown::read_table(page, headings, |elixir, erlang| {
        row(elixir, erlang).ok_or_else(|| {
            format!(
                "cannot read the row {elixir:?}, {erlang:?}\n  \
                 expected a form like 1.14, 23 - 25 (and Erlang/OTP 26 from v1.14.5)"
            )
        })
    })?;
    Ok(rows.concat())
}

fn row(elixir: &str, erlang: &str) -> Option<Vec<ElixirSupport>> {
    let series = Version::parse(elixir).ok().filter(|series| series.precision() == 2)?;
    let (start, end) = (series.padded(3), series.series_end().padded(3));
    let cell = CELL.as_ref().ok()?.captures(erlang)?;
    let number = |group| Version::parse(cell.get(group)?.as_str()).ok();
    let support = |from, to, newest: Version| {
        let erlang = Interval::new(number(1)?.padded(2), newest.series_end())?;
        Some(ElixirSupport { elixir: Interval::new(from, to)?, erlang })
    };
    let newest = number(2)?;
    if cell.get(3).is_none() {
        return Some(vec![support(start, end, newest)?]);
    }
    // One interval can take the extra major only if it is the very next.
    let extra = number(3).filter(|extra| *extra == newest.series_end())?;
    Some(vec![support(number(4)?, end, extra)?, support(start, number(4)?, newest)?])
}

#[cfg(test)]
mod tests {
    use super::*;

    const PAGE: &str = "Elixir version | Support\n:-- | :--\n1.20 | Fixes\n\n\
                        Elixir version | Supported Erlang/OTP versions\n:-- | :--\n1.15 | 24 - 26\n\
                        1.14 | 23 - 25 (and Erlang/OTP 26 from v1.14.5)\n";

    #[test]
    fn exception_splits_its_series() {
        let rows: Vec<_> =
            read(PAGE).unwrap().iter().map(|r| format!("{} {}", r.elixir, r.erlang)).collect();
        let expected = [
            "[1.15.0,1.16.0) [24.0,27.0)",
            "[1.14.5,1.15.0) [23.0,27.0)",
            "[1.14.0,1.14.5) [23.0,26.0)",
        ];
        assert_eq!(rows, expected);
    }

    #[test]
    fn bad_rows_are_errors_with_their_line() {
        for (good, bad) in [("OTP 26", "OTP 27"), ("v1.14.5", "v1.15.5"), ("(and", "(not")] {
            assert_eq!(read(&PAGE.replace(good, bad)).unwrap_err().line, 8, "{bad}");
        }
        crate::read::assert_survives_damage(PAGE, read);
    }
}
