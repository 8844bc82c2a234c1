//! The server's published security advisories, from the list on RabbitMQ's website.
//!
//! ```
//! use compat_runtime::CATALOG;
//! use compat_runtime::advisories::{self, Exposure};
//!
//! let release = "4.0.5".parse()?;
//! for advisory in advisories::all() {
//!     if advisory.exposure(release) == Exposure::Affected {
//!         println!("{}: fixed in {:?}", advisory.id(), advisory.fixed_in(CATALOG, release));
//!     }
//! }
//! # Ok::<(), compat_runtime::ParseError>(())
//! ```

use core::fmt;
use core::ops::Range;

pub use compat_data::Severity;

use crate::{Catalog, Date, ReleaseVersion, Series};

type Run = (ReleaseVersion, Option<ReleaseVersion>);

struct Table {
    as_of: Option<Date>,
    text: &'static str,
    runs: &'static [Run],
    fixes: &'static [ReleaseVersion],
    rows: &'static [Advisory],
}

static TABLE: Table = compat_macros::bundled!(advisories);

/// A stretch of one of the table's pools.
#[derive(PartialEq, Eq)]
struct Part(u32, u32);

impl Part {
    const fn range(&self) -> Range<usize> {
        self.0 as usize..self.1 as usize
    }
}

/// One advisory.
#[derive(PartialEq, Eq)]
pub struct Advisory {
    id: Part,
    cve: Part,
    url: Part,
    affected: Part,
    in_doubt: Part,
    patched: Part,
    severity: Severity,
    published: Date,
    supported_from: Option<Series>,
}

/// What an advisory means for a release.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Exposure {
    /// One of its ranges holds the release.
    Affected,
    /// None of its ranges holds the release, and there is no reason to doubt them.
    NotAffected,
    /// It is about newer series, and came out after community support for this one had ended.
    /// A series whose last day the website no longer states counts as ended.
    NotAssessed,
    /// One of its ranges could not be read.
    CannotTell,
}

/// Every advisory, worst first, then newest first.
pub fn all() -> &'static [Advisory] {
    TABLE.rows
}

/// The day of the list. Later advisories are unknown. `None` if the data was made without it.
pub fn as_of() -> Option<Date> {
    TABLE.as_of
}

impl Advisory {
    /// Its id on GitHub, which starts with `GHSA-`.
    pub fn id(&self) -> &'static str {
        &TABLE.text[self.id.range()]
    }

    /// Its CVE id, if it has one yet.
    pub fn cve(&self) -> Option<&'static str> {
        Some(&TABLE.text[self.cve.range()]).filter(|cve| !cve.is_empty())
    }

    /// The page that describes it.
    pub fn url(&self) -> &'static str {
        &TABLE.text[self.url.range()]
    }

    /// How bad its authors take it to be.
    pub const fn severity(&self) -> Severity {
        self.severity
    }

    /// The day that it came out.
    pub const fn published(&self) -> Date {
        self.published
    }

    /// The releases that it names as having the fix, oldest first. Some may be commercial.
    pub fn patched(&self) -> &'static [ReleaseVersion] {
        &TABLE.fixes[self.patched.range()]
    }

    /// What it means for `release`, which need not be a public one.
    pub fn exposure(&self, release: ReleaseVersion) -> Exposure {
        let (affected, in_doubt, supported_from) = self.reach();
        let reaches = |end: Option<_>, release| end.is_none_or(|end| release < end);
        let holds = |&(start, end): &Run| start <= release && reaches(end, release);
        if affected.iter().any(holds) {
            return Exposure::Affected;
        }
        if in_doubt.iter().any(holds) {
            return Exposure::CannotTell;
        }
        let series = release.series();
        let names_series = affected
            .iter()
            .any(|&(start, end)| start.series() <= series && reaches(end, series.release(0)))
            || self.patched().iter().any(|fix| fix.series() == series);
        let is_about_newer = affected.iter().any(|(start, _)| start.series() > series);
        if is_about_newer && !names_series && supported_from.is_none_or(|oldest| series < oldest) {
            Exposure::NotAssessed
        } else {
            Exposure::NotAffected
        }
    }

    /// The first public release of `catalog` after `release` that it does not affect.
    pub fn fixed_in(
        &self,
        catalog: Catalog<'_>,
        release: ReleaseVersion,
    ) -> Option<ReleaseVersion> {
        let mut oldest_first = catalog.releases().rev().map(|known| known.version());
        oldest_first
            .find(|later| *later > release && self.exposure(*later) == Exposure::NotAffected)
    }

    /// The fields `affected`, `in_doubt` and `supported_from` of the data file.
    #[doc(hidden)]
    pub fn reach(&self) -> (&'static [Run], &'static [Run], Option<Series>) {
        (
            &TABLE.runs[self.affected.range()],
            &TABLE.runs[self.in_doubt.range()],
            self.supported_from,
        )
    }
}

impl fmt::Debug for Advisory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.id())
    }
}
