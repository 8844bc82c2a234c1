//! A definitions export. The vhosts, exchanges and tables that objects repeat are stored once.

use std::rc::Rc;

use compat_runtime::capabilities::Provided;

use super::forms;
use super::place::{Kind, Place};
use super::secret::Secret;
use super::table::{Key, Scalar, Table};

#[derive(Debug, Default)]
pub(crate) struct Definitions {
    /// More than one if a folder is imported.
    pub(crate) sources: Vec<Source>,
    /// Exported before 3.6.0, when every password was hashed with MD5.
    pub(crate) predates_sha256: bool,
    /// The export of a single vhost has none.
    pub(crate) users: Option<Vec<User>>,
    pub(crate) vhosts: Vec<Vhost>,
    /// Topic permissions too.
    pub(crate) permissions: Vec<Permission>,
    /// Operator policies too.
    pub(crate) policies: Vec<Policy>,
    pub(crate) parameters: Vec<Parameter>,
    pub(crate) global_parameters: Vec<Parameter>,
    pub(crate) exchanges: Vec<Exchange>,
    pub(crate) queues: Vec<Queue>,
    pub(crate) bindings: Vec<Binding>,
    pub(crate) slips: Slips,
    /// Files loaded at boot that cannot be parsed, and why.
    pub(crate) unreadable: Vec<(Place, String)>,
}

#[derive(Debug)]
pub(crate) struct Source {
    pub(crate) name: Rc<str>,
    pub(crate) form: Form,
}

/// How an export reached the audit.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Form {
    Plain,
    ByteOrderMark,
    Utf16,
    /// With other lines above its JSON.
    Banner,
    /// From a running broker.
    Live,
}

/// Which object something is.
#[derive(Debug, Clone)]
pub(crate) struct At {
    pub(crate) kind: Kind,
    /// An index into [`Definitions::sources`].
    pub(crate) source: u32,
    /// Of the field that names it, or 0 if it has no fields.
    pub(crate) line: u32,
    /// Empty in the export of a single vhost, and for what belongs to none.
    pub(crate) vhost: Rc<str>,
    pub(crate) name: Rc<str>,
}

/// A field that is missing, or has a JSON type that it should not have.
#[derive(Debug)]
pub(crate) struct Slip {
    pub(crate) place: Place,
    pub(crate) field: &'static str,
    pub(crate) missing: bool,
    /// What the field should be, in words.
    pub(crate) expected: &'static str,
    pub(crate) refused: Refused,
}

/// Which nodes refuse a slip. The others take it, though hardly as it was meant.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Refused {
    Always,
    OnMnesia,
    NotAlways,
}

/// The first slips of each [`Refused`], and how many more there were.
#[derive(Debug, Default)]
pub(crate) struct Slips {
    kept: Vec<Slip>,
    counts: [usize; 3],
}

impl Slips {
    /// An object of three bytes can have four slips, so not all of them can be kept.
    pub(crate) const MAX_KEPT: usize = 50_000;

    pub(crate) fn push(&mut self, slip: Slip) {
        let count = &mut self.counts[slip.refused as usize];
        *count += 1;
        if *count <= Self::MAX_KEPT {
            self.kept.push(slip);
        }
    }

    pub(crate) fn iter(&self) -> impl DoubleEndedIterator<Item = &Slip> {
        self.kept.iter()
    }

    pub(crate) fn left_out(&self) -> impl Iterator<Item = (Refused, usize)> {
        [Refused::Always, Refused::OnMnesia, Refused::NotAlways]
            .into_iter()
            .map(|refused| (refused, self.counts[refused as usize].saturating_sub(Self::MAX_KEPT)))
            .filter(|(_, count)| *count > 0)
    }
}

#[derive(Debug)]
pub(crate) struct User {
    pub(crate) at: At,
    pub(crate) password: Option<Secret>,
    pub(crate) password_hash: Option<Secret>,
    pub(crate) hashing_algorithm: Option<Rc<str>>,
    pub(crate) tags: usize,
    pub(crate) limits: Rc<Table>,
}

#[derive(Debug)]
pub(crate) struct Vhost {
    pub(crate) at: At,
    pub(crate) default_queue_type: Option<Rc<str>>,
}

