//! Tokens to terms.

mod expression;

pub use expression::parse_expression;

use super::{Keyword, Symbol, SyntaxError, Term, Token, Value};

/// How deep terms may nest.
pub const MAX_DEPTH: usize = 64;

/// Reads `tokens` as exactly one term.
pub fn parse_term(tokens: &[Token]) -> Result<Term, SyntaxError> {
    Parser::new(tokens).whole()
}

struct Parser<'a> {
    rest: &'a [Token],
    line: usize,
    /// The lines of the expressions so far, or `None` if only constants are allowed.
    computed: Option<Vec<usize>>,
    has_bindings: bool,
}

impl<'a> Parser<'a> {
    fn new(tokens: &'a [Token]) -> Self {
        Self { rest: tokens, line: 1, computed: None, has_bindings: false }
    }

    fn whole(&mut self) -> Result<Term, SyntaxError> {
        let term = self.term(0)?;
        match self.next() {
            None => Ok(term),
            Some(_) => Err(self.error("unexpected text after the term")),
        }
    }

    fn undecided(&mut self) -> Term {
        if let Some(lines) = self.computed.as_mut().filter(|all| all.last() != Some(&self.line)) {
            lines.push(self.line);
        }
        Term::Expression
    }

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
            return Err(self.error(super::TOO_DEEP));
        }
        if self.computed.is_some() { self.expression(depth) } else { self.constant(depth) }
    }

    fn constant(&mut self, depth: usize) -> Result<Term, SyntaxError> {
        let computes = self.computed.is_some();
        let inner = |parser: &mut Self| parser.term(depth + 1);
        Ok(match self.next() {
            Some(Value::Atom(name)) => Term::Atom(name.clone()),
            // Reserved only where the feature is on, and plain atoms in older code.
            Some(Value::Keyword(Keyword::Maybe)) => Term::Atom("maybe".into()),
            Some(Value::Keyword(Keyword::Else)) => Term::Atom("else".into()),
            Some(Value::Integer(number)) => Term::Integer((*number).into()),
            Some(Value::Float(number)) => Term::Float(*number),
            Some(Value::Text(first)) => Term::Text(self.adjacent_strings(first)),
            Some(Value::Binary(text)) => Term::Binary(text.clone()),
            Some(Value::Keyword(Keyword::Fun)) if computes && self.fun_has_body() => {
                self.block(1)?;
                self.undecided()
            }
            Some(Value::Keyword(Keyword::Fun)) => {
                Term::Fun(self.block(self.fun_has_body().into())?)
            }
            Some(Value::Symbol(Symbol::Plus)) => inner(self)?,
            Some(Value::Symbol(Symbol::Hyphen)) => match inner(self)? {
                Term::Integer(number) => Term::Integer(-number),
                Term::Float(number) => Term::Float(-number),
                Term::Expression => Term::Expression,
                _ => return Err(self.error("expected a number after `-`")),
            },
            Some(Value::Symbol(Symbol::Question)) => match self.next() {
                Some(Value::Atom(name) | Value::Variable(name)) => Term::Macro(name.clone()),
                _ => return Err(self.error("expected a macro name after `?`")),
            },
            Some(Value::Symbol(Symbol::OpenSquare)) => self.list(depth)?,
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
                let start = self.rest;
                match self.sequence(Symbol::DoubleRightAngle, Self::segment) {
                    Err(_) if computes && self.has_computed_segment(start) => {
                        self.rest = start;
                        self.pass_over_brackets()?;
                        self.undecided()
                    }
                    segments => Term::Binary(segments?.concat()),
                }
            }
            _ => return Err(self.error("expected a term")),
        })
    }

    /// Whether reading a binary from `start` stopped at a bracket or a bound variable.
    fn has_computed_segment(&self, start: &[Token]) -> bool {
        match start[..start.len() - self.rest.len()].last().map(|token| &token.value) {
            Some(Value::Symbol(Symbol::OpenParen)) => true,
            Some(Value::Variable(_)) => self.has_bindings,
            _ => false,
        }
    }

    fn list(&mut self, depth: usize) -> Result<Term, SyntaxError> {
        let mut items = Vec::new();
        if self.eat(Symbol::CloseSquare) {
            return Ok(Term::List(items));
        }
        loop {
            items.push(self.term(depth + 1)?);
            match self.next() {
                Some(Value::Symbol(Symbol::Comma)) => {}
                Some(Value::Symbol(Symbol::CloseSquare)) => return Ok(Term::List(items)),
                Some(Value::Symbol(Symbol::VerticalBar)) if self.computed.is_some() => {
                    match self.term(depth + 1)? {
                        Term::List(tail) => items.extend(tail),
                        _ => items.push(Term::Expression),
                    }
                    if self.eat(Symbol::CloseSquare) {
                        return Ok(Term::List(items));
                    }
                    return Err(self.error("expected a closing bracket"));
                }
                Some(Value::Symbol(Symbol::DoubleVerticalBar)) if self.computed.is_some() => {
                    self.pass_over_brackets()?;
                    return Ok(self.undecided());
                }
                _ => return Err(self.error("expected a comma or a closing bracket")),
            }
        }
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
            Some(Value::Binary(text)) => text.clone(),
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

    /// The tokens up to the `end` of the open block, or with none open those of `m:f/1`.
    fn block(&mut self, mut open_blocks: usize) -> Result<Vec<Value>, SyntaxError> {
        use Keyword::{Begin, Case, End, Fun, If, Maybe, Receive, Try};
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
        Err(self.error("a `fun` or a block has no `end`"))
    }
}
