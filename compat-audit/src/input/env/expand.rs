//! Quoting, tildes and parameter expansion.

use brush_parser::word::{
    self, Parameter, ParameterExpr as Expr, ParameterTestType, TildeExpr, WordPiece,
    WordPieceWithSource,
};
use brush_parser::{ParserOptions, pattern};
use fancy_regex::Regex;

use super::parse;
use super::shell::{Shell, Text};
use crate::model::Flaw;

/// Trimming tries every cut, so longer values and patterns are left unknown.
const MAX_MATCHED_BYTES: usize = 1024;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mode {
    Value,
    Quoted,
    /// What is quoted gets a backslash, so that it matches only itself.
    Pattern,
}

impl Shell {
    pub(super) fn expand(&mut self, word: &str, mode: Mode) -> Text {
        let options = ParserOptions {
            tilde_expansion_at_word_start: mode != Mode::Quoted,
            tilde_expansion_after_colon: mode == Mode::Value,
            ..parse::options()
        };
        // The parser does not know that this word stands inside double quotes.
        let is_misread = mode == Mode::Quoted && word.contains(['\'', '\\']);
        match word::parse(word, &options) {
            Ok(pieces) if !is_misread => self.pieces(&pieces, mode),
            _ => Text::unknown(self.line),
        }
    }

    /// The arguments that `word` becomes, unless that is unknown.
    pub(super) fn fields(&mut self, word: &str) -> Option<Vec<String>> {
        let text = self.expand(word, Mode::Value);
        let text = text.known()?;
        let pieces = word::parse(word, &parse::options()).ok()?;
        let splits = pieces.iter().any(|p| matches!(p.piece, WordPiece::ParameterExpansion(_)));
        let is_bare = |p: &WordPieceWithSource| matches!(p.piece, WordPiece::Text(_));
        if (splits || pieces.iter().any(is_bare)) && text.contains(['*', '?']) {
            return None;
        }
        match (splits, word.contains(['"', '\'', '\\'])) {
            (true, false) => Some(text.split_ascii_whitespace().map(str::to_owned).collect()),
            (true, true) if text.is_empty() || text.contains([' ', '\t', '\n']) => None,
            _ => Some(vec![text.to_owned()]),
        }
    }

    /// What the shell pattern `word` matches, unless that is unknown.
    pub(super) fn pattern(&mut self, word: &str) -> Option<Regex> {
        let text = self.expand(word, Mode::Pattern);
        let text = text.known().filter(|text| text.len() <= MAX_MATCHED_BYTES)?;
        Regex::new(&format!("(?s)^(?:{})$", pattern::pattern_to_regex_str(text, false).ok()?)).ok()
    }

    fn pieces(&mut self, pieces: &[WordPieceWithSource], mode: Mode) -> Text {
        self.check_substitution(pieces);
        let mut all = Text::default();
        for WordPieceWithSource { piece, .. } in pieces {
            let (mut text, is_quoted) = match piece {
                WordPiece::Text(text) => (Text::of(text), false),
                WordPiece::SingleQuotedText(text) => (Text::of(text), true),
                WordPiece::EscapeSequence(text) => {
                    (Text::of(text.get(1..).filter(|c| *c != "\n").unwrap_or_default()), true)
                }
                WordPiece::DoubleQuotedSequence(inner) => (self.pieces(inner, Mode::Quoted), true),
                WordPiece::TildeExpansion(TildeExpr::Home) => {
                    (self.get("HOME").unwrap_or(Text::unknown(self.line)), true)
                }
                WordPiece::ParameterExpansion(expression) => {
                    let text = self.parameter(expression, mode);
                    (text.unwrap_or(Text::unknown(self.line)), false)
                }
                _ => (Text::unknown(self.line), true),
            };
            if is_quoted && mode == Mode::Pattern {
                let escape = |c| "*?[]\\".contains(c).then_some('\\').into_iter().chain([c]);
                text.content = text.content.chars().flat_map(escape).collect();
            }
            all.push(&text);
        }
        all
    }

    /// The parser leaves as text a `${…}` that it cannot read.
    fn check_substitution(&mut self, pieces: &[WordPieceWithSource]) {
        let bare = pieces.iter().map(|found| match &found.piece {
            WordPiece::Text(text) => text,
            _ => " ",
        });
        if bare.collect::<String>().contains("${") {
            self.flag(Flaw::Syntax);
        }
    }

