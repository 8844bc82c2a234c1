use crate::{Interval, ReleaseVersion};

const ENTRIES: &[(PartialSupport, &[ReleaseVersion])] = compat_macros::bundled!(partial_support);

/// Erlang/OTP versions outside a release's range, which RabbitMQ supports within a limit. No
/// [`Verdict`](crate::Verdict) counts them as supported.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct PartialSupport {
    erlang: Interval,
    limit: &'static str,
}

impl PartialSupport {
    /// The Erlang/OTP versions.
    pub const fn erlang(&self) -> Interval {
        self.erlang
    }

    /// The limit, in words that follow "supported", such as `for new clusters only`.
    pub const fn limit(&self) -> &'static str {
        self.limit
    }
}

/// What RabbitMQ's page says that `release` supports in part.
pub fn partial_support(release: ReleaseVersion) -> impl Iterator<Item = PartialSupport> + Clone {
    ENTRIES.iter().filter(move |(_, releases)| releases.contains(&release)).map(|(entry, _)| *entry)
}
