use core::iter::FusedIterator;

use super::route::{ErlangChange, PlanError, Route, Step};
use crate::{Catalog, ErlangVersion, Interval, Matrix, Release, ReleaseVersion};

/// A [`Route`] between two releases of a [`Matrix`], whose hops hold whole [`Release`]s.
#[derive(Debug, Clone)]
pub struct Plan<'a> {
    matrix: Matrix<'a>,
    route: Route<'a>,
}

/// One upgrade in a [`Plan`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Hop<'a> {
    from: &'a Release,
    to: &'a Release,
    step: Step,
}

impl<'a> Plan<'a> {
    /// Plans the upgrade of a node that runs on any Erlang/OTP that `from` supports.
    pub fn new(
        matrix: Matrix<'a>,
        from: ReleaseVersion,
        to: ReleaseVersion,
    ) -> Result<Self, PlanError> {
        match [from, to].into_iter().find(|version| matrix.get(*version).is_none()) {
            Some(unknown) if from <= to => Err(PlanError::UnknownRelease(unknown)),
            _ => Route::new(Catalog::new(matrix), from, to).map(|route| Self { matrix, route }),
        }
    }

    /// The same plan, for a node that is known to run on `erlang`.
    #[must_use]
    pub const fn starting_on(self, erlang: ErlangVersion) -> Self {
        Self { route: self.route.starting_on(erlang), ..self }
    }
}

impl<'a> Iterator for Plan<'a> {
    type Item = Hop<'a>;

    // The page's own releases are older than the start, so every stop is in the matrix.
    fn next(&mut self) -> Option<Hop<'a>> {
        let step = self.route.next()?;
        Some(Hop {
            from: self.matrix.get(step.from())?,
            to: self.matrix.get(step.to().version())?,
            step,
        })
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

    /// See [`Step::erlang_change`].
    pub const fn erlang_change(&self) -> ErlangChange {
        self.step.erlang_change()
    }

    /// See [`Step::shared_erlang`].
    pub const fn shared_erlang(&self) -> Option<Interval> {
        self.step.shared_erlang()
    }
}