    fn named(&mut self, parameter: &Parameter) -> Option<Text> {
        match parameter {
            Parameter::Named(name) => self.get(name),
            _ => Some(Text::unknown(self.line)),
        }
    }

    /// The value, and whether the test of a form such as `:-` finds it there.
    fn tested(&mut self, parameter: &Parameter, test: &ParameterTestType) -> (Text, Option<bool>) {
        let Some(value) = self.named(parameter) else { return (Text::default(), Some(false)) };
        let takes_empty = matches!(test, ParameterTestType::Unset);
        let is_there = value.known().map(|text| takes_empty || !text.is_empty());
        (value, is_there)
    }

    fn parameter(&mut self, expression: &Expr, mode: Mode) -> Option<Text> {
        let or_empty = |word: &Option<String>| word.clone().unwrap_or_default();
        match expression {
            Expr::Parameter { parameter, indirect: false } => {
                Some(self.named(parameter).unwrap_or_default())
            }
            Expr::UseDefaultValues { parameter, indirect: false, test_type, default_value } => {
                let (value, is_there) = self.tested(parameter, test_type);
                Some(if is_there? { value } else { self.expand(&or_empty(default_value), mode) })
            }
            Expr::AssignDefaultValues { parameter, indirect: false, test_type, default_value } => {
                let value = match self.tested(parameter, test_type) {
                    (value, Some(true)) => return Some(value),
                    (_, Some(false)) => self.expand(&or_empty(default_value), mode),
                    (_, None) => Text::unknown(self.line),
                };
                self.set(parameter.to_string().trim_matches(['$', '{', '}']), Some(value.clone()));
                Some(value)
            }
            Expr::UseAlternativeValue {
                parameter,
                indirect: false,
                test_type,
                alternative_value,
            } => {
                let is_there = self.tested(parameter, test_type).1?;
                Some(if is_there {
                    self.expand(&or_empty(alternative_value), mode)
                } else {
                    Text::default()
                })
            }
            Expr::IndicateErrorIfNullOrUnset { parameter, indirect: false, test_type, .. } => {
                let (value, is_there) = self.tested(parameter, test_type);
                if !is_there? {
                    self.flag(Flaw::Exits);
                }
                Some(value)
            }
            Expr::ParameterLength { parameter, indirect: false } => {
                let value = self.named(parameter).unwrap_or_default();
                let length = value.known().filter(|text| text.is_ascii())?.len();
                Some(Text { content: length.to_string(), ..value })
            }
            Expr::RemoveSmallestPrefixPattern { parameter, indirect: false, pattern } => {
                self.trim(parameter, &or_empty(pattern), End::Start, Cut::First)
            }
            Expr::RemoveLargestPrefixPattern { parameter, indirect: false, pattern } => {
                self.trim(parameter, &or_empty(pattern), End::Start, Cut::Last)
            }
            Expr::RemoveSmallestSuffixPattern { parameter, indirect: false, pattern } => {
                self.trim(parameter, &or_empty(pattern), End::Finish, Cut::Last)
            }
            Expr::RemoveLargestSuffixPattern { parameter, indirect: false, pattern } => {
                self.trim(parameter, &or_empty(pattern), End::Finish, Cut::First)
            }
            _ => {
                self.flag(Flaw::OnlyBash);
                None
            }
        }
    }

    fn trim(&mut self, parameter: &Parameter, word: &str, end: End, cut: Cut) -> Option<Text> {
        let value = self.named(parameter).unwrap_or_default();
        let text = value.known().filter(|text| text.len() <= MAX_MATCHED_BYTES)?;
        let pattern = self.pattern(word)?;
        let mut kept = (0..=text.len()).filter_map(|at| {
            let (head, tail) = text.split_at_checked(at)?;
            let (removed, kept) = if end == End::Start { (head, tail) } else { (tail, head) };
            pattern.is_match(removed).ok()?.then_some(kept)
        });
        let kept = if cut == Cut::First { kept.next() } else { kept.next_back() };
        Some(Text { content: kept.unwrap_or(text).to_owned(), ..value })
    }
}

/// The end of a value that is removed.
#[derive(Clone, Copy, PartialEq)]
enum End {
    Start,
    Finish,
}

/// Which of the cuts that match is taken, from the left.
#[derive(Clone, Copy, PartialEq)]
enum Cut {
    First,
    Last,
}
