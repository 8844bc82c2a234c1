//! Cuttlefish's grammar for `rabbitmq.conf`.
//!
//! The `rabbitmq-conf` crate is not used because it differs from the broker: it has no `include`,
//! and it trims values that the broker does not.

use compat_runtime::Version;
use compat_runtime::broker::Broker;

use crate::model::Fault;

/// The parts of the grammar that depend on the release.
#[derive(Debug, Clone, Copy, Default)]
pub struct Grammar {
    quoted_values: bool,
    multiline_values: bool,
}

impl Grammar {
    /// The grammar of `broker`, or the oldest one for a release without facts. If only its
    /// version of cuttlefish is unknown, that is the newest, which refuses the least.
    pub fn of(broker: Option<Broker>) -> Self {
        let since = |text| {
            broker.is_some_and(|broker| {
                broker
                    .cuttlefish()
                    .is_none_or(|own| Version::parse(text).is_ok_and(|first| first <= own))
            })
        };
        Self { quoted_values: since("3.3"), multiline_values: since("3.6") }
    }
}

#[derive(Debug, PartialEq)]
pub(super) enum Item<'a> {
    Setting { key: &'a str, value: &'a str },
    Include(&'a str),
    Fault(Fault),
}

pub(crate) const BLANK: [char; 2] = [' ', '\t'];

/// The items of a file, each with its line. The broker stops at the first fault; this goes on
/// with the next line, so that one run shows them all.
pub(super) fn parse(text: &str, grammar: Grammar) -> Vec<(usize, Item<'_>)> {
    let (mut items, mut rest, mut line) = (Vec::new(), text, 1);
    while !rest.is_empty() {
        let mut push = |item| items.push((line, item));
        let after =
            statement(rest.trim_start_matches(BLANK), grammar, &mut push).unwrap_or_else(|fault| {
                push(Item::Fault(fault));
                rest
            });
        let next = after.split_once('\n').map_or("", |(_, next)| next);
        line += rest[..rest.len() - next.len()].matches('\n').count();
        rest = next;
    }
    items
}

/// Reads one statement, and gives the text from some point on its last line.
fn statement<'a>(
    text: &'a str,
    grammar: Grammar,
    push: &mut impl FnMut(Item<'a>),
) -> Result<&'a str, Fault> {
    if is_line_end(text) || text.starts_with('#') {
        return Ok(text);
    }
    let (key, after_key) = key(text);
    if let Some(value) =
        after_key.trim_start_matches(BLANK).strip_prefix('=').filter(|_| !key.is_empty())
    {
        let (value, rest, slip) = value_of(value.trim_start_matches(BLANK), grammar)?;
        push(Item::Setting { key, value });
        if let Some(slip) = slip {
            push(Item::Fault(slip));
        }
        return Ok(rest);
    }
    if key == "include" && after_key.starts_with(BLANK) {
        let path = after_key.trim_start_matches(BLANK);
        let rest =
            path.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || "-_.*/".contains(c));
        // Unlike a value, a path may not be followed by blanks alone.
        if rest.len() == path.len()
            || !is_line_end(rest) && !rest.trim_start_matches(BLANK).starts_with('#')
        {
            return Err(Fault::IncludePath);
        }
        push(Item::Include(&path[..path.len() - rest.len()]));
        return Ok(rest);
    }
    match after_key.chars().next() {
        Some(stray) if !is_line_end(after_key) && !BLANK.contains(&stray) => {
            Err(Fault::KeyCharacter(stray))
        }
        _ => Err(Fault::NoEquals),
    }
}

/// Splits off words joined by dots. A dot behind a backslash is part of its word.
fn key(text: &str) -> (&str, &str) {
    let (bytes, mut end) = (text.as_bytes(), 0);
    let word_length = |at: usize| match bytes.get(at..) {
        Some([b'\\', b'.', ..]) => 2,
        Some([byte, ..]) if byte.is_ascii_alphanumeric() || b"_-".contains(byte) => 1,
        _ => 0,
    };
    loop {
        let joins = end > 0 && bytes.get(end) == Some(&b'.') && word_length(end + 1) > 0;
        match word_length(end) {
            0 if joins => end += 1,
            0 => return text.split_at(end),
            length => end += length,
        }
    }
}

