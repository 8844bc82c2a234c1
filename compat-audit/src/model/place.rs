use std::fmt;
use std::rc::Rc;

use serde::Serialize;

/// Where a finding is: a file and line, an object in a vhost, or nowhere in particular.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash, Serialize)]
pub struct Place {
    file: Option<Rc<str>>,
    line: Option<usize>,
    vhost: Option<Rc<str>>,
    kind: Option<Kind>,
    name: Option<Rc<str>>,
}

/// What sort of object a place names.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    /// A binding, named by its destination.
    Binding,
    /// An open channel.
    Channel,
    /// An open connection.
    Connection,
    /// An exchange.
    Exchange,
    /// A global runtime parameter.
    GlobalParameter,
    /// A cluster node.
    Node,
    /// An operator policy.
    OperatorPolicy,
    /// A runtime parameter.
    Parameter,
    /// A permission, named by its user.
    Permission,
    /// A policy.
    Policy,
    /// A queue or a stream.
    Queue,
    /// A topic permission, named by its user.
    TopicPermission,
    /// A user.
    User,
    /// A virtual host.
    Vhost,
}

impl Place {
    /// A line of a file.
    pub fn at(file: &Rc<str>, line: usize) -> Self {
        Self::file(file, line)
    }

    /// A file that has no lines.
    pub fn whole(file: &Rc<str>) -> Self {
        Self::file(file, None)
    }

    /// Whether it is in the very document that has this name. One manifest may hold several.
    pub(crate) fn is_in(&self, document: &Rc<str>) -> bool {
        self.file.as_ref().is_some_and(|file| Rc::ptr_eq(file, document))
    }

    /// Takes the file and line of `other`, if it has no file.
    pub(crate) fn or_at(&mut self, other: &Self) {
        if self.file.is_none() {
            (self.file, self.line) = (other.file.clone(), other.line);
        }
    }

    /// Takes `line` if it has none, or if `instead` says so.
    pub(crate) fn on_line(&mut self, line: usize, instead: bool) {
        self.line = self.line.filter(|_| !instead).or(Some(line));
    }

    pub(crate) fn file(file: &Rc<str>, line: impl Into<Option<usize>>) -> Self {
        Self { file: Some(Rc::clone(file)), line: line.into(), ..Self::default() }
    }

    pub(crate) fn node(name: &str) -> Self {
        Self::default().object(Kind::Node, &name.into())
    }

    pub(crate) fn object(self, kind: Kind, name: &Rc<str>) -> Self {
        Self { kind: Some(kind), name: Some(Rc::clone(name)), ..self }
    }

    /// The export of a single vhost does not name it, so `vhost` may be empty.
    pub(crate) fn in_vhost(self, vhost: &Rc<str>) -> Self {
        Self { vhost: (!vhost.is_empty()).then(|| Rc::clone(vhost)), ..self }
    }

    /// The kind, vhost and name of its object. The vhost is empty where it has none.
    pub fn identity(&self) -> Option<(Kind, &str, &str)> {
        Some((self.kind?, self.vhost.as_deref().unwrap_or_default(), self.name.as_deref()?))
    }

    pub(crate) fn without_line(&self) -> Self {
        Self { line: None, ..self.clone() }
    }

    /// The name of the input, which need not be a path.
    pub fn file_name(&self) -> Option<&str> {
        self.file.as_deref()
    }

    /// The line in that input, from 1.
    pub fn line(&self) -> Option<usize> {
        self.line
    }

    /// Whether this is one of the broker's objects, of which there may be very many.
    pub fn is_object(&self) -> bool {
        self.kind.is_some()
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let file = self.file.as_ref().map(|file| {
            self.line.map_or_else(|| file.to_string(), |line| format!("{file}:{line}"))
        });
        let vhost = self.vhost.as_ref().map(|vhost| format!("vhost {vhost:?}"));
        let object =
            self.kind.zip(self.name.as_ref()).map(|(kind, name)| format!("{kind} {name:?}"));
        f.write_str(&[file, vhost, object].into_iter().flatten().collect::<Vec<_>>().join(", "))
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Binding => "binding to",
            Self::Channel => "channel",
            Self::Connection => "connection",
            Self::Exchange => "exchange",
            Self::GlobalParameter => "global parameter",
            Self::Parameter => "parameter",
            Self::Permission => "permission of",
            Self::TopicPermission => "topic permission of",
            Self::Vhost => "vhost",
            Self::Node => "node",
            Self::OperatorPolicy => "operator policy",
            Self::Policy => "policy",
            Self::Queue => "queue",
            Self::User => "user",
        })
    }
}
