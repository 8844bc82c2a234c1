//! Which versions of client libraries and frameworks work with a release, with their defaults.
//!
//! ```
//! use compat_runtime::clients::{self, Ecosystem, PackageVersion};
//! use compat_runtime::{Reason, Verdict};
//!
//! let amqplib = clients::find(Ecosystem::Npm, "amqplib").expect("a measured package");
//! let version = PackageVersion::parse("0.10.5").expect("an exact version");
//! assert_eq!(amqplib.check(version, "4.0.5".parse()?), Verdict::Supported);
//! assert_eq!(amqplib.check(version, "4.1.0".parse()?), Verdict::Unsupported(Reason::RefusesClient));
//! # Ok::<(), compat_runtime::ParseError>(())
//! ```
//!
//! The table holds what each version needs of a broker, and no broker release. Those follow from
//! the facts of each tag.

mod need;

use core::ops::RangeInclusive;

pub use compat_data::{Ecosystem, Evidence, PackageVersion, Tried};
pub use need::{Met, Need};

use crate::broker::{Broker, Phase};
use crate::{Date, Doubt, Reason, ReleaseVersion, Verdict};

compat_macros::bundled!(clients);

/// What holds for all the clients of one file.
#[doc(hidden)]
#[derive(Debug, PartialEq, Eq)]
pub struct Survey {
    pub evidence: Evidence,
    pub as_of: Date,
    /// The real nodes that the probes met.
    pub brokers: &'static [ReleaseVersion],
    /// The deprecated features that were looked for.
    pub features: &'static [&'static str],
}

/// A client library, or a framework over one.
#[derive(Debug, PartialEq, Eq)]
pub struct Client {
    package: (Ecosystem, &'static str),
    survey: &'static Survey,
    tried: Tried,
    does: &'static str,
    source: &'static str,
    through: &'static [(Ecosystem, &'static str)],
    runs: &'static [Run],
}

/// Versions of a client that behave alike.
#[derive(Debug, PartialEq, Eq)]
pub struct Run {
    versions: RangeInclusive<PackageVersion>,
    written: (&'static str, &'static str),
    needs: &'static [Need],
    instead: Option<&'static str>,
    probed: &'static [&'static str],
}

/// Every client of the table: first those that were measured, then those that were read.
pub fn all() -> impl Iterator<Item = &'static Client> + Clone {
    CLIENTS.values()
}

/// The package `name`, in any spelling that its ecosystem takes for the same.
pub fn find(ecosystem: Ecosystem, name: &str) -> Option<&'static Client> {
    let (mut key, mut length) = ([0; LONGEST_KEY], 0);
    for byte in ecosystem.key(name) {
        *key.get_mut(length)? = byte;
        length += 1;
    }
    CLIENTS.get(core::str::from_utf8(&key[..length]).ok()?)
}

impl Client {
    /// Where it is published.
    pub const fn ecosystem(&self) -> Ecosystem {
        self.package.0
    }

    /// Its name there.
    pub const fn name(&self) -> &'static str {
        self.package.1
    }

    /// Whether it was measured or read.
    pub const fn evidence(&self) -> Evidence {
        self.survey.evidence
    }

    /// How much of it the table speaks for.
    pub const fn tried(&self) -> Tried {
        self.tried
    }

    /// What was tried, as a phrase such as `starts a worker`.
    pub const fn does(&self) -> &'static str {
        self.does
    }

    /// The path of its probe in this project, or a link to what was read.
    pub const fn source(&self) -> &'static str {
        self.source
    }

    /// The clients that it connects through. Their versions need a check of their own.
    pub fn through(&self) -> impl Iterator<Item = &'static Self> + Clone + use<> {
        self.through.iter().filter_map(|&(ecosystem, name)| find(ecosystem, name))
    }

    /// Its known versions, oldest first.
    pub const fn runs(&self) -> &'static [Run] {
        self.runs
    }

    /// The run that holds `version`. Where `0.10` is a range, as on npm, it must hold all of that.
    pub fn run_of(&self, version: PackageVersion) -> Option<&'static Run> {
        let ends = [version, version.highest(self.ecosystem())];
        self.runs.iter().find(|run| ends.iter().all(|end| run.versions.contains(end)))
    }

    /// Whether what was [tried](Self::does) works with `version` and the defaults of both sides.
    pub fn check(&self, version: PackageVersion, release: ReleaseVersion) -> Verdict {
        match (Broker::of(release), self.run_of(version)) {
            (None, _) => Verdict::CannotTell(Doubt::UnknownRelease),
            (_, None) => Verdict::CannotTell(Doubt::UnknownClient),
            (Some(broker), Some(run)) => self.check_run(run, broker),
        }
    }

    #[doc(hidden)]
    pub fn check_run(&self, run: &Run, broker: Broker) -> Verdict {
        let mut met = run.needs.iter().map(|need| need.on(broker));
        if met.clone().any(Met::is_refusal) {
            Verdict::Unsupported(Reason::RefusesClient)
        } else if met.any(|met| met == Met::Unknown) || self.survey.is_outgrown_by(broker) {
            Verdict::CannotTell(Doubt::UnknownClient)
        } else {
            Verdict::Supported
        }
    }

    #[doc(hidden)]
    pub const fn survey(&self) -> &'static Survey {
        self.survey
    }
}

