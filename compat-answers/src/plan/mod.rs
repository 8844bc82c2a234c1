//! The way from one release to another.

mod hop;
mod runbook;

use compat_runtime::upgrade::{PlanError, Route, Step, paths};
use compat_runtime::{Catalog, ErlangVersion, Release, ReleaseSpec, ReleaseVersion};
pub use hop::Hop;
pub use runbook::{Task, When, Work};

use crate::effects::barriers;
use crate::named::Named;
use crate::pairing::{Answer, check, unknown_release};
use crate::support::commercial;

/// What was asked, with what the inputs add.
#[derive(Debug, Clone, Copy)]
pub struct Trip {
    /// The release in use. A series stands for its oldest release.
    pub from: Named,
    /// The target.
    pub to: Named,
    /// The Erlang/OTP in use.
    pub erlang: Option<ErlangVersion>,
    /// The oldest release that a node was seen to run.
    pub found: Option<ReleaseSpec>,
}

/// The fewest supported hops.
#[derive(Debug)]
pub struct Itinerary {
    /// The release that the first hop starts from.
    pub start: ReleaseVersion,
    /// Empty if the start is the target.
    pub hops: Vec<Hop>,
    /// What may spoil the plan.
    pub warnings: Vec<String>,
    /// What the names were taken for.
    pub notes: Vec<String>,
}

/// Why there is no plan.
#[derive(Debug)]
pub enum NoPlan {
    /// The data lacks one of the releases.
    Unknown(Answer),
    /// The data knows no way between them.
    NoPath {
        /// The cause.
        message: String,
        /// The next steps.
        advice: Vec<String>,
    },
    /// The target is the older one.
    Downgrade {
        /// The cause.
        message: String,
        /// The next steps.
        advice: Vec<String>,
    },
}

impl Itinerary {
    /// Plans `trip`.
    pub fn new(catalog: Catalog<'_>, trip: Trip) -> Result<Self, NoPlan> {
        let (start, steps) = route(trip, catalog)?;
        let floating = trip.from.note(catalog).or(trip.to.note(catalog));
        let commercial = steps.last().and_then(|step| commercial(&step.to()));
        Ok(Self {
            start,
            hops: steps.iter().map(|step| Hop::new(step, catalog)).collect(),
            warnings: warnings(trip, catalog, start, &steps),
            notes: floating.into_iter().chain(commercial).collect(),
        })
    }

    /// Whether it says that no known advisory affects the target.
    pub fn ends_free_of_advisories(&self) -> bool {
        self.hops.last().is_some_and(|hop| hop.advisories.remaining == 0)
    }
}

/// The first release and the steps from it.
fn route(trip: Trip, catalog: Catalog<'_>) -> Result<(ReleaseVersion, Vec<Step>), NoPlan> {
    // That is a downgrade even if the data lacks one of the two.
    if let (Named::Spec(ReleaseSpec::Release(from)), Named::Spec(ReleaseSpec::Release(to))) =
        (trip.from, trip.to)
        && to < from
    {
        return Err(downgrade());
    }
    let from = start(trip.from, catalog).map_err(NoPlan::Unknown)?;
    let to = trip.to.resolve(catalog).map_err(NoPlan::Unknown)?.version();
    let steps = match (Route::new(catalog, from, to), trip.erlang) {
        (Ok(route), Some(erlang)) => route.starting_on(erlang).collect(),
        (Ok(route), None) => route.collect(),
        (Err(PlanError::Downgrade), _)
            if trip.to.caught_up(catalog, Some(from.into())) != trip.to =>
        {
            return Err(past_the_data(from, catalog));
        }
        (Err(PlanError::Downgrade), _) => return Err(downgrade()),
        (Err(_), _) => return Err(no_path(from, to)),
    };
    Ok((from, steps))
}

/// A series stands for its oldest release, and a patch that the data lacks for itself.
fn start(named: Named, catalog: Catalog<'_>) -> Result<ReleaseVersion, Answer> {
    let spec = named.spec(catalog)?;
    let oldest = catalog.matrix().select(spec).last().map(Release::version);
    let oldest = oldest.or_else(|| Some(catalog.select(spec).next_back()?.version()));
    match spec {
        ReleaseSpec::Release(version) if catalog.predecessor(version).is_some() => Ok(version),
        _ => oldest.ok_or_else(|| unknown_release(catalog, spec)),
    }
}

fn past_the_data(from: ReleaseVersion, catalog: Catalog<'_>) -> NoPlan {
    if catalog.get(from).is_none() {
        return NoPlan::Unknown(unknown_release(catalog, from.into()));
    }
    let series = from.series();
    NoPlan::NoPath {
        message: format!("{from} is newer than every public RabbitMQ {series} release in the data"),
        advice: vec!["name a newer series, or update rmq-compat".to_owned()],
    }
}

fn downgrade() -> NoPlan {
    let advice = vec!["move to a new cluster, with a blue-green deployment".to_owned()];
    NoPlan::Downgrade { message: PlanError::Downgrade.to_string(), advice }
}

fn no_path(from: ReleaseVersion, to: ReleaseVersion) -> NoPlan {
    let mut advice = vec!["see https://www.rabbitmq.com/docs/upgrade".to_owned()];
    let first = paths().iter().map(|path| path.from()).min();
    let Some(first) = first.filter(|first| from.series() < first.series()) else {
        return NoPlan::NoPath { message: PlanError::NoKnownPath.to_string(), advice };
    };
    advice.push("a blue-green deployment needs no upgrade path".to_owned());
    advice.extend(
        (first < to).then(|| format!("for the rest of the way: rmq-compat plan {first} {to}")),
    );
    let series = from.series();
    let message = format!("RabbitMQ's upgrade table is silent on {series}: it starts at {first}");
    NoPlan::NoPath { message, advice }
}

fn warnings(trip: Trip, catalog: Catalog<'_>, from: ReleaseVersion, steps: &[Step]) -> Vec<String> {
    let mut warnings = Vec::new();
    match (catalog.get(from), catalog.predecessor(from), trip.erlang) {
        (Some(known), _, Some(erlang)) if !known.check_erlang(erlang).is_supported() => {
            warnings.push(check(catalog, from.into(), Some(erlang), None).message);
        }
        (None, Some(nearest), _) => warnings.push(format!(
            "RabbitMQ {from} is not in the data, so the plan takes it to be like {}; \
             check the Erlang/OTP range of the first hop",
            nearest.version()
        )),
        _ => {}
    }
    for step in steps {
        warnings.extend(barriers(step.from(), step.to().version()).map(|barrier| {
            format!(
                "RabbitMQ {} with {} (the {} flag) enabled cannot be upgraded in place: \
                 leave it off, or use a blue-green deployment",
                step.from().series(),
                barrier.enables,
                barrier.flag
            )
        }));
    }
    let is_elsewhere = |found: &ReleaseSpec| {
        found.bounds().is_some_and(|(oldest, newest)| !(oldest..=newest).contains(&from))
    };
    let elsewhere = trip.found.filter(is_elsewhere);
    warnings.extend(
        elsewhere
            .map(|found| format!("a node runs RabbitMQ {found}, and this plan starts at {from}")),
    );
    warnings
}
