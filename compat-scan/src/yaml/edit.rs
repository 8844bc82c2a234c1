//! Changed copies of nodes. What is not changed is shared, and every part keeps its file and line.

use std::sync::Arc;

use compat_audit::input::Document;
use indexmap::IndexMap;

use super::{MAX_DEPTH, Node, Value, parse};
use crate::budget::Budget;

pub(crate) type Entries = IndexMap<String, Arc<Node>>;

/// What a generator made a value from.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Made {
    FromLine,
    FromFile,
}

/// The documents that stand in the text `host`, with the lines of its file.
pub(crate) fn embedded(host: &Node, budget: &Budget) -> Option<Vec<Arc<Node>>> {
    let text = host.text().filter(|text| budget.affords_text(text))?;
    let documents = parse(&Document::from_bytes("", text).ok()?, budget).ok()?;
    Some(documents.iter().map(|document| document.placed_in(host)).collect())
}

impl Node {
    pub(crate) fn null() -> &'static Self {
        &super::NULL
    }

    /// A node at the same place. One that would be nested past the limit is null.
    fn holding(&self, value: Value) -> Arc<Self> {
        let mut node = Self {
            file: self.file.clone(),
            line: self.line,
            replaces: false,
            is_plain: false,
            levels: 0,
            value,
        };
        let children = node.items().chain(node.entries().map(|(_, child)| child));
        node.levels = children.map(|child| child.levels + 1).max().unwrap_or(0);
        if node.levels > MAX_DEPTH {
            (node.value, node.levels) = (Value::Null, 0);
        }
        Arc::new(node)
    }

    pub(crate) fn with_text(&self, text: impl Into<String>) -> Arc<Self> {
        self.holding(Value::Text(text.into()))
    }

    pub(crate) fn with_items(&self, items: Vec<Arc<Self>>) -> Arc<Self> {
        self.holding(Value::List(items))
    }

    pub(crate) fn with_entries(&self, entries: Entries) -> Arc<Self> {
        self.holding(Value::Map(entries))
    }

    pub(crate) fn generated(file: &str, line: usize, text: String, made: Made) -> Arc<Self> {
        let value = Value::Generated(text, made);
        Arc::new(Self {
            file: Some(file.into()),
            line,
            replaces: false,
            is_plain: false,
            levels: 0,
            value,
        })
    }

    pub(crate) fn made(&self) -> Option<Made> {
        if let Value::Generated(_, made) = self.value { Some(made) } else { None }
    }

    pub(crate) fn is_map(&self) -> bool {
        matches!(self.value, Value::Map(_))
    }

    pub(crate) fn is_list(&self) -> bool {
        matches!(self.value, Value::List(_))
    }

    /// The value under `key`, if the key is there.
    pub(crate) fn shared(&self, key: &str) -> Option<&Arc<Self>> {
        if let Value::Map(map) = &self.value { map.get(key) } else { None }
    }

    pub(crate) fn to_entries(&self) -> Entries {
        if let Value::Map(map) = &self.value { map.clone() } else { Entries::new() }
    }

    /// A copy with `value` at a path like `spec.replicas`, and with the maps that lead there.
    pub(crate) fn with(&self, path: &str, value: Arc<Self>) -> Arc<Self> {
        let (key, value) = match path.split_once('.') {
            Some((key, rest)) => (key, self.get(key).with(rest, value)),
            None => (path, value),
        };
        let mut entries = self.to_entries();
        entries.insert(key.to_owned(), value);
        self.with_entries(entries)
    }

    /// A copy with each child changed. `change` gets the child's key, which is empty in a list.
    pub(crate) fn with_each(
        self: &Arc<Self>,
        mut change: impl FnMut(&str, &Arc<Self>) -> Arc<Self>,
    ) -> Arc<Self> {
        match &self.value {
            Value::List(items) => self.with_items(items.iter().map(|it| change("", it)).collect()),
            Value::Map(map) => self
                .with_entries(map.iter().map(|(key, it)| (key.clone(), change(key, it))).collect()),
            _ => Arc::clone(self),
        }
    }

    /// A copy in which each text is replaced by what `change` gives for it, if anything.
    pub(crate) fn with_texts(
        self: &Arc<Self>,
        change: &impl Fn(&str) -> Option<String>,
    ) -> Arc<Self> {
        match self.text().and_then(change) {
            Some(text)
                if self.is_block()
                    && Some(text.lines().count()) == self.text().map(|it| it.lines().count()) =>
            {
                self.holding(Value::Block(text))
            }
            Some(text) => self.with_text(text),
            None => self.with_each(|_, child| child.with_texts(change)),
        }
    }

    /// A copy of a document that was parsed from the scalar `host`, with the lines of the host's file.
    fn placed_in(self: &Arc<Self>, host: &Self) -> Arc<Self> {
        let mut node = Arc::unwrap_or_clone(self.with_each(|_, child| child.placed_in(host)));
        node.file.clone_from(&host.file);
        node.line = host.line + if host.is_block() { self.line.saturating_sub(1) } else { 0 };
        if let (Value::Block(text), false) = (&node.value, host.is_block()) {
            node.value = Value::Text(text.clone());
        }
        Arc::new(node)
    }

    /// Whether any text in it passes `test`.
    pub(crate) fn has_text(&self, test: &impl Fn(&str) -> bool) -> bool {
        let mut children = self.items().chain(self.entries().map(|(_, child)| child));
        self.text().is_some_and(test) || children.any(|child| child.has_text(test))
    }

    /// How many values it has, with a text as one for each 64 bytes. Counting ends soon after `limit`.
    pub(crate) fn weight(&self, limit: usize) -> usize {
        let mut weight = 1 + self.text().map_or(0, str::len) / 64;
        for child in self.items().chain(self.entries().map(|(_, child)| child)) {
            let Some(left) = limit.checked_sub(weight) else { break };
            weight += child.weight(left);
        }
        weight
    }
}
