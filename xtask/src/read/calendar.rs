//! Release dates and ends of community support, from the website's configuration.

use std::collections::BTreeMap;

use compat_data::files::Support;
use compat_data::{Date, ReleaseVersion, Series};
use compat_input::Lines;
use serde::Deserialize;

use super::Fault;
use crate::snapshot::Calendar;

pub(super) const PATH: &str = "docusaurus.config.js";

const MAX_DEPTH: usize = 64;

#[derive(Deserialize)]
struct Branches {
    rabbitmq: BTreeMap<String, Branch>,
}

#[derive(Deserialize)]
struct Branch {
    releases: Vec<Release>,
    end_of_community_support: Option<Date>,
}

#[derive(Deserialize)]
struct Release {
    version: String,
    release_date: Option<Date>,
}

/// Reads the `releaseBranches` object. It is a plain literal, so it is read as JSON5, never run.
pub fn read(script: &str) -> Result<Calendar, Fault> {
    let (before, literal) = script
        .split_once("releaseBranches:")
        .ok_or_else(|| Fault::new(1, "found no `releaseBranches`"))?;
    let line = Lines::new(script.as_bytes()).at(before.len());
    if nesting(literal) > MAX_DEPTH {
        return Err(Fault::new(line, "nested deeper than the limit of 64 levels"));
    }
    let branches =
        Branches::deserialize(&mut json5::Deserializer::from_str(literal)).map_err(|error| {
            let offset = error.position().map_or(0, |position| position.line);
            Fault::new(line + offset, format!("cannot read `releaseBranches`: {error}"))
        })?;
    let mut calendar = Calendar::default();
    for (name, branch) in branches.rabbitmq {
        // The branch `current` and pre-releases are expected here, and have no place in the data.
        if let (Ok(series), Some(ends)) = (Series::parse(&name), branch.end_of_community_support) {
            calendar.community_support.push(Support { series, ends });
        }
        calendar.released.extend(branch.releases.iter().filter_map(|release| {
            Some((ReleaseVersion::parse(&release.version).ok()?, release.release_date?))
        }));
    }
    calendar.community_support.sort_by_key(|support| std::cmp::Reverse(support.series));
    Ok(calendar)
}

// The JSON5 parser recurses without a limit of its own.
fn nesting(text: &str) -> usize {
    let depths = text.bytes().scan(0_usize, |depth, byte| {
        match byte {
            b'[' | b'{' => *depth += 1,
            b']' | b'}' => *depth = depth.saturating_sub(1),
            _ => {}
        }
        Some(*depth)
    });
    depths.max().unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    const SCRIPT: &str = "const config = {\n releaseBranches: { rabbitmq: {\n\
        'current': { releases: [{version: '4.4.0-rc.1'}] }, // next\n\
        '4.3': { releases: [{version: '4.3.0', release_date: \"2026-04-23\", },],\n\
        end_of_community_support: \"2026-11-30\" } }, java: '5' },\n run: () => 1 };";

    #[test]
    fn literal_is_read_out_of_the_script() {
        let calendar = read(SCRIPT).unwrap();
        assert_eq!(format!("{:?}", calendar.released), "{4.3.0: 2026-04-23}");
        assert_eq!(calendar.community_support[0].ends.to_string(), "2026-11-30");
    }

    #[test]
    fn bad_literals_are_errors_with_their_line() {
        assert_eq!(read(&SCRIPT.replace("04-23", "04-31")).unwrap_err().line, 4);
        let deep = SCRIPT.replace("'5'", &"[".repeat(100_000));
        assert!(read(&deep).unwrap_err().cause.contains("limit of 64"));
        crate::read::assert_survives_damage(SCRIPT, read);
    }
}
