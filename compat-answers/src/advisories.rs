//! Which security advisories a release has, and which an upgrade closes.

use std::fmt;

use compat_runtime::advisories::{self, Advisory, Exposure, Severity};
use compat_runtime::{CATALOG, Catalog, Date, MATRIX, ReleaseVersion, Topic, gaps};
use serde::Serialize;

/// An advisory, and the ways out of it for one release.
#[derive(Debug, Serialize)]
pub struct Listed {
    /// The GHSA id.
    pub id: &'static str,
    /// The CVE id.
    pub cve: Option<&'static str>,
    /// How bad it is.
    pub severity: Severity,
    /// The day that it came out.
    pub published: Date,
    /// Its page.
    pub url: &'static str,
    /// The nearest public release that is free of it.
    pub fixed_in: Option<ReleaseVersion>,
    /// The fix in the release's own series, if that has no public tag.
    pub commercial_fix: Option<ReleaseVersion>,
}

/// What the advisories say of one release. Each list is worst first.
#[derive(Debug, Serialize)]
pub struct Assessment {
    /// The release.
    pub rabbitmq: ReleaseVersion,
    /// Those that affect it.
    pub advisories: Vec<Listed>,
    /// Those that came out after its series' support had ended, and do not name that series.
    pub not_assessed: Vec<Listed>,
    /// Those with a range that could not be read.
    pub cannot_tell: Vec<Listed>,
    /// The nearest public release that is free of all these, and that no other affects.
    pub way_out: Option<ReleaseVersion>,
    /// The day of the list.
    pub data_date: Option<Date>,
    #[serde(skip)]
    floor: Severity,
    #[serde(skip)]
    is_known: bool,
}

impl Assessment {
    /// Looks at the advisories of severity `floor` or worse.
    pub fn new(catalog: Catalog<'_>, release: ReleaseVersion, floor: Severity) -> Self {
        let is_clear = |later| {
            worse_than(floor).all(|advisory| advisory.exposure(later) == Exposure::NotAffected)
        };
        let mut oldest_first = catalog.releases().rev().map(|known| known.version());
        Self {
            way_out: oldest_first
                .find(|later| *later > release && !is_clear(release) && is_clear(*later)),
            ..Self::of(release, floor, |advisory| Listed::new(advisory, catalog, release))
        }
    }

    fn of(release: ReleaseVersion, floor: Severity, listed: impl Fn(&Advisory) -> Listed) -> Self {
        let list = |exposure| {
            worse_than(floor)
                .filter(|advisory| advisory.exposure(release) == exposure)
                .map(&listed)
                .collect()
        };
        Self {
            rabbitmq: release,
            advisories: list(Exposure::Affected),
            not_assessed: list(Exposure::NotAssessed),
            cannot_tell: list(Exposure::CannotTell),
            way_out: None,
            data_date: advisories::as_of(),
            floor,
            is_known: CATALOG.get(release).is_some()
                || advisories::all().iter().any(|advisory| advisory.patched().contains(&release)),
        }
    }

    /// The count, in a sentence.
    pub fn headline(&self) -> String {
        let release = self.rabbitmq;
        let floor = match self.floor {
            Severity::Low => String::new(),
            floor => format!(" of severity {floor} or worse"),
        };
        let Some(tally) = self.tally() else {
            let date = self.data_date.map(|day| format!(", as of {day}")).unwrap_or_default();
            return format!(
                "no security advisory{floor} is known to affect RabbitMQ {release}{date}"
            );
        };
        format!("RabbitMQ {release} has {}{floor} ({tally})", known(self.advisories.len()))
    }

    /// How many of each severity affect it, such as `1 high, 2 low`, if any does.
    pub fn tally(&self) -> Option<String> {
        let kinds = self.advisories.chunk_by(|a, b| a.severity == b.severity);
        kinds
            .map(|kind| format!("{} {}", kind.len(), kind[0].severity))
            .reduce(|all, next| format!("{all}, {next}"))
    }

    /// Each reason why the count may be too low.
    pub fn doubts(&self) -> Vec<String> {
        let (release, mut doubts) = (self.rabbitmq, Vec::new());
        let more = if self.advisories.is_empty() { "" } else { " more" };
        if !self.not_assessed.is_empty() {
            doubts.push(format!(
                "{}{more} came out after community support for {} had ended, and may apply: not assessed",
                self.not_assessed.len(),
                release.series()
            ));
        }
        if !self.cannot_tell.is_empty() {
            let ids: Vec<_> = self.cannot_tell.iter().map(|listed| listed.id).collect();
            doubts.push(format!(
                "cannot tell for {}, whose ranges could not be read",
                ids.join(", ")
            ));
        }
        if self.data_date.is_none() {
            doubts.push("the data was made without the list of advisories".to_owned());
        }
        let unread =
            gaps().iter().find(|gap| gap.topic() == Topic::Advisories && gap.subject().is_none());
        doubts.extend(unread.map(|gap| format!("a newer list could not be read: {gap}")));
        if !self.is_known {
            doubts
                .push(format!("{release} is not in the data, and later advisories may affect it"));
        }
        doubts
    }

    /// The count and its doubts in one line, unless there is nothing to say of any advisory.
    pub fn summary(&self) -> Option<String> {
        let lists = [&self.advisories, &self.not_assessed, &self.cannot_tell];
        (lists.iter().any(|list| !list.is_empty()))
            .then(|| [vec![self.headline()], self.doubts()].concat().join("; "))
    }

