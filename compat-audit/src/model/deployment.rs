//! All that the inputs said.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Bound;
use std::path::PathBuf;
use std::rc::Rc;

use compat_runtime::broker::key;
use compat_runtime::{ErlangVersion, ReleaseSpec};
use indexmap::IndexSet;

use super::conf::{Assignment, Assignments, Conf, Fault};
use super::container::Contained;
use super::definitions::Definitions;
use super::environment::Environment;
use super::files::FileRead;
use super::live::Live;
use super::named_file::Found;
use super::omission::{Cause, Omission};
use super::pin::{ClientPin, UnreadPins};
use super::place::Place;
use super::plugin_build::PluginBuilds;
use super::size::Size;
use super::stored::{Cookie, Owners};
use super::terms::Terms;

/// All that is known of a deployment.
#[derive(Debug, Default)]
pub struct Deployment {
    /// The nodes that an input spoke for.
    pub nodes: Vec<Node>,
    /// Their release is a guess at an image whose tag floats, or whose digest is of an unknown series.
    pub is_release_open: bool,
    /// The names of all members of the cluster.
    pub members: Option<Vec<String>>,
    /// The Erlang/OTP that the target will run on, if not that of the nodes.
    pub erlang: Option<ErlangVersion>,
    /// The memory of a node's machine or container.
    pub memory: Option<Size>,
    /// Every file that was read, in order.
    pub files_read: Vec<FileRead>,
    /// The clients of the table for which a lock file or an exact pin speaks.
    pub clients: Vec<ClientPin>,
    /// The files that may speak for more, and cannot be read.
    pub unread_pins: Vec<UnreadPins>,
    pub(crate) cpus: Option<u32>,
    pub(crate) ram_nodes: Vec<String>,
    /// Whether each flag that the cluster knows is enabled.
    pub(crate) feature_flags: Option<BTreeMap<String, bool>>,
    pub(crate) plugins: Option<Vec<String>>,
    /// The `enabled_plugins` file, if that is where they are from. A node lists libraries too.
    pub(crate) plugins_file: Option<Rc<str>>,
    pub(crate) plugin_builds: PluginBuilds,
    /// The flags that a node's data records as enabled. No other is, whatever is installed.
    pub(crate) flags_on_disk: Option<BTreeSet<String>>,
    pub(crate) owners: Option<Owners>,
    /// The node's cookie file, if this is its machine and it has one.
    pub(crate) cookie: Option<Cookie>,
    pub(crate) limits: Limits,
    pub(crate) conf: Option<Conf>,
    /// The parts of `advanced.config` that rules read, under their `rabbitmq.conf` names.
    pub(crate) advanced: Option<Assignments>,
    /// All of `advanced.config`.
    pub(crate) terms: Terms,
    /// What a node refuses in `advanced.config` and `enabled_plugins`, though they could be read.
    pub(crate) term_faults: Vec<(Place, Fault)>,
    /// The keys of `rabbitmq.conf`, as schemas write them, whose variables `advanced.config` sets.
    pub(crate) replaced: BTreeSet<&'static str>,
    /// What is at the path that each key names, if this is the node's machine.
    pub(crate) named_files: Option<BTreeMap<String, Found>>,
    /// Where a package starts the node, if this is its machine.
    pub(crate) node_home: Option<PathBuf>,
    pub(crate) env: Option<Environment>,
    pub(crate) definitions: Option<Definitions>,
    /// The definitions are exactly the files that the node loads at boot.
    pub(crate) has_boot_files: bool,
    /// What a running broker holds, if the definitions came from a file.
    pub(crate) existing: Option<Definitions>,
    /// Each vhost in which the firehose is on, with the node that said so.
    pub(crate) tracing: Option<Vec<(Rc<str>, String)>>,
    /// The consumer counts of queues bound to the firehose, by vhost and name.
    pub(crate) consumers: BTreeMap<(Rc<str>, Rc<str>), u64>,
    /// What clients do on a running broker.
    pub(crate) live: Option<Live>,
    /// Where the node keeps its data, if this machine was looked at.
    pub data_directory: Option<DataDirectory>,
    /// What else is known, if the node runs in a container that a repository describes.
    pub(crate) container: Option<Contained>,
    /// What an input held or would have held, and could not be read.
    pub(crate) omissions: IndexSet<Omission>,
    /// The most that a failed request or a doubt has cost.
    pub(crate) lost: Lost,
}

impl Deployment {
    /// The deployment, where the target will run on `erlang`.
    #[must_use]
    pub fn on_erlang(self, erlang: Option<ErlangVersion>) -> Self {
        Self { erlang, ..self }
    }

    /// The oldest Erlang/OTP that a node runs on.
    pub fn oldest_erlang(&self) -> Option<ErlangVersion> {
        self.nodes.iter().filter_map(|node| node.erlang).min_by_key(|erlang| erlang.span().start())
    }

    /// The newest release that a node runs.
    pub fn newest_release(&self) -> Option<ReleaseSpec> {
        self.nodes.iter().filter_map(|node| node.rabbitmq).max_by_key(|spec| spec.bounds())
    }

    /// The oldest release that a node runs.
    pub fn release(&self) -> Option<ReleaseSpec> {
        self.nodes.iter().filter_map(|node| node.rabbitmq).min_by_key(|spec| spec.bounds())
    }

    /// Drops `rabbitmq.conf`, so that it can be read again by another release's grammar.
    pub fn forget_conf(&mut self) {
        self.conf = None;
    }

    pub(crate) fn lose(&mut self, lost: Lost, cause: impl std::fmt::Display) {
        self.lost = self.lost.max(lost);
        let omission = Cause::Unread.skips(cause.to_string());
        self.omit(Omission { is_undecided: lost == Lost::Much, ..omission });
    }

