use super::spans::Spans;
use crate::ReleaseVersion;

compat_macros::bundled!(behaviours);

impl Behaviour {
    /// Whether `release` behaves so. A release past the data is taken to behave like the newest.
    pub fn holds_for(self, release: ReleaseVersion) -> bool {
        RELEASES[self as usize].contains(release)
    }
}
