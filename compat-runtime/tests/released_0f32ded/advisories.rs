//! The `advisories` feature.

use std::hash::Hash;

use compat_runtime::advisories::{self, Advisory, Exposure, Severity};
use compat_runtime::{CATALOG, Date, ReleaseVersion};

use crate::{Plain, version};

implement!(Advisory => Plain + Eq);
implement!(Exposure, Severity => Plain + Copy + Eq + Hash);

/// Mended in 4.2.6, and in commercial patches of the older series from 3.13.
fn critical() -> &'static Advisory {
    advisories::all().iter().find(|advisory| advisory.id() == "GHSA-37wx-r6q9-6fhj").unwrap()
}

#[test]
fn list_is_dated_and_has_the_worst_first() {
    let all: &'static [Advisory] = advisories::all();
    assert!(
        all.is_sorted_by(|a, b| (a.severity(), a.published()) >= (b.severity(), b.published()))
    );
    let day: Option<Date> = advisories::as_of();
    assert!(day >= Some(critical().published()));
}

#[test]
fn advisory_has_what_was_published() {
    const fn rating(advisory: &Advisory) -> (Severity, Date) {
        (advisory.severity(), advisory.published())
    }
    fn texts(advisory: &Advisory) -> (&'static str, Option<&'static str>, &'static str) {
        (advisory.id(), advisory.cve(), advisory.url())
    }
    assert_eq!(rating(critical()), (Severity::Critical, "2026-07-09".parse().unwrap()));
    let (id, cve, url) = texts(critical());
    assert_eq!(cve, Some("CVE-2026-67404"));
    assert!(url.starts_with("https://") && url.contains(id));
    let patched: &'static [ReleaseVersion] = critical().patched();
    assert!(patched.is_sorted() && patched.contains(&version("4.2.6")));
}

#[test]
fn exposure_and_fix_depend_on_the_release() {
    let exposure = |release| match critical().exposure(version(release)) {
        Exposure::Affected => "affected",
        Exposure::NotAffected => "not affected",
        Exposure::NotAssessed => "not assessed",
        Exposure::CannotTell => "cannot tell",
        _ => "a later kind",
    };
    assert_eq!(
        ["4.2.5", "4.2.6", "4.0.20", "3.12.14"].map(exposure),
        ["affected", "not affected", "not affected", "not assessed"]
    );
    assert_eq!(critical().fixed_in(CATALOG, version("4.2.0")), Some(version("4.2.6")));
}
