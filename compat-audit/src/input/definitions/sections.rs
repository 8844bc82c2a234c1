//! Walks the lists of an export, and hands on each object with its fields still unparsed. An
//! export can hold millions, so nothing is built that is not kept.

use std::borrow::Cow;
use std::fmt;

use serde::Deserialize;
use serde::de::{DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

/// A member of an object.
pub(super) type Field<'a> = (Cow<'a, str>, &'a RawValue);

/// What the walk finds under a top-level key.
pub(super) enum Found<'a, 'b> {
    /// A list starts.
    List,
    /// An object in the list.
    Object(&'b [Field<'a>]),
    /// Something else in the list.
    Stray,
    /// A string, in place of a list.
    Text(&'b str),
    /// Anything else in place of a list.
    Other,
}

struct Walk<F>(F);

/// Calls `found` with each top-level key, and each thing that is found there.
pub(super) fn walk<'de>(
    found: impl FnMut(&str, Found<'de, '_>),
) -> impl DeserializeSeed<'de, Value = ()> {
    Walk(found)
}

#[derive(Deserialize)]
struct Name<'a>(#[serde(borrow)] Cow<'a, str>);

impl<'de, F: FnMut(&str, Found<'de, '_>)> DeserializeSeed<'de> for Walk<F> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_map(self)
    }
}

impl<'de, F: FnMut(&str, Found<'de, '_>)> Visitor<'de> for Walk<F> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut members: A) -> Result<(), A::Error> {
        let mut fields = Vec::new();
        while let Some(Name(key)) = members.next_key()? {
            members.next_value_seed(Level {
                key: &key,
                found: &mut self.0,
                fields: &mut fields,
                in_list: false,
            })?;
        }
        Ok(())
    }
}

/// The value of a top-level key, or an item of it.
struct Level<'de, 'b, F> {
    key: &'b str,
    found: &'b mut F,
    fields: &'b mut Vec<Field<'de>>,
    in_list: bool,
}

impl<'de, F: FnMut(&str, Found<'de, '_>)> Level<'de, '_, F> {
    #[expect(clippy::unnecessary_wraps)]
    fn unexpected<E>(self) -> Result<(), E> {
        (self.found)(self.key, if self.in_list { Found::Stray } else { Found::Other });
        Ok(())
    }
}

impl<'de, F: FnMut(&str, Found<'de, '_>)> DeserializeSeed<'de> for Level<'de, '_, F> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de, F: FnMut(&str, Found<'de, '_>)> Visitor<'de> for Level<'de, '_, F> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("any value")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        if self.in_list {
            return IgnoredAny.visit_seq(items).and_then(|_| self.unexpected());
        }
        let Self { key, found, fields, .. } = self;
        found(key, Found::List);
        while items.next_element_seed(Level { key, found, fields, in_list: true })?.is_some() {}
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<(), A::Error> {
        if !self.in_list {
            return IgnoredAny.visit_map(members).and_then(|_| self.unexpected());
        }
        self.fields.clear();
        while let Some((Name(name), value)) = members.next_entry()? {
            self.fields.push((name, value));
        }
        (self.found)(self.key, Found::Object(self.fields));
        Ok(())
    }

    fn visit_str<E>(self, text: &str) -> Result<(), E> {
        (self.found)(self.key, if self.in_list { Found::Stray } else { Found::Text(text) });
        Ok(())
    }

    fn visit_bool<E>(self, _: bool) -> Result<(), E> {
        self.unexpected()
    }

    fn visit_i64<E>(self, _: i64) -> Result<(), E> {
        self.unexpected()
    }

    fn visit_u64<E>(self, _: u64) -> Result<(), E> {
        self.unexpected()
    }

    fn visit_f64<E>(self, _: f64) -> Result<(), E> {
        self.unexpected()
    }

    fn visit_unit<E>(self) -> Result<(), E> {
        self.unexpected()
    }
}
