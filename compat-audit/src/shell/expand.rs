//! Tildes, parameters, substitutions and the splitting of words.

use super::pattern::ShellPattern;
use super::state::Unlisted;
use super::syntax::{Fallback, Modifier, Segment, Word, is_name, is_name_character};
use super::value::Expanded;
use super::{Shell, Standing};
use crate::model::{Flaw, Variable};

const BLANKS: [char; 3] = [' ', '\t', '\n'];

/// Where a piece of a word comes from, which decides whether it is split or is a pattern.
#[derive(Clone, Copy, PartialEq)]
enum PieceKind {
    Bare,
    Quoted,
    Expansion,
    /// The space between two arguments of `$@`.
    Boundary,
}

type Pieces = Vec<(Expanded, PieceKind)>;

fn concatenated(pieces: &Pieces) -> Expanded {
    let mut all = Expanded::default();
    for (piece, _) in pieces {
        all.push(piece);
    }
    Expanded { may_split: false, ..all }
}

impl Shell<'_> {
    /// The word as one value, as the subject of `case` or the target of a redirection is.
    pub(super) fn value(&mut self, word: &[Segment]) -> Expanded {
        concatenated(&self.pieces(word, false))
    }

    pub(super) fn assigned_value(&mut self, word: &[Segment]) -> Expanded {
        concatenated(&self.pieces(word, true))
    }

    /// The arguments that `words` become.
    pub(super) fn fields(&mut self, words: &[Word]) -> Vec<Expanded> {
        let mut fields = Vec::new();
        for word in words {
            let pieces = self.pieces(word, false);
            let is_assumed = pieces.iter().any(|(piece, _)| piece.is_assumed);
            self.split(pieces, &mut fields);
            // A word that expands to nothing leaves its mark on the one before it.
            if let Some(last) = fields.last_mut() {
                last.is_assumed |= is_assumed;
            }
        }
        fields
    }

    /// For each length, whether that much at one end of `subject` matches `pattern`.
    pub(super) fn matching_lengths(
        &mut self,
        subject: &Expanded,
        pattern: &[Segment],
        is_suffix: bool,
    ) -> Option<Vec<bool>> {
        let mut bytes = Vec::new();
        for (piece, origin) in self.pieces(pattern, false) {
            let is_quoted = origin == PieceKind::Quoted;
            bytes.extend(piece.decisive()?.bytes().map(|byte| (byte, is_quoted)));
        }

        let text = subject.known()?;
        self.budget.affords((text.len() + 1).saturating_mul(bytes.len() + 1)).then_some(())?;
        ShellPattern::new(&bytes)?.lengths(text, is_suffix)
    }

    fn split(&mut self, pieces: Pieces, fields: &mut Vec<Expanded>) {
        let line = self.line;
        let (mut field, mut unquoted) = (None::<Expanded>, String::new());
        let mut finish = |field: &mut Option<Expanded>, unquoted: &mut String| {
            let has = |open, close| {
                unquoted.split_once(open).is_some_and(|(_, rest)| rest.contains(close))
            };
            let is_pattern = unquoted.contains(['*', '?']) || has('[', ']') || has('{', ',');
            unquoted.clear();
            fields.extend(field.take().map(|field| Expanded {
                doubt: field.doubt.or(is_pattern.then_some(line)),
                may_split: field.may_split || is_pattern,
                ..field
            }));
        };
        for (mut piece, origin) in pieces {
            match origin {
                PieceKind::Boundary => finish(&mut field, &mut unquoted),
                PieceKind::Quoted => field.get_or_insert_default().push(&piece),
                PieceKind::Bare => {
                    unquoted.push_str(&piece.content);
                    field.get_or_insert_default().push(&piece);
                }
                PieceKind::Expansion => {
                    if !piece.content.is_empty() && !self.splits_at_blanks(&piece.content) {
                        piece = Expanded::unknown(line);
                    }
                    piece.may_split |= piece.doubt.is_some();
                    for (index, part) in piece.content.split(BLANKS).enumerate() {
                        if index > 0 {
                            self.budget.affords(8);
                            finish(&mut field, &mut unquoted);
                        }
                        if !part.is_empty() {
                            unquoted.push_str(part);
                            field.get_or_insert_default().push(&piece.part(part));
                        }
                    }
                }
            }
        }
        finish(&mut field, &mut unquoted);
    }

    /// Whether `IFS` splits `text` as its usual value does. A shell does not inherit `IFS`.
    fn splits_at_blanks(&self, text: &str) -> bool {
        let Some(slot) = self.state.slots().get("IFS").filter(|slot| slot.line.is_some()) else {
            return self.state.attributes().unread.is_none();
        };
        slot.value.as_ref().is_none_or(|value| {
            value.known().is_some_and(|separators| {
                self.budget.affords(text.len().saturating_mul(separators.len()))
                    && text.chars().all(|c| BLANKS.contains(&c) == separators.contains(c))
            })
        })
    }

    fn pieces(&mut self, word: &[Segment], is_assignment: bool) -> Pieces {
        let mut pieces = Vec::new();
        for (index, segment) in word.iter().enumerate() {
            if !self.budget.affords(1) {
                break;
            }
            match segment {
                Segment::Bare(text) => {
                    let (is_first, is_last) = (index == 0, index + 1 == word.len());
                    let mut parts = text.split_inclusive(|c| is_assignment && c == ':').peekable();
                    let mut may_be_home = is_first;
                    while let Some(part) = parts.next() {
                        let is_whole = is_last || parts.peek().is_some() || part.ends_with(':');
                        self.bare(part, may_be_home, is_whole, &mut pieces);
                        may_be_home = true;
                    }
                }
                Segment::Literal(text) => pieces.push((self.literal(text), PieceKind::Quoted)),
                _ => {
                    let budget = self.budget;
                    pieces.extend(budget.deeper(|| self.expansion(segment)).into_iter().flatten());
                }
            }
        }
        pieces
    }

    fn literal(&self, text: &str) -> Expanded {
        self.budget.affords(text.len());
        Expanded::of(text, self.line)
    }

    /// Unquoted text. `is_whole` says that no quote or expansion follows it directly.
    fn bare(&mut self, text: &str, may_be_home: bool, is_whole: bool, pieces: &mut Pieces) {
        let (start, rest) = text.split_at(text.find(['/', ':']).unwrap_or(text.len()));
        if !may_be_home || !start.starts_with('~') || rest.is_empty() && !is_whole {
            return pieces.push((self.literal(text), PieceKind::Bare));
        }
        let home = self.get("HOME").filter(|_| start == "~" && !rest.starts_with(':'));
        pieces.push((home.unwrap_or(Expanded::unknown(self.line)), PieceKind::Quoted));
        pieces.push((self.literal(rest), PieceKind::Bare));
    }

    fn expansion(&mut self, segment: &Segment) -> Pieces {
        let line = self.line;
        match segment {
            Segment::DoubleQuoted(word) => return self.double_quoted(word),
            Segment::Declared(binding) => {
                let mut all = self.literal(&format!("{}=", binding.name));
                all.push(&self.assigned_value(&binding.value));
                return vec![(all, PieceKind::Quoted)];
            }
            Segment::Parameter(name, modifier) => {
                if let Some(pieces) = self.parameter(name, modifier) {
                    return pieces;
                }
            }
            Segment::Substitution(block) => {
                self.substitutions += 1;
                self.printed = None;
                self.standing(Standing::Plain, |shell| shell.subshell(|shell| shell.block(block)));
                if let Some(text) = self.printed.take() {
                    return vec![(self.literal(&text), PieceKind::Expansion)];
                }
            }
            Segment::Arithmetic(word) => self.arithmetic(word),
            Segment::OnlyBash(word) => {
                self.flag(Flaw::OnlyBash);
                self.maybe(line, |shell| drop(shell.value(word)));
                return vec![(Expanded::unknown_words(line), PieceKind::Expansion)];
            }
            Segment::Malformed => self.flag(Flaw::Syntax),
            Segment::Bare(_) | Segment::Literal(_) | Segment::Escapes => {}
        }
        vec![(Expanded::unknown(line), PieceKind::Expansion)]
    }

    fn double_quoted(&mut self, word: &[Segment]) -> Pieces {
        let mut pieces = Vec::new();
        // Quotes make a word even around nothing, except around an empty `$@`.
        if !matches!(word, [Segment::Parameter(name, Modifier::Plain)] if name == "@") {
            pieces.push((Expanded::default(), PieceKind::Quoted));
        }
        for segment in word {
            let joins = matches!(segment, Segment::Parameter(name, _) if name == "*");
            for (piece, origin) in self.pieces(std::slice::from_ref(segment), false) {
                pieces.push(match origin {
                    PieceKind::Boundary if !joins => (piece, origin),
                    _ => (piece, PieceKind::Quoted),
                });
            }
        }
        pieces
    }

    /// The result is never computed. Each variable that the expression may assign becomes unknown.
    fn arithmetic(&mut self, word: &[Segment]) {
        let expression = self.value(word);
        let comparisons = ["==", "!=", " <=", " >="];
        let text =
            comparisons.iter().fold(expression.content, |text, sign| text.replace(sign, " "));
        if text.contains('=') || text.contains("++") || text.contains("--") {
            for name in text.split(|c| !is_name_character(c)).filter(|name| is_name(name)) {
                self.set(name, Expanded::unknown(self.line));
            }
        }
    }

    /// The value of a parameter, or `None` if it is certainly unset.
    fn get(&self, name: &str) -> Option<Expanded> {
        let arguments = &self.state.attributes().arguments;
        let are_counted = |count| {
            self.budget.affords(arguments.len().min(count))
                && !arguments.iter().take(count).any(|word| word.may_split)
        };
        let value = match name.parse::<usize>() {
            _ if is_name(name) => self.state.slot(name, self.line).value?,
            Ok(number @ 1..) if are_counted(number) => arguments.get(number - 1)?.clone(),
            _ if name == "#" && are_counted(usize::MAX) => {
                self.literal(&arguments.len().to_string())
            }
            _ => Expanded::unknown(self.line),
        };
        let value = if self.state.is_survey { self.surveyed(name, value) } else { value };
        if !self.budget.affords_expansion(value.content.len()) {
            return Some(Expanded::unknown(self.line));
        }
        Some(Expanded { is_secret: value.is_secret || Variable::is_secret(name), ..value })
    }

    /// `None` if the result is unknown.
    fn parameter(&mut self, name: &str, modifier: &Modifier) -> Option<Pieces> {
        let value = match modifier {
            Modifier::Plain if matches!(name, "@" | "*") => return self.all_arguments(name),
            Modifier::Plain => self.get(name).unwrap_or_default(),
            Modifier::Length => {
                let value = self.get(name).unwrap_or_default();
                value.part(&value.known().filter(|text| text.is_ascii())?.len().to_string())
            }
            Modifier::Slice { offset, length } => {
                self.flag(Flaw::OnlyBash);
                let value = self.get(name).unwrap_or_default();
                let text = value.known().filter(|text| text.is_ascii())?;
                value.part(&text.chars().skip(*offset).take(*length).collect::<String>())
            }
            Modifier::Trim { is_suffix, is_longest, pattern } => {
                let value = self.get(name).unwrap_or_default();
                let matches = self.matching_lengths(&value, pattern, *is_suffix)?;
                let mut lengths = (0..matches.len()).filter(|length| matches[*length]);
                let length = if *is_longest { lengths.next_back() } else { lengths.next() };
                let (text, length) = (value.text(), length.unwrap_or(0));
                value.part(if *is_suffix {
                    text.get(..text.len() - length)
                } else {
                    text.get(length..)
                }?)
            }
            Modifier::Test { fallback, has_colon, word } => {
                return self.tested(name, *fallback, *has_colon, word);
            }
        };
        Some(vec![(value, PieceKind::Expansion)])
    }

    fn all_arguments(&self, name: &str) -> Option<Pieces> {
        let mut pieces = Vec::new();
        if name == "*" && self.state.slots().contains_key("IFS") {
            return None;
        }
        for argument in self.state.attributes().arguments.iter() {
            self.budget.affords_expansion(argument.content.len() + 1).then_some(())?;
            if !pieces.is_empty() {
                pieces.push((self.literal(" "), PieceKind::Boundary));
            }
            pieces.push((argument.clone(), PieceKind::Expansion));
        }
        Some(pieces)
    }

    fn tested(
        &mut self,
        name: &str,
        fallback: Fallback,
        has_colon: bool,
        word: &[Segment],
    ) -> Option<Pieces> {
        let takes_default = matches!(fallback, Fallback::Use | Fallback::Assign)
            && (is_name(name) && self.state.assumption(name) == Some(Unlisted::Defaulted)
                || self.is_left_to_the_caller(name));
        let value = self.get(name).filter(|_| !takes_default);
        let is_there = value
            .as_ref()
            .map_or(Some(false), |value| value.known().map(|text| !has_colon || !text.is_empty()));
        let Some(is_there) = is_there else {
            self.maybe(self.line, |shell| drop(shell.value(word)));
            if fallback == Fallback::Assign && is_name(name) {
                self.set(name, Expanded::unknown(self.line));
            }
            let may_split = matches!(name, "@" | "*") || fallback == Fallback::Alternative;
            return Some(vec![(
                Expanded { may_split, ..Expanded::unknown(self.line) },
                PieceKind::Expansion,
            )]);
        };
        let is_assumed = takes_default || value.as_ref().is_some_and(|value| value.is_assumed);
        let nothing = Expanded { is_assumed, ..Expanded::default() };
        let value = match (fallback, is_there) {
            (Fallback::Use, false) | (Fallback::Alternative, true) => {
                let mut pieces = self.pieces(word, false);
                for (piece, origin) in &mut pieces {
                    piece.is_assumed |= is_assumed;
                    if *origin == PieceKind::Bare {
                        *origin = PieceKind::Expansion;
                    }
                }
                pieces.push((nothing, PieceKind::Expansion));
                return Some(pieces);
            }
            (Fallback::Alternative, false) => nothing,
            (Fallback::Assign, false) => {
                let mut value = self.value(word);
                value.is_assumed |= is_assumed;
                self.set(name, value.clone());
                value
            }
            (Fallback::Fail, false) => {
                self.value(word);
                self.flag(Flaw::Exits);
                if !is_assumed {
                    self.aborts();
                }
                return None;
            }
            (_, true) => value?,
        };
        Some(vec![(value, PieceKind::Expansion)])
    }
}