    /// Adds a node, or completes what another input said of it.
    pub(crate) fn add_node(&mut self, node: Node) {
        let Some(known) = self.nodes.iter_mut().find(|known| known.is_same(&node)) else {
            return self.nodes.push(node);
        };
        known.rabbitmq = known.rabbitmq.or(node.rabbitmq);
        known.erlang =
            known.erlang.into_iter().chain(node.erlang).max_by_key(|e| e.numbers().precision());
    }

    pub(crate) fn omit(&mut self, omission: Omission) {
        self.omissions.insert(omission);
    }

    /// Records a doubt that may hide an error.
    pub(crate) fn doubt(&mut self, what: String) {
        self.omit(Cause::InDoubt.hides(what));
        self.lost = Lost::Much;
    }

    /// Whether no input says more than versions.
    pub(crate) fn has_only_versions(&self) -> bool {
        !self.has_settings()
            && self.definitions.is_none()
            && self.env.is_none()
            && self.feature_flags.is_none()
            && self.flags_on_disk.is_none()
    }

    /// Whether the node's settings were given, so that one which is absent has its default.
    pub(crate) fn has_settings(&self) -> bool {
        self.conf.is_some() || self.advanced.is_some()
    }

    /// Whether the node reads settings that could not be read here. The result is then undecided.
    pub(crate) fn may_have_more_settings(&self) -> bool {
        self.container.as_ref().is_some_and(|container| container.more_settings.is_some())
    }

    /// Whether an input shows that the node has booted before.
    pub(crate) fn has_data(&self) -> bool {
        self.members.is_some()
            || self.feature_flags.is_some()
            || self.flags_on_disk.is_some()
            || self.limits != Limits::default()
    }

    /// The assignments in effect for the setting `name` and the keys under it. Like the broker,
    /// it lets `advanced.config` replace the whole of an application's variable.
    pub(crate) fn settings(&self, name: &str) -> Vec<&Assignment> {
        let mut found =
            self.conf.as_ref().map(|conf| conf.assignments.under(name)).unwrap_or_default();
        found.retain(|assignment| !self.is_replaced(&assignment.key));
        found.extend(self.advanced.iter().flat_map(|advanced| advanced.under(name)));
        found
    }

    /// What is at the path that `key` names, if that was looked at.
    pub(crate) fn found(&self, key: &str) -> Option<Found> {
        self.named_files.as_ref()?.get(key).copied()
    }

    /// Whether `name` is set, or a key under it.
    pub(crate) fn has_any(&self, name: &str) -> bool {
        let in_conf = self.conf.iter().flat_map(|conf| conf.assignments.at_or_under(name));
        let in_advanced = self.advanced.iter().flat_map(|advanced| advanced.at_or_under(name));
        in_advanced.chain(in_conf.take(1).filter(|it| !self.is_replaced(&it.key))).next().is_some()
    }

    /// The assignment in effect for `key`.
    pub(crate) fn setting(&self, key: &str) -> Option<&Assignment> {
        let in_conf =
            || self.conf.as_ref()?.assignments.last_of(key).filter(|_| !self.is_replaced(key));
        self.advanced.as_ref().and_then(|advanced| advanced.last_of(key)).or_else(in_conf)
    }

    /// Whether `advanced.config` leaves this key of `rabbitmq.conf` without effect.
    fn is_replaced(&self, key: &str) -> bool {
        // Only those that share its first part can fit it.
        let first = key.split('.').next().unwrap_or_default();
        let from_first = self.replaced.range::<str, _>((Bound::Included(first), Bound::Unbounded));
        let fits = |replaced: &&str| key::matches(replaced, key);
        self.advanced.as_ref().is_some_and(|advanced| advanced.last_of(key).is_some())
            || from_first.take_while(|replaced| replaced.starts_with(first)).any(fits)
    }

    /// The variable `name`, unless it is empty. Its `RABBITMQ_` form wins.
    pub(crate) fn variable(&self, name: &str) -> Option<&Assignment> {
        Some(&self.env.as_ref()?.get(name)?.assignment)
    }
}

/// What cannot be decided for want of an answer.
#[derive(Debug, Default, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Lost {
    /// Another input says the same.
    #[default]
    Nothing,
    Firehose,
    /// Many rules need it.
    Much,
}

/// One RabbitMQ node, running or installed.
#[derive(Debug, Clone, PartialEq)]
pub struct Node {
    /// Such as `rabbit@host`.
    pub name: String,
    /// Unknown if the node is down.
    pub rabbitmq: Option<ReleaseSpec>,
    /// Unknown if the node is down.
    pub erlang: Option<ErlangVersion>,
}

impl Node {
    // Two inputs that disagree about a name may speak of two brokers, so both are kept.
    fn is_same(&self, other: &Self) -> bool {
        let erlang = self
            .erlang
            .zip(other.erlang)
            .is_none_or(|(a, b)| a.span().intersection(b.span()).is_some());
        self.name == other.name
            && erlang
            && self.rabbitmq.zip(other.rabbitmq).is_none_or(|(a, b)| a == b)
    }
}

/// The alarm thresholds that a running node reports.
#[derive(Debug, Default, Clone, Copy, PartialEq)]
pub(crate) struct Limits {
    pub(crate) watermark_ratio: Option<f64>,
    pub(crate) watermark: Option<Size>,
    pub(crate) disk_free: Option<Size>,
}

/// The folder that holds a node's data.
#[derive(Debug)]
pub struct DataDirectory {
    /// Where it is.
    pub path: Rc<str>,
    /// The type of its filesystem, as the list of mounts names it.
    pub filesystem: String,
}
