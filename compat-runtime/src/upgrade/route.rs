use core::cmp::Reverse;
use core::fmt;
use core::iter::FusedIterator;

use super::path::paths;
use crate::{Catalog, ErlangVersion, Interval, KnownRelease, Position, ReleaseVersion};

/// The fewest supported steps between two releases of a [`Catalog`], in order. Each but the last
/// goes to the newest public release of its series.
#[derive(Debug, Clone)]
pub struct Route<'a> {
    catalog: Catalog<'a>,
    at: ReleaseVersion,
    /// The range of `at`, or of the release that stands in for it.
    range: Interval,
    target: KnownRelease,
    /// What the installed Erlang/OTP may be, if the advice so far was followed.
    erlang: Interval,
}

/// One upgrade in a [`Route`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Step {
    from: ReleaseVersion,
    to: KnownRelease,
    erlang_change: ErlangChange,
    shared_erlang: Option<Interval>,
}

/// Why there is no plan.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum PlanError {
    /// The matrix lacks this release.
    UnknownRelease(ReleaseVersion),
    /// The target is older than the start.
    Downgrade,
    /// No known path joins the two. One may have been published since.
    NoKnownPath,
}

/// Whether a hop needs another Erlang/OTP.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "kebab-case"))]
pub enum ErlangChange {
    /// The one in place will do.
    NotNeeded,
    /// It depends on which one is in place.
    Depends,
    /// The one in place will not do.
    Required,
}

impl<'a> Route<'a> {
    /// Plans the upgrade of a node that runs on any Erlang/OTP that `from` supports. If `from` is
    /// a patch that the catalog lacks, it is taken to support what its
    /// [`predecessor`](Catalog::predecessor) does.
    pub fn new(
        catalog: Catalog<'a>,
        from: ReleaseVersion,
        to: ReleaseVersion,
    ) -> Result<Self, PlanError> {
        if to < from {
            return Err(PlanError::Downgrade);
        }
        let start = catalog.get(from).or_else(|| catalog.predecessor(from));
        let range = start.ok_or(PlanError::UnknownRelease(from))?.bootable_erlang();
        let target = catalog.get(to).ok_or(PlanError::UnknownRelease(to))?;
        let route = Self { catalog, at: from, range, target, erlang: range };
        route.best_step(from).map(|_| route.clone()).ok_or(PlanError::NoKnownPath)
    }

    /// The same route, for a node that is known to run on `erlang`.
    #[must_use]
    pub const fn starting_on(self, erlang: ErlangVersion) -> Self {
        Self { erlang: erlang.span(), ..self }
    }

    /// How many steps the best route from `version` has, and its first stop. Of equally short
    /// routes, the best is the one that gets furthest first.
    fn best_step(&self, version: ReleaseVersion) -> Option<(usize, KnownRelease)> {
        let goal = self.target.version().series();
        if version.series() == goal {
            return Some((1, self.target));
        }
        let newest = |series| self.catalog.select(crate::ReleaseSpec::Series(series)).next();
        let paths = paths()
            .iter()
            .filter(|path| path.from().series() == version.series() && path.to() <= goal);
        let routes = paths.filter_map(|path| {
            let stop = if version < path.from() {
                newest(version.series()).filter(|newest| path.from() <= newest.version())?
            } else if path.to() == goal {
                return Some((1, self.target));
            } else {
                newest(path.to())?
            };
            Some((1 + self.best_step(stop.version())?.0, stop))
        });
        routes.min_by_key(|(steps, stop)| (*steps, Reverse(stop.version())))
    }
}

impl Iterator for Route<'_> {
    type Item = Step;

    fn next(&mut self) -> Option<Step> {
        if self.at == self.target.version() {
            return None;
        }
        let (_, to) = self.best_step(self.at)?;
        let range = to.bootable_erlang();
        let erlang_change = match self.erlang.position_in(range) {
            Position::Inside => ErlangChange::NotNeeded,
            Position::Straddles => ErlangChange::Depends,
            Position::Below | Position::Above => ErlangChange::Required,
        };
        let step = Step {
            from: self.at,
            to,
            erlang_change,
            shared_erlang: self.range.intersection(range),
        };
        if erlang_change != ErlangChange::NotNeeded {
            self.erlang = step.shared_erlang.unwrap_or(range);
        }
        (self.at, self.range) = (to.version(), range);
        Some(step)
    }
}

impl FusedIterator for Route<'_> {}

impl Step {
    /// The release before.
    pub const fn from(&self) -> ReleaseVersion {
        self.from
    }

    /// The release after.
    pub const fn to(&self) -> KnownRelease {
        self.to
    }

    /// Whether Erlang/OTP must change for this step.
    pub const fn erlang_change(&self) -> ErlangChange {
        self.erlang_change
    }

    /// The Erlang/OTP versions that both releases support. If there are any, Erlang can be
    /// changed beforehand; if not, both must change in one restart.
    pub const fn shared_erlang(&self) -> Option<Interval> {
        self.shared_erlang
    }
}

impl fmt::Display for PlanError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::UnknownRelease(version) => write!(f, "RabbitMQ {version} is not in the data"),
            Self::Downgrade => f.write_str("RabbitMQ does not support downgrades"),
            Self::NoKnownPath => f.write_str("the data has no upgrade path between these releases"),
        }
    }
}

impl core::error::Error for PlanError {}
