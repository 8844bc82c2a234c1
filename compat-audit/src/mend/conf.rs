//! Edits to `rabbitmq.conf`.

use std::ops::Range;

use super::encoding::line_end;
use super::splice::Cut;
use crate::input::conf::{self, Grammar};
use crate::input::span;

/// A file with the place of each setting in it.
pub(super) struct ConfText<'a> {
    text: &'a str,
    /// Each line number, key and value, in order.
    settings: Vec<(usize, &'a str, &'a str)>,
}

/// One setting that stands on one line.
pub(super) struct Written<'a> {
    text: &'a str,
    key: Range<usize>,
    value: Range<usize>,
}

impl<'a> ConfText<'a> {
    pub(super) fn new(text: &'a str, first_line: usize, grammar: Grammar) -> Self {
        let mut settings = conf::settings(text, grammar);
        for (line, ..) in &mut settings {
            *line += first_line - 1;
        }
        Self { text, settings }
    }

    /// The setting on `line`, if it has `key`. A manifest's variable may have made it another.
    pub(super) fn at(&self, line: usize, key: &str) -> Option<Written<'a>> {
        let index = self.settings.binary_search_by_key(&line, |(line, ..)| *line).ok()?;
        let (_, found, value) = self.settings[index];
        let (text, is_whole) = (self.text, found == key && !value.contains('\n'));
        is_whole.then(|| Written { text, key: span(text, found), value: span(text, value) })
    }

    /// The last line that has `key`.
    pub(super) fn line_of(&self, key: &str) -> Option<usize> {
        self.settings.iter().rfind(|(_, found, _)| *found == key).map(|(line, ..)| *line)
    }

    /// Every line that has `key`.
    pub(super) fn lines_of(&self, key: &str) -> impl Iterator<Item = usize> {
        self.settings.iter().filter(move |(_, found, _)| *found == key).map(|(line, ..)| *line)
    }

    /// Adds a line below the last, indented like the first.
    pub(super) fn append(&self, key: &str, value: &str) -> Cut {
        let text = self.text;
        let first = text.lines().find(|line| !line.trim().is_empty()).unwrap_or_default();
        let indent = &first[..first.len() - first.trim_start_matches(conf::BLANK).len()];
        let (line, end) = (format!("{indent}{key} = {value}"), line_end(text));
        let is_ended = text.is_empty() || text.ends_with('\n');
        (text.len()..text.len(), if is_ended { line + end } else { format!("{end}{line}") })
    }
}

impl Written<'_> {
    /// Removes the line. A comment on it stays.
    pub(super) fn remove(&self) -> Cut {
        let rest = self.text[self.value.end..].split_inclusive('\n').next().unwrap_or_default();
        let start = self.text[..self.key.start].rfind('\n').map_or(0, |at| at + 1);
        let range = match rest.find('#') {
            Some(comment) => self.key.start..self.value.end + comment,
            None => start..self.value.end + rest.len(),
        };
        (range, String::new())
    }

    pub(super) fn rename(&self, key: &str) -> Cut {
        (self.key.clone(), key.to_owned())
    }

    /// `None` if it has that value already.
    pub(super) fn set(&self, value: &str) -> Option<Cut> {
        (self.text[self.value.clone()] != *value).then(|| (self.value.clone(), value.to_owned()))
    }

    pub(super) fn trim(&self) -> Option<Cut> {
        let end = self.value.start + self.text[self.value.clone()].trim_end().len();
        (end < self.value.end).then(|| (end..self.value.end, String::new()))
    }

    /// Two cuts, so that neither holds the value.
    pub(super) fn unquote(&self) -> Option<Vec<Cut>> {
        let value = &self.text[self.value.clone()];
        let mut quotes = ['"', '\''].into_iter();
        let inside =
            span(self.text, quotes.find_map(|it| value.strip_prefix(it)?.strip_suffix(it))?);
        let ends = [self.value.start..inside.start, inside.end..self.value.end];
        Some(ends.map(|range| (range, String::new())).into())
    }
}

#[cfg(test)]
mod tests {
    use super::super::splice::cut;
    use super::{ConfText, Grammar};

    fn conf(text: &str) -> ConfText<'_> {
        ConfText::new(text, 1, Grammar::default())
    }

    #[test]
    fn removed_line_leaves_its_comment_and_its_neighbours() {
        for (text, left) in [
            ("a = 1\r\n  b = 2  \r\nc = 3", "a = 1\r\nc = 3"),
            ("a = 1\n  b = 2 # why\n", "a = 1\n  # why\n"),
            ("a = 1\nb = 2", "a = 1\n"),
        ] {
            assert_eq!(cut(text, vec![conf(text).at(2, "b").unwrap().remove()]), left);
        }
        assert!(conf("a = 1").at(1, "b").is_none());
    }

    #[test]
    fn added_line_follows_the_indentation_and_line_ends() {
        for (text, whole) in [
            ("", "k = v\n"),
            ("a = 1", "a = 1\nk = v"),
            ("\r\n    a = 1\r\n", "\r\n    a = 1\r\n    k = v\r\n"),
        ] {
            assert_eq!(cut(text, vec![conf(text).append("k", "v")]), whole);
        }
    }

    #[test]
    fn quotes_go_without_the_value_being_copied() {
        let text = "a = \"x y\"\n";
        let cuts = conf(text).at(1, "a").unwrap().unquote().unwrap();
        assert!(cuts.iter().all(|(_, new)| new.is_empty()));
        assert_eq!(cut(text, cuts), "a = x y\n");
    }
}
