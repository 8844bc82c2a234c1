//! Tokens to terms.

use super::{Keyword, Symbol, SyntaxError, Term, Token, Value};

/// How deep terms may nest.
pub const MAX_DEPTH: usize = 64;

/// Reads `tokens` as exactly one term.
pub fn parse_term(tokens: &[Token]) -> Result<Term, SyntaxError> {
    let mut parser = Parser { rest: tokens, line: 1 };
    let term = parser.term(0)?;
    match parser.next() {
        None => Ok(term),
        Some(_) => Err(parser.error("unexpected text after the term")),
    }
}

struct Parser<'a> {
    rest: &'a [Token],
    line: usize,
}

impl<'a> Parser<'a> {
    fn next(&mut self) -> Option<&'a Value> {
        let token = self.rest.split_off_first()?;
        self.line = token.line;
        Some(&token.value)
    }

    fn peek(&self, ahead: usize) -> Option<&'a Value> {
        self.rest.get(ahead).map(|token| &token.value)
    }

    fn eat(&mut self, symbol: Symbol) -> bool {
        self.peek(0) == Some(&Value::Symbol(symbol)) && self.next().is_some()
    }

    fn error(&self, cause: &'static str) -> SyntaxError {
        SyntaxError { line: self.line, cause }
    }

    fn term(&mut self, depth: usize) -> Result<Term, SyntaxError> {
        if depth > MAX_DEPTH {
            return Err(self.error("nested deeper than the limit of 64 levels"));
        }
        let inner = |parser: &mut Self| parser.term(depth + 1);
        Ok(match self.next() {
            Some(Value::Atom(name)) => Term::Atom(name.clone()),
            // Reserved only where the feature is on, and plain atoms in older code.
            Some(Value::Keyword(Keyword::Maybe)) => Term::Atom("maybe".into()),
            Some(Value::Keyword(Keyword::Else)) => Term::Atom("else".into()),
            Some(Value::Integer(number)) => Term::Integer((*number).into()),
            Some(Value::Float(number)) => Term::Float(*number),
            Some(Value::Text(first)) => Term::Text(self.adjacent_strings(first)),
            Some(Value::Keyword(Keyword::Fun)) => Term::Fun(self.fun()?),
            Some(Value::Symbol(Symbol::Plus)) => inner(self)?,
            Some(Value::Symbol(Symbol::Hyphen)) => match inner(self)? {
                Term::Integer(number) => Term::Integer(-number),
                Term::Float(number) => Term::Float(-number),
                _ => return Err(self.error("expected a number after `-`")),
            },
            Some(Value::Symbol(Symbol::Question)) => match self.next() {
                Some(Value::Atom(name) | Value::Variable(name)) => Term::Macro(name.clone()),
                _ => return Err(self.error("expected a macro name after `?`")),
            },
            Some(Value::Symbol(Symbol::OpenSquare)) => {
                Term::List(self.sequence(Symbol::CloseSquare, inner)?)
            }
            Some(Value::Symbol(Symbol::OpenBrace)) => {
                Term::Tuple(self.sequence(Symbol::CloseBrace, inner)?)
            }
            Some(Value::Symbol(Symbol::Sharp)) if self.eat(Symbol::OpenBrace) => {
                Term::Map(self.sequence(Symbol::CloseBrace, |parser| {
                    let key = inner(parser)?;
                    if !parser.eat(Symbol::DoubleRightArrow) {
                        return Err(parser.error("expected `=>` after a map key"));
                    }
                    Ok((key, inner(parser)?))
                })?)
            }
            Some(Value::Symbol(Symbol::DoubleLeftAngle)) => {
                Term::Text(self.sequence(Symbol::DoubleRightAngle, Self::segment)?.concat())
            }
            _ => return Err(self.error("expected a term")),
        })
    }

    fn sequence<T>(
        &mut self,
        close: Symbol,
        mut item: impl FnMut(&mut Self) -> Result<T, SyntaxError>,
    ) -> Result<Vec<T>, SyntaxError> {
        let mut items = Vec::new();
        if self.eat(close) {
            return Ok(items);
        }
        loop {
            items.push(item(self)?);
            match self.next() {
                Some(Value::Symbol(Symbol::Comma)) => {}
                Some(Value::Symbol(symbol)) if *symbol == close => return Ok(items),
                _ => return Err(self.error("expected a comma or a closing bracket")),
            }
        }
    }

    fn adjacent_strings(&mut self, first: &str) -> String {
        let mut text = first.to_owned();
        while let Some(Value::Text(more)) = self.peek(0) {
            text.push_str(more);
            self.next();
        }
        text
    }

    fn segment(&mut self) -> Result<String, SyntaxError> {
        let text = match self.next() {
            Some(Value::Text(first)) => self.adjacent_strings(first),
            Some(Value::Integer(byte)) => char::from(*byte as u8).to_string(),
            _ => return Err(self.error("expected a string or a byte in a binary")),
        };
        // A size or a type, such as `:8` or `/utf8`.
        while self.eat(Symbol::Colon) || self.eat(Symbol::Slash) {
            self.next();
        }
        Ok(text)
    }

    /// Whether the `fun` just read has clauses and an `end`, unlike `fun m:f/1`.
    fn fun_has_body(&self) -> bool {
        let open = Some(&Value::Symbol(Symbol::OpenParen));
        self.peek(0) == open
            || matches!(self.peek(0), Some(Value::Variable(_))) && self.peek(1) == open
    }

    fn fun(&mut self) -> Result<Vec<Value>, SyntaxError> {
        use Keyword::{Begin, Case, End, Fun, If, Maybe, Receive, Try};
        let mut open_blocks = usize::from(self.fun_has_body());
        let mut body = Vec::new();
        while let Some(value) = self.next() {
            match value {
                Value::Integer(_) if open_blocks == 0 => {
                    body.push(value.clone());
                    return Ok(body);
                }
                Value::Keyword(Begin | Case | If | Maybe | Receive | Try) => open_blocks += 1,
                Value::Keyword(Fun) if self.fun_has_body() => open_blocks += 1,
                Value::Keyword(End) if open_blocks <= 1 => return Ok(body),
                Value::Keyword(End) => open_blocks -= 1,
                _ => {}
            }
            body.push(value.clone());
        }
        Err(self.error("a `fun` has no `end`"))
    }
}