/// Its name is its user's.
#[derive(Debug)]
pub(crate) struct Permission {
    pub(crate) at: At,
    /// Only a topic permission has one.
    pub(crate) exchange: Option<Rc<str>>,
    /// Each with the name of its field.
    pub(crate) patterns: Vec<(&'static str, Rc<str>)>,
}

#[derive(Debug, Clone)]
pub(crate) struct Policy {
    pub(crate) at: At,
    pub(crate) pattern: Rc<str>,
    pub(crate) apply_to: Rc<str>,
    pub(crate) priority: i64,
    pub(crate) definition: Rc<Table>,
}

#[derive(Debug)]
pub(crate) struct Parameter {
    pub(crate) at: At,
    pub(crate) component: Rc<str>,
    /// Its value as text, which takes far less memory than a tree. It may hold passwords.
    pub(crate) json: Option<Secret>,
}

#[derive(Debug)]
pub(crate) struct Exchange {
    pub(crate) at: At,
    pub(crate) kind: Option<Rc<str>>,
    pub(crate) arguments: Rc<Table>,
}

#[derive(Debug, Clone)]
pub(crate) struct Queue {
    pub(crate) at: At,
    pub(crate) durable: bool,
    pub(crate) auto_delete: bool,
    pub(crate) exclusive: bool,
    pub(crate) arguments: Rc<Table>,
}

/// Its name is its destination's.
#[derive(Debug)]
pub(crate) struct Binding {
    pub(crate) at: At,
    pub(crate) exchange: Rc<str>,
    pub(crate) to_queue: bool,
    /// Its `destination_type` is not some other word.
    pub(crate) known_destination: bool,
    pub(crate) key: RoutingKey,
    pub(crate) arguments: Rc<Table>,
}

/// What exchanges look for in the key of a binding. Its text is not kept, since most differ.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum RoutingKey {
    /// It is missing, or not a string.
    Unknown,
    Empty,
    /// One that does not fit saturates.
    Number(i64),
    /// Any other text, and how many of the words between its dots are `#`.
    Words {
        hashes: u64,
    },
}

impl RoutingKey {
    pub(crate) fn of(key: &str) -> Self {
        let hashes =
            || key.as_bytes().split(|&byte| byte == b'.').filter(|word| word == b"#").count();
        match forms::integer(key) {
            Some(number) => Self::Number(number.clamp(i64::MIN.into(), i64::MAX.into()) as i64),
            None if key.is_empty() => Self::Empty,
            None => Self::Words { hashes: hashes() as u64 },
        }
    }
}

impl Definitions {
    pub(crate) fn place(&self, at: &At) -> Place {
        let Source { name, form } = &self.sources[at.source as usize];
        let line = (at.line > 0 && *form != Form::Live).then_some(at.line as usize);
        Place::file(name, line).in_vhost(&at.vhost).object(at.kind, &at.name)
    }

    /// Each object that belongs in a vhost, and that an import does not pass over.
    pub(crate) fn in_vhosts(&self) -> impl Iterator<Item = &At> {
        let declared =
            self.queues.iter().map(|it| &it.at).chain(self.exchanges.iter().map(|it| &it.at));
        (declared.filter(|at| !at.is_reserved()))
            .chain(self.bindings.iter().map(|it| &it.at))
            .chain(self.policies.iter().map(|it| &it.at))
            .chain(self.parameters.iter().map(|it| &it.at))
            .chain(self.permissions.iter().map(|it| &it.at))
    }

    /// The vhost and name of each queue that is bound to the firehose.
    pub(crate) fn trace_queues(&self) -> std::collections::BTreeSet<(&Rc<str>, &Rc<str>)> {
        let traced =
            |binding: &&Binding| binding.to_queue && &*binding.exchange == "amq.rabbitmq.trace";
        self.bindings
            .iter()
            .filter(traced)
            .map(|binding| (&binding.at.vhost, &binding.at.name))
            .collect()
    }
}

impl At {
    /// An import passes over queues and exchanges with the names that the broker keeps for itself.
    pub(crate) fn is_reserved(&self) -> bool {
        self.name.starts_with("amq.") || self.kind == Kind::Exchange && self.name.is_empty()
    }
}

impl Policy {
    pub(crate) fn is_operator(&self) -> bool {
        self.at.kind == Kind::OperatorPolicy
    }

    pub(crate) fn kind_of_key(&self) -> Provided {
        if self.is_operator() { Provided::OperatorPolicyKey } else { Provided::PolicyKey }
    }

    pub(crate) fn get(&self, key: Key) -> Option<&Scalar> {
        self.definition.get(key.name())
    }
}

impl Queue {
    pub(crate) fn argument(&self, key: Key) -> Option<&Scalar> {
        self.arguments.get(key.argument())
    }
}
