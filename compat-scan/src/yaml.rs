//! YAML with its lines, aliases and merge keys, within limits.

mod edit;

use std::collections::HashMap;
use std::sync::Arc;

use compat_audit::input::{Document, InputError};
use indexmap::IndexMap;
use saphyr_parser::{Event, Parser, ScalarStyle, Span, StrInput};

use crate::budget::{Budget, TOO_MUCH_WORK};

pub(crate) use edit::{Entries, Made, embedded};

const MAX_DEPTH: usize = 64;
const TOO_DEEP: &str = "nested past the limit of 64 levels";
/// With each alias counted as what it stands for, and a text as one value for each 64 bytes.
const MAX_VALUES: usize = 1_000_000;

static NULL: Node =
    Node { file: None, line: 0, replaces: false, is_plain: false, levels: 0, value: Value::Null };

/// What is absent reads as null, so that lookups chain.
#[derive(Debug, Clone)]
pub(crate) struct Node {
    /// The name of its file. An object that Kustomize builds has parts of several.
    pub(crate) file: Option<Arc<str>>,
    pub(crate) line: usize,
    /// It is tagged `!reset` or `!override`.
    pub(crate) replaces: bool,
    /// It is a scalar without quotes, and so may be a number or a flag.
    pub(crate) is_plain: bool,
    /// How deep it goes, through aliases too.
    levels: usize,
    value: Value,
}

#[derive(Debug, Clone)]
enum Value {
    Null,
    Text(String),
    /// Its lines are those of the file.
    Block(String),
    /// A generator made it, so it is no Base64 even in a Secret.
    Generated(String, Made),
    List(Vec<Arc<Node>>),
    Map(IndexMap<String, Arc<Node>>),
}

/// The scalar at a dotted `path`, or an empty text.
pub(crate) fn text<'a>(node: &'a Node, path: &str) -> &'a str {
    node.at(path).text().unwrap_or_default()
}

impl Node {
    /// The value under `key`.
    pub(crate) fn get(&self, key: &str) -> &Self {
        match &self.value {
            Value::Map(map) => map.get(key).map_or(&NULL, |node| node),
            _ => &NULL,
        }
    }

    /// The value at a path like `spec.template`.
    pub(crate) fn at(&self, path: &str) -> &Self {
        path.split('.').fold(self, Self::get)
    }

    pub(crate) fn text(&self) -> Option<&str> {
        match &self.value {
            Value::Text(text) | Value::Block(text) | Value::Generated(text, _) => Some(text),
            _ => None,
        }
    }

    pub(crate) fn is_null(&self) -> bool {
        matches!(self.value, Value::Null)
    }

    /// It is written as `null` or left empty, and not merely absent.
    pub(crate) fn is_written_null(&self) -> bool {
        self.is_null() && self.line > 0
    }

    pub(crate) fn is_block(&self) -> bool {
        matches!(self.value, Value::Block(_))
    }

    pub(crate) fn flag(&self) -> Option<bool> {
        self.text()?.to_ascii_lowercase().parse().ok()
    }

    pub(crate) fn items(&self) -> impl Iterator<Item = &Self> {
        self.shared_items().iter().map(|item| &**item)
    }

    /// The items of a list, for a holder that outlives this node.
    pub(crate) fn shared_items(&self) -> &[Arc<Self>] {
        if let Value::List(items) = &self.value { items } else { &[] }
    }

    /// A copy for text that was made from a file, given the file's line for each line of the text.
    pub(crate) fn relined(&self, lines: &[usize]) -> Arc<Self> {
        let rest = lines.get(self.line.saturating_sub(1)..).unwrap_or_default();
        let line = rest.first().or(lines.last()).copied().unwrap_or(1);
        let is_in_place = |text: &str| {
            text.lines().zip(rest).zip(line..).all(|((_, source), own)| *source == own)
        };
        let value = match &self.value {
            Value::Null | Value::Generated(..) => self.value.clone(),
            Value::Block(text) if is_in_place(text) => Value::Block(text.clone()),
            Value::Block(text) | Value::Text(text) => Value::Text(text.clone()),
            Value::List(items) => {
                Value::List(items.iter().map(|item| item.relined(lines)).collect())
            }
            Value::Map(map) => Value::Map(
                map.iter().map(|(key, node)| (key.clone(), node.relined(lines))).collect(),
            ),
        };
        Arc::new(Self { file: self.file.clone(), line, value, ..*self })
    }

