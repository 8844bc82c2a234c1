//! Commands by their logical lines, for a script that cannot be followed as a whole.

use compat_audit::shell::Passage;

use super::host::ENGINES;
use super::{may_launch, passage};

/// A longer line is not searched for a command inside it.
const MAX_LINE: usize = 16 << 10;

/// Each line with those that continue it, and its number from 0.
pub(super) fn logical(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let (mut rest, mut number) = (text, 0);
    std::iter::from_fn(move || {
        let (first, mut length) = (number, 0);
        for line in rest.split_inclusive('\n') {
            (number, length) = (number + 1, length + line.len());
            if !line.ends_with("\\\n") {
                break;
            }
        }
        let line;
        (line, rest) = rest.split_at(length);
        (length > 0).then(|| (first, line.trim_end_matches('\n')))
    })
}

/// The lines of a file on which a command of `words` words stands, from the line `first`.
pub(super) fn of_command<'a>(
    lines: &'a [&'a str],
    first: usize,
    words: usize,
    is_folded: bool,
) -> &'a [&'a str] {
    let rest = lines.get(first.saturating_sub(1)..).unwrap_or_default();
    let is_text = |line: &str| {
        line.split_whitespace()
            .next()
            .is_some_and(|word| word != "-" && !word.ends_with(':') && !word.starts_with('#'))
    };
    let goes_on = |pair: &&[&str]| {
        pair[0].trim_end().ends_with(['\\', '`', '^']) || is_folded && is_text(pair[1])
    };
    let more = rest.windows(2).take(2 * words).take_while(goes_on).count();
    rest.get(..=more).unwrap_or_default()
}

pub(super) fn is_name(text: &str) -> bool {
    !text.is_empty() && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

pub(super) fn is_assignment(line: &str) -> bool {
    let is_declaration = |word: &&str| {
        ["export", "readonly", "local", "declare"].contains(word) || word.starts_with('-')
    };
    let first = line.split_whitespace().find(|word| !is_declaration(word));
    first.and_then(|word| word.split_once('=')).is_some_and(|(name, _)| is_name(name))
}

/// The lines that assign a variable, change the folder or may launch a container, as far as each can be parsed.
pub(super) fn commands(whole: &Passage) -> Vec<Passage> {
    let mut end_of_text = None;
    let each = logical(&whole.code).filter_map(|(number, line)| {
        if let Some(end) = end_of_text {
            end_of_text = (line.trim() != end).then_some(end);
            return None;
        }
        let is_comment = line.trim_start().starts_with('#');
        end_of_text = here_document(line).filter(|_| !is_comment);
        let moves = matches!(line.split_whitespace().next(), Some("cd" | "." | "source"));
        if is_comment || !(moves || is_assignment(line) || may_launch(line)) {
            return None;
        }
        let is_certain = !line.starts_with([' ', '\t']);
        let own = Passage { code: line.to_owned(), line: whole.line + number, is_certain };
        if own.parses() { Some(own) } else { cut_out(line, own.line) }
    });
    each.collect()
}

/// The word that ends the here-document that `line` opens.
fn here_document(line: &str) -> Option<&str> {
    let (_, rest) = line.split_once("<<")?;
    let word =
        rest.trim_start_matches('-').split_whitespace().next()?.trim_matches(['"', '\'', '\\']);
    (is_name(word) && !word.starts_with(|c: char| c.is_ascii_digit())).then_some(word)
}

/// The commands of a Jenkinsfile, with the variables that it sets to plain strings.
pub(super) fn commands_in_strings(whole: &Passage) -> Vec<Passage> {
    let code = whole.code.replace("${env.", "${").replace("\\\\\n", "\\\n");
    let each = logical(&code).filter_map(|(number, line)| {
        let assigned = line.trim().trim_start_matches("def ").split_once('=');
        match assigned.map(|(name, value)| (name.trim(), value.trim())) {
            Some((name, value)) if is_name(name) && value.starts_with(['"', '\'']) => {
                Some(passage(format!("{name}={value}"), whole.line + number))
                    .filter(Passage::parses)
            }
            _ => cut_out(line, whole.line + number),
        }
    });
    each.collect()
}

/// The call of an engine within a line that has other syntax around it.
fn cut_out(line: &str, number: usize) -> Option<Passage> {
    let start = ENGINES.iter().filter_map(|engine| line.find(&format!("{engine} "))).min()?;
    let (before, command) = line.split_at(start);
    let is_only_said = before.contains('#')
        || before.trim_start().starts_with(['/', '*'])
        || ["echo", "print", "write-"]
            .iter()
            .any(|word| before.to_ascii_lowercase().contains(word));
    if is_only_said || line.len() > MAX_LINE {
        return None;
    }
    let command = match before.chars().next_back() {
        Some(quote @ ('"' | '\'')) => {
            command.rsplit_once(quote).map_or(command, |(it, _)| it.trim_end_matches(quote))
        }
        _ => command,
    };
    let ends = command.rmatch_indices([';', ')', '}', '{', '|', '&']).map(|(at, _)| at).take(8);
    let line = number + before.matches('\n').count();
    let mut tries =
        [command.len()].into_iter().chain(ends).map(|end| passage(command[..end].to_owned(), line));
    tries.find(Passage::parses)
}
