//! A running broker, through its management API. Nothing is ever changed.

mod address;
mod client;
mod live;
mod pages;
mod refusal;

use std::rc::Rc;

pub use address::Address;
pub use client::Client;
use compat_runtime::ReleaseVersion;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::{InputError, definitions, json, plugin_build, status};
use crate::model::{Definitions, Deployment, Form, Limits, Lost, Size};

/// Consumers are counted for this many firehose queues, since each takes a request.
const MAX_TRACE_QUEUES: usize = 100;

// Just after boot a node's entry lacks most fields.
#[derive(Deserialize)]
struct NodeEntry {
    name: String,
    #[serde(rename = "type")]
    kind: Option<String>,
    processors: Option<u32>,
    mem_limit: Option<serde_json::Value>,
    disk_free_limit: Option<serde_json::Value>,
    enabled_plugins: Option<Vec<String>>,
    applications: Option<Vec<Application>>,
}

#[derive(Deserialize)]
struct Application {
    name: String,
    version: Option<String>,
}

#[derive(Deserialize)]
struct Flag {
    name: String,
    state: String,
}

#[derive(Deserialize)]
struct Vhost {
    name: Rc<str>,
    tracing: Option<bool>,
}

#[derive(Deserialize)]
struct QueueEntry {
    consumers: Option<u64>,
}

#[derive(Deserialize)]
struct Statistics {
    disable_stats: bool,
}

/// The node behind an address, and what it shows to this user.
struct Answering {
    name: String,
    release: Option<ReleaseVersion>,
    /// The members of its cluster. Listing them takes the tag that shows others' connections too.
    members: Option<Vec<String>>,
    has_statistics: bool,
}

/// The vhost and name of each queue whose consumers are asked for, and what a failure costs.
fn trace_queues(deployment: &Deployment) -> Vec<(Rc<str>, Rc<str>, Lost)> {
    let live = deployment.existing.as_ref().map(Definitions::trace_queues);
    let queues = deployment.definitions.iter().flat_map(Definitions::trace_queues);
    let with_cost = |(vhost, name)| {
        // A queue that only the given file has is not on the broker yet.
        let is_there = live.as_ref().is_none_or(|live| live.contains(&(vhost, name)));
        (Rc::clone(vhost), Rc::clone(name), if is_there { Lost::Firehose } else { Lost::Nothing })
    };
    queues.take(MAX_TRACE_QUEUES).map(with_cost).collect()
}

impl Client {
    /// Adds the answering node's versions to `deployment`, and the cluster's members if the user
    /// may see them.
    pub fn read_nodes(&self, deployment: &mut Deployment) -> Result<(), InputError> {
        self.read_cluster(deployment).map(drop)
    }

    fn read_cluster(&self, deployment: &mut Deployment) -> Result<Answering, InputError> {
        let overview = self.get("overview", status::MAX_BYTES)?;
        let mut answering = Deployment::default();
        let node =
            status::read(&mut answering, &overview).ok().and_then(|()| answering.nodes.pop());
        let not_rabbitmq = || {
            InputError::new(
                &overview.name,
                "this is not RabbitMQ's management API: the answer has no versions",
            )
        };
        let node = node.ok_or_else(not_rabbitmq)?;
        let (name, release) = (node.name.clone(), node.rabbitmq);
        let statistics = json::parse::<Statistics>(&overview, 0, "an overview");
        let has_statistics = !statistics.is_ok_and(|statistics| statistics.disable_stats);
        let mut members = None;
        deployment.add_node(node);

        let has_own = |entries: &Vec<NodeEntry>| entries.iter().any(|entry| entry.name == name);
        if let Some(entries) = self.optional("nodes", Lost::Much, has_own, deployment) {
            members = Some(entries.iter().map(|entry| entry.name.clone()).collect());
            deployment.members.clone_from(&members);
            let ram = entries.iter().filter(|entry| entry.kind.as_deref() == Some("ram"));
            deployment.ram_nodes = ram.map(|entry| entry.name.clone()).collect();
            if let Some(own) = entries.into_iter().find(|entry| entry.name == name) {
                let size = |value: Option<serde_json::Value>| value?.as_f64().map(Size::from_bytes);
                deployment.limits = Limits {
                    watermark_ratio: None,
                    watermark: size(own.mem_limit),
                    disk_free: size(own.disk_free_limit),
                };
                deployment.cpus = own.processors.or(deployment.cpus);
                for Application { name, version } in own.applications.into_iter().flatten() {
                    plugin_build::add_running(
                        deployment,
                        &name,
                        &version.unwrap_or_default(),
                        release,
                    );
                }
                if let Some(plugins) = own.enabled_plugins {
                    deployment.plugins.get_or_insert_default().extend(plugins);
                }
            }
        }
        let release = release.and_then(|spec| Some(spec.bounds()?.0));
        Ok(Answering { name, release, members, has_statistics })
    }

