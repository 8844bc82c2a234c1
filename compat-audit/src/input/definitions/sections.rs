//! Walks the lists of an export, and hands on each object with its fields still unparsed. An
//! export can hold millions, so nothing is built that is not kept.

use std::borrow::Cow;
use std::fmt;
use std::ops::ControlFlow;

use serde::Deserialize;
use serde::de::{DeserializeSeed, Deserializer, Error, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use super::fields::Fields;

/// What the walk finds under a top-level key.
pub(super) enum Found<'a, 'b> {
    /// A list starts.
    List,
    /// An object in the list.
    Object(&'b Fields<'a>),
    /// Something else in the list.
    Stray,
    /// A string, in place of a list.
    Text(&'b str),
    /// Anything else in place of a list.
    Other,
}

struct Walk<F>(F);

/// Calls `found` with each top-level key, and each thing that is found there, until it breaks.
pub(super) fn walk<'de>(
    found: impl FnMut(&str, Found<'de, '_>) -> ControlFlow<()>,
) -> impl DeserializeSeed<'de, Value = ()> {
    Walk(found)
}

#[derive(Deserialize)]
struct Name<'a>(#[serde(borrow)] Cow<'a, str>);

impl<'de, F: FnMut(&str, Found<'de, '_>) -> ControlFlow<()>> DeserializeSeed<'de> for Walk<F> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_map(self)
    }
}

impl<'de, F: FnMut(&str, Found<'de, '_>) -> ControlFlow<()>> Visitor<'de> for Walk<F> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut members: A) -> Result<(), A::Error> {
        while let Some(Name(key)) = members.next_key()? {
            members.next_value_seed(Level { key: &key, found: &mut self.0, in_list: false })?;
        }
        Ok(())
    }
}

/// The value of a top-level key, or an item of it.
struct Level<'b, F> {
    key: &'b str,
    found: &'b mut F,
    in_list: bool,
}

impl<'de, F: FnMut(&str, Found<'de, '_>) -> ControlFlow<()>> Level<'_, F> {
    fn hand_on<E: Error>(&mut self, found: Found<'de, '_>) -> Result<(), E> {
        (self.found)(self.key, found)
            .continue_value()
            .ok_or_else(|| E::custom("the walk was stopped"))
    }

    fn unexpected<E: Error>(mut self) -> Result<(), E> {
        self.hand_on(if self.in_list { Found::Stray } else { Found::Other })
    }
}

impl<'de, F: FnMut(&str, Found<'de, '_>) -> ControlFlow<()>> DeserializeSeed<'de> for Level<'_, F> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de, F: FnMut(&str, Found<'de, '_>) -> ControlFlow<()>> Visitor<'de> for Level<'_, F> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("any value")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut items: A) -> Result<(), A::Error> {
        if self.in_list {
            return IgnoredAny.visit_seq(items).and_then(|_| self.unexpected());
        }
        self.hand_on(Found::List)?;
        let Self { key, found, .. } = self;
        while items.next_element_seed(Level { key, found, in_list: true })?.is_some() {}
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut members: A) -> Result<(), A::Error> {
        if !self.in_list {
            return IgnoredAny.visit_map(members).and_then(|_| self.unexpected());
        }
        let mut fields = Fields::default();
        while let Some((field, value)) = members.next_entry::<_, &RawValue>()? {
            fields.insert(field, value.get());
        }
        self.hand_on(Found::Object(&fields))
    }

    fn visit_str<E: Error>(mut self, text: &str) -> Result<(), E> {
        self.hand_on(if self.in_list { Found::Stray } else { Found::Text(text) })
    }

    fn visit_bool<E: Error>(self, _: bool) -> Result<(), E> {
        self.unexpected()
    }

    fn visit_i64<E: Error>(self, _: i64) -> Result<(), E> {
        self.unexpected()
    }

    fn visit_u64<E: Error>(self, _: u64) -> Result<(), E> {
        self.unexpected()
    }

    fn visit_f64<E: Error>(self, _: f64) -> Result<(), E> {
        self.unexpected()
    }

    fn visit_unit<E: Error>(self) -> Result<(), E> {
        self.unexpected()
    }
}
