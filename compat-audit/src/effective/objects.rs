//! The objects that a node has once the definitions are imported.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use foldhash::{HashMap, HashSet};
use hashbrown::HashTable;

use super::queue_type::QueueType;
use super::queues::Resolved;
use crate::model::{At, Definitions, Deployment};

/// Every vhost has these. The last two come with a setting and with a plugin.
const BUILT_IN: [(&str, &str); 9] = [
    ("", "direct"),
    ("amq.direct", "direct"),
    ("amq.fanout", "fanout"),
    ("amq.headers", "headers"),
    ("amq.match", "headers"),
    ("amq.rabbitmq.trace", "topic"),
    ("amq.topic", "topic"),
    ("amq.rabbitmq.event", "topic"),
    ("amq.rabbitmq.log", "topic"),
];

/// Those of the definitions, and those that a running broker showed.
#[derive(Default)]
pub(crate) struct Objects<'a> {
    vhosts: HashSet<&'a str>,
    users: HashSet<&'a str>,
    exchanges: HashMap<(&'a str, &'a str), &'a str>,
    queues: Vec<(&'a At, QueueType)>,
    /// Positions in `queues`, by vhost and name. With entries this small, the table of a million queues
    /// still fits in the processor's cache.
    positions: HashTable<u32>,
    hasher: RandomState,
}

impl<'a> Objects<'a> {
    pub(crate) fn new(deployment: &'a Deployment, resolved: &Resolved<'a>) -> Self {
        let mut objects = Self::default();
        let own = resolved.iter().map(|resolved| (&resolved.queue.at, resolved.kind));
        let running = deployment.existing.iter().flat_map(|known| &known.queues);
        let queues = own.chain(running.map(|queue| (&queue.at, QueueType::of(queue, None))));
        objects.queues.reserve(queues.size_hint().0);
        objects.queues.extend(queues.filter(|(at, _)| !at.is_reserved()));
        objects.index_queues();
        for Definitions { vhosts, users, exchanges, .. } in
            deployment.definitions.iter().chain(&deployment.existing)
        {
            objects.vhosts.extend(vhosts.iter().map(|vhost| &*vhost.at.name));
            objects.users.extend(users.iter().flatten().map(|user| &*user.at.name));
            let declared = exchanges.iter().filter(|exchange| !exchange.at.is_reserved());
            objects.exchanges.extend(
                declared.map(|it| {
                    ((&*it.at.vhost, &*it.at.name), it.kind.as_deref().unwrap_or_default())
                }),
            );
        }
        objects
    }

    pub(crate) fn has_vhost(&self, name: &str) -> bool {
        self.vhosts.contains(name)
    }

    pub(crate) fn has_user(&self, name: &str) -> bool {
        self.users.contains(name)
    }

    /// The type of an exchange.
    pub(crate) fn exchange(&self, vhost: &str, name: &str) -> Option<&'a str> {
        let built_in =
            || BUILT_IN.into_iter().find(|(known, _)| *known == name).map(|(_, kind)| kind);
        let exchanges: &HashMap<(&str, &str), &'a str> = &self.exchanges;
        exchanges.get(&(vhost, name)).copied().or_else(built_in)
    }

    pub(crate) fn queue(&self, vhost: &str, name: &str) -> Option<QueueType> {
        let is_it = |&position: &u32| self.key(position) == (vhost, name);
        let position = self.positions.find(self.hasher.hash_one((vhost, name)), is_it)?;
        Some(self.queues[*position as usize].1)
    }

    fn key(&self, position: u32) -> (&str, &str) {
        let (at, _) = self.queues[position as usize];
        (&at.vhost, &at.name)
    }

    /// Of two queues with one name, the later is the one that is found.
    fn index_queues(&mut self) {
        let mut positions = HashTable::with_capacity(self.queues.len());
        let hash = |&position: &u32| self.hasher.hash_one(self.key(position));
        for position in 0..self.queues.len() as u32 {
            let is_same = |&other: &u32| self.key(other) == self.key(position);
            positions.entry(hash(&position), is_same, hash).insert(position);
        }
        self.positions = positions;
    }
}
