//! Single forms of an Erlang module, found by their text so that the rest need not be tokenized.

use compat_input::erlang::{Symbol, Term, Token, Value, forms, parse_term};
use memchr::{memchr_iter, memmem, memrchr};

use crate::read::Fault;

/// Full stops in strings cost a try each.
const MAX_TRIES: usize = 32;

/// Where `text` stands outside comments.
pub(super) fn occurrences<'a>(source: &'a str, text: &'a str) -> impl Iterator<Item = usize> + 'a {
    memmem::find_iter(source.as_bytes(), text).filter(|at| !is_commented(source, *at))
}

pub(super) fn line_of(source: &str, at: usize) -> usize {
    memchr_iter(b'\n', &source.as_bytes()[..at]).count() + 1
}

/// The tokens from `at` to the end of the form.
pub(super) fn rest_of_form(source: &str, at: usize) -> Result<Vec<Token>, Fault> {
    let line = line_of(source, at);
    let stops = memchr_iter(b'.', &source.as_bytes()[at..]).map(|dot| at + dot).filter(|&dot| {
        let next = source.as_bytes().get(dot + 1);
        next.is_none_or(|next| next.is_ascii_whitespace() || *next == b'%')
            && !is_commented(source, dot)
    });
    let form =
        stops.take(MAX_TRIES).find_map(|dot| forms(&source[at..=dot]).ok()?.into_iter().next());
    let mut form = form.ok_or_else(|| Fault::new(line, "found no end of this form"))?;
    for token in &mut form {
        token.line += line - 1;
    }
    Ok(form)
}

/// The body of the macro `name`, if `source` defines it.
pub fn definition(source: &str, name: &str) -> Option<Result<Term, Fault>> {
    let at = occurrences(source, name).find(|&at| {
        let before = source[..at].trim_end().strip_suffix('(').map(str::trim_end);
        before.is_some_and(|before| before.ends_with("-define"))
            && source[at + name.len()..].trim_start().starts_with(',')
    })?;
    Some(rest_of_form(source, at).and_then(|form| match &form[..] {
        [_, _, body @ .., _] if !body.is_empty() => Ok(parse_term(body)?),
        _ => Err(Fault::new(line_of(source, at), format!("{name} has no body"))),
    }))
}

/// The expressions of the list, tuple or call that `tokens` starts to open, and what follows it.
pub(super) fn elements(tokens: &[Token]) -> Option<(Vec<&[Token]>, &[Token])> {
    use Symbol::{
        CloseBrace, CloseParen, CloseSquare, Comma, DoubleLeftAngle, DoubleRightAngle, OpenBrace,
        OpenParen, OpenSquare,
    };
    let (mut elements, mut start, mut depth) = (Vec::new(), 1, 0_usize);
    for (at, token) in tokens.iter().enumerate() {
        match token.value {
            Value::Symbol(OpenBrace | OpenParen | OpenSquare | DoubleLeftAngle) => depth += 1,
            _ if depth == 0 => return None,
            Value::Symbol(CloseBrace | CloseParen | CloseSquare | DoubleRightAngle) => depth -= 1,
            _ => {}
        }
        if depth == 0 || depth == 1 && token.value == Value::Symbol(Comma) {
            elements.extend(Some(&tokens[start..at]).filter(|element| !element.is_empty()));
            start = at + 1;
        }
        if depth == 0 {
            return Some((elements, &tokens[start..]));
        }
    }
    None
}

/// What follows the first `symbol`.
pub(super) fn after(tokens: &[Token], symbol: Symbol) -> Option<&[Token]> {
    tokens.splitn(2, |token| token.value == Value::Symbol(symbol)).nth(1)
}

fn is_commented(source: &str, at: usize) -> bool {
    let before = &source.as_bytes()[..at];
    let line = &before[memrchr(b'\n', before).map_or(0, |end| end + 1)..];
    let mut outside_strings = line.split(|byte| *byte == b'"').step_by(2);
    outside_strings.any(|code| code.contains(&b'%'))
}
