//! A JSON list or object whose items are slices of its text, so that each knows its place.

use std::fmt;
use std::ops::Range;

use serde::Deserializer;
use serde::de::{MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use super::span;

/// A list or an object, with where its items stand in `text`.
#[expect(missing_debug_implementations, reason = "the text may hold secrets")]
pub struct Collection<'a> {
    pub(crate) text: &'a str,
    /// From its opening bracket to past its closing one.
    pub(crate) whole: Range<usize>,
    /// In the order in which they are written.
    pub items: Vec<Item<'a>>,
}

/// An item of a list, or a member of an object. Both parts are JSON as it is written.
#[derive(Clone, Copy)]
#[expect(missing_debug_implementations, reason = "the text may hold secrets")]
pub struct Item<'a> {
    /// With its quotes. An item of a list has none.
    pub key: Option<&'a str>,
    /// With its quotes or brackets.
    pub value: &'a str,
}

struct Items;

impl<'de> Visitor<'de> for Items {
    type Value = Vec<Item<'de>>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list or an object")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Self::Value, A::Error> {
        let next = || list.next_element::<&RawValue>().transpose();
        std::iter::from_fn(next).map(|value| Ok(Item { key: None, value: value?.get() })).collect()
    }

    fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Result<Self::Value, A::Error> {
        let next = || object.next_entry::<&RawValue, &RawValue>().transpose();
        let item = |(key, value): (&'de RawValue, &'de RawValue)| Item {
            key: Some(key.get()),
            value: value.get(),
        };
        std::iter::from_fn(next).map(|member| member.map(item)).collect()
    }
}

impl<'a> Collection<'a> {
    /// Reads `json`, which is a slice of `text`.
    pub fn new(text: &'a str, json: &'a str) -> Option<Self> {
        let items = serde_json::Deserializer::from_str(json).deserialize_any(Items).ok()?;
        Some(Self { text, whole: span(text, json.trim()), items })
    }

    pub(crate) fn is_object(&self) -> bool {
        self.text[self.whole.start..].starts_with('{')
    }

    /// Each member named `key`, with its index. The broker takes the first.
    pub(crate) fn members(&self, key: &str) -> impl Iterator<Item = (usize, Item<'a>)> {
        let is_named = move |(_, item): &(usize, Item<'_>)| {
            item.key.and_then(|json| serde_json::from_str::<String>(json).ok()).as_deref()
                == Some(key)
        };
        self.items.iter().copied().enumerate().filter(is_named)
    }

    /// The first member named `key`.
    pub fn get(&self, key: &str) -> Option<&'a str> {
        self.members(key).next().map(|(_, item)| item.value)
    }

    /// The same, if it is a string.
    pub fn string(&self, key: &str) -> Option<String> {
        serde_json::from_str(self.get(key)?).ok()
    }

    /// The same, if it is a list or an object.
    pub fn child(&self, key: &str) -> Option<Self> {
        Self::new(self.text, self.get(key)?)
    }

    pub(crate) fn item(&self, index: usize) -> Option<Self> {
        Self::new(self.text, self.items.get(index)?.value)
    }
}
