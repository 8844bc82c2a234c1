//! The From/To table of the website's upgrade guide.

use compat_data::ReleaseSpec;
use compat_data::files::Upgrade;

use super::{Fault, markdown};
use crate::snapshot::FIRST_LISTED;

pub(super) const PATH: &str = "docs/upgrade.md";

/// Reads the paths that start at 3.6 or later. `3.11.18` means that patch release or a later one.
pub fn read(page: &str) -> Result<Vec<Upgrade>, Fault> {
    let mut upgrades = markdown::read_table(page, ["From", "To"], row)?;
    upgrades.retain(|upgrade| upgrade.from >= FIRST_LISTED);
    Ok(upgrades)
}

fn row(from: &str, to: &str) -> Result<Upgrade, String> {
    let unreadable = || {
        format!(
            "cannot read the path from {from:?} to {to:?}; expected 4.1.x or 3.11.18, then 4.2.x"
        )
    };
    let (from, to) = match (from.parse(), to.parse()) {
        (Ok(ReleaseSpec::Series(from)), Ok(ReleaseSpec::Series(to))) => (from.release(0), to),
        (Ok(ReleaseSpec::Release(from)), Ok(ReleaseSpec::Series(to))) => (from, to),
        _ => return Err(unreadable()),
    };
    if to <= from.series() {
        return Err(format!("the path from {from} to {to} does not lead to a newer series"));
    }
    Ok(Upgrade { from, to })
}

#[cfg(test)]
mod tests {
    use super::*;

    const PAGE: &str = "<details>\n\n| To | From |\n|--|--|\n| 4.2.x | `4.1.x` |\n\
                        | 3.12.x | 3.11.18 |\n| 3.9.x | 3.8.x |\n</details>\n";

    #[test]
    fn series_start_at_zero_and_a_patch_is_a_minimum() {
        let paths: Vec<_> =
            read(PAGE).unwrap().iter().map(|u| format!("{} {}", u.from, u.to)).collect();
        assert_eq!(paths, ["4.1.0 4.2", "3.11.18 3.12", "3.8.0 3.9"]);
    }

    #[test]
    fn bad_rows_are_errors_with_their_line() {
        assert_eq!(read(&PAGE.replace("3.11.18", "any")).unwrap_err().line, 6);
        assert!(read(&PAGE.replace("4.2.x", "4.1.x")).unwrap_err().cause.contains("newer series"));
        crate::read::assert_survives_damage(PAGE, read);
    }
}
