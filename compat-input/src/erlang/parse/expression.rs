//! The expressions that `advanced.config` may hold in place of terms. None is evaluated.

use super::{Keyword, Parser, Symbol, SyntaxError, Term, Token, Value};

/// Reads `tokens` as one expression, in which each part that is no constant term becomes
/// [`Term::Expression`]. Also returns the line of each such part.
pub fn parse_expression(tokens: &[Token]) -> Result<(Term, Vec<usize>), SyntaxError> {
    let mut parser = Parser::new(tokens);
    parser.computed = Some(Vec::new());
    // Outside a block, which is passed over whole, only a comprehension can bind a variable.
    parser.has_bindings =
        tokens.iter().any(|token| token.value == Value::Symbol(Symbol::DoubleVerticalBar));
    let term = parser.whole()?;
    Ok((term, parser.computed.unwrap_or_default()))
}

impl Parser<'_> {
    /// Operands and the operators between them.
    pub(super) fn expression(&mut self, depth: usize) -> Result<Term, SyntaxError> {
        let mut left = self.operand(depth)?;
        while let Some(arithmetic) = self.peek(0).and_then(operator) {
            self.next();
            let right = self.operand(depth)?;
            let is_word = |term: &Term| term.as_str().is_some();
            if arithmetic && (is_word(&left) || is_word(&right)) {
                return Err(self.error("arithmetic on a word: quote a name that has - or / in it"));
            }
            left = self.undecided();
        }
        Ok(left)
    }

    fn operand(&mut self, depth: usize) -> Result<Term, SyntaxError> {
        use Keyword::{Begin, Bnot, Case, Catch, If, Not, Receive, Try};
        let mut term = match self.peek(0) {
            Some(Value::Keyword(Begin | Case | If | Receive | Try)) => {
                self.next();
                self.block(1)?;
                self.undecided()
            }
            Some(Value::Keyword(Bnot | Catch | Not)) => {
                self.next();
                self.term(depth + 1)?;
                self.undecided()
            }
            Some(Value::Variable(_)) if self.has_bindings => {
                self.next();
                self.undecided()
            }
            Some(Value::Symbol(Symbol::OpenParen)) => {
                self.next();
                let inner = self.term(depth + 1)?;
                if !self.eat(Symbol::CloseParen) {
                    return Err(self.error("expected a closing bracket"));
                }
                inner
            }
            _ => self.constant(depth)?,
        };
        loop {
            let remote = self.eat(Symbol::Colon);
            if remote {
                self.next();
            }
            if self.eat(Symbol::OpenParen) {
                self.sequence(Symbol::CloseParen, |parser| parser.term(depth + 1))?;
            } else if remote {
                return Err(self.error("expected the arguments of a call"));
            } else if matches!(term, Term::Map(_) | Term::Expression)
                && self.eat(Symbol::Sharp)
                && self.eat(Symbol::OpenBrace)
            {
                self.pass_over_brackets()?;
            } else {
                return Ok(term);
            }
            term = self.undecided();
        }
    }

    /// Moves past the bracket that closes the one which is open.
    pub(super) fn pass_over_brackets(&mut self) -> Result<(), SyntaxError> {
        use Symbol::{
            CloseBrace, CloseParen, CloseSquare, DoubleLeftAngle, DoubleRightAngle, OpenBrace,
            OpenParen, OpenSquare,
        };
        let mut open = 1_usize;
        while open > 0 {
            match self.next() {
                Some(Value::Symbol(OpenBrace | OpenParen | OpenSquare | DoubleLeftAngle)) => {
                    open += 1;
                }
                Some(Value::Symbol(CloseBrace | CloseParen | CloseSquare | DoubleRightAngle)) => {
                    open -= 1;
                }
                Some(_) => {}
                None => return Err(self.error("expected a closing bracket")),
            }
        }
        Ok(())
    }
}

/// Whether a binary operator is arithmetic. `None` if `value` is no such operator.
fn operator(value: &Value) -> Option<bool> {
    use Keyword::{And, Andalso, Band, Bor, Bsl, Bsr, Bxor, Div, Or, Orelse, Rem, Xor};
    use Symbol::{
        Eq, ExactEq, ExactNotEq, Greater, GreaterEq, Hyphen, Less, LessEq, MinusMinus, Multiply,
        NotEq, Plus, PlusPlus, Slash,
    };
    match value {
        Value::Symbol(Plus | Hyphen | Multiply | Slash)
        | Value::Keyword(Band | Bor | Bsl | Bsr | Bxor | Div | Rem) => Some(true),
        Value::Symbol(
            PlusPlus | MinusMinus | Eq | ExactEq | NotEq | ExactNotEq | Greater | GreaterEq | Less
            | LessEq,
        )
        | Value::Keyword(And | Andalso | Or | Orelse | Xor) => Some(false),
        _ => None,
    }
}
