//! A cluster's connections and channels, and the deprecated features that it reports in use.
//!
//! No failure here leaves an audit undecided. Those who ran it before it asked for these keep their
//! exit code, and are told what was not seen.

use std::collections::HashSet;
use std::hash::{BuildHasher, Hash, RandomState};
use std::ops::ControlFlow;

use compat_runtime::broker::Behaviour;
use serde::Deserialize;

use super::client::Failure;
use super::pages::lenient;
use super::{Answering, Client};
use crate::input::{json, status};
use crate::model::{Cause, Crowd, Deployment, Kind, Live, Place, Product, clipped};

/// The lowest `frame_max` comes first, so that the limit cuts off those that matter least.
const CONNECTIONS: &str = "sort=frame_max&columns=name,vhost,user,peer_host,protocol,frame_max,\
    client_properties.product,client_properties.version";
/// Those with a global prefetch come first, so that the others need not be read.
const CHANNELS: &str = "sort=global_prefetch_count&sort_reverse=true&\
    columns=name,vhost,user,global_prefetch_count,connection_details.peer_host";
const NO_STATISTICS: &str = "the node's statistics are off (management.disable_stats or \
    management_agent.disable_metrics_collector)";
const NOT_A_MONITOR: &str = "the API lists them only to a user with the tag monitoring";
/// RabbitMQ declares about ten.
const MAX_FEATURES: usize = 100;

/// A connection or a channel.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Item {
    #[serde(deserialize_with = "lenient")]
    name: Option<String>,
    #[serde(deserialize_with = "lenient")]
    vhost: Option<String>,
    #[serde(deserialize_with = "lenient")]
    user: Option<String>,
    #[serde(deserialize_with = "lenient")]
    peer_host: Option<String>,
    #[serde(deserialize_with = "lenient")]
    protocol: Option<String>,
    #[serde(deserialize_with = "lenient")]
    frame_max: Option<u32>,
    #[serde(deserialize_with = "lenient")]
    client_properties: Option<Properties>,
    #[serde(deserialize_with = "lenient")]
    global_prefetch_count: Option<u32>,
    #[serde(deserialize_with = "lenient")]
    connection_details: Option<Peer>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Properties {
    #[serde(deserialize_with = "lenient")]
    product: Option<String>,
    #[serde(deserialize_with = "lenient")]
    version: Option<String>,
}

#[derive(Deserialize)]
struct Peer {
    peer_host: String,
}

#[derive(Deserialize)]
struct Overview {
    object_totals: Totals,
}

#[derive(Deserialize)]
struct Totals {
    connections: usize,
}

#[derive(Deserialize)]
struct Feature {
    name: String,
}

fn short(text: Option<&String>) -> Option<String> {
    text.map(|text| clipped(text).into_owned())
}

impl Item {
    /// The `frame_max` of an AMQP 0-9-1 connection, unless it is 0 for no limit. Other protocols
    /// and the direct connections of shovels report one too, and are not held to the same least.
    fn agreed_frame_max(&self) -> Option<u32> {
        let is_held = self.protocol.as_ref().is_none_or(|name| name.starts_with("AMQP 0-"));
        self.frame_max.filter(|size| is_held && *size > 0)
    }

    fn product(&self) -> Product {
        self.client_properties.as_ref().map_or_else(Product::default, |it| Product {
            name: short(it.product.as_ref()).unwrap_or_default(),
            version: short(it.version.as_ref()).unwrap_or_default(),
        })
    }

    /// A crowd that this item stands for, and that counts none so far.
    fn crowd(&self, kind: Kind) -> Crowd {
        let [name, vhost] =
            [&self.name, &self.vhost].map(|text| short(text.as_ref()).unwrap_or_default().into());
        let of_connection = self.connection_details.as_ref().map(|peer| &peer.peer_host);
        Crowd {
            count: 0,
            place: Place::default().object(kind, &name).in_vhost(&vhost),
            user: short(self.user.as_ref()),
            host: short(self.peer_host.as_ref().or(of_connection)),
        }
    }

    /// What the API sorts channels by.
    fn rank(&self) -> (u32, Option<&String>, Option<&String>) {
        (self.global_prefetch_count.unwrap_or(0), self.vhost.as_ref(), self.name.as_ref())
    }
}

/// Tells an item that comes again, as one does when the list grows between two pages.
#[derive(Default)]
struct Seen {
    hasher: RandomState,
    hashes: HashSet<u64>,
}

impl Seen {
    /// Two nodes may each have a connection of one name, so its `group` counts too.
    fn is_new(&mut self, item: &Item, group: impl Hash) -> bool {
        item.name.is_none() || self.hashes.insert(self.hasher.hash_one((&item.name, group)))
    }
}