impl Survey {
    /// Those of the measured and of the read clients.
    pub fn both() -> [&'static Self; 2] {
        [&MEASURED, &READ]
    }

    /// Whether `broker` may deny clients something that nobody looked for.
    fn is_outgrown_by(&self, broker: Broker) -> bool {
        need::hides_features(broker)
            || broker.deprecated_features().any(|feature| {
                feature.plugin() == "rabbit"
                    && feature.phase() != Phase::PermittedByDefault
                    && !self.features.contains(&feature.name())
            })
    }
}

impl Run {
    /// Its oldest version.
    pub const fn first(&self) -> &'static str {
        self.written.0
    }

    /// Its newest version.
    pub const fn last(&self) -> &'static str {
        self.written.1
    }

    /// What these versions ask of a broker that not every client does.
    pub const fn needs(&self) -> &'static [Need] {
        self.needs
    }

    /// A change in the application that does away with those needs, if one is known.
    pub const fn instead(&self) -> Option<&'static str> {
        self.instead
    }

    /// The versions that were really run or read.
    #[doc(hidden)]
    pub const fn probed(&self) -> &'static [&'static str] {
        self.probed
    }
}

#[cfg(test)]
mod tests {
    use core::cmp::Ordering;

    use super::*;

    const TRANSIENT: Need = Need::Feature("transient_nonexcl_queues");

    const fn version(major: u32) -> PackageVersion {
        PackageVersion::from_parts([major, 0, 0, 0], Ordering::Equal)
    }

    const fn run(first: u32, last: u32, needs: &'static [Need]) -> Run {
        let versions = version(first)..=version(last);
        Run { versions, written: ("", ""), needs, instead: None, probed: &[] }
    }

    static RUNS: [Run; 5] = [
        run(1, 3, &[Need::FrameMax(4096), TRANSIENT]),
        run(4, 4, &[Need::FrameMax(8192)]),
        run(5, 5, &[TRANSIENT]),
        run(7, 8, &[]),
        run(9, 9, &[Need::FrameMax(8192)]),
    ];

    fn client(survey: &'static Survey) -> Client {
        let package = (Ecosystem::Pypi, "made-up");
        Client {
            package,
            survey,
            tried: Tried::Start,
            does: "",
            source: "",
            through: &[],
            runs: &RUNS,
        }
    }

    #[test]
    fn version_between_two_alike_takes_their_verdict_and_any_other_is_unknown() {
        let check = |major, release: &str| {
            client(&MEASURED).check(version(major), release.parse().unwrap())
        };
        assert_eq!(
            [check(2, "3.11.0"), check(2, "4.0.5"), check(5, "4.2.0")],
            [Verdict::Supported; 3]
        );
        let refused = Verdict::Unsupported(Reason::RefusesClient);
        assert_eq!([check(2, "4.1.0"), check(5, "4.3.0")], [refused; 2]);
        let unknown = Verdict::CannotTell(Doubt::UnknownClient);
        assert_eq!([0, 6, 10].map(|major| check(major, "4.0.5")), [unknown; 3]);
        assert_eq!(check(7, "99.0.0"), Verdict::CannotTell(Doubt::UnknownRelease));
    }

    #[test]
    fn denial_that_nobody_looked_for_is_never_a_yes() {
        static BLIND: Survey = Survey {
            evidence: Evidence::Read,
            as_of: crate::DATA_DATE,
            brokers: &[],
            features: &["classic_queue_mirroring"],
        };
        let check = |release: &str| client(&BLIND).check(version(7), release.parse().unwrap());
        assert_eq!(check("4.2.0"), Verdict::Supported);
        assert_eq!(check("4.3.0"), Verdict::CannotTell(Doubt::UnknownClient));
    }
}