    /// Adds all that the audit can learn from the broker. Definitions that `deployment` already
    /// has are kept.
    pub fn read_all(&self, deployment: &mut Deployment) -> Result<(), InputError> {
        let node = self.read_cluster(deployment)?;
        let lost = if deployment.feature_flags.is_some() { Lost::Nothing } else { Lost::Much };
        if let Some(flags) =
            self.optional("feature-flags", lost, |flags: &Vec<Flag>| !flags.is_empty(), deployment)
        {
            deployment.feature_flags =
                Some(flags.into_iter().map(|flag| (flag.name, flag.state == "enabled")).collect());
        }
        if let Some(vhosts) =
            self.optional::<Vec<Vhost>>("vhosts", Lost::Firehose, |_| true, deployment)
        {
            let traced = vhosts.into_iter().filter(|vhost| vhost.tracing == Some(true));
            deployment
                .tracing
                .get_or_insert_default()
                .extend(traced.map(|vhost| (vhost.name, node.name.clone())));
        }
        let is_live =
            |known: &Definitions| known.sources.iter().all(|source| source.form == Form::Live);
        if deployment.existing.is_none() && !deployment.definitions.as_ref().is_some_and(is_live) {
            match self
                .get("definitions", definitions::MAX_BYTES)
                .and_then(|export| definitions::read_live(&export))
            {
                Ok(live) if deployment.definitions.is_some() => deployment.existing = Some(live),
                Ok(live) => deployment.definitions = Some(live),
                Err(error) if deployment.definitions.is_some() => {
                    deployment.lose(Lost::Nothing, error);
                }
                Err(error) => deployment.lose(Lost::Much, error),
            }
        }
        for (vhost, name, lost) in trace_queues(deployment) {
            let [vhost_part, name_part] =
                [&vhost, &name].map(|part| utf8_percent_encode(part, NON_ALPHANUMERIC));

            let path = format!("queues/{vhost_part}/{name_part}");
            let entry = self.optional::<QueueEntry>(&path, lost, |_| true, deployment);
            deployment.consumers.extend(
                entry.and_then(|entry| entry.consumers).map(|count| ((vhost, name), count)),
            );
        }
        self.read_live(&node, deployment);
        Ok(())
    }

    /// An endpoint that the user's tags may not reach. If it fails, or its answer is not
    /// `plausible`, what rests on it is undecided.
    fn optional<T: DeserializeOwned>(
        &self,
        path: &str,
        lost: Lost,
        plausible: impl Fn(&T) -> bool,
        deployment: &mut Deployment,
    ) -> Option<T> {
        let value = self.get(path, status::MAX_BYTES).and_then(|body| {
            let value = json::parse(&body, 0, "what RabbitMQ answers")?;
            Some(value)
                .filter(&plausible)
                .ok_or_else(|| InputError::new(&body.name, "the answer lacks what every node has"))
        });
        value.map_err(|error| deployment.lose(lost, error)).ok()
    }
}
