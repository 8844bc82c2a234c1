//! What the clients of a running broker are doing.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use compat_runtime::ReleaseVersion;

use super::omission::Omission;
use super::place::Place;

/// One moment of a cluster, as its management API showed it.
#[derive(Debug, Default, Clone)]
pub(crate) struct Live {
    /// The node that answered.
    pub(crate) node: String,
    /// Its release.
    pub(crate) release: Option<ReleaseVersion>,
    /// The nodes whose connections need not be asked for again.
    pub(crate) covers: BTreeSet<String>,
    /// The AMQP 0-9-1 connections, by their client and the `frame_max` that they agreed on.
    pub(crate) connections: BTreeMap<(Product, u32), Crowd>,
    /// The channels that have a prefetch count for all their consumers together.
    pub(crate) global_prefetch: Option<Crowd>,
    /// The deprecated features that the node reports in use.
    pub(crate) features: BTreeSet<String>,
    /// Why there may be more connections.
    pub(crate) unseen_connections: Vec<Omission>,
    /// Why there may be more such channels, or more features in use.
    pub(crate) unseen_uses: Vec<Omission>,
}

/// What a client calls itself. It may say anything, or nothing.
#[derive(Debug, Default, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Product {
    pub(crate) name: String,
    pub(crate) version: String,
}

/// Connections or channels that are alike, and one of them to find the others by.
#[derive(Debug, Clone)]
pub(crate) struct Crowd {
    pub(crate) count: usize,
    pub(crate) place: Place,
    pub(crate) user: Option<String>,
    pub(crate) host: Option<String>,
}

impl Crowd {
    /// Such as `3 channels (one of the user "app" from "10.0.0.5")`. `kind` follows the noun.
    pub(crate) fn described(&self, noun: &str, kind: &str) -> String {
        let Self { count, user, host, .. } = self;
        let (plural, one) = if *count == 1 { ("", "") } else { ("s", "such as ") };
        let user = user.as_ref().map(|user| format!("user {user:?}"));
        let host = host.as_ref().map(|host| format!("from {host:?}"));
        match user.into_iter().chain(host).collect::<Vec<_>>().join(" ").as_str() {
            "" => format!("{count} {noun}{plural}{kind}"),
            who => format!("{count} {noun}{plural}{kind} ({one}{who})"),
        }
    }

    fn keep_larger(&mut self, other: Self) {
        if other.count > self.count {
            *self = other;
        }
    }
}

impl Live {
    /// Adds what another node showed. Each node lists the whole cluster, so counts are not summed.
    pub(crate) fn merge(&mut self, other: Self) {
        for (key, crowd) in other.connections {
            match self.connections.entry(key) {
                Entry::Occupied(known) => known.into_mut().keep_larger(crowd),
                Entry::Vacant(new) => drop(new.insert(crowd)),
            }
        }
        let channels = self.global_prefetch.take().into_iter().chain(other.global_prefetch);
        self.global_prefetch = channels.max_by_key(|crowd| crowd.count);
        self.covers.extend(other.covers);
        self.features.extend(other.features);
        self.unseen_connections.extend(other.unseen_connections);
        self.unseen_uses.extend(other.unseen_uses);
    }
}
