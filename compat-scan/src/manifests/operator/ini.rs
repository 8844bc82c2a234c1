//! `additionalConfig`, which the operator reads and writes again with go-ini.

use std::collections::HashMap;

/// What the node gets.
#[derive(Default)]
pub(super) struct Rewritten {
    /// With each setting on the line where it stood.
    pub(super) text: String,
    /// What `text` does not show, with the index of its line.
    pub(super) faults: Vec<(usize, Fault)>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Fault {
    /// go-ini writes what follows a `;` on a line of its own, which the node refuses.
    Semicolon,
    /// go-ini gives up on a line that the node would take.
    Unreadable,
}

/// A setting, and the comments that go-ini keeps with it.
struct Setting {
    lines: std::ops::Range<usize>,
    /// The indexes of the lines above it that start with `;`.
    semicolons: Vec<usize>,
    has_own_semicolon: bool,
}

pub(super) fn rewritten(text: &str) -> Rewritten {
    let source: Vec<_> = text.lines().collect();
    let mut lines = vec![String::new(); source.len()];
    let (mut settings, mut semicolons) = (HashMap::<&str, Setting>::new(), Vec::new());
    let (mut faults, mut next) = (Vec::new(), 0);
    while let Some(line) = source.get(next).map(|line| line.trim_start()) {
        let index = next;
        next += 1;
        if line.starts_with(';') {
            semicolons.push(index);
        }
        if line.trim_end() == "[DEFAULT]" {
            // The header is not written, but the comments above it are.
            for index in semicolons.drain(..) {
                source[index].clone_into(&mut lines[index]);
            }
            continue;
        }
        if line.is_empty() || line.starts_with(['#', ';']) {
            continue;
        }
        let Some((key, rest)) = key(line) else {
            // The node refuses such a line too, and says why, unless it is an `include`.
            if line.starts_with("include") {
                faults.push((index, Fault::Unreadable));
            } else {
                line.clone_into(&mut lines[index]);
            }
            continue;
        };
        let Some((value, comment)) = value(rest.trim_start(), &source, &mut next) else {
            faults.push((index, Fault::Unreadable));
            break;
        };
        for (place, part) in lines[index..next].iter_mut().zip(written(key, &value).lines()) {
            part.clone_into(place);
        }
        let (semicolons, has_own_semicolon) =
            (std::mem::take(&mut semicolons), comment.starts_with(';'));
        // The last value and the last comments of a key are the only ones written.
        if let Some(earlier) =
            settings.insert(key, Setting { lines: index..next, semicolons, has_own_semicolon })
        {
            lines[earlier.lines].fill(String::new());
        }
    }
    for setting in settings.into_values() {
        faults.extend(setting.has_own_semicolon.then_some((setting.lines.start, Fault::Semicolon)));
        for index in setting.semicolons {
            source[index].clone_into(&mut lines[index]);
        }
    }
    faults.sort_by_key(|(index, _)| *index);
    Rewritten { text: lines.into_iter().map(|line| line + "\n").collect(), faults }
}

/// The key of a line and what follows its `=` or `:`. `None` for a section, and for no setting at all.
fn key(line: &str) -> Option<(&str, &str)> {
    let quoted =
        ['"', '`'].into_iter().find_map(|quote| line.strip_prefix(quote)?.split_once(quote));
    let (key, rest) = match quoted {
        Some((key, rest)) => (key, rest.split_once(['=', ':'])?.1),
        None => line.split_once(['=', ':'])?,
    };
    (!line.starts_with('[') && !key.is_empty()).then_some((key.trim(), rest))
}

/// The value that starts with `first` and may go on at `lines[next]`, and its comment. `None` if a
/// quote is never closed.
fn value<'a>(first: &'a str, lines: &[&str], next: &mut usize) -> Option<(String, &'a str)> {
    if let Some((quote, start)) =
        ["\"\"\"", "`"].into_iter().find_map(|it| Some((it, first.strip_prefix(it)?)))
    {
        let (mut value, mut line) = (String::new(), start);
        loop {
            if let Some((inside, _)) = line.rsplit_once(quote) {
                return Some((value + inside, ""));
            }
            value.extend([line, "\n"]);
            line = lines.get(*next)?;
            *next += 1;
        }
    }
    let first = first.trim_end();
    if let Some(start) = first.strip_suffix('\\') {
        let mut value = start.to_owned();
        while let Some(line) = lines.get(*next).map(|line| line.trim()) {
            *next += 1;
            value.push_str(line.strip_suffix('\\').unwrap_or(line));
            if !line.ends_with('\\') {
                break;
            }
        }
        return Some((value, ""));
    }
    let (value, comment) = first.split_at(first.find(['#', ';']).unwrap_or(first.len()));
    let value = value.trim_end();
    let inside =
        |quote| value.strip_prefix(quote)?.strip_suffix(quote).filter(|it| !it.contains(quote));
    Some((inside('"').or(inside('\'')).unwrap_or(value).to_owned(), comment))
}

fn written(key: &str, value: &str) -> String {
    let quote = if value.contains(['\n', '`']) {
        "\"\"\""
    } else if value.contains(['#', ';']) {
        "`"
    } else if value.trim() == value {
        ""
    } else {
        "\""
    };
    format!("{key} = {quote}{value}{quote}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn settings_come_out_as_go_ini_writes_them() {
        for (given, wanted) in [
            ("a = \"1\"\nb: '2' # c", "a = 1\nb = 2\n"),
            ("a = \"1\" \"2\"", "a = \"1\" \"2\"\n"),
            ("a = 'x#y'", "a = 'x\n"),
            ("a = `x;y`", "a = `x;y`\n"),
            ("a = \" x\"", "a = \" x\"\n"),
            ("a = 1 \\\n  2\\\n3\nb = 4", "a = 1 23\n\n\nb = 4\n"),
            ("; one\na = 1\na = 2\n; last", "\n\na = 2\n\n"),
            ("; one\na = 1", "; one\na = 1\n"),
            ("; one\n[DEFAULT]\n[other]", "; one\n\n[other]\n"),
        ] {
            let Rewritten { text, faults } = rewritten(given);
            assert_eq!((&*text, faults), (wanted, Vec::new()), "{given}");
        }
    }

    #[test]
    fn what_only_the_operator_breaks_is_a_fault() {
        let faults = rewritten("a = 1 # x; y\nb = \"1; 2\"\ninclude c.conf\nd = `").faults;
        assert_eq!(faults, [(1, Fault::Semicolon), (2, Fault::Unreadable), (3, Fault::Unreadable)]);
    }

    #[test]
    fn any_text_keeps_its_count_of_lines() {
        let parts = [
            "a", "é", " ", "=", ":", "\n", "\n", "\"", "\"\"\"", "'", "`", "\\", ";", "#", "[", "]",
        ];
        let mut rng = fastrand::Rng::with_seed(5);
        for _ in 0..5_000 {
            let text: String =
                (0..rng.usize(..16)).map(|_| parts[rng.usize(..parts.len())]).collect();
            assert_eq!(rewritten(&text).text.lines().count(), text.lines().count(), "{text:?}");
        }
    }
}
