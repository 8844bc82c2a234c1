use crate::ReleaseVersion;

/// Half-open runs of releases. An open run reaches past the newest release.
pub(super) struct Spans(pub(super) &'static [(ReleaseVersion, Option<ReleaseVersion>)]);

impl Spans {
    pub(super) fn contains(&self, release: ReleaseVersion) -> bool {
        self.0.iter().any(|&(start, end)| start <= release && end.is_none_or(|end| release < end))
    }
}
