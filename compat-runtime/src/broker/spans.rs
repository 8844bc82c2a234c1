use crate::ReleaseVersion;

/// A value, and the releases that it holds for.
pub(crate) struct Fact<T> {
    pub(crate) value: T,
    pub(crate) releases: Spans,
}

impl<T> Fact<T> {
    pub(crate) fn of(&self, release: ReleaseVersion) -> Option<&T> {
        self.releases.contains(release).then_some(&self.value)
    }
}

/// Half-open runs of releases. An open run reaches past the newest release.
pub(crate) struct Spans(pub(crate) &'static [(ReleaseVersion, Option<ReleaseVersion>)]);

impl Spans {
    pub(super) fn contains(&self, release: ReleaseVersion) -> bool {
        self.0.iter().any(|&(start, end)| start <= release && end.is_none_or(|end| release < end))
    }
}
