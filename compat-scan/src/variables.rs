//! `$NAME` and `${NAME:-default}`, as Compose and Dockerfiles write them.

use std::borrow::Cow;

/// It stands for the `$` of a variable that has no value.
pub(crate) const HOLE: char = compat_audit::shell::UNKNOWN;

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

/// `text` with each part between two `marks` replaced. Where `value` gives nothing, the part stays.
pub(crate) fn between(
    mut rest: &str,
    (open, close): (&str, &str),
    value: impl Fn(&str) -> Option<String>,
) -> String {
    let mut done = String::new();
    while let Some((before, after)) = rest.split_once(close) {
        let found = before
            .rsplit_once(open)
            .and_then(|(start, inside)| Some((start, value(inside.trim())?)));
        match found {
            _ if done.len() > MAX_BYTES => return hole("…"),
            Some((start, value)) => done.extend([start, &value]),
            None => done.extend([before, close]),
        }
        rest = after;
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
}
