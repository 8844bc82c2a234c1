//! Every remedy is followed, between every two series, and the result is audited again.

mod cases;
mod cluster;
mod connections;
mod generated;
mod image_variables;
mod site;
mod trial;

use compat_runtime::ReleaseVersion;
use compat_runtime::broker::Broker;

/// The release in use, and the target.
#[derive(Debug, Clone, Copy)]
struct Pair {
    from: Broker,
    to: Broker,
}

impl Pair {
    /// The newest release of each series, with that of each later series.
    fn all() -> Vec<Self> {
        let brokers: Vec<_> = Broker::all().collect();
        let series = brokers.chunk_by(|a, b| a.release().series() == b.release().series());
        let newest: Vec<_> = series.map(|releases| releases[releases.len() - 1]).collect();
        let pairs = newest.iter().flat_map(|&from| newest.iter().map(move |&to| Self { from, to }));
        pairs.filter(|pair| pair.from.release() < pair.to.release()).collect()
    }

    fn releases(self) -> (ReleaseVersion, ReleaseVersion) {
        (self.from.release(), self.to.release())
    }
}

/// What went wrong, each with the first pair on which it did.
#[derive(Default)]
struct Faults(std::collections::BTreeMap<String, String>);

impl Faults {
    fn add(&mut self, pair: Pair, fault: String) {
        self.0
            .entry(fault)
            .or_insert_with(|| format!("{} to {}", pair.from.release(), pair.to.release()));
    }

    #[track_caller]
    fn assert_none(self) {
        let lines: Vec<_> = self.0.iter().map(|(fault, pair)| format!("{pair}: {fault}")).collect();
        assert!(lines.is_empty(), "{}", lines.join("\n"));
    }
}
