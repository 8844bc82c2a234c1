//! How old the built-in data is, and what that does to an answer.

use anyhow::{Context, Result};
use compat_answers as answers;
use compat_audit::model::Cause;
use compat_audit::report::Report;
use compat_runtime::{Catalog, DATA_DATE, Date, MATRIX, Release, Series, advisories};
use jiff::civil;

use crate::output::Exit;

/// Stands in for the clock, so that a run can be repeated.
const TODAY: &str = "RMQ_COMPAT_TODAY";
/// Data of up to this many days needs no remark.
const FRESH_DAYS: u32 = 90;

/// The day of the run, and the limit of `--max-data-age`.
#[derive(Clone, Copy)]
pub(crate) struct Age {
    today: Date,
    limit: Option<u32>,
    /// The matrix in use has a release that the built-in one lacks, so its date is not known.
    is_superseded: bool,
}

/// What the data's age does to one answer.
#[derive(Default)]
pub(crate) struct Caveat {
    pub(crate) note: Option<String>,
    /// The data is older than `--max-data-age` allows.
    pub(crate) is_past_limit: bool,
}

impl Age {
    pub(crate) fn new(limit: Option<u32>, catalog: Catalog<'_>) -> Result<Self> {
        let today = match std::env::var(TODAY) {
            Ok(text) => Date::parse(text.trim()).with_context(|| format!("cannot read {TODAY}"))?,
            Err(_) => by_the_clock().unwrap_or(DATA_DATE),
        };
        let newest = |releases: &[Release]| releases.first().map(Release::version);
        let is_superseded = newest(catalog.matrix().releases()) > newest(MATRIX.releases());
        Ok(Self { today, limit, is_superseded })
    }

    /// A sentence, if `series` is out of community support today.
    pub(crate) fn support_ended(self, series: Series) -> Option<String> {
        answers::support_ended(series, self.today)
    }

    /// For an answer that may rest on which release is the newest, or on no advisory being known.
    /// A matrix file can refresh the first, and not the second.
    pub(crate) fn caveat(self, on_newest: bool, on_none_known: bool) -> Caveat {
        let on_newest = on_newest && !self.is_superseded;
        // The list of advisories may be newer than the last release.
        let date =
            advisories::as_of().filter(|_| !on_newest).map_or(DATA_DATE, |day| day.max(DATA_DATE));
        let days = days_between(date, self.today).unwrap_or_default();
        let passed = self.limit.filter(|limit| days > *limit);
        if !(on_newest || on_none_known) || passed.is_none() && days <= FRESH_DAYS {
            return Caveat::default();
        }
        let limit =
            passed.map(|limit| format!(", past --max-data-age {limit}")).unwrap_or_default();
        let what = if date == DATA_DATE { "data" } else { "list of advisories" };
        let note = format!(
            "the {what} is of {date}, {days} days old{limit}: newer releases and advisories \
             may exist; update rmq-compat, or in a clone run `cargo xtask regen --fetch` and rebuild"
        );
        Caveat { note: Some(note), is_past_limit: passed.is_some() }
    }
}

impl Caveat {
    /// Leaves `report` undecided, with the reason, if the data is too old.
    pub(crate) fn doubt(&self, report: &mut Report) {
        if self.is_past_limit {
            report.omit(Cause::NoFact.hides("newer releases and advisories: the data is too old"));
        }
    }

    /// A yes from data that is too old is "cannot tell". What was found wrong stays wrong.
    pub(crate) fn exit(&self, exit: Exit) -> Exit {
        if self.is_past_limit { exit.max(Exit::CannotTell) } else { exit }
    }
}

fn by_the_clock() -> Option<Date> {
    let now = jiff::Timestamp::try_from(std::time::SystemTime::now()).ok()?;
    let day = jiff::tz::Offset::UTC.to_datetime(now);
    Date::new(day.year().try_into().ok()?, day.month().try_into().ok()?, day.day().try_into().ok()?)
}

/// `None` if `to` is the earlier one.
fn days_between(from: Date, to: Date) -> Option<u32> {
    let civil = |date: Date| {
        let (year, month, day) = date.to_ymd();
        civil::Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok()
    };
    civil(to)?.since(civil(from)?).ok()?.get_days().try_into().ok()
}