    /// The texts of a list.
    pub(crate) fn words(&self) -> Option<Vec<String>> {
        let word = |item: &Self| item.text().unwrap_or_default().to_owned();
        matches!(self.value, Value::List(_)).then(|| self.items().map(word).collect())
    }

    pub(crate) fn entries(&self) -> impl Iterator<Item = (&str, &Self)> {
        let map = if let Value::Map(map) = &self.value { Some(map) } else { None };
        map.into_iter().flatten().map(|(key, node)| (key.as_str(), &**node))
    }
}

/// Whether `text` breaks the syntax of YAML, as opposed to a limit.
pub(crate) fn is_malformed(text: &str) -> bool {
    Parser::new_from_str(text).any(|event| event.is_err())
}

/// Each document of a file.
pub(crate) fn parse(document: &Document, budget: &Budget) -> Result<Vec<Arc<Node>>, InputError> {
    read(document.name(), document.text(), budget).or_else(|strict| {
        let text = crate::yaml_leniency::standard(document.text());
        if text == document.text() || budget.is_spent() {
            return Err(strict);
        }
        read(document.name(), &text, budget)
    })
}

fn read(name: &str, text: &str, budget: &Budget) -> Result<Vec<Arc<Node>>, InputError> {
    let mut reader = Reader {
        name,
        events: Parser::new_from_str(text),
        file: name.into(),
        anchors: HashMap::new(),
        values: 0,
        budget,
    };
    let mut documents = Vec::new();
    loop {
        match reader.next()? {
            (Event::StreamEnd, _) => return Ok(documents),
            (Event::StreamStart | Event::DocumentStart(_) | Event::DocumentEnd, _) => {}
            (event, span) => documents.push(reader.node(event, span, 0)?),
        }
    }
}

struct Reader<'a> {
    name: &'a str,
    file: Arc<str>,
    events: Parser<'a, StrInput<'a>>,
    /// Each with its count of values.
    anchors: HashMap<usize, (Arc<Node>, usize)>,
    values: usize,
    budget: &'a Budget,
}

impl<'a> Reader<'a> {
    fn next(&mut self) -> Result<(Event<'a>, Span), InputError> {
        let event = self.events.next_event().unwrap_or(Ok((Event::StreamEnd, Span::default())));
        event.map_err(|error| {
            // The library's own message may quote the file, and has no type that says when it does.
            let (line, column) = (error.marker().line(), error.marker().col() + 1);
            InputError::at(self.name, line, format_args!("not YAML at column {column}"))
        })
    }

    fn node(
        &mut self,
        event: Event<'a>,
        span: Span,
        depth: usize,
    ) -> Result<Arc<Node>, InputError> {
        let (name, mut line, before) = (self.name, span.start.line(), self.values);
        let fail = |cause: &str| InputError::at(name, span.start.line(), cause);
        if depth > MAX_DEPTH {
            return Err(fail(TOO_DEEP));
        }
        let alias = if let Event::Alias(anchor) = &event {
            self.anchors.get(anchor).cloned()
        } else {
            None
        };
        let length = if let Event::Scalar(text, ..) = &event { text.len() } else { 0 };
        self.values += alias.as_ref().map_or(1 + length / 64, |(_, values)| *values);
        if self.values > MAX_VALUES {
            return Err(fail("past the limit of 1,000,000 values, with its aliases expanded"));
        }
        if alias.as_ref().is_some_and(|(_, values)| !self.budget.affords_in_scan(*values)) {
            return Err(fail(TOO_MUCH_WORK));
        }
        let is_plain = matches!(event, Event::Scalar(_, ScalarStyle::Plain, ..));
        let (value, anchor, tag) = match event {
            Event::Scalar(text, style, anchor, tag) => {
                let value = match style {
                    ScalarStyle::Plain if matches!(&*text, "" | "~" | "null" | "Null" | "NULL") => {
                        Value::Null
                    }
                    ScalarStyle::Literal => {
                        // The span starts at the header.
                        line += 1;
                        Value::Block(text.into_owned())
                    }
                    _ => Value::Text(text.into_owned()),
                };
                (value, anchor, tag)
            }
            Event::SequenceStart(anchor, tag) => (Value::List(self.children(depth)?), anchor, tag),
            Event::MappingStart(anchor, tag) => {
                let map = merged(&self.children(depth)?);
                (
                    Value::Map(map.ok_or_else(|| fail("a key is not text, as in a template"))?),
                    anchor,
                    tag,
                )
            }
            _ => {
                return alias
                    .map(|(node, _)| node)
                    .ok_or_else(|| fail("an alias stands inside its own anchor"));
            }
        };
        let tag = tag.as_ref().map(|tag| tag.suffix.as_str());
        let value = if tag == Some("reset") { Value::Null } else { value };
        let replaces = matches!(tag, Some("reset" | "override"));
        let mut node =
            Node { file: Some(Arc::clone(&self.file)), line, replaces, is_plain, levels: 0, value };
        let children = node.items().chain(node.entries().map(|(_, child)| child));
        node.levels = children.map(|child| child.levels + 1).max().unwrap_or(0);
        if node.levels > MAX_DEPTH {
            return Err(fail(TOO_DEEP));
        }
        let node = Arc::new(node);
        if anchor != 0 {
            self.anchors.insert(anchor, (Arc::clone(&node), self.values - before));
        }
        Ok(node)
    }

