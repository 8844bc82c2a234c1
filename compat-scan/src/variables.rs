//! `$NAME` and `${NAME:-default}`, as Compose and Dockerfiles write them, and `.env` files.

use std::borrow::Cow;

/// It stands for the `$` of a variable that has no value.
pub(crate) const HOLE: char = '\u{FFFC}';

const MAX_DEPTH: usize = 16;
const MAX_BYTES: usize = 1 << 20;

/// What keeps a `$` from starting a variable.
#[derive(Clone, Copy)]
pub(crate) enum Escape {
    Dollar,
    Backslash,
}

pub(crate) type Lookup<'a> = &'a dyn Fn(&str) -> Option<String>;

pub(crate) fn is_known(text: &str) -> bool {
    !text.contains(HOLE)
}

/// `text` with its unknown variables as people write them.
pub(crate) fn shown(text: &str) -> String {
    text.replace(HOLE, "$")
}

pub(crate) fn hole(name: &str) -> String {
    format!("{HOLE}{{{name}}}")
}

fn name_length(text: &str) -> usize {
    text.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'_').count()
}

/// `text` with the variables put in. One that is unknown, or past a limit, leaves a [`HOLE`].
pub(crate) fn expand(text: &str, escape: Escape, lookup: Lookup<'_>) -> String {
    expand_within(text, escape, lookup, 0)
}

fn expand_within(mut rest: &str, escape: Escape, lookup: Lookup<'_>, depth: usize) -> String {
    let mut done = String::new();
    while let Some((before, after)) = rest.split_once('$') {
        if depth > MAX_DEPTH || done.len() > MAX_BYTES {
            return hole("…");
        }
        let (before, value, length): (_, Cow<'_, str>, _) = match (escape, name_length(after)) {
            (Escape::Dollar, _) if after.starts_with('$') => (before, "$".into(), 1),
            (Escape::Backslash, _) if before.ends_with('\\') => {
                (&before[..before.len() - 1], "$".into(), 0)
            }
            _ if after.starts_with('{') => {
                let Some(end) = closing_brace(after) else { return hole("…") };
                let value = braced(&after[1..end], lookup, &|text| {
                    expand_within(text, escape, lookup, depth + 1)
                });
                (before, value.into(), end + 1)
            }
            (_, 0) => (before, "$".into(), 0),
            (_, end) => {
                (before, lookup(&after[..end]).unwrap_or_else(|| hole(&after[..end])).into(), end)
            }
        };
        done.extend([before, &value]);
        rest = &after[length..];
    }
    done + rest
}

fn closing_brace(text: &str) -> Option<usize> {
    let mut depth = 0_usize;
    text.bytes().position(|byte| {
        depth = (depth + usize::from(byte == b'{')).saturating_sub(usize::from(byte == b'}'));
        depth == 0
    })
}

fn braced(inside: &str, lookup: Lookup<'_>, expand: &dyn Fn(&str) -> String) -> String {
    let (name, modifier) = inside.split_at(name_length(inside));
    let (value, modifier) = match modifier.strip_prefix(':') {
        Some(modifier) => (lookup(name).filter(|value| !value.is_empty()), modifier),
        None => (lookup(name), modifier),
    };
    let mut operand = modifier.chars();
    match (operand.next(), value) {
        (Some('-'), None) | (Some('+'), Some(_)) => expand(operand.as_str()),
        (Some('+'), None) => String::new(),
        (Some('-' | '?') | None, Some(value)) => value,
        _ => hole(name),
    }
}

/// Each line number, name and value of a `.env` file, as Compose reads it.
pub(crate) fn dotenv(text: &str, outer: Lookup<'_>) -> indexmap::IndexMap<String, (usize, String)> {
    let mut found = indexmap::IndexMap::<String, (usize, String)>::new();
    let (mut lines, mut room) = (text.lines().zip(1..), 16 * MAX_BYTES);
    while let Some((line, number)) = lines.next() {
        let line = line.trim();
        let line = line.strip_prefix("export ").unwrap_or(line);
        let (name, raw) = line
            .split_once(['=', ':'])
            .map_or((line, None), |(name, raw)| (name, Some(raw.trim_start())));
        let name = name.trim();
        if name.is_empty() || name.starts_with('#') {
            continue;
        }
        let lookup =
            |name: &str| outer(name).or_else(|| found.get(name).map(|(_, value)| value.clone()));
        let value = match raw.map(|raw| (raw, raw.split_at_checked(1))) {
            None => lookup(name).unwrap_or_else(|| hole(name)),
            Some((_, Some(("'", inside)))) => quoted(inside, '\'', &mut lines),
            Some((_, Some(("\"", inside)))) => {
                expand(&unescaped(&quoted(inside, '"', &mut lines)), Escape::Dollar, &lookup)
            }
            Some((raw, _)) => expand(
                raw.split(" #").next().unwrap_or_default().trim_end(),
                Escape::Dollar,
                &lookup,
            ),
        };
        room = room.saturating_sub(value.len());
        found.insert(name.to_owned(), (number, if room == 0 { hole(name) } else { value }));
    }
    found
}

/// The same for an `env_file` of the format `raw`, whose values are taken as they stand.
pub(crate) fn raw_env(text: &str) -> indexmap::IndexMap<String, (usize, String)> {
    let lines = text.lines().map(str::trim_start).zip(1..);
    let set = lines.filter(|(line, _)| !line.is_empty() && !line.starts_with('#'));
    set.map(|(line, number)| match line.split_once('=') {
        Some((name, value)) => (name.to_owned(), (number, value.to_owned())),
        None => (line.to_owned(), (number, hole(line))),
    })
    .collect()
}

/// What stood in double quotes, with `\$` as the `$$` that [`expand`] keeps.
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
    more: &mut impl Iterator<Item = (&'a str, usize)>,
) -> String {
    let mut value = String::new();
    for line in [first].into_iter().chain(more.map(|(line, _)| line)) {
        let mut is_escaped = false;
        for character in line.chars() {
            if character == quote {
                if !is_escaped {
                    return value;
                }
                value.pop();
            }
            is_escaped = character == '\\' && !is_escaped;
            value.push(character);
        }
        value.push('\n');
    }
    hole("…")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lookup(name: &str) -> Option<String> {
        [("A", "1"), ("E", "")]
            .iter()
            .find(|(key, _)| *key == name)
            .map(|(_, value)| (*value).to_owned())
    }

    #[test]
    fn each_form_gives_a_value_or_a_hole() {
        let text = "$A ${A}x ${E:-d} ${E-d} ${U:-${A}} ${A:+y} ${U+y} $$A $ ${A:?no}";
        assert_eq!(expand(text, Escape::Dollar, &lookup), "1 1x d  1 y  $A $ 1");
        for text in ["$U", "${U:?no}", "${A%1}", "${Aé}", "${A", &"${U:-".repeat(99)] {
            assert!(!is_known(&expand(text, Escape::Dollar, &lookup)), "{text}");
        }
    }

    #[test]
    fn dotenv_reads_quotes_comments_and_earlier_names() {
        let text = "# no\nexport B = x$A # note\nC='$B \\' #'\nD=\"$B\ny\"\nA\nF: 2\n";
        let found: Vec<_> = dotenv(text, &lookup)
            .into_iter()
            .map(|(name, (line, value))| format!("{line} {name}={value}"))
            .collect();
        assert_eq!(found, ["2 B=x1", "3 C=$B ' #", "4 D=x1\ny", "6 A=1", "7 F=2"]);
    }
}
