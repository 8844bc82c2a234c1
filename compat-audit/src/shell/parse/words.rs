//! Quotes and expansions inside a word.

use super::{Parse, ScriptParser};
use crate::shell::syntax::{
    Fallback, Modifier, Segment, ShellAssignment, Word, is_name, is_name_character,
};

/// Where a word stands, which decides what ends it and what quotes mean in it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Within {
    Command,
    DoubleQuotes,
    HereDocument,
    Braces,
    /// In a `${…}` that stands in double quotes.
    QuotedBraces,
    Arithmetic,
}

impl Within {
    fn is_quoted(self) -> bool {
        !matches!(self, Self::Command | Self::Braces)
    }

    fn is_escapable(self, next: char) -> bool {
        !self.is_quoted()
            || matches!(next, '$' | '`' | '\\')
            || next == '"' && self != Self::HereDocument
            || next == '}' && self == Self::QuotedBraces
    }
}

fn push(word: &mut Word, next: char, is_quoted: bool) {
    match (word.last_mut(), is_quoted) {
        (Some(Segment::Literal(text)), true) | (Some(Segment::Bare(text)), false) => {
            text.push(next);
        }
        (_, true) => word.push(Segment::Literal(next.into())),
        (_, false) => word.push(Segment::Bare(next.into())),
    }
}

/// Reads what follows the colon of `${NAME:1:2}`. A number with a leading zero would be octal.
fn slice(word: &[Segment]) -> Option<Modifier> {
    let [Segment::Bare(text) | Segment::Literal(text)] = word else { return None };
    let number = |text: &str| text.parse::<usize>().ok().filter(|n| n.to_string() == text);
    Some(match text.split_once(':') {
        Some((offset, length)) => {
            Modifier::Slice { offset: number(offset)?, length: number(length)? }
        }
        None => Modifier::Slice { offset: number(text)?, length: usize::MAX },
    })
}

/// Takes `word` apart if it is an assignment.
pub(super) fn binding(word: &mut Word) -> Option<ShellAssignment> {
    let Some(Segment::Bare(text)) = word.first_mut() else { return None };
    let (target, value) = text.split_once('=')?;
    let (name, rest) = target.split_at(target.find(['+', '[']).unwrap_or(target.len()));
    // Bash also has `NAME+=` and `NAME[index]=`.
    if !is_name(name) || !matches!(rest, "" | "+") && !rest.ends_with(']') {
        return None;
    }
    let (name, is_posix) = (name.to_owned(), rest.is_empty());
    *text = value.to_owned();
    let value = std::mem::take(word);
    Some(ShellAssignment {
        name,
        value: if is_posix { value } else { vec![Segment::OnlyBash(value)] },
    })
}

