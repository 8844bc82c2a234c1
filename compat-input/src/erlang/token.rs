//! Source text to forms: the runs of tokens that a full stop ends.

pub use erl_tokenize::{Keyword, Symbol};
use erl_tokenize::{Position, TokenValue, scan_token};

use super::SyntaxError;

/// A token that is neither space nor comment.
#[derive(Debug, Clone, PartialEq)]
pub struct Token {
    /// What it says.
    pub value: Value,
    /// Where it starts, from 1.
    pub line: usize,
    /// Its bytes in the source.
    pub span: std::ops::Range<usize>,
}

/// What a token says.
#[derive(Debug, Clone, PartialEq)]
pub enum Value {
    /// An atom, unquoted.
    Atom(String),
    /// A variable or macro name.
    Variable(String),
    /// A string, unescaped.
    Text(String),
    /// A sigil that stands for a binary, such as `~"text"`, unescaped.
    Binary(String),
    /// An integer or a character. Values past `u64` saturate.
    Integer(u64),
    /// A float.
    Float(f64),
    /// A reserved word.
    Keyword(Keyword),
    /// Punctuation or an operator.
    Symbol(Symbol),
}

/// Splits source text into forms, without their full stops.
pub fn forms(source: &str) -> Result<Vec<Vec<Token>>, SyntaxError> {
    let (mut forms, mut form) = (Vec::new(), Vec::new());
    let mut position = Position::new();
    while let Some(token) = scan_token(source, position).map_err(|error| SyntaxError {
        line: error.position.line().get(),
        cause: error.kind.message(),
    })? {
        position = token.end();
        let value = match token.value(source) {
            TokenValue::Comment(_) | TokenValue::Whitespace(_) => continue,
            TokenValue::Symbol(Symbol::Dot) if ends_form(&source[position.offset()..]) => {
                forms.push(std::mem::take(&mut form));
                continue;
            }
            TokenValue::Atom(name) => Value::Atom(name.into_owned()),
            TokenValue::Variable(name) => Value::Variable(name.to_owned()),
            TokenValue::SigilString { prefix, content, .. } if !["s", "S"].contains(&prefix) => {
                Value::Binary(content.into_owned())
            }
            TokenValue::String(content) | TokenValue::SigilString { content, .. } => {
                Value::Text(content.into_owned())
            }
            TokenValue::Char(character) => Value::Integer(character.into()),
            TokenValue::Integer(number) => Value::Integer(number.unwrap_or(u64::MAX)),
            TokenValue::Float(number) => Value::Float(number),
            TokenValue::Keyword(keyword) => Value::Keyword(keyword),
            TokenValue::Symbol(symbol) => Value::Symbol(symbol),
        };
        let span = token.start().offset()..token.end().offset();
        form.push(Token { value, line: token.start().line().get(), span });
    }
    match form.last() {
        Some(last) => Err(SyntaxError { line: last.line, cause: "the final full stop is missing" }),
        None => Ok(forms),
    }
}

// The dot of a record field (`R#r.field`) is followed by the field's name.
fn ends_form(rest: &str) -> bool {
    rest.chars().next().is_none_or(|next| next.is_whitespace() || next == '%')
}