    /// The next step, if there is one.
    pub fn advice(&self) -> Option<String> {
        match self.way_out {
            Some(release) => Some(format!(
                "RabbitMQ {release} is the nearest public release that is free of them all"
            )),
            None if self.advisories.is_empty() => None,
            None => Some(
                "no later public release in the data is known to be free of them all".to_owned(),
            ),
        }
    }
}

/// Those of severity `floor` too.
fn worse_than(floor: Severity) -> impl Iterator<Item = &'static Advisory> {
    advisories::all().iter().filter(move |advisory| advisory.severity() >= floor)
}

impl Listed {
    fn new(advisory: &Advisory, catalog: Catalog<'_>, release: ReleaseVersion) -> Self {
        // Only of a series whose tags are read is it known which patches have none.
        let has_tags = !MATRIX.select(release.series().into()).is_empty();
        let is_public =
            |fix| [catalog, CATALOG].iter().any(|known| known.matrix().get(fix).is_some());
        let own_fix = advisory
            .patched()
            .iter()
            .copied()
            .find(|fix| fix.series() == release.series() && *fix > release);
        Self {
            fixed_in: advisory.fixed_in(catalog, release),
            commercial_fix: own_fix.filter(|fix| has_tags && !is_public(*fix)),
            ..Self::without_fixes(advisory)
        }
    }

    fn without_fixes(advisory: &Advisory) -> Self {
        let (id, cve, url) = (advisory.id(), advisory.cve(), advisory.url());
        Self {
            id,
            cve,
            severity: advisory.severity(),
            published: advisory.published(),
            url,
            fixed_in: None,
            commercial_fix: None,
        }
    }
}

fn known(count: usize) -> String {
    format!("{count} known security {}", if count == 1 { "advisory" } else { "advisories" })
}

/// One line on the advisories of `release`, unless it is free of them all.
pub fn advisory_note(release: ReleaseVersion) -> Option<String> {
    // Looking for the fixes would take longer than the rest of a `check`.
    let summary = Assessment::of(release, Severity::Low, Listed::without_fixes).summary()?;
    Some(format!("{summary}; see `rmq-compat advisories {release}`"))
}

/// What an upgrade does to the advisories. It prints as a short sentence.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
pub struct AdvisoryBalance {
    /// They affect the old release, and are known not to affect the new one.
    pub closed: usize,
    /// They affect the new release, and were not known to affect the old one.
    pub opened: usize,
    /// All that affect the new release, `opened` among them.
    pub remaining: usize,
    /// Whether they affect the new release is not known.
    pub not_assessed: usize,
}

/// Compares the advisories of two releases.
pub fn advisory_balance(from: ReleaseVersion, to: ReleaseVersion) -> AdvisoryBalance {
    let mut balance = AdvisoryBalance::default();
    for advisory in advisories::all() {
        let had = advisory.exposure(from) == Exposure::Affected;
        match advisory.exposure(to) {
            Exposure::Affected => {
                balance.remaining += 1;
                balance.opened += usize::from(!had);
            }
            Exposure::NotAffected => balance.closed += usize::from(had),
            _ => balance.not_assessed += 1,
        }
    }
    balance
}

impl fmt::Display for AdvisoryBalance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { closed, opened, remaining, not_assessed } = *self;
        let verb = if remaining == 1 { "remains" } else { "remain" };
        write!(f, "closes {}; {remaining} {verb}", known(closed))?;
        if opened > 0 {
            write!(f, " ({opened} new)")?;
        }
        if not_assessed > 0 {
            write!(f, ", {not_assessed} not assessed")?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn note_of_every_release_is_the_summary_of_its_whole_assessment() {
        for release in CATALOG.releases().map(|known| known.version()) {
            let summary = Assessment::new(CATALOG, release, Severity::Low).summary();
            let whole =
                summary.map(|text| format!("{text}; see `rmq-compat advisories {release}`"));
            assert_eq!(advisory_note(release), whole);
        }
    }

    #[test]
    fn balance_names_only_the_counts_that_it_has() {
        let all = AdvisoryBalance { closed: 1, opened: 2, remaining: 3, not_assessed: 4 };
        assert_eq!(
            all.to_string(),
            "closes 1 known security advisory; 3 remain (2 new), 4 not assessed"
        );
        assert_eq!(
            AdvisoryBalance::default().to_string(),
            "closes 0 known security advisories; 0 remain"
        );
    }

    #[test]
    fn balance_agrees_with_the_lists_of_both_releases() {
        let ids = |list: &[Listed]| list.iter().map(|listed| listed.id).collect::<Vec<_>>();
        let releases: Vec<_> = CATALOG.releases().step_by(9).map(|known| known.version()).collect();
        for pair in releases.windows(2) {
            let [new, old] = [pair[0], pair[1]].map(|r| Assessment::new(CATALOG, r, Severity::Low));
            let (had, has) = (ids(&old.advisories), ids(&new.advisories));
            let unsure = [ids(&new.not_assessed), ids(&new.cannot_tell)].concat();
            let expected = AdvisoryBalance {
                closed: had.iter().filter(|id| !has.contains(id) && !unsure.contains(id)).count(),
                opened: has.iter().filter(|id| !had.contains(id)).count(),
                remaining: has.len(),
                not_assessed: unsure.len(),
            };
            assert_eq!(advisory_balance(pair[1], pair[0]), expected, "{pair:?}");
        }
    }
}
