use compat_runtime::advisories::{self, Exposure};
use compat_runtime::{CATALOG, ReleaseVersion, Series};
use serde_json::Value;

fn numbers(version: &str) -> Option<Vec<u32>> {
    let parts: Option<Vec<_>> = version.trim().split('.').map(|part| part.parse().ok()).collect();
    parts.filter(|parts| parts.len() == 3)
}

/// Whether `release` is in the typed `ranges`, by plain comparisons and none of the project's
/// code. `None` for a form other than comparisons that end in an upper bound.
fn is_in(ranges: &str, release: &str) -> Option<bool> {
    let release = numbers(release)?;
    let (mut found, mut above) = (false, None);
    for comparison in ranges.split(',').map(str::trim) {
        let (sign, bound) = comparison.split_at(comparison.find(|c: char| c.is_ascii_digit())?);
        let order = release.cmp(&numbers(bound)?);
        match (sign.trim(), above) {
            (">=", None) => above = Some(order.is_ge()),
            (">", None) => above = Some(order.is_gt()),
            ("<", _) => found |= above.take().unwrap_or(true) && order.is_lt(),
            ("<=", _) => found |= above.take().unwrap_or(true) && order.is_le(),
            _ => return None,
        }
    }
    above.is_none().then_some(found)
}

/// Every number that a release of a known series has or may get, commercial ones among them.
fn releases() -> impl Iterator<Item = ReleaseVersion> {
    let mut series: Vec<Series> =
        CATALOG.releases().map(|known| known.version().series()).collect();
    series.dedup();
    series.into_iter().flat_map(|series| (0..40).map(move |patch| series.release(patch)))
}

#[test]
fn table_agrees_with_an_independent_reading_of_the_typed_ranges() {
    let snapshot: Value = include_str!("../../../compat-data/snapshot.json").parse().unwrap();
    let typed = snapshot["advisories"]["says"].as_array().unwrap();
    assert_eq!(typed.len(), advisories::all().len());
    let mut compared = 0;
    for entry in typed {
        let advisory = advisories::all().iter().find(|a| entry["id"] == a.id()).unwrap();
        assert_eq!(entry["url"], advisory.url());
        for release in releases() {
            let ranges = entry["vulnerable"].as_str().unwrap();
            let Some(expected) = is_in(ranges, &release.to_string()) else { continue };
            let found = advisory.exposure(release) == Exposure::Affected;
            assert_eq!(found, expected, "{advisory:?} on {release}: {ranges}");
            compared += 1;
        }
    }
    assert!(compared * 10 > typed.len() * releases().count() * 9, "only {compared} compared");
}

#[test]
fn old_series_is_not_cleared_of_an_advisory_about_newer_ones() {
    let (old, probe) = (ReleaseVersion::new(3, 6, 16), ReleaseVersion::new(4, 2, 0));
    let mut recent =
        advisories::all().iter().filter(|a| a.exposure(probe) == Exposure::Affected).peekable();
    assert!(recent.peek().is_some());
    assert!(recent.all(|advisory| advisory.exposure(old) != Exposure::NotAffected));
}

#[test]
fn fix_is_the_first_later_public_release_that_is_free_and_finding_it_allocates_nothing() {
    let release = ReleaseVersion::new(4, 0, 5);
    let counted = allocation_counter::measure(|| {
        for advisory in advisories::all() {
            let later = CATALOG.releases().map(|known| known.version()).filter(|v| *v > release);
            let free = later.filter(|later| advisory.exposure(*later) == Exposure::NotAffected);
            assert_eq!(advisory.fixed_in(CATALOG, release), free.min());
        }
    });
    assert_eq!(counted.count_total, 0);
    assert!(advisories::all().is_sorted_by(|a, b| a.severity() >= b.severity()));
}
