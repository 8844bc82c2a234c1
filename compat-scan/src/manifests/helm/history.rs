//! Which version of a modelled chart is meant, and what it brings.

use std::sync::LazyLock;

use compat_data::files::reviewed;
use compat_data::files::reviewed::charts::{
    ChartHistory, ChartPublisher, ChartVersion, ChartsFile, Habit,
};
use compat_runtime::{ReleaseVersion, capabilities};
use semver::{Version, VersionReq};

#[expect(clippy::expect_used, reason = "the build has read the same text with the same function")]
static CHARTS: LazyLock<ChartsFile> =
    LazyLock::new(|| reviewed::read(capabilities::CHARTS).expect("checked by the build"));

/// One version of a chart.
#[derive(Clone, Copy)]
pub(super) struct Edition {
    history: &'static ChartHistory,
    /// `None` if it is not known, or the data lacks it.
    version: Option<ChartVersion>,
}

impl Edition {
    /// The newest version that `constraint` admits. `None` if that is one of an older layout.
    pub(super) fn of(publisher: ChartPublisher, constraint: Option<&str>) -> Option<Self> {
        let history = CHARTS.charts.iter().find(|chart| chart.publisher == publisher)?;
        let ranges: Vec<_> =
            constraint.into_iter().flat_map(|text| text.split("||")).filter_map(range).collect();
        let named = ranges.iter().flat_map(|range| &range.comparators).map(|bound| {
            ChartVersion([bound.major, bound.minor.unwrap_or(0), bound.patch.unwrap_or(0)])
        });
        // Nothing that is modelled changes between these versions.
        let turns =
            history.images.iter().map(|image| image.from).chain(history.habits.values().copied());
        let is_admitted = |ChartVersion([major, minor, patch]): &ChartVersion| {
            ranges.iter().any(|range| range.matches(&Version::new(*major, *minor, *patch)))
        };
        let version = turns.chain([history.newest]).chain(named).filter(is_admitted).max();
        let first = history.images.first()?.from;
        let edition =
            Self { history, version: version.filter(|version| *version <= history.newest) };
        version.is_none_or(|version| version >= first).then_some(edition)
    }

    pub(super) fn brings(self) -> Option<ReleaseVersion> {
        let version = self.version?;
        self.history.images.iter().rfind(|image| image.from <= version).map(|image| image.brings)
    }

    /// Without a version, the first that brought `release` stands in, or else the newest.
    pub(super) fn bringing(self, release: Option<ReleaseVersion>) -> Self {
        let later = |release| self.history.images.iter().find(|image| image.brings >= release);
        Self { version: self.version.or(release.and_then(later).map(|image| image.from)), ..self }
    }

    pub(super) fn has(self, habit: Habit) -> bool {
        let since = self.history.habits.get(&habit);
        since.is_some_and(|since| *since <= self.version.unwrap_or(self.history.newest))
    }
}

/// The release that the newest version of a chart brings, among those that `constraint` admits.
pub(crate) fn release_of_chart(
    publisher: ChartPublisher,
    constraint: &str,
) -> Option<ReleaseVersion> {
    Edition::of(publisher, Some(constraint))?.brings()
}

/// Helm's constraints differ from Cargo's in that a bare version is exact and a space means "and".
fn range(text: &str) -> Option<VersionReq> {
    const MAX_BYTES: usize = 64;
    let text = text.trim().replace('v', "");
    let text =
        text.split_once(" - ").map_or(text.clone(), |(low, high)| format!(">={low} <={high}"));
    let (mut bounds, mut operator) = (Vec::new(), "");
    for word in text.split([' ', ',']).filter(|word| !word.is_empty()) {
        if word.chars().all(|c| "<>=~^".contains(c)) {
            operator = word;
            continue;
        }
        let is_bare = operator.is_empty() && word.starts_with(|first: char| first.is_ascii_digit());
        bounds.push(format!("{}{word}", if is_bare { "=" } else { std::mem::take(&mut operator) }));
    }
    let text = bounds.join(",").replace("*.*.*", "*").replace("x.x.x", "*");
    VersionReq::parse(&text).ok().filter(|_| text.len() <= MAX_BYTES)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn constraint_stands_for_the_newest_version_that_it_admits() {
        for (constraint, wanted) in [
            ("12.6.1", Some("3.12.11")),
            ("v12.7.0", Some("3.12.12")),
            ("12.x.x", Some("3.12.13")),
            ("~12.7.0", Some("3.12.12")),
            ("^14.1.0", Some("3.13.7")),
            (">= 11.0.0 <12", Some("3.11.18")),
            ("8.0.0 - 8.7.4 || 7.x", Some("3.8.10")),
            ("99.0.0", None),
            ("{{ version }}", None),
        ] {
            let brought = Edition::of(ChartPublisher::Bitnami, Some(constraint)).unwrap().brings();
            assert_eq!(
                brought.map(|release| release.to_string()).as_deref(),
                wanted,
                "{constraint}"
            );
        }
        assert!(Edition::of(ChartPublisher::Bitnami, Some("6.18.1")).is_none());
    }
}
