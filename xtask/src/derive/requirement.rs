//! Elixir's version requirements as intervals.

use anyhow::{Context, Result, bail, ensure};
use compat_data::{Interval, Version};

/// Converts `>= A and < B`, `~> A`, and any conjunction of those operators.
pub fn elixir_range(requirement: &str) -> Result<Interval> {
    convert(requirement).with_context(|| {
        format!("cannot write the Elixir requirement {requirement:?} as one half-open interval")
    })
}

fn convert(requirement: &str) -> Result<Interval> {
    ensure!(!requirement.split_whitespace().any(|word| word == "or"), "it uses `or`");
    let (mut starts, mut ends) = (Vec::new(), Vec::new());
    for clause in requirement.split("and").map(str::trim) {
        let number = clause.trim_start_matches(['<', '>', '=', '!', '~']);
        let operator = &clause[..clause.len() - number.len()];
        let version = Version::parse(number.trim()).ok().filter(|v| matches!(v.precision(), 2 | 3));
        let version = version
            .with_context(|| format!("{:?} is not a final Elixir version", number.trim()))?;
        match operator {
            ">=" => starts.push(version),
            "<" => ends.push(version),
            // `~>` lets the last written number rise.
            "~>" => {
                let (fixed, _) = number.trim().rsplit_once('.').unwrap_or_default();
                starts.push(version);
                ends.push(Version::parse(fixed)?.series_end());
            }
            "" => bail!("it names one exact version"),
            _ => bail!("it uses `{operator}`"),
        }
    }
    let start = starts.into_iter().max().context("it has no lower bound")?;
    let end = ends.into_iter().min().context("it has no upper bound")?;
    Interval::new(start.padded(3), end.padded(3)).context("no version meets it")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bounds_and_the_pessimistic_operator_convert() {
        for (requirement, expected) in [
            (">= 1.13.4 and < 1.20.0", "[1.13.4,1.20.0)"),
            ("<1.20.0 and >=1.13.4", "[1.13.4,1.20.0)"),
            ("~> 1.13", "[1.13.0,2.0.0)"),
            ("~> 1.13.4", "[1.13.4,1.14.0)"),
            ("~> 1.13 and >= 1.13.4 and < 1.20.0", "[1.13.4,1.20.0)"),
        ] {
            assert_eq!(elixir_range(requirement).unwrap().to_string(), expected);
        }
    }

    #[test]
    fn the_rest_is_refused_by_name() {
        for (requirement, cause) in [
            ("~> 1.13.4 or ~> 1.15.0", "`or`"),
            ("> 1.13.4 and < 1.20.0", "`>`"),
            (">= 1.13.4 and <= 1.20.0", "`<=`"),
            ("~> 1.13 and != 1.14.0", "`!=`"),
            ("1.13.4", "exact version"),
            (">= 1.13.4", "no upper bound"),
            ("< 1.13.4", "no lower bound"),
            (">= 1.20.0 and < 1.13.4", "no version meets"),
            ("~> 1.19.0-rc.1", "not a final"),
            ("~> 1", "not a final"),
        ] {
            let message = format!("{:#}", elixir_range(requirement).unwrap_err());
            assert!(message.contains(cause), "{message}");
        }
    }

    #[test]
    fn any_pair_of_bounds_converts_unless_it_is_empty() {
        let mut rng = fastrand::Rng::with_seed(9);
        for _ in 0..500 {
            let (low, high) = (rng.u8(..20), rng.u8(..20));
            let range = elixir_range(&format!(">= 1.{low}.0 and < 1.{high}.0")).ok();
            let expected = (low < high).then(|| format!("[1.{low}.0,1.{high}.0)"));
            assert_eq!(range.map(|range| range.to_string()), expected);
        }
    }
}
