//! Adds to and removes from a JSON list or object, and leaves the layout of the rest as it is.

use std::collections::BTreeSet;
use std::ops::Range;

use super::splice::Cut;
use crate::input::collection::{Collection, Item};
use crate::input::span;

/// `text` as a JSON string.
pub(super) fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

impl Collection<'_> {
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
