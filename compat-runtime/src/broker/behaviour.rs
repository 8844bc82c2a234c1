use super::spans::Spans;
use crate::ReleaseVersion;

compat_macros::bundled!(behaviours);

impl Behaviour {
    /// Whether `release` behaves so. A release past the data is taken to behave like the newest.
    pub fn holds_for(self, release: ReleaseVersion) -> bool {
        RELEASES[self as usize].contains(release)
    }

    /// The oldest release that behaves so.
    pub fn first_release(self) -> ReleaseVersion {
        // A list of runs cannot be empty, since its text would not parse.
        RELEASES[self as usize].0[0].0
    }

    /// The names of the upstream code that it was read from, as the subjects of gaps give them.
    pub fn rests_on(self) -> &'static [&'static str] {
        RESTS_ON[self as usize]
    }
}