fn value_of(text: &str, grammar: Grammar) -> Result<(&str, &str, Option<Fault>), Fault> {
    let between =
        |quote, known: bool| text.strip_prefix(quote).filter(|_| known)?.split_once(quote);
    let multiline = between("'''", grammar.multiline_values)
        .map(|(value, rest)| (value.trim_matches(['\'', '\r', '\n']), rest));
    if let Some((value, rest)) = multiline.or_else(|| between("'", grammar.quoted_values)) {
        let rest = rest.trim_start_matches(BLANK);
        return if is_line_end(rest) || rest.starts_with('#') {
            Ok((value, rest, None))
        } else {
            Err(Fault::AfterQuotes)
        };
    }
    let (raw, rest) = text.split_at(text.find(['#', '\n']).unwrap_or(text.len()));
    let value = match rest.as_bytes().first() {
        Some(b'\n') => raw.strip_suffix('\r').unwrap_or(raw).trim_end_matches(BLANK),
        Some(_) => raw.trim_end_matches(BLANK),
        // Blanks are dropped only before a line break or a comment, so at the end of a file they stay.
        None => raw,
    };
    let slip = if rest.starts_with('#') && value == raw {
        Some(Fault::CutAtHash)
    } else {
        (value.len() > 1 && value.starts_with('\'') && value.ends_with('\''))
            .then_some(Fault::LiteralQuotes)
    };
    if value.is_empty() { Err(Fault::NoValue) } else { Ok((value, rest, slip)) }
}

fn is_line_end(text: &str) -> bool {
    text.is_empty() || text.starts_with('\n') || text.starts_with("\r\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn items(text: &str, release: &str) -> Vec<String> {
        let grammar = Grammar::of(Broker::of(release.parse().unwrap()));
        let show = |(line, item)| match item {
            Item::Setting { key, value } => format!("{line} {key}=<{value}>"),
            other => format!("{line} {other:?}"),
        };
        parse(text, grammar).into_iter().map(show).collect()
    }

    #[test]
    fn values_end_where_the_broker_ends_them() {
        let text = "# c\r\n \t\n a.b\\.c = x y \r\nd=1 # c\ninclude = 2\ninclude conf.d/*.conf # c\ne = p#w\nf = 3 ";
        let expected = [
            r"3 a.b\.c=<x y>",
            "4 d=<1>",
            "5 include=<2>",
            "6 Include(\"conf.d/*.conf\")",
            "7 e=<p>",
            "7 Fault(CutAtHash)",
            "8 f=<3 >",
        ];
        assert_eq!(items(text, "4.0.5"), expected);
    }

    #[test]
    fn quotes_depend_on_the_release() {
        assert_eq!(items("a = 'x y'", "3.13.6"), ["1 a=<'x y'>", "1 Fault(LiteralQuotes)"]);
        assert_eq!(
            items("a = 'x\n#y' # c\nb = ''\nc = 'd", "3.13.7"),
            ["1 a=<x\n#y>", "3 b=<>", "4 c=<'d>"]
        );
        assert_eq!(items("a = '''\nit's\n'''\n", "4.2.1"), ["1 a=<it's>"]);
        assert_eq!(items("a = '''x'''", "4.2.0"), ["1 Fault(AfterQuotes)"]);
    }

    #[test]
    fn each_bad_line_has_its_fault() {
        let text = "a\n[main]\na. = 1\na = # c\n= 1\ninclude a b\ninclude a \nb c = 1\n\rd = 1";
        let faults = [
            "NoEquals",
            "KeyCharacter('[')",
            "KeyCharacter('.')",
            "NoValue",
            "KeyCharacter('=')",
            "IncludePath",
            "IncludePath",
            "NoEquals",
            "KeyCharacter('\\r')",
        ];
        assert_eq!(
            items(text, "4.0.5"),
            faults
                .iter()
                .zip(1..)
                .map(|(fault, line)| format!("{line} Fault({fault})"))
                .collect::<Vec<_>>()
        );
    }

    #[test]
    fn spacing_never_changes_a_setting() {
        let mut rng = fastrand::Rng::with_seed(12);
        for _ in 0..500 {
            let [a, b, c, d] = [(); 4].map(|()| rng.choice(["", " ", "\t", " \t "]).unwrap());
            let end = rng.choice(["\n", "\r\n", " # é = '\n"]).unwrap();
            assert_eq!(
                items(&format!("{d}{end}{a}k.$x{b}"), "4.0.5"),
                ["2 Fault(KeyCharacter('.'))"]
            );
            assert_eq!(items(&format!("{a}k.x{b}={c}é v{d}{end}"), "4.0.5"), ["1 k.x=<é v>"]);
        }
    }
}
