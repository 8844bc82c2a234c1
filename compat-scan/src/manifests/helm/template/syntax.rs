//! The syntax of Go's templates.

use std::collections::HashMap;

/// How deep blocks and parentheses nest.
const MAX_DEPTH: usize = 32;

pub(super) enum Term {
    Literal(String),
    /// A function, a variable or a path.
    Word(String),
    /// Parentheses, and the path that follows them.
    Group(Pipeline, String),
}

pub(super) type Pipeline = Vec<Vec<Term>>;

pub(super) struct Action {
    /// The variables that take its result.
    pub(super) binds: Vec<String>,
    /// They are new, and hide any others of their names.
    pub(super) declares: bool,
    pub(super) pipeline: Pipeline,
    pub(super) line: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Control {
    If,
    With,
    Range,
}

pub(super) enum Piece {
    /// With the line on which it starts.
    Text(String, usize),
    Action(Action),
    /// With the pieces before and after `else`.
    Block(Control, Action, Vec<Piece>, Vec<Piece>),
}

/// The bodies of `define`, by name.
#[derive(Default)]
pub(in crate::manifests::helm) struct Partials(pub(super) HashMap<String, Vec<Piece>>);

impl Partials {
    /// Adds those of a library chart, which give way to a chart's own.
    pub(in crate::manifests::helm) fn take_in(&mut self, library: Self) {
        for (name, body) in library.0 {
            self.0.entry(name).or_insert(body);
        }
    }
}

/// A parsed template.
pub(in crate::manifests::helm) struct Template(pub(super) Vec<Piece>);

impl Template {
    /// Adds what `text` defines to `partials`. `None` if it is malformed or nests too deeply.
    pub(in crate::manifests::helm) fn parse(text: &str, partials: &mut Partials) -> Option<Self> {
        let (pieces, close) = Parser { rest: text, line: 1, partials }.pieces(0)?;
        matches!(close, Close::Text).then_some(Self(pieces))
    }
}

/// What ends a run of pieces.
enum Close<'a> {
    Text,
    End,
    Else(&'a str, usize),
}

struct Parser<'a, 'b> {
    rest: &'a str,
    line: usize,
    partials: &'b mut Partials,
}

impl<'a> Parser<'a, '_> {
    fn take(&mut self, length: usize) -> &'a str {
        let taken;
        (taken, self.rest) = self.rest.split_at(length);
        self.line += taken.matches('\n').count();
        taken
    }

    /// What stands between the next braces. The white space that `-}}` trims goes with them.
    fn inside(&mut self) -> Option<&'a str> {
        self.take(if self.rest.starts_with("{{-") { 3 } else { 2 });
        let mut end = 0;
        if self.rest.trim_start().starts_with("/*") {
            end = self.rest.find("*/")?;
        }
        while !self.rest[end..].starts_with("}}") {
            let rest = &self.rest[end..];
            end += quoted_length(rest).or_else(|| rest.chars().next().map(char::len_utf8))?;
        }
        let inside = self.take(end);
        self.take(2);
        let Some(inside) = inside.strip_suffix('-') else { return Some(inside.trim()) };
        self.take(self.rest.len() - self.rest.trim_start().len());
        Some(inside.trim())
    }

    fn pieces(&mut self, depth: usize) -> Option<(Vec<Piece>, Close<'a>)> {
        let mut pieces = Vec::new();
        if depth >= MAX_DEPTH {
            return None;
        }
        loop {
            let line = self.line;
            let text = self.take(self.rest.find("{{").unwrap_or(self.rest.len()));
            let text = if self.rest.starts_with("{{-") { text.trim_end() } else { text };
            pieces.push(Piece::Text(text.to_owned(), line));
            if self.rest.is_empty() {
                return Some((pieces, Close::Text));
            }
            let (line, inside) = (self.line, self.inside()?);
            match keyword(inside) {
                _ if inside.starts_with("/*") => {}
                ("end", _) => return Some((pieces, Close::End)),
                ("else", rest) => return Some((pieces, Close::Else(rest, line))),
                ("define" | "block", name) => {
                    let (body, Close::End) = self.pieces(depth + 1)? else { return None };
                    self.partials.0.insert(name.split('"').nth(1)?.to_owned(), body);
                }
                ("if" | "with" | "range", _) => pieces.push(self.block(inside, line, depth + 1)?),
                _ => pieces.push(Piece::Action(action(inside, line)?)),
            }
        }
    }

    fn block(&mut self, opening: &str, line: usize, depth: usize) -> Option<Piece> {
        let (control, head) = match keyword(opening) {
            ("if", head) => (Control::If, head),
            ("with", head) => (Control::With, head),
            ("range", head) => (Control::Range, head),
            _ => return None,
        };
        let (body, close) = self.pieces(depth)?;
        let otherwise = match close {
            Close::Text => return None,
            Close::End => Vec::new(),
            Close::Else("", _) => {
                let (otherwise, Close::End) = self.pieces(depth)? else { return None };
                otherwise
            }
            Close::Else(opening, line) => vec![self.block(opening, line, depth + 1)?],
        };
        Some(Piece::Block(control, action(head, line)?, body, otherwise))
    }
}