impl ScriptParser<'_> {
    /// Reads a word, and the quote or bracket that closes it.
    pub(super) fn word(&mut self, within: Within) -> Parse<Word> {
        let (mut word, mut parentheses) = (Vec::with_capacity(1), 0_usize);
        loop {
            let next = match (self.look(), within) {
                (None, Within::Command | Within::HereDocument) => return Ok(word),
                (Some(next), Within::Command) if " \t\n;&|<>()".contains(next) => return Ok(word),
                (None, _) => return self.invalid(),
                (Some(next), _) => next,
            };
            self.advance();
            match (next, within) {
                ('"', Within::DoubleQuotes) | ('}', Within::Braces | Within::QuotedBraces) => {
                    return Ok(word);
                }
                ('(', Within::Arithmetic) => parentheses += 1,
                (')', Within::Arithmetic) if parentheses > 0 => parentheses -= 1,
                (')', Within::Arithmetic) if self.skip(')') => return Ok(word),
                // Bash goes back, and reads a substitution that starts with a subshell.
                (')', Within::Arithmetic) => {
                    self.is_unclear = true;
                    return self.invalid();
                }
                ('\\', _) => match self.rest.chars().next().filter(|c| within.is_escapable(*c)) {
                    Some(escaped) => {
                        self.advance();
                        push(&mut word, escaped, true);
                    }
                    None => push(&mut word, next, true),
                },
                ('\'', Within::Command | Within::Braces) => word.push(self.single_quoted()?),
                ('"', Within::Command | Within::Braces | Within::QuotedBraces) => {
                    word.push(Segment::DoubleQuoted(self.word(Within::DoubleQuotes)?));
                }
                ('`', _) => word.push(self.backquoted(within)?),
                ('$', _) => match self.dollar(within)? {
                    Some(segment) => word.push(segment),
                    None => push(&mut word, next, within.is_quoted()),
                },
                _ => push(&mut word, next, within.is_quoted()),
            }
        }
    }

    fn single_quoted(&mut self) -> Parse<Segment> {
        let mut text = String::new();
        loop {
            match self.advance() {
                Some('\'') => return Ok(Segment::Literal(text)),
                Some(next) => text.push(next),
                None => return self.invalid(),
            }
        }
    }

    fn backquoted(&mut self, within: Within) -> Parse<Segment> {
        let (mut text, line) = (String::new(), self.line);
        let is_escaped = |c: char| "$`\\".contains(c) || c == '"' && within.is_quoted();
        loop {
            match self.advance() {
                Some('`') => break,
                Some('\\') if self.rest.starts_with(is_escaped) => text.extend(self.advance()),
                Some(next) => text.push(next),
                None => return self.invalid(),
            }
        }
        #[expect(clippy::redundant_closure_for_method_calls, reason = "the path has one lifetime")]
        self.apart(&text, line, |inner| inner.whole()).map(Segment::Substitution)
    }

    /// The rest of a `$(…)`. A here-document that was opened before it starts after it.
    pub(super) fn substitution(&mut self) -> Parse<Segment> {
        let outer = std::mem::take(&mut self.pending);
        let block = self.nested(Self::block)?;
        self.expect(")")?;
        if !std::mem::replace(&mut self.pending, outer).is_empty() {
            self.is_unclear = true;
            return self.invalid();
        }
        Ok(Segment::Substitution(block))
    }

    /// What follows a `$`. `None` if it stands for itself.
    fn dollar(&mut self, within: Within) -> Parse<Option<Segment>> {
        Ok(Some(if self.skip('{') {
            self.nested(|parser| parser.braced(within))?
        } else if self.skip('(') {
            if self.skip('(') {
                Segment::Arithmetic(self.nested(|parser| parser.word(Within::Arithmetic))?)
            } else {
                self.substitution()?
            }
        } else if !within.is_quoted() && self.skip('\'') {
            let Segment::Literal(text) = self.single_quoted()? else { return self.invalid() };
            // Dash ends the string at an escaped quote, and Bash does not.
            if text.bytes().rev().take_while(|byte| *byte == b'\\').count() % 2 == 1 {
                self.is_unclear = true;
                return self.invalid();
            }
            Segment::Escapes
        } else {
            return Ok(self.parameter(false).map(|name| Segment::Parameter(name, Modifier::Plain)));
        }))
    }

    fn parameter(&mut self, is_braced: bool) -> Option<String> {
        let first = self.advance_if(|c| is_name_character(c) || "@*#?-$!".contains(c))?;
        let continues = |c: char| match first {
            '0'..='9' => is_braced && c.is_ascii_digit(),
            _ => is_name_character(first) && is_name_character(c),
        };
        Some([first].into_iter().chain(std::iter::from_fn(|| self.advance_if(continues))).collect())
    }

    /// The rest of a `${…}`, from the character that makes it malformed.
    fn malformed(&mut self, within: Within) -> Parse<Segment> {
        // Dash passes over that character, so a quote there opens nothing.
        self.is_unclear |= self.look().is_some_and(|next| "\"'`\\$".contains(next));
        self.word(within).map(|_| Segment::Malformed)
    }

    fn braced(&mut self, outer: Within) -> Parse<Segment> {
        let within = if outer.is_quoted() { Within::QuotedBraces } else { Within::Braces };
        let is_length = !self.rest.starts_with("#}") && self.skip('#');
        let Some(name) = self.parameter(true) else {
            return self.malformed(within);
        };
        if self.skip('}') {
            let modifier = if is_length { Modifier::Length } else { Modifier::Plain };
            return Ok(Segment::Parameter(name, modifier));
        }
        let has_colon = self.skip(':');
        let fallback = match self.look() {
            _ if is_length || name == "!" => return self.word(within).map(Segment::OnlyBash),
            Some('-') => Fallback::Use,
            Some('=') => Fallback::Assign,
            Some('+') => Fallback::Alternative,
            Some('?') => Fallback::Fail,
            Some(end @ ('#' | '%')) if !has_colon => {
                self.advance();
                let (is_suffix, is_longest) = (end == '%', self.skip(end));
                let pattern = self.word(Within::Braces)?;
                let modifier = Modifier::Trim { is_suffix, is_longest, pattern };
                return Ok(Segment::Parameter(name, modifier));
            }
            Some(next) if has_colon || "/^,[@".contains(next) => {
                let word = self.word(within)?;
                return Ok(match slice(&word).filter(|_| !matches!(&*name, "@" | "*")) {
                    Some(modifier) => Segment::Parameter(name, modifier),
                    None => Segment::OnlyBash(word),
                });
            }
            _ => return self.malformed(within),
        };
        self.advance();
        let word = self.word(within)?;
        Ok(Segment::Parameter(name, Modifier::Test { fallback, has_colon, word }))
    }
}