    fn children(&mut self, depth: usize) -> Result<Vec<Arc<Node>>, InputError> {
        let mut children = Vec::new();
        loop {
            match self.next()? {
                (Event::SequenceEnd | Event::MappingEnd, _) => return Ok(children),
                (event, span) => children.push(self.node(event, span, depth + 1)?),
            }
        }
    }
}

/// Keys and values in turn, as a map. A map's own keys win over merged ones, and so do earlier merges.
fn merged(children: &[Arc<Node>]) -> Option<IndexMap<String, Arc<Node>>> {
    let mut map = IndexMap::new();
    for [key, value] in children.as_chunks().0 {
        let key = if key.is_null() { "" } else { key.text()? };
        if key != "<<" {
            map.insert(key.to_owned(), Arc::clone(value));
            continue;
        }
        for source in value.items().chain([&**value]) {
            let Value::Map(entries) = &source.value else { continue };
            for (key, value) in entries {
                map.entry(key.clone()).or_insert_with(|| Arc::clone(value));
            }
        }
    }
    Some(map)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<Vec<Arc<Node>>, String> {
        parse(&Document::from_bytes("f", text).unwrap(), &Budget::default())
            .map_err(|error| error.to_string())
    }

    #[test]
    fn own_keys_win_over_merged_ones_and_keep_their_lines() {
        let documents =
            read("a: &a {x: 1, y: 1}\nb: &b {y: 2, z: 2}\nc:\n  x: 3\n  <<: [*a, *b]\n").unwrap();
        let found = ["c.x", "c.y", "c.z", "c.z.none"].map(|path| documents[0].at(path));
        assert_eq!(
            found.map(|node| (node.text(), node.line)),
            [(Some("3"), 4), (Some("1"), 1), (Some("2"), 2), (None, 0)]
        );
    }

    #[test]
    fn block_starts_on_the_line_below_its_header() {
        let documents = read("a: |\n  one\nb: |- # note\n\n\n  two\n").unwrap();
        assert_eq!(["a", "b"].map(|key| documents[0].get(key).line), [2, 4]);
    }

    #[test]
    fn syntax_error_gives_its_place_and_none_of_the_text() {
        assert_eq!(read("a: 1\nb: @hunter2\n").unwrap_err(), "f:2: not YAML at column 4");
    }

    #[test]
    fn bombs_depth_and_templates_are_refused() {
        let level =
            |n: usize| format!("a{n}: &a{n} [{}]\n", vec![format!("*a{}", n - 1); 9].join(","));
        let bomb = format!("a0: &a0 x\n{}", (1..30).map(level).collect::<Vec<_>>().concat());
        for (text, cause) in [
            (bomb.as_str(), "f:8: past the limit of 1,000,000"),
            (&"- ".repeat(100_000), "limit of 64 levels"),
            ("a: &a [*a]", "its own anchor"),
            ("a: {{ .Values.a }}", "template"),
        ] {
            assert!(read(text).unwrap_err().contains(cause), "{:?}", read(text));
        }
    }
}
