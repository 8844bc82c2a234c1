//! Erlang terms, as schemas, module attributes and `advanced.config` hold them.

mod parse;
mod token;

pub use parse::{MAX_DEPTH, parse_expression, parse_term};
pub use token::{Keyword, Symbol, Token, Value, forms};

/// A constant Erlang term.
#[derive(Debug, Clone, PartialEq)]
pub enum Term {
    /// `name` or `'Name'`.
    Atom(String),
    /// An integer or a character.
    Integer(i128),
    /// A float.
    Float(f64),
    /// A string.
    Text(String),
    /// `<<…>>`, or a sigil that stands for one.
    Binary(String),
    /// `[…]`.
    List(Vec<Term>),
    /// `{…}`.
    Tuple(Vec<Term>),
    /// `#{… => …}`.
    Map(Vec<(Term, Term)>),
    /// `?NAME`, unexpanded.
    Macro(String),
    /// The tokens between `fun` and its `end`, or those of `fun m:f/1`.
    Fun(Vec<Value>),
    /// What only running it would tell, such as a call. Only [`parse_expression`] yields it.
    Expression,
}

impl Term {
    /// The name of an atom, or the content of a string or binary.
    pub fn as_str(&self) -> Option<&str> {
        match self {
            Self::Atom(text) | Self::Text(text) | Self::Binary(text) => Some(text),
            _ => None,
        }
    }

    /// The elements of a list.
    pub fn as_list(&self) -> Option<&[Term]> {
        match self {
            Self::List(items) => Some(items),
            _ => None,
        }
    }

    /// The atoms and strings of a list that has nothing else.
    pub fn names(&self) -> Option<Vec<String>> {
        self.as_list()?.iter().map(|item| item.as_str().map(str::to_owned)).collect()
    }

    /// The atom that leads a tuple, and the elements after it.
    pub fn as_tagged(&self) -> Option<(&str, &[Term])> {
        match self {
            Self::Tuple(items) => match items.as_slice() {
                [Self::Atom(tag), rest @ ..] => Some((tag, rest)),
                _ => None,
            },
            _ => None,
        }
    }

    /// The pairs with an atom key, of a map or of a property list.
    pub fn properties(&self) -> Vec<(&str, &Term)> {
        match self {
            Self::Map(pairs) => {
                pairs.iter().filter_map(|(key, value)| Some((key.as_str()?, value))).collect()
            }
            Self::List(items) => items
                .iter()
                .filter_map(|item| match item.as_tagged()? {
                    (key, [value]) => Some((key, value)),
                    _ => None,
                })
                .collect(),
            _ => Vec::new(),
        }
    }

    /// The first property named `key`.
    pub fn get(&self, key: &str) -> Option<&Term> {
        self.properties().into_iter().find(|(name, _)| *name == key).map(|(_, value)| value)
    }
}

/// For messages about RabbitMQ's source. A term of a user's file may be a password.
impl std::fmt::Display for Term {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let joined =
            |items: &[Self]| items.iter().map(Self::to_string).collect::<Vec<_>>().join(", ");
        match self {
            Self::Atom(name) => f.write_str(name),
            Self::Integer(number) => write!(f, "{number}"),
            Self::Float(number) => write!(f, "{number:?}"),
            Self::Text(text) => write!(f, "{text:?}"),
            Self::Binary(text) => write!(f, "<<{text:?}>>"),
            Self::List(items) => write!(f, "[{}]", joined(items)),
            Self::Tuple(items) => write!(f, "{{{}}}", joined(items)),
            Self::Map(_) => f.write_str("#{…}"),
            Self::Macro(name) => write!(f, "?{name}"),
            Self::Fun(_) => f.write_str("fun …"),
            Self::Expression => f.write_str("…"),
        }
    }
}

/// A syntax error. It never quotes the source, which may hold a password.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{cause}")]
pub struct SyntaxError {
    /// Where it is, from 1.
    pub line: usize,
    /// What is wrong.
    pub cause: &'static str,
}

const TOO_DEEP: &str = "nested deeper than the limit of 64 levels";

impl SyntaxError {
    /// Whether the text may be sound, and only this parser gives up.
    pub fn is_past_a_limit(&self) -> bool {
        self.cause == TOO_DEEP
    }
}

#[cfg(test)]
mod tests;