impl Client {
    /// Adds what clients do on the cluster, unless another of its nodes has shown that.
    pub(super) fn read_live(&self, node: &Answering, deployment: &mut Deployment) {
        if deployment.live.as_ref().is_some_and(|live| live.covers.contains(&node.name)) {
            return;
        }
        // A fix audits again after each edit, and must not blame an edit for a client that came since.
        let live = self.live.get_or_init(|| {
            let mut live =
                Live { node: node.name.clone(), release: node.release, ..Live::default() };
            self.read_connections(node, &mut live);
            self.read_channels(node, &mut live);
            self.read_features(&mut live);
            live
        });
        match &mut deployment.live {
            Some(known) => known.merge(live.clone()),
            None => deployment.live = Some(live.clone()),
        }
    }

    fn read_connections(&self, node: &Answering, live: &mut Live) {
        let open = node.members.as_ref().and_then(|_| self.count_connections());
        let (mut seen, mut detailed, mut bare) = (Seen::default(), 0, 0);
        let read = self.pages("connections", CONNECTIONS, |items: Vec<Item>| {
            for item in items {
                let key = item.agreed_frame_max().map(|size| (item.product(), size));
                if !seen.is_new(&item, &key) {
                    continue;
                }
                let is_bare = item.protocol.is_none() && item.frame_max.is_none();
                *(if is_bare { &mut bare } else { &mut detailed }) += 1;
                if let Some(key) = key {
                    let crowd = live.connections.entry(key);
                    crowd.or_insert_with(|| item.crowd(Kind::Connection)).count += 1;
                }
            }
            ControlFlow::Continue(())
        });
        if let Err(omission) = read {
            return live.unseen_connections.push(omission);
        }
        let mut tell = |what: String| live.unseen_connections.push(Cause::Unread.skips(what));
        let missing = open.map_or(0, |open| open.saturating_sub(detailed)).max(bare);
        if node.has_statistics {
            live.covers.extend(node.members.iter().flatten().cloned());
            if missing > 0 {
                tell(format!(
                    "{missing} of the open connections, which the statistics did not show: a new \
                     one takes a few seconds to appear"
                ));
            }
        // Without statistics a release lists connections by name alone, or lists none.
        } else if missing > 0 || open.is_none() && detailed == 0 {
            tell(format!("open connections: {NO_STATISTICS}"));
        }
        if node.members.is_none() {
            tell(format!("the connections of other users: {NOT_A_MONITOR}"));
        }
    }

    /// How many connections the cluster tracks. It does that at once, and without statistics.
    fn count_connections(&self) -> Option<usize> {
        let body = self.get("overview?disable_stats=true", status::MAX_BYTES).ok()?;
        Some(json::parse::<Overview>(&body, 0, "an overview").ok()?.object_totals.connections)
    }

    fn read_channels(&self, node: &Answering, live: &mut Live) {
        if !node.has_statistics {
            let what = format!("open channels: {NO_STATISTICS}");
            return live.unseen_uses.push(Cause::Unread.skips(what));
        }
        let (mut seen, mut is_hidden) = (Seen::default(), false);
        let read = self.pages("channels", CHANNELS, |items: Vec<Item>| {
            is_hidden |= items.iter().any(|item| item.global_prefetch_count.is_none());
            for item in items.iter().filter(|item| item.rank().0 > 0 && seen.is_new(item, ())) {
                live.global_prefetch.get_or_insert_with(|| item.crowd(Kind::Channel)).count += 1;
            }
            // The order is trusted only where the page shows it.
            let is_sorted = items.len() > 1 && items.is_sorted_by(|a, b| a.rank() > b.rank());
            match items.last() {
                Some(last) if is_sorted && last.rank().0 == 0 => ControlFlow::Break(()),
                _ => ControlFlow::Continue(()),
            }
        });
        let of_others = format!("the channels of other users: {NOT_A_MONITOR}");
        let of_others = node.members.is_none().then(|| Cause::Unread.skips(of_others));
        live.unseen_uses.extend(read.err().or(of_others));
        if is_hidden {
            let what = "the global prefetch of open channels, which the node's API does not show";
            live.unseen_uses.push(Cause::Unread.skips(what));
        }
    }

    fn read_features(&self, live: &mut Live) {
        if live.release.is_some_and(|release| !Behaviour::DeprecatesFeatures.holds_for(release)) {
            return;
        }
        let body = self.request("deprecated-features/used", status::MAX_BYTES);
        let features = body
            .map_err(Failure::of_known_api)
            .and_then(|body| json::parse::<Vec<Feature>>(&body, 0, "what RabbitMQ answers"));
        match features {
            Ok(features) => {
                let names = features.iter().take(MAX_FEATURES);
                live.features.extend(names.map(|feature| clipped(&feature.name).into_owned()));
            }
            Err(error) => {
                let what = format!("the deprecated features that the node reports in use: {error}");
                live.unseen_uses.push(Cause::Unread.skips(what));
            }
        }
    }
}
