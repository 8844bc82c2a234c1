//! Where the tags have outgrown the reviewed facts.

use std::collections::BTreeMap;

use compat_data::files::GapRecord;
use compat_data::files::reviewed::ReviewedFile;
use compat_data::files::reviewed::code::{Code, CodeDigest, DigestsFile};
use compat_data::{Limit, ReleaseVersion, Topic};

use crate::gaps;
use crate::read::broker::UNREADABLE;
use crate::reviewed::{LimitsFile, Reviewed};
use crate::snapshot::BrokerFacts;

/// Why the facts that rest on a piece of code do not hold for certain in a release.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Doubt<'a> {
    NotRead,
    Unreadable,
    Missing,
    Changed(&'a str),
}

/// A gap for each version of a piece of code that a fact rests on, and that is not confirmed.
pub(crate) fn unconfirmed_code(broker: &BrokerFacts, reviewed: &Reviewed) -> Vec<GapRecord> {
    let mut all = Vec::new();
    for (code, resting) in reviewed.resting() {
        let own = |line: &&CodeDigest| line.code == *code;
        let read: Vec<_> = broker.digests.iter().filter(own).collect();
        let confirmed: Vec<_> = reviewed.confirmed.iter().filter(own).collect();
        let mut doubts: BTreeMap<Doubt<'_>, Vec<ReleaseVersion>> = BTreeMap::new();
        let matters = |release: &&ReleaseVersion| resting.iter().any(|fact| fact.spans(**release));
        for &release in broker.covers.iter().filter(matters) {
            let [read, confirmed] = [&read, &confirmed].map(|lines| {
                let line = lines.iter().find(|line| line.releases.contains(release));
                line.map(|line| line.digest.as_deref())
            });
            let doubt = match read {
                None => Doubt::NotRead,
                Some(Some(digest)) if digest.contains(UNREADABLE) => Doubt::Unreadable,
                _ if read == confirmed => continue,
                Some(None) => Doubt::Missing,
                Some(Some(digest)) => Doubt::Changed(digest),
            };
            doubts.entry(doubt).or_default().push(release);
        }
        let mut files: Vec<_> = resting.iter().map(|fact| fact.file).collect();
        files.dedup();
        let files = files.join(" and ");
        all.extend(doubts.into_iter().map(|(doubt, releases)| gap(code, &doubt, &files, releases)));
    }
    all
}

fn gap(code: &Code, doubt: &Doubt<'_>, files: &str, releases: Vec<ReleaseVersion>) -> GapRecord {
    let confirm = format!(
        "correct the lines of {files} that rest on it; once regen has read the tag, \
         run `cargo xtask confirm '{code}'` and regen again"
    );
    let (cause, teach) = match doubt {
        Doubt::NotRead => (
            format!("the snapshot has no digest of {code}"),
            "run regen with --fetch or --server".to_owned(),
        ),
        Doubt::Unreadable => (
            format!("the file that holds {code} cannot be read as Erlang"),
            "teach its syntax to compat-input/src/erlang/token.rs".to_owned(),
        ),
        Doubt::Missing => (
            format!("{code} is not found, and reviewed facts rest on it"),
            format!("see whether it is misspelt or has moved, and {confirm}"),
        ),
        Doubt::Changed(digest) => (
            format!("{code} has changed since it was reviewed, and its digest is now {digest}"),
            format!("read what changed, and {confirm}"),
        ),
    };
    let subject = Some(code.to_string());
    GapRecord { subject, teach, releases, ..gaps::gap(Topic::Review, DigestsFile::PATH, 1, cause) }
}

/// A gap for each limit that was not found where it should be. The reader cannot tell a misspelt
/// entry of its list from a release without the limit, and the reviewed file can.
pub(crate) fn missing_limits(broker: &BrokerFacts, reviewed: &Reviewed) -> Vec<GapRecord> {
    let Some(file) = &reviewed.limits else { return Vec::new() };
    let missing = |&limit: &Limit| {
        let found = broker.capabilities.limits.iter().filter(|fact| fact.value.limit == limit);
        let expected = file.limits.iter().find(|line| line.limit == limit);
        let mut releases = broker.covers.clone();
        releases.retain(|&release| match expected {
            Some(line) => {
                line.releases.contains(release)
                    && !found.clone().any(|fact| fact.releases.contains(release))
            }
            None => found.clone().next().is_none(),
        });
        let cause = format!("the limit {limit} is not found where LIMITS says that it stands");
        let gap = gaps::gap(Topic::Limits, LimitsFile::PATH, 1, cause);
        let teach = format!("{}, or correct its releases in {}", gap.teach, LimitsFile::PATH);
        let subject = Some(limit.to_string());
        (!releases.is_empty()).then_some(GapRecord { subject, teach, releases, ..gap })
    };
    Limit::ALL.iter().filter_map(missing).collect()
}
