//! Adds to and removes from a JSON list or object, and leaves the layout of the rest as it is.

use std::collections::BTreeSet;
use std::fmt;
use std::ops::Range;

use serde::Deserializer;
use serde::de::{MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use super::splice::{Cut, span};

/// A list or an object, with where its items stand in `text`.
pub(super) struct Collection<'a> {
    text: &'a str,
    /// From its opening bracket to past its closing one.
    whole: Range<usize>,
    pub(super) items: Vec<Item<'a>>,
}

/// An item of a list, or a member of an object. Both parts are JSON as it is written.
#[derive(Clone, Copy)]
pub(super) struct Item<'a> {
    pub(super) key: Option<&'a str>,
    pub(super) value: &'a str,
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

/// `text` as a JSON string.
pub(super) fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

impl<'a> Collection<'a> {
    /// Reads `json`, which is a slice of `text`.
    pub(super) fn new(text: &'a str, json: &'a str) -> Option<Self> {
        let items = serde_json::Deserializer::from_str(json).deserialize_any(Items).ok()?;
        Some(Self { text, whole: span(text, json.trim()), items })
    }

    pub(super) fn is_object(&self) -> bool {
        self.text[self.whole.start..].starts_with('{')
    }

    /// Each member named `key`, with its index. The broker takes the first.
    pub(super) fn members(&self, key: &str) -> impl Iterator<Item = (usize, Item<'a>)> {
        let is_named = move |(_, item): &(usize, Item<'_>)| {
            item.key.and_then(|json| serde_json::from_str::<String>(json).ok()).as_deref()
                == Some(key)
        };
        self.items.iter().copied().enumerate().filter(is_named)
    }

    pub(super) fn get(&self, key: &str) -> Option<&'a str> {
        self.members(key).next().map(|(_, item)| item.value)
    }

    pub(super) fn string(&self, key: &str) -> Option<String> {
        serde_json::from_str(self.get(key)?).ok()
    }

    pub(super) fn child(&self, key: &str) -> Option<Self> {
        Self::new(self.text, self.get(key)?)
    }

    pub(super) fn item(&self, index: usize) -> Option<Self> {
        Self::new(self.text, self.items.get(index)?.value)
    }

    /// Puts `new` in the place of `old`, which is a key or a value in it.
    pub(super) fn replace(&self, old: &str, new: String) -> Cut {
        (span(self.text, old), new)
    }

    /// A member in the style of those that it has.
    pub(super) fn member(&self, key: &str, json: &str) -> String {
        let model = self.items.first().and_then(|item| Some((item.key?, item.value)));
        let colon = model.map_or(": ", |(key, value)| {
            &self.text[span(self.text, key).end..span(self.text, value).start]
        });
        format!("{}{colon}{json}", quoted(key))
    }

    fn extent(&self, index: usize) -> Range<usize> {
        let Item { key, value } = self.items[index];
        span(self.text, key.unwrap_or(value)).start..span(self.text, value).end
    }

    /// Removes the items at `removed`, and puts `added` at the end.
    pub(super) fn change(&self, removed: &BTreeSet<usize>, added: &[String]) -> Vec<Cut> {
        if removed.is_empty() && added.is_empty() {
            return Vec::new();
        }
        let count = self.items.len();
        let before_last = count.checked_sub(1).map_or(" ", |last| {
            let before = &self.text[..self.extent(last).start];
            &before[before.trim_end().len()..]
        });
        let separator = format!(",{before_last}");
        let Some(last_kept) = (0..count).rfind(|index| !removed.contains(index)) else {
            if count > 0 && !added.is_empty() {
                return vec![(
                    self.extent(0).start..self.extent(count - 1).end,
                    added.join(&separator),
                )];
            }
            // With the closing bracket, so that two such changes are seen to collide.
            let close = &self.text[self.whole.end - 1..self.whole.end];
            return vec![(self.whole.start + 1..self.whole.end, added.join(&separator) + close)];
        };
        let inner = removed.range(..last_kept);
        let mut cuts: Vec<Cut> = inner
            .map(|index| (self.extent(*index).start..self.extent(index + 1).start, String::new()))
            .collect();
        let tail = self.extent(last_kept).end..self.extent(count - 1).end;
        if !tail.is_empty() || !added.is_empty() {
            cuts.push((tail, added.iter().flat_map(|item| [separator.as_str(), item]).collect()));
        }
        cuts
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{Map, Value, json};

    use super::super::splice::cut;
    use super::Collection;

    #[test]
    fn layout_of_the_rest_stays() {
        let text = "{\r\n  \"a\" : 1,\r\n  \"b\" : 2\r\n}";
        let object = Collection::new(text, text).unwrap();
        let change = |removed: &[usize], added: &[String]| {
            cut(text, object.change(&removed.iter().copied().collect(), added))
        };
        assert_eq!(change(&[0], &[]), "{\r\n  \"b\" : 2\r\n}");
        assert_eq!(change(&[1], &[object.member("c", "3")]), text.replace("b\" : 2", "c\" : 3"));
        assert_eq!(change(&[0, 1], &[]), "{}");
    }

    #[test]
    fn any_change_gives_the_object_that_was_meant() {
        let mut rng = fastrand::Rng::with_seed(20);
        for _ in 0..1_000 {
            let member = |index: usize| (format!("k\"{index}"), json!([index, {"}": ","}]));
            let mut meant: Map<_, _> = (0..rng.usize(..5)).map(member).collect();
            let whole = Value::from(meant.clone());
            let text = if rng.bool() { format!(" {whole:#}\n") } else { whole.to_string() };
            let object = Collection::new(&text, &text).unwrap();
            let removed = (0..meant.len()).filter(|_| rng.bool()).collect();
            let new: Vec<_> = (7..7 + rng.usize(..3)).map(member).collect();
            let added: Vec<_> = new.iter().map(|(k, v)| object.member(k, &v.to_string())).collect();
            let changed = cut(&text, object.change(&removed, &added));
            meant.retain(|key, _| !removed.iter().any(|index| member(*index).0 == *key));
            meant.extend(new);
            assert_eq!(serde_json::from_str::<Value>(&changed).unwrap(), Value::from(meant));
        }
    }
}