fn keyword(inside: &str) -> (&str, &str) {
    let (word, rest) =
        inside.split_at(inside.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(inside.len()));
    (word, rest.trim())
}

/// The length of the string that starts `text`. One that is not closed runs to the end.
fn quoted_length(text: &str) -> Option<usize> {
    let quote = text.bytes().next().filter(|first| b"\"`".contains(first))?;
    let mut is_escaped = false;
    let close = text.bytes().skip(1).position(|byte| {
        let closes = byte == quote && !is_escaped;
        is_escaped = quote == b'"' && byte == b'\\' && !is_escaped;
        closes
    });
    Some(close.map_or(text.len(), |close| close + 2))
}

fn action(inside: &str, line: usize) -> Option<Action> {
    let is_name = |c: char| c.is_alphanumeric() || "$_,: ".contains(c);
    let (names, mut rest) = inside
        .split_once('=')
        .filter(|(names, _)| names.starts_with('$') && names.chars().all(is_name))
        .unwrap_or(("", inside));
    let binds = names.split([',', ':', ' ']).filter(|name| !name.is_empty()).map(str::to_owned);
    let pipeline = pipeline(&mut rest, 0).filter(|_| rest.is_empty())?;
    Some(Action { binds: binds.collect(), declares: names.ends_with(':'), pipeline, line })
}

/// Reads up to a closing parenthesis, or the end.
fn pipeline(rest: &mut &str, depth: usize) -> Option<Pipeline> {
    let (mut commands, mut terms) = (Vec::new(), Vec::new());
    if depth >= MAX_DEPTH {
        return None;
    }
    loop {
        *rest = rest.trim_start();
        if let Some(length) = quoted_length(rest) {
            let quoted;
            (quoted, *rest) = rest.split_at(length);
            let raw = || quoted.trim_matches(['`', '"']).to_owned();
            terms.push(Term::Literal(serde_json::from_str(quoted).unwrap_or_else(|_| raw())));
        } else if let Some(after) = rest.strip_prefix('|') {
            *rest = after;
            commands.push(std::mem::take(&mut terms));
        } else if let Some(after) = rest.strip_prefix('(') {
            *rest = after;
            let inner = pipeline(rest, depth + 1)?;
            *rest = rest.strip_prefix(')')?;
            terms.push(Term::Group(inner, word(rest)));
        } else if rest.is_empty() || rest.starts_with(')') {
            commands.push(terms);
            return Some(commands);
        } else {
            terms.push(Term::Word(word(rest)));
        }
    }
}

fn word(rest: &mut &str) -> String {
    let end = rest.find(|c: char| c.is_whitespace() || "()|\"`".contains(c));
    let word;
    (word, *rest) = rest.split_at(end.unwrap_or(rest.len()));
    word.to_owned()
}
