//! What a release refuses that a client needs, and the ways out.

use compat_runtime::ReleaseVersion;
use compat_runtime::broker::Broker;
use compat_runtime::capabilities::{Capabilities, Limit};
use compat_runtime::clients::{Client, Met, Need, PackageVersion, Run};

use crate::effects::{Concern, feature_note, permit_key};

/// One need of a client that a release refuses by default.
#[derive(Debug, Clone, Copy)]
pub struct Break {
    /// The package.
    pub client: &'static Client,
    /// Its versions that have the need.
    pub run: &'static Run,
    /// What is refused.
    pub need: Need,
    /// The release that refuses it.
    pub release: ReleaseVersion,
    /// Whether a setting can permit it.
    pub met: Met,
}

impl Break {
    /// Those of `version` on `broker`. A version outside the table has none.
    pub fn all(client: &'static Client, version: PackageVersion, broker: Broker) -> Vec<Self> {
        client.run_of(version).map(|run| Self::of_run(client, run, broker)).unwrap_or_default()
    }

    pub(super) fn of_run(client: &'static Client, run: &'static Run, broker: Broker) -> Vec<Self> {
        let release = broker.release();
        let all = run.needs().iter().map(|&need| Self {
            client,
            run,
            need,
            release,
            met: need.on(broker),
        });
        all.filter(|it| it.met.is_refusal()).collect()
    }

    /// The cause, as what follows the name and version of the package in a sentence.
    pub fn cause(&self) -> String {
        let release = self.release;
        match self.need {
            Need::FrameMax(bytes) => {
                let least = Broker::of(release).and_then(least_frame_max).unwrap_or_default();
                format!(
                    "asks for a frame_max of {bytes} by default, and RabbitMQ {release} closes a \
                     connection that asks for less than {least}"
                )
            }
            need => {
                let fate = match self.met {
                    Met::IfPermitted => "denies by default",
                    _ => "has removed",
                };
                let (what, does) = (describe(need), self.client.does());
                format!("needs {what}, which RabbitMQ {release} {fate}, when it {does}")
            }
        }
    }

    /// The nearest later version that the release does not refuse for this cause.
    pub fn mended_in(&self) -> Option<&'static str> {
        self.later().find(|run| self.is_mended_by(run)).map(Run::first)
    }

    /// The version from which on none is refused for this cause. It differs from
    /// [`mended_in`](Self::mended_in) where the mend was carried back to an older series.
    fn mended_for_good(&self) -> Option<&'static str> {
        self.later().rev().take_while(|run| self.is_mended_by(run)).last().map(Run::first)
    }

    fn later(&self) -> impl DoubleEndedIterator<Item = &'static Run> {
        let mut runs = self.client.runs().iter();
        runs.find(|run| *run == self.run);
        runs
    }

    /// A later version may ask for larger frames that are still too small.
    fn is_mended_by(&self, run: &Run) -> bool {
        !run.needs().iter().any(|need| match (*need, self.need) {
            (Need::FrameMax(_), Need::FrameMax(_)) => {
                Broker::of(self.release).is_none_or(|broker| need.on(broker) != Met::Yes)
            }
            (need, own) => need == own,
        })
    }

    /// The key of `rabbitmq.conf` that permits what is refused, if the release still has one.
    pub fn permit_key(&self) -> Option<String> {
        let Need::Feature(name) = self.need else { return None };
        (self.met == Met::IfPermitted).then(|| permit_key(name))
    }

    /// What to do, best first. Each is a way out by itself.
    pub fn ways_out(&self) -> Vec<String> {
        let name = self.client.name();
        let update = self.mended_in().map(|nearest| match self.mended_for_good() {
            Some(lasting) if lasting == nearest => format!("update {name} to {nearest} or later"),
            Some(lasting) => format!("update {name} to {nearest} or {lasting}"),
            None => format!("update {name} to exactly {nearest}"),
        });
        let permit = self.permit_key().map(|key| format!("set {key} = true on every node"));
        let instead = self.run.instead().map(str::to_owned);
        let newest = self.client.runs().last().unwrap_or(self.run).last();
        let replace = (update.is_none() && instead.is_none()).then(|| {
            let what = describe(self.need);
format!("see whether an option of {name} does without {what}; no version up to {newest} does by default")
        });
        [update, permit, instead, replace].into_iter().flatten().collect()
    }

    /// The oldest release that refuses the need.
    pub fn first_release(&self) -> ReleaseVersion {
        let first = Broker::all().find(|broker| self.need.on(*broker).is_refusal());
        first.map_or(self.release, Broker::release)
    }
}

/// Something that an upgrade takes from every client, whatever its package.
#[derive(Debug)]
pub struct Denial {
    /// What it is, as a noun phrase.
    pub what: String,
    /// The same as a need, with the largest size of frames that is refused.
    pub need: Need,
}

/// What `to` refuses clients by default and `from` does not. `from` is `None` for a release from
/// before the facts, which refuses what the oldest one with facts does.
pub fn denials(from: Option<Broker>, to: Broker) -> Vec<Denial> {
    let Some(from) = from.or(Broker::all().next()) else { return Vec::new() };
    let frames = least_frame_max(from).zip(least_frame_max(to)).filter(|(old, new)| old < new);
    let frames = frames.and_then(|(_, least)| {
        let need = Need::FrameMax(u32::try_from(least).ok()? - 1);
        Some(Denial { what: format!("a frame_max under {least}"), need })
    });
    // A feature that a policy or a setting turns on is the operator's, not a client's.
    let is_for_clients = |name| {
        let mut concerns = feature_note(name).into_iter().flat_map(|note| &note.concerns);
        concerns.all(|concern| matches!(concern, Concern::QueueType(_)))
    };
    let features = to
        .deprecated_features()
        .filter(|feature| feature.plugin() == "rabbit" && is_for_clients(feature.name()))
        .map(|feature| Need::Feature(feature.name()))
        .filter(|need| need.on(to).is_refusal() && need.on(to) != need.on(from))
        .map(|need| Denial { what: describe(need), need });
    frames.into_iter().chain(features).collect()
}

/// A need, as a noun phrase.
pub fn describe(need: Need) -> String {
    match need {
        Need::FrameMax(bytes) => format!("a frame_max of {bytes}"),
        Need::Feature(name) => {
            feature_note(name).map_or_else(|| format!("the feature {name}"), |it| it.means.clone())
        }
        other => format!("{other:?}"),
    }
}

fn least_frame_max(broker: Broker) -> Option<u64> {
    Capabilities::of(broker).limit(Limit::LeastFrameMax)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn denied(from: &str, to: &str) -> Vec<String> {
        let broker = |release: &str| Broker::of(release.parse().unwrap());
        denials(broker(from), broker(to).unwrap()).into_iter().map(|denial| denial.what).collect()
    }

    #[test]
    fn jump_denies_only_what_it_crosses_and_only_what_clients_meet() {
        assert!(denied("3.13.7", "4.0.5").is_empty() && denied("4.3.0", "4.3.5").is_empty());
        assert_eq!(denied("3.10.8", "4.1.0"), ["a frame_max under 8192"]);
        let late = denied("4.1.0", "4.3.5").join(", ");
        assert!(late.contains("transient non-exclusive queues"), "{late}");
        assert!(!late.contains("frame_max") && !late.contains("RAM"), "{late}");
    }
}
