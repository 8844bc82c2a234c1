use core::fmt;

use compat_data::hash;

use crate::__private::SeriesMap;
use crate::{Doubt, ErlangVersion, Release, ReleaseSpec, ReleaseVersion, Series, Verdict};

/// A table of releases: [`MATRIX`](crate::MATRIX), one from
/// [`include_matrix!`](crate::include_matrix), or one built at run time.
///
/// ```
/// use compat_runtime::MATRIX;
///
/// let oldest = MATRIX.series("3.13").last().expect("a known series");
/// assert_eq!(oldest.version().to_string(), "3.13.0");
/// for release in MATRIX.running_on("25.2.3".parse()?) {
///     println!("{} runs on {}", release.version(), release.erlang());
/// }
/// # Ok::<(), compat_runtime::ParseError>(())
/// ```
#[derive(Clone, Copy)]
pub struct Matrix<'a> {
    releases: &'a [Release],
    index: Option<Index>,
}

/// The perfect hashes that the macro found.
#[derive(Clone, Copy)]
struct Index {
    multiplier: u64,
    /// The multiplier of each bucket.
    buckets: &'static [u64],
    /// For each slot, its key's word or else zero, and the position of its release.
    words: &'static [u64],
    positions: &'static [u32],
    series: &'static SeriesMap,
}

impl<'a> Matrix<'a> {
    /// A matrix of `releases`, if they are distinct and newest first. It has no hash table, so
    /// lookups search.
    pub const fn new(releases: &'a [Release]) -> Option<Self> {
        let mut rest = releases;
        while let [newer, tail @ ..] = rest
            && let [older, ..] = tail
        {
            if !older.version().precedes(newer.version()) {
                return None;
            }
            rest = tail;
        }
        Some(Self { releases, index: None })
    }

    #[doc(hidden)]
    pub const fn from_tables(
        releases: &'a [Release],
        multiplier: u64,
        buckets: &'static [u64],
        words: &'static [u64],
        positions: &'static [u32],
        series: &'static SeriesMap,
    ) -> Self {
        Self { releases, index: Some(Index { multiplier, buckets, words, positions, series }) }
    }

    /// Every release, newest first.
    pub const fn releases(&self) -> &'a [Release] {
        self.releases
    }

    /// The release whose number is exactly `version`, such as `4.2.4`.
    // Inlining is what turns the table's sizes and multiplier into constants.
    #[expect(clippy::inline_always)]
    #[inline(always)]
    pub const fn lookup(&self, version: &str) -> Option<&'a Release> {
        let Some(Index { multiplier, buckets, words, positions, .. }) = self.index else {
            return match ReleaseVersion::parse(version) {
                Ok(version) => self.get(version),
                Err(_) => None,
            };
        };
        let word = hash::word(version);
        let slot =
            hash::index(word, buckets[hash::index(word, multiplier, buckets.len())], words.len());
        let position = positions[slot] as usize;
        if words[slot] == word && position < self.releases.len() {
            Some(&self.releases[position])
        } else {
            None
        }
    }

    /// The release `version`.
    pub const fn get(&self, version: ReleaseVersion) -> Option<&'a Release> {
        self.select(ReleaseSpec::Release(version)).first()
    }

    /// The releases of the series whose name is exactly `name`, such as `4.1`, newest first.
    pub fn series(&self, name: &str) -> &'a [Release] {
        match self.index {
            Some(index) => {
                index.series.get(name).map_or(&[], |&(start, end)| &self.releases[start..end])
            }
            None => Series::parse(name).map_or(&[], |series| self.select(series.into())),
        }
    }

    /// The releases that `spec` stands for, newest first.
    pub const fn select(&self, spec: ReleaseSpec) -> &'a [Release] {
        let Some((oldest, newest)) = spec.bounds() else { return &[] };
        let (_, rest) = split_before(self.releases, newest, false);
        split_before(rest, oldest, true).0
    }

    /// The releases that support `erlang`, newest first.
    pub fn running_on(
        &self,
        erlang: ErlangVersion,
    ) -> impl Iterator<Item = &'a Release> + Clone + use<'a> {
        self.releases.iter().filter(move |release| release.check_erlang(erlang).is_supported())
    }

    /// The known release nearest to `version`: one of its series if there is any, and an older
    /// one before a newer one. It is a hint, and says nothing about what `version` supports.
    pub fn nearest(&self, version: ReleaseVersion) -> Option<&'a Release> {
        let series = self.select(version.series().into());
        let (newer, rest) =
            split_before(if series.is_empty() { self.releases } else { series }, version, false);
        rest.first().or(newer.last())
    }

    /// Whether the releases that `spec` stands for support `erlang`. A series gets a yes or a no
    /// only if all its releases agree.
    pub const fn check(&self, spec: ReleaseSpec, erlang: ErlangVersion) -> Verdict {
        match merge_all(None, self.select(spec), erlang) {
            Some(verdict) => verdict,
            None => Verdict::CannotTell(Doubt::UnknownRelease),
        }
    }
}

/// The verdict of `releases` and of those that gave `verdict`.
pub(crate) const fn merge_all(
    mut verdict: Option<Verdict>,
    mut releases: &[Release],
    erlang: ErlangVersion,
) -> Option<Verdict> {
    while let [release, rest @ ..] = releases {
        let own = release.check_erlang(erlang);
        verdict = Some(match verdict {
            Some(others) => others.merge(own),
            None => own,
        });
        releases = rest;
    }
    verdict
}

/// Splits `releases` into those newer than `pivot` and the rest. The pivot itself joins the
/// newer ones if `inclusive`.
const fn split_before(
    releases: &[Release],
    pivot: ReleaseVersion,
    inclusive: bool,
) -> (&[Release], &[Release]) {
    let (mut low, mut high) = (0, releases.len());
    while low < high {
        let middle = low.midpoint(high);
        let version = releases[middle].version();
        if pivot.precedes(version) || inclusive && !version.precedes(pivot) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    releases.split_at(low)
}

impl fmt::Debug for Matrix<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.releases).finish()
    }
}
