//! Files of `NAME=value` lines, in the dialects of Compose and Docker. No variable is expanded here.

use crate::model::Variable;

/// Who reads the file.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum EnvDialect {
    /// Compose, which knows quotes, escapes, comments behind a value, and variables.
    Compose,
    /// `docker run --env-file`, and Compose with `format: raw`. A value is taken as it stands.
    Raw,
    /// Nobody has said. Outer quotes are dropped, and a value ends with its line.
    Unknown,
}

/// What a line gives its variable.
#[derive(Debug, PartialEq)]
pub enum EnvValue {
    /// Exactly this text.
    Literal(String),
    /// Text that Compose goes on to interpret. In Compose's own dialect only its variables are left
    /// to expand, and `$$` stands for a dollar sign.
    Interpreted(String),
    /// The line has only a name, so the value is that of whoever starts the container.
    Passed,
    /// A quote is never closed.
    Unclosed,
    /// The line sets no variable.
    Malformed,
}

/// A line that is neither blank nor a comment.
#[derive(Debug, PartialEq)]
pub struct EnvLine<'a> {
    /// Counted from 1.
    pub number: usize,
    /// The variable.
    pub name: &'a str,
    /// Its value.
    pub value: EnvValue,
}

/// The lines of `text`, in order.
pub fn lines(text: &str, dialect: EnvDialect) -> impl Iterator<Item = EnvLine<'_>> {
    let ends_a_line = move |character| character == '\r' && dialect == EnvDialect::Unknown;
    let mut lines = text.lines().flat_map(move |line| line.split(ends_a_line)).zip(1..);
    std::iter::from_fn(move || {
        let (line, number) =
            lines.find(|(line, _)| !matches!(line.trim().chars().next(), None | Some('#')))?;
        let (name, value) = match dialect {
            EnvDialect::Compose => {
                as_compose(unexported(line), &mut lines.by_ref().map(|(line, _)| line))
            }
            EnvDialect::Raw => as_raw(line.trim_start()),
            EnvDialect::Unknown => as_either(unexported(line)),
        };
        Some(EnvLine { number, name, value })
    })
}

/// Whether the name of a variable suggests that its value is a secret.
pub fn may_be_secret(name: &str) -> bool {
    Variable::is_secret(name)
}

/// Whether no rule quotes the value of the variable `name`.
pub fn is_never_quoted(name: &str) -> bool {
    Variable::is_secret(name) || Variable::is_for_the_vm(name)
}

fn unexported(line: &str) -> &str {
    let line = line.trim();
    line.strip_prefix("export ").map_or(line, str::trim_start)
}

fn as_raw(line: &str) -> (&str, EnvValue) {
    line.split_once('=').map_or((line, EnvValue::Passed), |(name, value)| {
        (name, EnvValue::Literal(value.to_owned()))
    })
}

fn as_compose<'a>(line: &'a str, more: &mut impl Iterator<Item = &'a str>) -> (&'a str, EnvValue) {
    let Some((name, raw)) = line.split_once(['=', ':']) else { return (line, EnvValue::Passed) };
    let raw = raw.trim_start();
    let value = match raw.split_at_checked(1) {
        _ if name.is_empty() => EnvValue::Malformed,
        Some(("'", inside)) => {
            quoted(inside, '\'', more).map_or(EnvValue::Unclosed, EnvValue::Literal)
        }
        Some(("\"", inside)) => quoted(inside, '"', more)
            .map_or(EnvValue::Unclosed, |text| EnvValue::Interpreted(unescaped(&text))),
        _ => {
            EnvValue::Interpreted(raw.split(" #").next().unwrap_or_default().trim_end().to_owned())
        }
    };
    (name.trim(), value)
}

/// A value is literal only if it is free of what Compose alone would interpret: a variable or a comment.
fn as_either(line: &str) -> (&str, EnvValue) {
    let (name, raw) =
        line.split_once('=').map_or((line, None), |(name, raw)| (name, Some(raw.trim_start())));
    if name.is_empty() || !name.chars().all(|c| c.is_ascii_alphanumeric() || "_.-".contains(c)) {
        return (name, EnvValue::Malformed);
    }
    let Some(raw) = raw else { return (name, EnvValue::Passed) };
    let within = |quote: char| {
        let rest = raw.strip_prefix(quote)?;
        let commented = rest.split_once(quote).filter(|(_, end)| end.trim_start().starts_with('#'));
        commented.map(|(value, _)| value).or(rest.strip_suffix(quote))
    };
    let (value, is_literal) = match (within('\''), within('"')) {
        (Some(value), _) => (value, true),
        (_, Some(value)) => (value, !value.contains('$')),
        _ => (raw, !raw.contains('$') && !raw.contains(" #")),
    };
    let value = value.to_owned();
    (name, if is_literal { EnvValue::Literal(value) } else { EnvValue::Interpreted(value) })
}

/// What stood in double quotes, with `\$` as `$$`.
fn unescaped(text: &str) -> String {
    const ESCAPES: [(&str, &str); 4] = [(r"\n", "\n"), (r"\r", "\r"), (r"\t", "\t"), (r"\$", "$$")];
    let plain = |part: &str| {
        ESCAPES.iter().fold(part.to_owned(), |part, (from, to)| part.replace(from, to))
    };
    text.split(r"\\").map(plain).collect::<Vec<_>>().join(r"\")
}

/// The text up to the closing `quote`, which may be on a later line.
fn quoted<'a>(
    first: &'a str,
    quote: char,
    more: &mut impl Iterator<Item = &'a str>,
) -> Option<String> {
    let mut value = String::new();
    for line in [first].into_iter().chain(more) {
        let mut is_escaped = false;
        for character in line.chars() {
            if character == quote {
                if !is_escaped {
                    return Some(value);
                }
                value.pop();
            }
            is_escaped = character == '\\' && !is_escaped;
            value.push(character);
        }
        value.push('\n');
    }
    None
}

#[cfg(test)]
mod tests {
    use super::EnvDialect::{Compose, Raw, Unknown};
    use super::EnvValue::{Interpreted, Literal, Malformed, Passed, Unclosed};
    use super::*;

    #[test]
    fn dialects_differ_on_quotes_and_comments() {
        let read = |text| {
            [Compose, Raw, Unknown].map(|dialect| lines(text, dialect).next().unwrap().value)
        };
        assert_eq!(
            read("# no\n\nA='x'"),
            [Literal("x".into()), Literal("'x'".into()), Literal("x".into())]
        );
        assert_eq!(
            read("A=x #y"),
            [Interpreted("x".into()), Literal("x #y".into()), Interpreted("x #y".into())]
        );
        assert_eq!(read("A='x\n"), [Unclosed, Literal("'x".into()), Literal("'x".into())]);
        assert_eq!(read("A: x"), [Interpreted("x".into()), Passed, Malformed]);
    }

    #[test]
    fn any_text_gives_rising_line_numbers() {
        let mut rng = fastrand::Rng::with_seed(19);
        for _ in 0..2_000 {
            let text: String = (0..20)
                .filter_map(|_| {
                    rng.choice(['A', 'é', '=', ':', '\'', '"', '\\', '\n', '\r', ' ', '#'])
                })
                .collect();
            for dialect in [Compose, Raw, Unknown] {
                assert!(
                    lines(&text, dialect).map(|line| line.number).is_sorted_by(|a, b| a < b),
                    "{text:?}"
                );
            }
        }
    }
}
