use core::cmp::Reverse;
use core::fmt;
use core::iter::FusedIterator;

use super::PATHS;
use crate::{ErlangVersion, Interval, Matrix, Position, Release, ReleaseVersion};

/// The fewest supported hops between two releases, in order. Each hop but the last goes to the
/// newest release of its series.
#[derive(Debug, Clone)]
pub struct Plan<'a> {
    matrix: Matrix<'a>,
    at: &'a Release,
    target: &'a Release,
    /// What the installed Erlang/OTP may be, if the advice so far was followed.
    erlang: Interval,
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

/// One upgrade in a [`Plan`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Hop<'a> {
    from: &'a Release,
    to: &'a Release,
    erlang_change: ErlangChange,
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

impl<'a> Plan<'a> {
    /// Plans the upgrade of a node that runs on any Erlang/OTP that `from` supports.
    pub fn new(
        matrix: Matrix<'a>,
        from: ReleaseVersion,
        to: ReleaseVersion,
    ) -> Result<Self, PlanError> {
        if to < from {
            return Err(PlanError::Downgrade);
        }
        let known = |version| matrix.get(version).ok_or(PlanError::UnknownRelease(version));
        let (at, target) = (known(from)?, known(to)?);
        let plan = Self { matrix, at, target, erlang: at.bootable_erlang() };
        plan.best_step(at).map(|_| plan.clone()).ok_or(PlanError::NoKnownPath)
    }

    /// The same plan, for a node that is known to run on `erlang`.
    #[must_use]
    pub const fn starting_on(self, erlang: ErlangVersion) -> Self {
        Self { erlang: erlang.span(), ..self }
    }

    /// How many hops the best route from `at` has, and its first stop. Of equally short routes,
    /// the best is the one that gets furthest first.
    fn best_step(&self, at: &Release) -> Option<(usize, &'a Release)> {
        let (version, goal) = (at.version(), self.target.version().series());
        if version.series() == goal {
            return Some((1, self.target));
        }
        let newest = |series| self.matrix.select(crate::ReleaseSpec::Series(series)).first();
        let paths =
            PATHS.iter().filter(|path| path.from.series() == version.series() && path.to <= goal);
        let routes = paths.filter_map(|path| {
            let stop = if version < path.from {
                newest(version.series()).filter(|newest| path.from <= newest.version())?
            } else if path.to == goal {
                return Some((1, self.target));
            } else {
                newest(path.to)?
            };
            Some((1 + self.best_step(stop)?.0, stop))
        });
        routes.min_by_key(|(hops, stop)| (*hops, Reverse(stop.version())))
    }
}

impl<'a> Iterator for Plan<'a> {
    type Item = Hop<'a>;

    fn next(&mut self) -> Option<Hop<'a>> {
        if self.at == self.target {
            return None;
        }
        let (_, to) = self.best_step(self.at)?;
        let erlang_change = match self.erlang.position_in(to.bootable_erlang()) {
            Position::Inside => ErlangChange::NotNeeded,
            Position::Straddles => ErlangChange::Depends,
            Position::Below | Position::Above => ErlangChange::Required,
        };
        let hop = Hop { from: self.at, to, erlang_change };
        if erlang_change != ErlangChange::NotNeeded {
            self.erlang = hop.shared_erlang().unwrap_or(to.bootable_erlang());
        }
        self.at = to;
        Some(hop)
    }
}

impl FusedIterator for Plan<'_> {}

impl<'a> Hop<'a> {
    /// The release before.
    pub const fn from(&self) -> &'a Release {
        self.from
    }

    /// The release after.
    pub const fn to(&self) -> &'a Release {
        self.to
    }

    /// Whether Erlang/OTP must change for this hop.
    pub const fn erlang_change(&self) -> ErlangChange {
        self.erlang_change
    }

    /// The Erlang/OTP versions that both releases support. If there are any, Erlang can be
    /// changed beforehand; if not, both must change in one restart.
    pub const fn shared_erlang(&self) -> Option<Interval> {
        self.from.bootable_erlang().intersection(self.to.bootable_erlang())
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
